"""A layer's lines, and its polygons' outlines, as arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.interpolation.break_lines import too_many_vertices
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.space.polylines import Polylines
from ...core.space.segments import lengths_of
from ..gis.frame import Frame, full_turn
from .drawings import LONGEST_EDGE, straight
from .features import features


@dataclass(frozen=True, eq=False)
class LineTable:
    """`lines` have x, y, z and m, with NaN where absent. A line, which is a part or a ring, belongs to the feature
    that `owners` gives for its number. Each feature has one of the `ids` and of the `attributes`.
    """

    lines: Polylines
    owners: np.ndarray
    ids: np.ndarray
    attributes: list[Any]

    def placed(self, crs: Any, frame: Frame, name: str, job: Job) -> LineTable:
        """From this CRS in the frame's, vertex by vertex, as QGIS draws them."""
        frame.check_compatible(crs, f"'{name}'", job)
        vertices = self.lines.vertices.copy()
        vertices[:, :2] = frame.reprojection_from(crs)(vertices[:, :2])
        if not np.isfinite(frame.working(vertices[:, :2])).all():
            raise out_of_place(name)
        lines, turn = Polylines(vertices, self.lines.numbers), full_turn(frame.crs)
        if turn:
            # A long segment bends as its CRS bends it.
            lines = lines.unwound(turn)
            lines = lines.divided(np.minimum(np.ceil(lengths_of(lines.segments) / (LONGEST_EDGE * turn)), 100))
        return replace(self, lines=lines)


def out_of_place(layer: str) -> VarioKrigeError:
    return VarioKrigeError(
        tr("Part of '{layer}' has no place in the samples' CRS. Check its CRS, or clip it to the survey.", layer=layer)
    )


def read_line_table(source: Any, limit: int, job: Job, attribute: Callable[[Any], Any] = bool) -> LineTable:
    """Of up to `limit` vertices, with what `attribute` takes from each feature that has a line."""
    arrays, owners, attributes = [], [], []
    ids: list[int] = []
    skipped, count, total = 0, 0, max(source.featureCount(), 1)
    for number, feature in enumerate(features(source)):
        job.advance(min(number / total, 1.0))
        own = [each for each in map(_vertices, _curves(straight(feature.geometry()))) if _has_length(each)]
        count += sum(map(len, own))
        if count > limit:
            raise too_many_vertices(limit)
        if not own:
            skipped += 1
            continue
        arrays += own
        owners += [len(ids)] * len(own)
        ids.append(feature.id())
        attributes.append(attribute(feature))
    layer = source.sourceName()
    if not arrays:
        raise VarioKrigeError(
            tr("'{layer}' holds no line or polygon. Check its filter and selection, or choose another.", layer=layer)
        )
    if skipped:
        job.info(tr("Features of '{layer}' with no line or outline, skipped: {count:,}.", layer=layer, count=skipped))
    lines = Polylines(np.vstack(arrays), np.repeat(np.arange(len(arrays)), [len(each) for each in arrays]))
    return LineTable(lines, np.array(owners), np.array(ids, dtype=np.int64), attributes)


def _curves(geometry: Any) -> list[Any]:
    """Copies of all its lines and rings."""
    if geometry.isEmpty():
        return []
    if geometry.isMultipart():
        return [curve for part in geometry.asGeometryCollection() for curve in _curves(part)]
    shape = geometry.constGet()
    if geometry.type() == QgsWkbTypes.GeometryType.PolygonGeometry:
        rings = [shape.exteriorRing(), *map(shape.interiorRing, range(shape.numInteriorRings()))]
        return [ring.curveToLine() for ring in rings]
    return [shape.curveToLine()] if geometry.type() == QgsWkbTypes.GeometryType.LineGeometry else []


def _vertices(line: Any) -> np.ndarray:
    columns = [0, 1, *[2] * line.is3D(), *[3] * line.isMeasure()]
    vertices = np.full((line.numPoints(), 4), np.nan)
    vertices[:, columns] = np.frombuffer(bytes(line.asWkb()), "<f8", offset=9).reshape(-1, len(columns))
    return vertices


def _has_length(vertices: np.ndarray) -> bool:
    return bool(np.isfinite(vertices[:, :2]).all() and (vertices[:, :2] != vertices[:1, :2]).any())
