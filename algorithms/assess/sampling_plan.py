"""The samples whose estimators are compared, and which of them belong to a feature."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPoint

from ...core.kriging.regions import Line
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.space.outlines import distance_to_path
from ...core.space.points import kd_tree, rounding_noise
from ..call import Call
from ..parameters import samples, supports
from ..reading.drawings import paths
from ..reading.features import read_points
from ..reading.line_survey import FirstVertices, has_lines, read_lines
from ..reading.survey import Survey, SurveyReader


@dataclass(frozen=True, eq=False)
class Plan:
    """Samples that are `lines` have their `geometries` too. `weights` are the user's own."""

    survey: Survey
    lines: Sequence[Line] = ()
    geometries: Sequence[Any] = ()
    weights: np.ndarray | None = None

    def near(self, geometry: Any, radius: float) -> np.ndarray:
        """The rows that lie in or on a geometry of the frame's CRS, or within `radius` of it."""
        tree, owners = self._places
        outlines = self._working(geometry)
        corners = np.vstack(outlines)
        slack, centre = radius + 4 * rounding_noise(corners), corners.mean(axis=0)
        reach = np.linalg.norm(corners - centre, axis=1).max() + slack + self._step
        places = np.array(tree.query_ball_point(centre, reach), dtype=int)
        rows = np.unique(owners[places])
        if not self._is_3d:
            engine = QgsGeometry.createGeometryEngine(geometry.constGet())
            engine.prepareGeometry()
            rows = rows[np.array([engine.intersects(self._figure(row)) for row in rows], dtype=bool)]
        else:
            rows = rows[:0]
        places = places[~np.isin(owners[places], rows)]
        gaps = np.min([distance_to_path(tree.data[places], outline) for outline in outlines], axis=0)
        rows = np.union1d(rows, owners[places[gaps <= slack]])
        # The nearest place of a line may lie between its points, opposite a corner.
        for row in np.setdiff1d(owners[places[gaps <= slack + self._step]], rows):
            if min(distance_to_path(corners, path).min() for path in self._working(self.geometries[row])) <= slack:
                rows = np.union1d(rows, [row])
        return rows

    def nearest(self, point: np.ndarray, count: int) -> np.ndarray:
        tree, owners = self._places
        if not self.lines:
            return np.atleast_1d(tree.query(point, min(count, len(owners)))[1])
        gaps = np.minimum.reduceat(np.linalg.norm(tree.data - point, axis=1), np.unique(owners, return_index=True)[1])
        return np.argsort(gaps, kind="stable")[:count]

    @cached_property
    def _places(self) -> tuple[Any, np.ndarray]:
        """A tree of the samples, or of points along them, and the row of each."""
        if not self.lines:
            return self.survey.samples.tree, np.arange(len(self.survey.samples))
        cuts = [
            np.vstack([line.sketch.points, *self._working(each)]) for line, each in zip(self.lines, self.geometries)
        ]
        return kd_tree(np.vstack(cuts)), np.repeat(np.arange(len(cuts)), [len(cut) for cut in cuts])

    @cached_property
    def _step(self) -> float:
        """No place on a sample is further than this from one of its points."""
        return max((line.length / 100 for line in self.lines), default=0.0)

    @property
    def _is_3d(self) -> bool:
        return self.survey.samples.chart_dimension == 3

    def _figure(self, row: int) -> Any:
        return self.geometries[row].constGet() if self.lines else QgsPoint(*self.survey.positions[row].tolist())

    def _working(self, geometry: Any) -> list[np.ndarray]:
        frame = self.survey.frame
        rings = [ring for part in paths(geometry, frame, self._is_3d) for ring in part]
        return [np.column_stack([frame.working(ring[:, :2]), ring[:, 2:]]) for ring in rings]


def read_plan(call: Call, has_model: bool) -> Plan:
    source, reader, job = call.source("INPUT"), samples.reader(call), call.job.part(0, 0.1)
    if has_lines(source):
        supports.require_model_for_lines(has_model)
        plan = Plan(*read_lines(reader, source, call.field("FIELD"), job))
        return replace(plan, weights=_weights(call, reader, plan.survey))
    survey = replace(reader, duplicates="").read(source, call.field("FIELD"), job)
    merged, weights = reader.merged(survey, job), _weights(call, reader, survey)
    if weights is not None and merged.merged:
        # Samples that are merged pool their weights.
        weights = np.bincount(merged.samples.tree.query(survey.samples.points)[1], weights, len(merged.samples))
    return Plan(merged, weights=weights)


def _weights(call: Call, reader: SurveyReader, survey: Survey) -> np.ndarray | None:
    name, source = call.field("WEIGHT_FIELD"), call.source("INPUT")
    if not name:
        return None
    points = FirstVertices(source) if has_lines(source) else source
    column = read_points(points, [name], call.job.part(0.1, 0.1)).columns[name]
    # The codes for missing values are those of the measurements, among which 0 may be.
    weights = replace(reader.numbers, missing=()).read(column, name)[survey.rows]
    if not np.nan_to_num(weights).any():
        raise VarioKrigeError(tr("The field '{name}' holds no weight other than 0. Choose another.", name=name))
    if np.isnan(weights).any():
        call.warn(tr("Samples with no weight, which is taken as 0: {count}.", count=int(np.isnan(weights).sum())))
    return np.nan_to_num(weights)
