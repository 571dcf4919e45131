"""Changing the CRS of coordinate arrays and geometries, under the project's datum transformations."""

from __future__ import annotations

import re
import struct
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsUnitTypes

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr

# GDAL's names for the two systems that a GeoPackage has in place of none, as they are or through a .prj file.
_UNDEFINED = re.compile(r'\w+\["(?:GCS_)?Undefined[ _](?:(?:geographic|cartesian)[ _])?SRS', re.IGNORECASE)


def known_crs(crs: Any) -> Any:
    """The CRS, or an invalid one where it only says that there is none."""
    return QgsCoordinateReferenceSystem() if crs.isValid() and _UNDEFINED.match(crs_wkt(crs)) else crs


def crs_wkt(crs: Any) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)


def crs_name(crs: Any) -> str:
    return crs.authid() or crs.description() or tr("a custom CRS")


class Reprojection:
    """From one CRS to another. If either is unknown, coordinates pass unchanged."""

    def __init__(self, source: Any, target: Any, transform_context: Any) -> None:
        self._transform = None
        if known_crs(source).isValid() and known_crs(target).isValid() and source != target:
            self._transform = QgsCoordinateTransform(source, target, transform_context)
            if not self._transform.isValid():
                raise VarioKrigeError(
                    tr(
                        "QGIS knows no transformation from {source} to {target}. Check each layer's CRS.",
                        source=crs_name(source),
                        target=crs_name(target),
                    )
                )

    @property
    def is_identity(self) -> bool:
        return self._transform is None

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Points (n, 2), with NaN for those that have no place in the target CRS."""
        if self._transform is None or len(points) == 0:
            return points
        # As one line string, the whole array crosses into PROJ in a single call.
        line = QgsGeometry()
        line.fromWkb(struct.pack("<BII", 1, 2, len(points)) + points.astype("<f8").tobytes())
        try:
            line.transform(self._transform)
        except QgsCsException:
            if len(points) == 1:
                return np.full((1, 2), np.nan)
            return np.vstack([self(half) for half in np.array_split(points, 2)])
        moved = np.frombuffer(bytes(line.asWkb()), "<f8", offset=9).reshape(-1, 2)
        return np.where(np.isfinite(moved).all(axis=1, keepdims=True), moved, np.nan)

    def geometry(self, geometry: Any) -> Any:
        """A copy with straight segments, made dense enough to bend as the change of CRS bends them."""
        moved = QgsGeometry(geometry)
        moved.convertToStraightSegment()
        if self._transform is not None:
            box = moved.boundingBox()
            if max(box.width(), box.height()) > 0:
                moved = moved.densifyByDistance(max(box.width(), box.height()) / 100)
            try:
                moved.transform(self._transform)
            except QgsCsException:
                raise VarioKrigeError(
                    tr(
                        "A feature has no place in {target}. Check its layer's CRS, or clip the layer to the survey.",
                        target=crs_name(self._transform.destinationCrs()),
                    )
                ) from None
        return moved


def unit_symbol(crs: Any) -> str:
    return QgsUnitTypes.toAbbreviatedString(crs.mapUnits()) if crs.isValid() else tr("coordinate units")
