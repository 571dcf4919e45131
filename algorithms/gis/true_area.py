"""Areas on the ground, whatever the CRS does to them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from .frame import full_turn
from .reprojection import Reprojection, crs_wkt


def true_areas(polygons: Sequence[Any], crs: Any, centre: np.ndarray, transform_context: Any) -> list[float]:
    """In m² on the CRS's ellipsoid, or in square coordinate units without a CRS. `centre` (2,) lies amid them.

    They are measured in an equal-area projection, which unlike a sum of geodesics also copes with the whole globe.
    """
    if not crs.isValid():
        return [polygon.area() for polygon in polygons]
    reference = osr.SpatialReference(crs_wkt(crs))
    if reference.IsLocal():
        return [polygon.area() * reference.GetLinearUnits() ** 2 for polygon in polygons]
    body = f"+a={reference.GetSemiMajor()!r} +b={reference.GetSemiMinor()!r}"
    longitude, latitude = Reprojection(crs, proj_crs(f"+proj=longlat {body}"), transform_context)(centre[None])[0]
    if not np.isfinite([longitude, latitude]).all():
        raise VarioKrigeError(tr("The raster lies outside what its CRS can describe. Assign it its true CRS."))
    # Only a projected raster can hold a pole inside it, and only an azimuthal projection keeps that whole.
    polar = abs(latitude) > 45 and not full_turn(crs)
    projection = f"laea +lat_0={np.sign(latitude) * 90}" if polar else "cea +over" if full_turn(crs) else "cea"
    equal_area = proj_crs(f"+proj={projection} +lon_0={longitude:.9f} {body} +units=m")
    reprojection = Reprojection(crs, equal_area, transform_context)
    return [reprojection.geometry(polygon).area() for polygon in polygons]


def proj_crs(definition: str) -> Any:
    return QgsCoordinateReferenceSystem.fromProj(f"{definition} +no_defs")
