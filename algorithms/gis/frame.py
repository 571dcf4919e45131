"""The coordinates that distances are measured in, and how each CRS reaches them."""

from __future__ import annotations

import math
from copy import copy
from typing import Any, Callable

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.space.distance import SPHERE, STRAIGHT, Space
from ...core.space.globe import EQUATORIAL_RADIUS, Globe
from .reprojection import Reprojection, crs_name, crs_wkt, known_crs

_UNIT_SYMBOLS = {1.0: "m", 0.3048: "ft", 0.304800610: "US ft", 1000.0: "km"}


def is_web_mercator(crs: Any) -> bool:
    definition = crs.toProj().split() if crs.isValid() else []
    on_sphere = {"+a=6378137", "+b=6378137"} <= set(definition) or "+R=6378137" in definition
    centred = all(
        float(part.partition("=")[2]) == 0 for part in definition if part.startswith(("+x_0", "+y_0", "+lat_ts"))
    )
    return "+proj=webmerc" in definition or ("+proj=merc" in definition and on_sphere and centred)


def full_turn(crs: Any) -> float | None:
    """The x distance once round the globe, for a CRS whose x is longitude in some unit."""
    if crs.isValid() and crs.isGeographic():
        return round(2 * math.pi / osr.SpatialReference(crs_wkt(crs)).GetAngularUnits(), 6)
    return 2 * math.pi * EQUATORIAL_RADIUS if is_web_mercator(crs) else None


def unwrapped(positions: np.ndarray, crs: Any) -> np.ndarray:
    """A survey across the antimeridian continues east of it, rather than spanning the world."""
    turn, x = full_turn(crs), positions[:, 0]
    if turn and np.ptp(x) > turn / 2:
        for moved in (x % turn, (x + turn / 2) % turn - turn / 2):
            if np.ptp(moved) < turn / 2:
                return np.column_stack([moved, positions[:, 1]])
    return positions


class Frame:
    """A projected layer's own coordinates; true metres for longitude/latitude and Web Mercator.

    `unit` is a symbol, and `metres_per_unit` is None where there is no CRS. `north` is the true azimuth of the
    frame's north at the survey's centre. A `guide` measures distances round barriers, or along a centre line.
    """

    def __init__(self, crs: Any, positions: np.ndarray, transform_context: Any) -> None:
        crs = known_crs(crs)
        self.crs, self.transform_context = crs, transform_context
        self.unit, self.north, self._scale = "unknown", 0.0, 1.0
        self.metres_per_unit: float | None = None
        self.globe: Globe | None = None
        self.guide: Space | None = None
        self._turn, self._mercator = full_turn(crs), is_web_mercator(crs)
        if not crs.isValid():
            return
        reference = osr.SpatialReference(crs_wkt(crs))
        if self._turn:
            degrees = self._degrees(positions)
            if np.isnan(degrees).any() or np.abs(degrees[:, 0]).max() > 720:
                raise VarioKrigeError(
                    tr(
                        "The layer's CRS is {crs}, but its coordinates are not longitudes and latitudes: x reaches "
                        "{x:g} and y reaches {y:g}. Assign the layer its true CRS, or swap x and y.",
                        crs=crs_name(crs),
                        x=np.abs(positions[:, 0]).max(),
                        y=np.abs(positions[:, 1]).max(),
                    )
                )
            self.globe = Globe.around(degrees, reference.GetSemiMajor() / EQUATORIAL_RADIUS)
            self.unit, self.metres_per_unit = "m", 1.0
        else:
            self.metres_per_unit = metres = reference.GetLinearUnits()
            self.unit = _UNIT_SYMBOLS.get(round(metres, 9), reference.GetLinearUnitsName())
            self._measure(np.median(positions[:: -(-len(positions) // 1000)], axis=0), metres)

    @property
    def space(self) -> Space:
        """A survey too large for a plane has 3D working coordinates, with chords for distances."""
        return self.guide or (STRAIGHT if self.globe is None or self.globe.flat else SPHERE)

    def guided(self, guide: Space | None) -> Frame:
        twin = copy(self)
        twin.guide = guide
        return twin

    @property
    def unit_label(self) -> str:
        return tr("coordinate units") if self.metres_per_unit is None else self.unit

    def working(self, positions: np.ndarray) -> np.ndarray:
        """Working coordinates of positions (n, 2) in the layer's CRS."""
        return self.space.placed(self.plane(positions))

    def sited(self, positions: np.ndarray) -> np.ndarray:
        """The same for samples, which may lie on a barrier."""
        return self.space.sited(self.plane(positions))

    def plane(self, positions: np.ndarray) -> np.ndarray:
        """The same with no regard to a guide."""
        return positions if self.globe is None else self.globe.project(self._degrees(positions))

    def area_factors(self, positions: np.ndarray) -> np.ndarray:
        """How true areas at these positions compare with their areas in the layer's CRS, up to a constant."""
        if self.globe is None:
            return np.ones(len(positions))
        return np.cos(np.radians(self._degrees(positions)[:, 1])) ** (2 if self._mercator else 1)

    def reprojection_from(self, crs: Any) -> Reprojection:
        return Reprojection(crs, self.crs, self.transform_context)

    def reprojection_to(self, crs: Any) -> Reprojection:
        return Reprojection(self.crs, crs, self.transform_context)

    def working_from(self, crs: Any) -> Callable[[np.ndarray], np.ndarray]:
        reprojection = self.reprojection_from(crs)
        return lambda positions: self.working(reprojection(positions))

    def check_compatible(self, crs: Any, name: str, job: Job) -> None:
        if known_crs(crs).isValid() != self.crs.isValid():
            job.warn(
                tr(
                    "Either the samples or {name} have no CRS, so both are taken to use the same coordinates.",
                    name=name,
                )
            )

    def refuse_directions(self) -> None:
        if not self.space.has_directions:
            raise VarioKrigeError(
                tr(
                    "The survey reaches more than 1,000 km from its centre, so it has no single north or vertical: "
                    "directions, anisotropy, polynomial drift and 3D are not available. Leave them out, or reproject "
                    "the layer to a suitable projected CRS."
                )
            )

    def report(self, job: Job) -> None:
        if self.space is SPHERE:
            job.info(tr("Distances are in metres, as chords through the globe, which keeps every model valid."))
        elif self.globe:
            job.info(tr("Distances are in true metres. Azimuths are clockwise from true north at the survey's centre."))
        elif self.metres_per_unit is None:
            job.info(tr("With no CRS, distances are in coordinate units. Azimuths are clockwise from the y axis."))
        else:
            job.info(
                tr(
                    "Distances are in {unit}. Azimuths are clockwise from the grid north of {crs}.",
                    unit={"m": tr("metres"), "ft": tr("feet"), "US ft": tr("US survey feet")}.get(self.unit, self.unit),
                    crs=crs_name(self.crs),
                )
            )
        if abs(self._scale - 1) > 0.05:
            job.warn(
                tr(
                    "This CRS distorts distances here by {percent:.0f}%. Reproject the layer to a local CRS.",
                    percent=100 * abs(self._scale - 1),
                )
            )

    def _degrees(self, positions: np.ndarray) -> np.ndarray:
        degrees = positions * (360 / (self._turn or 360))
        if self._mercator:
            degrees[:, 1] = np.degrees(np.arctan(np.sinh(np.clip(positions[:, 1] / EQUATORIAL_RADIUS, -50, 50))))
        degrees[np.abs(degrees[:, 1]) > 90 + 1e-9] = np.nan
        return degrees

    def _measure(self, centre: np.ndarray, metres: float) -> None:
        """Find the grid's north and its worst scale from steps of 100 m."""
        steps = centre + np.array([[0, 0], [100, 0], [0, 100]]) / metres
        try:
            degrees = self.reprojection_to(QgsCoordinateReferenceSystem("EPSG:4326"))(steps)
        except VarioKrigeError:
            return  # An engineering or planetary CRS has no true north on Earth.
        if np.isfinite(degrees).all():
            _, east, north = Globe(degrees[0, 0], degrees[0, 1], True).project(degrees)
            self.north = round(math.degrees(math.atan2(north[0], north[1])), 4)
            self._scale = max((100 / (np.hypot(*step) or 100) for step in (east, north)), key=lambda s: abs(s - 1))
