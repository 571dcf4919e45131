"""Noticing longitudes and latitudes under a projected CRS."""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import osr

from ...core.runtime.job import Job
from ...core.runtime.language import tr
from .reprojection import crs_name, crs_wkt, known_crs


def warn_of_degrees(positions: np.ndarray, crs: Any, job: Job) -> bool:
    """Whether a warning was given."""
    if not known_crs(crs).isValid() or crs.isGeographic() or not _look_like_degrees(positions):
        return False
    reference = osr.SpatialReference(crs_wkt(crs))
    if not reference.IsProjected() or reference.GetLinearUnits() > 1:
        return False
    x, y = np.median(positions, axis=0)
    job.warn(
        tr(
            "The CRS is {crs}, which is projected, but coordinates such as ({x:.6g}, {y:.6g}) look like longitudes "
            "and latitudes. If they are, distances and the map's place are wrong: assign a geographic CRS such as "
            "EPSG:4326, rather than reprojecting.",
            crs=crs_name(crs),
            x=x,
            y=y,
        )
    )
    return True


def _look_like_degrees(positions: np.ndarray) -> bool:
    """A small plot's own grid has such numbers too, but it starts near zero, or counts in whole and half units."""
    # A few mistyped rows must not hide the rest.
    some = positions[:: len(positions) // 2000 + 1, :2]
    low, high = np.sort(some, axis=0)[[len(some) // 50, -1 - len(some) // 50]]
    reach, size = np.maximum(-low, high), high - low
    in_range = (reach[0] <= 360 and reach[1] <= 90) or (reach[0] <= 90 and reach[1] <= 180)
    if not in_range or not (2 * some % 1).any():
        return False
    is_worldwide = size[0] > 200 and low[1] < -20 and high[1] > 20
    return bool(is_worldwide or np.hypot(*np.clip(0, low, high)) > np.hypot(*size) / 3)
