"""Which samples belong to a polygon."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPoint

from ...core.kriging.support import Support
from ...core.space.points import rounding_noise
from ..gis.frame import Frame
from .survey import Survey


def samples_near(polygon: Any, support: Support, survey: Survey, radius: float) -> np.ndarray:
    """The rows inside the polygon, on its border, or within `radius` of it."""
    points, centre = survey.samples.points, support.centre
    slack = radius + 4 * rounding_noise(support.points)
    rings = _working_rings(polygon, survey.frame)
    reach = max(np.linalg.norm(ring - centre, axis=1).max() for ring in rings) + slack
    engine = QgsGeometry.createGeometryEngine(polygon.constGet())
    engine.prepareGeometry()
    rows = np.sort(np.array(survey.samples.tree.query_ball_point(centre, reach), dtype=int))
    inside = np.array([engine.intersects(QgsPoint(x, y)) for x, y in survey.positions[rows].tolist()], dtype=bool)
    for ring in rings:
        for start, step in zip(ring, np.diff(ring, axis=0)):
            offsets = points[rows[~inside]] - start
            along = np.clip(offsets @ step / (step @ step or 1.0), 0, 1)
            inside[~inside] = np.linalg.norm(offsets - along[:, None] * step, axis=1) <= slack
    return rows[inside]


def _working_rings(polygon: Any, frame: Frame) -> list[np.ndarray]:
    """The closed rings of a polygon that is in the frame's CRS, in working coordinates."""
    rings = [ring for part in polygon.asGeometryCollection() for ring in part.asPolygon()]
    return [frame.working(np.array([(point.x(), point.y()) for point in ring])) for ring in rings]
