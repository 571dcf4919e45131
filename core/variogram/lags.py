"""Lag classes and directions: which pairs belong together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..runtime import limits
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..space.orientation import principal_axes
from ..space.points import diagonal, dimension_of, length

DEFAULT_LAGS = 15


@dataclass(frozen=True)
class Lags:
    """Classes (0, w], (w, 2w], … of `width` up to `max_distance`, for each direction or for all together.

    By default there are 15, up to a third of the survey's diagonal. A pair follows a direction if it lies within
    `tolerance` degrees of it (in 3D, a cone), and no further than `bandwidth` from its axis. `dips` go with
    `azimuths`, one each or one for all.
    """

    width: float | None = None
    max_distance: float | None = None
    azimuths: Sequence[float] = ()
    tolerance: float = 22.5
    bandwidth: float | None = None
    dips: Sequence[float] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "azimuths", tuple(self.azimuths))
        object.__setattr__(self, "dips", tuple(self.dips))
        if any(
            value is not None and not 0 < value < math.inf for value in (self.width, self.max_distance, self.bandwidth)
        ):
            raise VarioKrigeError(
                tr("The lag width, maximum distance and bandwidth must be above zero. Leave them unset for defaults.")
            )
        if not 0 < self.tolerance <= 90:
            raise VarioKrigeError(tr("The angle tolerance must be above 0° and at most 90°. The usual value is 22.5°."))
        if len(self.dips) > 1 and len(self.azimuths) > 1 and len(self.dips) != len(self.azimuths):
            raise VarioKrigeError(tr("Give one dip for each azimuth, or one dip for all."))
        if len(self.directions) > limits.DIRECTIONS or not np.isfinite(self.directions).all():
            raise VarioKrigeError(tr("Give at most {limit} directions, as finite angles.", limit=limits.DIRECTIONS))

    @property
    def directions(self) -> list[tuple[float, float]]:
        """Each azimuth with its dip; empty for all directions together."""
        if not self.azimuths and not self.dips:
            return []
        pairs = np.broadcast(self.azimuths or [0.0], self.dips or [0.0])
        return list(dict.fromkeys((float(azimuth), float(dip)) for azimuth, dip in pairs))

    def settled(self, points: np.ndarray) -> Lags:
        """With the defaults worked out for these points."""
        if self.directions and points.shape[1] == 1:
            raise VarioKrigeError(tr("Data along one line have no directions. Leave the azimuths empty."))
        if any(self.dips) and dimension_of(points.shape[1]) < 3:
            raise VarioKrigeError(tr("Dips need 3D data. Switch 3D on, or leave the dips empty."))
        # A small survey has too few short pairs, so it looks further.
        reach = self.max_distance or diagonal(points) / (3 if len(points) >= 50 else 2) or 1.0
        width = self.width or reach / DEFAULT_LAGS
        if reach / width > limits.LAGS + 0.5:
            raise VarioKrigeError(
                tr(
                    "A lag width of {width:g} up to {reach:g} makes {count:,.0f} lags, and the limit is {limit:,}. "
                    "Widen the lags, or reduce the maximum distance.",
                    width=width,
                    reach=reach,
                    count=reach / width,
                    limit=limits.LAGS,
                )
            )
        return replace(self, width=width, max_distance=self.max_distance or width * max(1, round(reach / width)))

    def extent(self) -> tuple[float, float, int]:
        """The width, the maximum distance and the number of classes, once settled."""
        width, reach = self.width or 1.0, self.max_distance or 1.0
        return width, reach, max(1, math.ceil(reach / width - 1e-9))

    def follows(
        self, direction: tuple[float, float], lag: Sequence[np.ndarray], lengths: np.ndarray, noise: float
    ) -> np.ndarray:
        """Which of the lags, given as one array an axis, count for a direction. A detour has no say in that."""
        lengths = length(lag[:2]) if len(lag) > 3 else lengths
        along = np.abs(sum(weight * component for weight, component in zip(principal_axes(*direction)[0], lag)))
        inside = along >= math.cos(math.radians(self.tolerance)) * lengths - noise
        if self.bandwidth is not None:
            inside &= lengths**2 - along**2 <= (self.bandwidth + noise) ** 2 + noise * lengths
        return inside


def window_lags(lags: Lags, direction: np.ndarray, distance: np.ndarray, dimension: int) -> list[np.ndarray]:
    """Lag vectors (rows, 8) on each axis, at each distance, spread over its direction's angular window.

    A class averages γ over its window, which hides anisotropy; a model compared with it must do the same.
    """
    directions = lags.directions or [(0.0, 0.0)]
    axes = np.array([principal_axes(*each) for each in directions])[direction]
    half = np.full(len(distance), np.radians(lags.tolerance if lags.directions else 90.0))
    if lags.bandwidth and lags.directions:
        half = np.minimum(half, np.arcsin(np.minimum(lags.bandwidth / distance, 1.0)))
    steps = (np.arange(8) + 0.5) / 8
    if dimension == 3:
        off, around = np.arccos(1 - (1 - np.cos(half[:, None])) * steps), np.arange(8) * 2.399963
    else:
        off, around = half[:, None] * (2 * steps - 1), np.zeros(8)
    parts = np.stack([np.cos(off), np.sin(off) * np.cos(around), np.sin(off) * np.sin(around)], axis=-1)
    vectors = parts @ axes * distance[:, None, None]
    return [np.repeat(distance[:, None], 8, 1)] if dimension == 1 else list(np.moveaxis(vectors, 2, 0)[:dimension])


def boundary_noise(points: np.ndarray, width: float) -> float:
    """How far, in lag widths, rounding may have moved a pair past a class boundary."""
    return 1e-11 + 32 * float(np.finfo(float).eps * np.abs(points).max()) / width
