"""QGIS geometries as the core's lines and areas."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.kriging.regions import Area, Drawn, Line
from ...core.runtime.errors import VarioKrigeError
from ..gis.frame import Frame, full_turn

# An edge that is straight in degrees is curved in metres. It is cut into up to 100 pieces of this share of a turn.
LONGEST_EDGE = 1 / 3600


def straight(geometry: Any) -> Any:
    """With any arcs cut into short chords."""
    if geometry.isEmpty() or not QgsWkbTypes.isCurvedType(geometry.wkbType()):
        return geometry
    return QgsGeometry(geometry.constGet().segmentize())


def vertices(part: Any) -> np.ndarray:
    """x, y and z (v, 3) of a point, a line or a ring."""
    return np.array([(point.x(), point.y(), point.z()) for point in part.vertices()]).reshape(-1, 3)


def paths(geometry: Any, frame: Frame, three_d: bool = False) -> list[list[np.ndarray]]:
    """For each part of a geometry in the frame's CRS, the vertices of its rings, or of the line or point that it is."""
    if frame.globe is not None and geometry.type() != QgsWkbTypes.GeometryType.PointGeometry:
        box, turn = geometry.boundingBox(), full_turn(frame.crs) or 360.0
        geometry = geometry.densifyByDistance(max(LONGEST_EDGE * turn, max(box.width(), box.height()) / 100))
    found = []
    for part in geometry.asGeometryCollection():
        rings = [part.constGet()]
        if part.type() == QgsWkbTypes.GeometryType.PolygonGeometry:
            rings = [rings[0].exteriorRing(), *map(rings[0].interiorRing, range(rings[0].numInteriorRings()))]
        if not part.isEmpty():
            found.append([vertices(ring)[:, : 2 + three_d] for ring in rings])
    return found


def drawing(geometry: Any, frame: Frame, three_d: bool) -> Drawn | None:
    """None for a line or polygon with no size or no place in the frame, and for a collection of mixed kinds."""
    kinds = QgsWkbTypes.GeometryType.LineGeometry, QgsWkbTypes.GeometryType.PolygonGeometry
    if geometry.type() not in kinds or geometry.isEmpty() or not geometry.boundingBox().isFinite():
        return None
    parts = paths(geometry, frame, three_d)
    if not all(np.isfinite(frame.working(ring[:, :2])).all() for part in parts for ring in part):
        return None
    try:
        if geometry.type() == QgsWkbTypes.GeometryType.PolygonGeometry:
            return Area(*parts, _projection=frame)
        return Line(*(part[0] for part in parts), _projection=frame)
    except VarioKrigeError:
        return None
