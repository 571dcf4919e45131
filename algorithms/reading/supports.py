"""Points, lines and polygons as supports in the working frame."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsRectangle, QgsWkbTypes

from ...core.kriging.carried import Carried
from ...core.kriging.regions import Area, Drawn, Refined
from ...core.kriging.support import Region, Support
from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..gis.frame import Frame
from .drawings import drawing, straight, vertices
from .features import features, read_points
from .survey import SurveyReader

_KINDS = QgsWkbTypes.GeometryType


@dataclass(frozen=True, eq=False)
class Shape:
    """A feature, with its `geometry` in the frame's CRS. An empty one has no `support`.

    A line or polygon is `drawn` by its vertices, and that is its support too unless a number of points is set.
    Points, and the points that are set, have their `positions` in the frame's CRS. Under a guide, the drawing is
    `carried` into its space.
    """

    feature: Any
    geometry: Any
    support: Region | None = None
    drawn: Drawn | None = None
    positions: np.ndarray | None = None
    carried: Carried | None = None

    def refined(self) -> Shape:
        """The same, integrated as finely as it takes."""
        if self.drawn is None or not isinstance(self.support, Support):
            return self
        return Shape(self.feature, self.geometry, Refined(self.support, self.carried or self.drawn), self.drawn)


def read_shapes(source: Any, frame: Frame, count: int | None, job: Job, three_d: bool = False) -> Iterator[Shape]:
    """With a `count`, a polygon is cut into about `count` × `count` parts, weighted by area, and so is a line."""
    if count and count * count > limits.BLOCK_POINTS:
        raise VarioKrigeError(
            tr("Use at most {limit} points per axis, or leave them unset.", limit=math.isqrt(limits.BLOCK_POINTS))
        )
    if source.wkbType() == QgsWkbTypes.Type.NoGeometry or source.featureCount() == 0:
        raise VarioKrigeError(
            tr("'{layer}' has no features with a geometry. Check its filter and selection.", layer=source.sourceName())
        )
    if three_d and (
        not QgsWkbTypes.hasZ(source.wkbType()) or QgsWkbTypes.geometryType(source.wkbType()) == _KINDS.PolygonGeometry
    ):
        raise VarioKrigeError(tr("In 3D the features must be points or lines with Z values. Use 'Set Z value' first."))
    frame.check_compatible(source.sourceCrs(), f"'{source.sourceName()}'", job)
    reprojection = frame.reprojection_from(source.sourceCrs())
    empty = repaired = partial = 0
    for done, feature in enumerate(features(source)):
        job.advance(min(1.0, done / max(source.featureCount(), 1)))
        geometry = straight(feature.geometry())
        geometry = geometry if geometry.isEmpty() else reprojection.geometry(geometry)
        if geometry.type() == _KINDS.PolygonGeometry and not geometry.isEmpty() and not geometry.isGeosValid():
            geometry, repaired = geometry.makeValid(), repaired + 1
            geometry = QgsGeometry.collectGeometry(
                [part for part in geometry.asGeometryCollection() if part.area() > 0]
            )
        shape = _shape(feature, geometry, frame, count, three_d)
        empty += shape.support is None
        partial += shape.carried is not None and shape.carried.share < 0.99
        yield shape
    if repaired:
        job.warn(tr("Invalid polygons that were repaired for the computation: {count}.", count=repaired))
    if partial:
        job.warn(
            tr(
                "Features that reach beyond a barrier into ground with no samples, and get the mean of their other "
                "part: {count}.",
                count=partial,
            )
        )
    if empty and frame.space.kind == "barriers":
        job.warn(tr("Features that are empty, or that barriers close off from all samples: {count}.", count=empty))
    elif empty:
        job.warn(tr("Features with no usable geometry, which get no result: {count}.", count=empty))


def unfolded_shapes(source: Any, names: Sequence[str], reader: SurveyReader, job: Job) -> Iterator[Shape]:
    """Each feature as a point, at the coordinates in these fields."""
    table = read_points(source, names, job.part(0, 0.5), geometry=False)
    points = np.column_stack([reader.coordinate(table, name) for name in names])
    known = np.isfinite(points).all(axis=1)
    if not known.all():
        job.warn(tr("Features with an empty coordinate field, which get no result: {count}.", count=(~known).sum()))
    for done, (feature, point) in enumerate(zip(features(source), points)):
        job.advance(0.5 + done / len(points) / 2)
        place = QgsGeometry.fromPointXY(QgsPointXY(*np.append(point, 0.0)[:2].tolist()))
        yield Shape(feature, place, Support.point(point) if known[done] else None)


def _shape(feature: Any, geometry: Any, frame: Frame, count: int | None, three_d: bool) -> Shape:
    is_points = geometry.type() == _KINDS.PointGeometry
    drawn = None if is_points else drawing(geometry, frame.guided(None), three_d)
    carried = Carried(drawn, frame.guide) if drawn and frame.guide else None
    if carried and not carried.share:
        return Shape(feature, geometry)
    if not is_points and (drawn is None or not count):
        return Shape(feature, geometry, carried or drawn, drawn, None, carried)
    places, weights = _discretised(geometry, count or 1, three_d)
    points = np.column_stack([frame.sited(places[:, :2]), places[:, 2 : 2 + three_d]])
    if carried:
        places, weights, points = (each[np.isfinite(points).all(axis=1)] for each in (places, weights, points))
    if not weights.sum() > 0 or not np.isfinite(points).all():
        return Shape(feature, geometry)
    weights = weights * frame.area_factors(places[:, :2]) if isinstance(drawn, Area) else weights
    return Shape(feature, geometry, Support(points, weights, discrete=is_points), drawn, places[:, :2], carried)


def _discretised(geometry: Any, count: int, three_d: bool) -> tuple[np.ndarray, np.ndarray]:
    """Places (m, 3) and their weights."""
    if geometry.isEmpty():
        return np.empty((0, 3)), np.empty(0)
    if geometry.type() == _KINDS.PolygonGeometry:
        return _area_parts(geometry, count)
    parts = [vertices(part.constGet()) for part in geometry.asGeometryCollection()]
    if geometry.type() == _KINDS.PointGeometry:
        return np.vstack(parts), np.ones(sum(map(len, parts)))
    starts, ends = np.vstack([part[:-1] for part in parts]), np.vstack([part[1:] for part in parts])
    lengths = np.linalg.norm((ends - starts)[:, : 2 + three_d], axis=1)
    if not lengths.sum() > 0:
        return np.empty((0, 3)), np.empty(0)
    along = (np.arange(count * count) + 0.5) / (count * count) * lengths.sum()
    segment = np.searchsorted(np.cumsum(lengths), along)
    share = 1 - (np.cumsum(lengths)[segment] - along) / lengths[segment]
    return starts[segment] + share[:, None] * (ends - starts)[segment], np.ones(len(along))


def _area_parts(geometry: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The centroid and area of its share of each cell of a lattice, finer if it fills little of its box."""
    box = geometry.boundingBox()
    if not geometry.area() > 0:
        return np.empty((0, 3)), np.empty(0)
    side = min(round(count * math.sqrt(box.area() / geometry.area())), 20 * count)
    xs = np.linspace(box.xMinimum(), box.xMaximum(), side + 1).tolist()
    ys = np.linspace(box.yMinimum(), box.yMaximum(), side + 1).tolist()
    rows = []
    for west, east in zip(xs, xs[1:]):
        strip = geometry.intersection(QgsGeometry.fromRect(QgsRectangle(west, ys[0], east, ys[-1])))
        strip = QgsGeometry.collectGeometry([part for part in strip.asGeometryCollection() if part.area() > 0])
        reach = strip.boundingBox()
        for south, north in zip(ys, ys[1:]):
            if strip.isEmpty() or north < reach.yMinimum() or south > reach.yMaximum():
                continue
            piece = strip.intersection(QgsGeometry.fromRect(QgsRectangle(west, south, east, north)))
            if piece.area() > 0:
                centre = piece.centroid().asPoint()
                rows.append((centre.x(), centre.y(), math.nan, piece.area()))
    table = np.array(rows).reshape(-1, 4)
    return table[:, :3], table[:, 3]
