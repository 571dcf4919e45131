"""Covariates that are more than a raster's values: measured at the samples, or one class of a raster of classes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.data.covariates import Indicator
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..gis.values import as_text
from .numbers import NumberReader
from .raster_values import Drift


class Measured(Drift):
    """A `field` of the samples, and the `raster` that holds the same quantity elsewhere, if there is one."""

    def __init__(self, field: str, crs: Any, raster: Drift | None) -> None:
        self.field, self._raster = field, raster
        self.name, self.crs = (field, crs) if raster is None else (raster.name, raster.crs)

    def at(self, positions: np.ndarray, crs: Any) -> np.ndarray:
        return np.full(len(positions), np.nan) if self._raster is None else self._raster.at(positions, crs)

    def holds_classes(self) -> bool:
        return self._raster is not None and self._raster.holds_classes()

    @property
    def gap(self) -> str:
        return tr("no value of the covariate '{name}'", name=self.field)


class ClassColumn(Drift):
    """One class of a covariate. All its classes share a `last` reading, since they are asked in turn."""

    def __init__(self, source: Drift, indicator: Indicator, last: list[np.ndarray]) -> None:
        self.name, self.crs, self.field = source.name, source.crs, source.field
        self._source, self._indicator, self._last = source, indicator, last

    def at(self, positions: np.ndarray, crs: Any) -> np.ndarray:
        if not self._last or self._last[0] is not positions:
            self._last[:] = positions, self._source.at(positions, crs)
        return self._indicator(self._last[1])

    def from_field(self, numbers: np.ndarray) -> np.ndarray:
        return self._indicator(numbers)

    @property
    def gap(self) -> str:
        return self._source.gap


def drift_fields(drifts: Sequence[Drift], fields: Any) -> list[str]:
    """Those of their fields that a layer has."""
    return [each.field for each in drifts if each.field and fields.lookupField(each.field) >= 0]


def with_measured(
    drift: Drift, otherwise: np.ndarray, columns: Mapping[str, np.ndarray], numbers: NumberReader
) -> np.ndarray:
    """The values of its field where the `columns` have them, and `otherwise` the raster's."""
    if drift.field not in columns:
        return otherwise
    own = drift.from_field(numbers.read(columns[drift.field], drift.field))
    filled = int((np.isnan(own) & np.isfinite(otherwise)).sum())
    if filled:
        numbers.job.info(
            tr(
                "Points with no '{field}', which take the value of '{raster}': {count:,}.",
                field=drift.field,
                raster=drift.name,
                count=filled,
            )
        )
    return np.where(np.isnan(own), otherwise, own)


def with_own_values(drifts: Sequence[Drift], features: Sequence[Any], means: np.ndarray, job: Job) -> np.ndarray:
    """The `means` (features, drifts), except where the features have a drift's field themselves."""
    names = drift_fields(drifts, features[0].fields()) if features else []
    columns = {name: np.array([as_text(each[name]) for each in features], dtype=object) for name in names}
    for name in columns:
        job.info(tr("The features have a field '{name}' too, so their covariate is taken from it.", name=name))
    numbers = NumberReader(job=job)
    return np.column_stack([with_measured(each, own, columns, numbers) for each, own in zip(drifts, means.T)])
