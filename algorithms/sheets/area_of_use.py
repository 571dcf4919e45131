"""Noticing points that lie far from where their CRS is used."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCsException, QgsPointXY

from ...core.runtime.job import Job
from ...core.runtime.language import tr

_MARGIN_DEGREES = 5


def check_area(positions: np.ndarray, crs: Any, transform_context: Any, job: Job) -> None:
    bounds = crs.bounds()
    # Bounds across the antimeridian come out empty or turned inside out.
    if bounds.isEmpty() or bounds.width() > 180:
        return
    area = bounds.buffered(_MARGIN_DEGREES)
    to_degrees = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem("EPSG:4326"), transform_context)

    def inside(x: float, y: float) -> bool:
        try:
            return bool(area.contains(to_degrees.transform(QgsPointXY(x, y))))
        except QgsCsException:
            return False

    x, y = np.median(positions, axis=0).tolist()
    if not to_degrees.isValid() or inside(x, y):
        return
    fact = tr("The points lie outside the area where {crs} is used.", crs=crs.authid() or crs.description())
    if inside(y, x):
        job.warn(fact + " " + tr("The columns are probably swapped (X_FIELD, Y_FIELD)."))
    else:
        job.warn(fact + " " + tr("Check the CRS, and the unit of the coordinates."))
