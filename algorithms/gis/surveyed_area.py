"""The area that samples cover, as polygons in a map's CRS."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsRectangle
from qgis.PyQt.QtGui import QTransform

from ...core.space.outline import outline
from .frame import full_turn

_ARC_STEPS = 8


def surveyed_area(positions: np.ndarray, crs: Any, cell: float = 0.0) -> list[Any]:
    """Around positions (n, 2) in `crs`, with room for the centre of each sample's cell, whose diagonal is `cell`.

    There is none if the samples are all at one place.
    """
    turn = full_turn(crs) if crs.isValid() and crs.isGeographic() else None
    middle = (positions.min(axis=0) + positions.max(axis=0)) / 2
    # Meridians converge, so that a step in longitude is shorter than one in latitude.
    squeeze = max(math.cos(2 * math.pi * middle[1] / turn), 0.01) if turn else 1.0
    found = outline((positions - middle) * [squeeze, 1])
    if not found.margin:
        return []
    margin = max(found.margin, found.slack + 0.51 * cell)
    lines = QgsGeometry.fromMultiPolylineXY([[QgsPointXY(*end) for end in edge] for edge in found.edges.tolist()])
    points = QgsGeometry.fromMultiPointXY([QgsPointXY(*point) for point in found.lone.tolist()])
    # Going out too far and coming back rounds the inner corners too.
    wide = QgsGeometry.unaryUnion(
        [each.buffer(2 * margin, _ARC_STEPS) for each in (lines.mergeLines(), points) if not each.isEmpty()]
    )
    area = QgsGeometry.unaryUnion([part.removeInteriorRings() for part in wide.asGeometryCollection()])
    area = area.buffer(-margin, _ARC_STEPS)
    area.transform(QTransform(1 / squeeze, 0, 0, 1, *middle.tolist()))
    if turn:
        globe = QgsRectangle(middle[0] - turn / 2, -turn / 4, middle[0] + turn / 2, turn / 4)
        area = area.intersection(QgsGeometry.fromRect(globe))
    return area.asGeometryCollection()


def round_the_globe(polygons: list[Any], crs: Any) -> list[Any]:
    """With copies a turn to the east and west, for a grid that counts its longitudes from elsewhere."""
    turn, copies = full_turn(crs), []
    for shift in (-turn, turn) if turn else ():
        for polygon in polygons:
            copies.append(QgsGeometry(polygon))
            copies[-1].translate(shift, 0)
    return polygons + copies
