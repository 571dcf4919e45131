"""A layer's field as clean samples, with every change to the data logged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.duplicates import merge_duplicates
from ...core.errors import VarioKrigeError
from ...core.job import Job
from ...core.language import tr
from ...core.samples import Samples, length
from ...core.transforms import make_transform
from .features import PointTable, read_points
from .frame import Frame
from .numbers import NumberReader, undeclared_code
from .raster_values import RasterValues
from .values import as_text


@dataclass(frozen=True, eq=False)
class Survey:
    """`samples` in working coordinates, with feature ids for ids, and their `positions` (n, 2) in the frame's CRS.

    The values are as measured; `scores` has them under the `transform`. `group_names` name the group codes.
    `rows` number the samples among all the layer's points, and `merged` tells that some were duplicates.
    """

    samples: Samples
    positions: np.ndarray
    frame: Frame
    name: str
    transform: str = "none"
    group_names: Sequence[str] = ()
    rows: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    merged: bool = False

    @property
    def scores(self) -> Samples:
        return make_transform(self.transform, self.samples.values).apply(self.samples)

    @property
    def score_name(self) -> str:
        return self.name if self.transform == "none" else f"{self.transform}({self.name})"


@dataclass(frozen=True)
class SurveyReader:
    """How to turn layers into surveys. `duplicates` is a rule of `merge_duplicates`, or empty to keep them all.

    `value_source` is field, z or m. `three_d` adds a third coordinate, from `z_field` or the geometry.
    `coordinate_fields` replace the geometry altogether.
    """

    transform_context: Any
    numbers: NumberReader = field(default_factory=NumberReader)
    duplicates: str = "mean"
    duplicate_distance: float | None = None
    value_source: str = "field"
    transform: str = "none"
    cap: float | None = None
    three_d: bool = False
    z_field: str = ""
    coordinate_fields: Sequence[str] = ()
    group_field: str = ""
    error_field: str = ""
    drift: Sequence[RasterValues] = ()

    def read(self, source: Any, name: str, job: Job, frame: Frame | None = None) -> Survey:
        """With a `frame`, the layer joins an earlier survey's coordinates."""
        extras = [each for each in (self.z_field, self.group_field, self.error_field, *self.coordinate_fields) if each]
        from_field = self.value_source == "field"
        table = read_points(source, [name] * (from_field and bool(name)) + extras, job, not self.coordinate_fields)
        if not from_field:
            name = self.value_source.upper()
        values = self._values(table, name)
        rows = _Rows(len(values), source.sourceName(), name, job)
        plane = self._plane(table)
        rows.keep(np.isfinite(plane).all(axis=1), tr("no position"))
        rows.keep(np.isfinite(values), tr("no value"))
        depth = self._depth(table, source.sourceName())
        rows.keep(np.isfinite(depth).all(axis=1), tr("no elevation"))
        errors = self.numbers.read(table.columns[self.error_field], self.error_field) if self.error_field else None
        if errors is not None and np.isnan(errors[rows.kept]).any():
            job.info(
                tr(
                    "Samples with no measurement error given, taken as exact: {count}.",
                    count=np.isnan(errors[rows.kept]).sum(),
                )
            )
        groups, group_names = self._groups(table)
        if groups is not None:
            rows.keep(groups >= 0, tr("no group"))

        crs = QgsCoordinateReferenceSystem() if self.coordinate_fields else source.sourceCrs()
        if frame is None:
            frame = Frame(crs, plane[rows.kept], self.transform_context)
            frame.report(job)
        else:
            frame.check_compatible(crs, f"'{source.sourceName()}'", job)
            plane[rows.kept] = frame.reprojection_from(crs)(plane[rows.kept])
        if self.three_d:
            frame.refuse_directions()
        points = np.column_stack([frame.working(plane), depth])
        rows.keep(np.isfinite(points).all(axis=1), tr("no place in the CRS of the samples"))
        covariates = np.full((len(values), len(self.drift)), np.nan)
        for column, raster in zip(covariates.T, self.drift):
            frame.check_compatible(raster.crs, f"'{raster.name}'", job)
            column[rows.kept] = raster.at(plane[rows.kept], frame.crs)
            rows.keep(
                np.isfinite(column), tr("outside the drift raster '{name}', or on its NoData", name=raster.name), True
            )

        kept = np.flatnonzero(rows.kept)
        if depth.size:
            warn_of_code(depth[kept, 0], self.z_field or "Z", job)
        _warn_of_stray(points[kept, : points.shape[1] - depth.shape[1]], table.ids[kept], job)
        samples = Samples(
            points[kept],
            self._capped(values[kept], name, job),
            ids=table.ids[kept],
            covariates=covariates[kept] if self.drift else None,
            errors=None if errors is None else np.nan_to_num(errors[kept]),
            groups=None if groups is None else groups[kept],
        )
        survey = self.merged(Survey(samples, plane[kept], frame, name, self.transform, group_names, kept), job)
        make_transform(self.transform, survey.samples.values)
        if name:
            job.info(tr("Points of '{name}' in use: {count:,}.", name=name, count=len(survey.samples)))
        return survey

    def merged(self, survey: Survey, job: Job) -> Survey:
        samples = survey.samples
        if not self.duplicates:
            return survey
        # Row numbers stand in for the ids, to tell which positions survive; an error names the features.
        numbered = samples if self.duplicates == "error" else replace(samples, ids=np.arange(len(samples)))
        merged = merge_duplicates(numbered, self.duplicates, distance=self.duplicate_distance, job=job)
        if len(merged) == len(samples):
            return survey
        kept = merged.ids
        return replace(
            survey,
            samples=replace(merged, ids=samples.ids[kept]),
            positions=survey.positions[kept],
            rows=survey.rows[kept],
            merged=True,
        )

    def _values(self, table: PointTable, name: str) -> np.ndarray:
        if self.value_source != "field":
            return self.numbers.read(table.coordinates[:, "xyzm".index(self.value_source)], name)
        return self.numbers.read(table.columns[name], name) if name else np.zeros(len(table.ids))

    def _coordinate(self, table: PointTable, name: str) -> np.ndarray:
        """Zero may be a code for a missing measurement, but it is an ordinary coordinate."""
        codes = [mark for mark in self.numbers.missing if mark.strip("+-0.,")]
        return replace(self.numbers, missing=codes).read(table.columns.get(name, table.coordinates[:, 2]), name)

    def _plane(self, table: PointTable) -> np.ndarray:
        if len(self.coordinate_fields) > 3:
            raise VarioKrigeError(tr("Choose one, two or three coordinate fields."))
        if self.coordinate_fields:
            return np.column_stack([self._coordinate(table, name) for name in self.coordinate_fields])
        return table.coordinates[:, :2].copy()

    def _depth(self, table: PointTable, layer: str) -> np.ndarray:
        if not self.three_d or self.coordinate_fields:
            return np.empty((len(table.ids), 0))
        depth = self._coordinate(table, self.z_field)
        if np.isnan(depth).all():
            raise VarioKrigeError(
                tr("'{layer}' has no Z values. Choose an elevation field, or switch 3D off.", layer=layer)
            )
        return depth[:, None]

    def _groups(self, table: PointTable) -> tuple[np.ndarray | None, list[str]]:
        return group_codes(table.columns[self.group_field]) if self.group_field else (None, [])

    def _capped(self, values: np.ndarray, name: str, job: Job) -> np.ndarray:
        warn_of_code(values, name, job)
        if self.cap is None:
            return values
        job.info(
            tr("Values lowered to the cap of {cap:g}: {count}.", cap=self.cap, count=int((values > self.cap).sum()))
        )
        return np.minimum(values, self.cap)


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


def _warn_of_stray(points: np.ndarray, ids: np.ndarray, job: Job) -> None:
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


def group_codes(column: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Each row's group, or −1 for none, and the groups' names in order."""
    if column.dtype.kind == "f":
        known = np.unique(column[np.isfinite(column)])
        return np.where(np.isfinite(column), np.searchsorted(known, column), -1), [as_text(v) for v in known.tolist()]
    labels = [as_text(value).strip() for value in column]
    places = {label: code for code, label in enumerate(sorted(set(labels) - {""}))}
    return np.array([places.get(label, -1) for label in labels], dtype=int), list(places)


class _Rows:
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
