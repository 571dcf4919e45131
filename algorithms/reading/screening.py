"""Which rows of a layer are usable, and which look like mistakes."""

from __future__ import annotations

import re

import numpy as np

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.space.points import length
from ..gis.values import as_text


class UsableRows:
    """Tracks which rows are still usable, and says why each of the others is not."""

    def __init__(self, count: int, layer: str, name: str, job: Job) -> None:
        self.kept, self._layer, self._name, self._job = np.ones(count, bool), layer, name, job
        if count == 0:
            raise VarioKrigeError(
                tr(
                    "The layer '{layer}' is empty: 0 usable points, where a map needs at least 2 and a fitted model "
                    "10. Check its filter and selection, or choose another layer.",
                    layer=layer,
                )
            )

    def keep(self, usable: np.ndarray, reason: str, warn: bool = False) -> None:
        lost = int((self.kept & ~usable).sum())
        self.kept &= usable
        if not self.kept.any():
            raise VarioKrigeError(
                tr(
                    "The layer '{layer}' has 0 usable points for '{name}' ({reason}: {count}). Check the field, the "
                    "missing values and each layer's CRS.",
                    layer=self._layer,
                    name=self._name,
                    reason=reason,
                    count=lost,
                )
            )
        if lost:
            say = self._job.warn if warn else self._job.info
            say(
                tr(
                    "Skipped {count:,} point(s) of '{name}': {reason}.",
                    count=lost,
                    name=self._name or self._layer,
                    reason=reason,
                )
            )


def warn_of_stray(points: np.ndarray, ids: np.ndarray, job: Job) -> None:
    if len(points) < 10:
        return
    offsets = length(list((points - np.median(points[:: len(points) // 5000 + 1], axis=0)).T))
    stray = offsets > 50 * np.quantile(offsets, 0.85)
    if stray.any() and not stray[offsets > 0].all():
        job.warn(
            tr(
                "Sample {id} lies {distance:.3g} from the rest of the survey (such samples: {count}). It stretches "
                "the default extent and lags. If its coordinates are wrong, correct it or filter it out.",
                id=ids[offsets.argmax()],
                distance=offsets.max(),
                count=int(stray.sum()),
            )
        )


def warn_of_code(values: np.ndarray, name: str, job: Job) -> None:
    code = undeclared_code(values)
    if code is not None:
        job.warn(
            tr(
                "'{name}' holds the value {code:.8g} ({count} times), which looks like a code for missing data. It "
                "was used as a measurement. If it is a code, list it under the missing values (MISSING_VALUES).",
                name=name,
                code=code,
                count=int((values == code).sum()),
            )
        )
    if np.abs(values).max() > 1e100:
        raise VarioKrigeError(tr("'{name}' holds values beyond 1e100. List them under the missing values.", name=name))


def undeclared_code(values: np.ndarray) -> float | None:
    """A usual missing-value code, such as -9999, that lies far outside the other values."""
    for extreme in (values.min(), values.max()):
        is_code = (
            abs(extreme) >= 1e20
            or extreme in (-32768, -32767)
            or re.fullmatch(r"-?9{3,}(\.9+|\.25)?|-99", as_text(float(extreme)))
        )
        if not is_code:
            continue
        rest = values[values != extreme]
        if len(rest) and np.abs(rest - extreme).min() > (0 if rest.min() >= 0 > extreme else 2 * np.ptp(rest)):
            return float(extreme)
    return None
