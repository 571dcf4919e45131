"""A layer's field as clean samples, with every change to the data logged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.data.duplicates import merge_duplicates
from ...core.data.samples import Samples
from ...core.data.transforms import make_transform
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..gis.frame import Frame
from ..gis.mislabelled import warn_of_degrees
from ..gis.values import group_codes
from .drifts import drift_fields, with_measured
from .features import PointTable, read_points
from .guides import Barriers, CentreLine, warn_of_small_compartments
from .long_table import warn_of_long_table
from .numbers import NumberReader
from .raster_values import Drift
from .screening import UsableRows, warn_of_code, warn_of_stray
from .suspects import screened


@dataclass(frozen=True, eq=False)
class Survey:
    """`samples` in working coordinates, with feature ids for ids, and their `positions` (n, 2) in the frame's CRS.

    The values are as measured; `scores` has them under the `transform`. `group_names` name the group codes.
    `rows` number the samples among all the layer's points, and `merged` tells that some were duplicates. `drift`
    holds the rasters that the covariates came from. The coordinates are `from_fields`, or else from the geometry.
    """

    samples: Samples
    positions: np.ndarray
    frame: Frame
    name: str
    transform: str = "none"
    group_names: Sequence[str] = ()
    rows: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    drift: Sequence[Drift] = ()
    merged: bool = False
    from_fields: bool = False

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
    `coordinate_fields` replace the geometry altogether. A `guide` changes how distance is measured.
    Unless the method `averages` values, those that look like compass directions are taken as such.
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
    drift: Sequence[Drift] = ()
    guide: Barriers | CentreLine | None = None
    spikes: str = "keep"
    averages: bool = True

    def read(self, source: Any, name: str, job: Job, frame: Frame | None = None) -> Survey:
        """With a `frame`, the layer joins an earlier survey's coordinates."""
        extras = [each for each in (self.z_field, self.group_field, self.error_field, *self.coordinate_fields) if each]
        extras += drift_fields(self.drift, source.fields())
        from_field = self.value_source == "field"
        reading = job.part(0, 0.3) if self.guide else job
        table = read_points(source, [name] * (from_field and bool(name)) + extras, reading, not self.coordinate_fields)
        if not from_field:
            name = self.value_source.upper()
        values = self._values(table, name)
        rows = UsableRows(len(values), source.sourceName(), name, job)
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
        warn_of_degrees(plane[rows.kept], crs, job)
        if frame is None:
            frame = Frame(crs, plane[rows.kept], self.transform_context)
            frame.report(job)
            frame = self.guide.applied(frame, plane[rows.kept], job.part(0.3, 1)) if self.guide else frame
        else:
            frame.check_compatible(crs, f"'{source.sourceName()}'", job)
            plane[rows.kept] = frame.reprojection_from(crs)(plane[rows.kept])
        if self.three_d:
            frame.refuse_directions()
        points = np.column_stack([frame.sited(plane), depth])
        lost = tr("no place in the CRS of the samples")
        if frame.space.kind == "barriers":
            lost = tr("on a barrier with samples on both sides, or beyond one where no other samples are")
        rows.keep(np.isfinite(points).all(axis=1), lost, frame.guide is not None)
        covariates = np.full((len(values), len(self.drift)), np.nan)
        for column, raster in zip(covariates.T, self.drift):
            frame.check_compatible(raster.crs, f"'{raster.name}'", job)
            column[rows.kept] = raster.at(plane[rows.kept], frame.crs)
            column[:] = with_measured(raster, column, table.columns, self.numbers)
            rows.keep(np.isfinite(column), raster.gap, True)

        kept = np.flatnonzero(rows.kept)
        if depth.size:
            warn_of_code(depth[kept, 0], self.z_field or "Z", job)
        warn_of_stray(points[kept, : points.shape[1] - depth.shape[1]], table.ids[kept], job)
        samples = Samples(
            points[kept],
            self._capped(values[kept], name, job),
            ids=table.ids[kept],
            covariates=covariates[kept] if self.drift else None,
            errors=None if errors is None else np.nan_to_num(errors[kept]),
            groups=None if groups is None else groups[kept],
        ).in_space(frame.space)
        survey = Survey(samples, plane[kept], frame, name, self.transform, group_names, kept, self.drift)
        survey = self.merged(self.screened(replace(survey, from_fields=bool(self.coordinate_fields)), job), job)
        if survey.merged:
            warn_of_long_table(source, name, samples, len(survey.samples), self.duplicate_distance, job)
        make_transform(self.transform, survey.samples.values)
        warn_of_small_compartments(survey.samples.compartments, survey.samples.ids, job)
        if name:
            job.info(tr("Points of '{name}' in use: {count:,}.", name=name, count=len(survey.samples)))
        return survey

    def screened(self, survey: Survey, job: Job) -> Survey:
        return screened(survey, self, job)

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

    def coordinate(self, table: PointTable, name: str) -> np.ndarray:
        """Zero may be a code for a missing measurement, but it is an ordinary coordinate."""
        codes = [mark for mark in self.numbers.missing if mark.strip("+-0.,")]
        return replace(self.numbers, missing=codes, compass=False).read(
            table.columns.get(name, table.coordinates[:, 2]), name
        )

    def _plane(self, table: PointTable) -> np.ndarray:
        if len(self.coordinate_fields) > 3:
            raise VarioKrigeError(tr("Choose one, two or three coordinate fields."))
        if self.coordinate_fields:
            return np.column_stack([self.coordinate(table, name) for name in self.coordinate_fields])
        return table.coordinates[:, :2].copy()

    def _depth(self, table: PointTable, layer: str) -> np.ndarray:
        if not self.three_d or self.coordinate_fields:
            return np.empty((len(table.ids), 0))
        depth = self.coordinate(table, self.z_field)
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
