"""The CRS, extent and scale in which a raster is drawn on paper."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle

from ...core.space.grid import Grid
from ..gis.frame import full_turn
from ..gis.reprojection import Reprojection, crs_wkt
from ..gis.true_area import proj_crs
from .lettering import Box

_SCALES = (1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3, 3.5, 4, 4.5, 5, 6, 7.5, 8, 10)
# In degrees: how large a map may be for a UTM zone, and for any one scale, to suit it.
_ZONE, _CONTINENT = 8, 50


@dataclass(frozen=True, eq=False)
class View:
    """From `low` to `high` (2,) in `crs`. `has_scale` tells that one scale bar is true all over it."""

    crs: Any
    low: np.ndarray
    high: np.ndarray
    has_scale: bool

    def units_a_millimetre(self, box: Box) -> float:
        return 1.03 * float(np.max((self.high - self.low) / (box.width, box.height)))

    def scale(self, box: Box) -> float | None:
        """The denominator of the largest round scale at which it fits in the box, if it can have one."""
        if not (self.crs.isValid() and self.has_scale):
            return None
        least = self.units_a_millimetre(box) * self._millimetres_a_unit
        power = 10.0 ** math.floor(math.log10(least))
        return min(step * power for step in _SCALES if step * power >= least)

    def extent(self, box: Box, rounded: bool) -> Any:
        scale = self.scale(box) if rounded else None
        step = scale / self._millimetres_a_unit if scale else self.units_a_millimetre(box)
        middle, half = (self.low + self.high) / 2, step * np.array([box.width, box.height]) / 2
        return QgsRectangle(*(middle - half).tolist(), *(middle + half).tolist())

    @property
    def _millimetres_a_unit(self) -> float:
        return 1000 * osr.SpatialReference(crs_wkt(self.crs)).GetLinearUnits()


def view_of(grid: Grid, crs: Any, transform_context: Any) -> View:
    """In the raster's CRS; but degrees and Web Mercator give way to a local one, in which distances are true."""
    rows, columns = np.meshgrid(np.linspace(0, grid.rows, 21), np.linspace(0, grid.columns, 21))
    places, turn = grid.position(rows.ravel(), columns.ravel()), full_turn(crs)
    own = View(crs, places.min(axis=0), places.max(axis=0), not turn)
    # QGIS would drop whatever lies beyond the antimeridian when it reprojects.
    if not turn or np.abs(places[:, 0]).max() > turn / 2:
        return own
    reference = osr.SpatialReference(crs_wkt(crs))
    body = f"+a={reference.GetSemiMajor()!r} +b={reference.GetSemiMinor()!r}"
    degrees = Reprojection(crs, proj_crs(f"+proj=longlat {body}"), transform_context)(places)
    size, (longitude, latitude) = np.ptp(degrees, axis=0).max(), degrees.mean(axis=0).tolist()
    if not size <= _CONTINENT:
        return own
    if size <= _ZONE and abs(latitude) < 80 and abs(reference.GetSemiMajor() - 6_378_137) < 2000:
        zone = int((longitude + 180) // 6) % 60 + 1
        local = QgsCoordinateReferenceSystem(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}")
    else:
        local = proj_crs(f"+proj=laea +lat_0={latitude:.0f} +lon_0={longitude:.0f} {body} +units=m")
    places = Reprojection(crs, local, transform_context)(places)
    return View(local, places.min(axis=0), places.max(axis=0), True) if np.isfinite(places).all() else own
