"""Arrays of coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..runtime.libraries import spatial

# No lattice runs along this axis, so distinct points almost never project alike. It is shorter than a unit vector.
OBLIQUE_AXIS = np.array(
    [0.6180339887, 0.5436890127, 0.4142135624, 0.3247179572, 0.1414213562, 0.1732050808, 0.0577215665]
)
# Around barriers, a place in the plane has this many further coordinates, which hold its detours.
DETOUR_AXES = 4
COLUMNS = (1, 2, 3, 2 + DETOUR_AXES)


def as_points(points: Any) -> np.ndarray:
    """Coordinates as a float array (n, d) with d of 1, 2 or 3, and any detours. A flat array is n points on a line."""
    array = np.asarray(points, dtype=float)
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or array.shape[1] not in COLUMNS:
        raise VarioKrigeError(
            tr("Give points as one row each, with 1, 2 or 3 coordinates, not the shape {shape}.", shape=array.shape)
        )
    return array


def dimension_of(columns: int) -> int:
    """How many of so many coordinates give a position. The others are detours."""
    return columns if columns <= 3 else columns - DETOUR_AXES


def kd_tree(points: np.ndarray) -> Any:
    """Unbalanced, which is quicker to build."""
    return spatial.cKDTree(points, balanced_tree=False, compact_nodes=False)


def length(lag: Sequence[np.ndarray]) -> np.ndarray:
    """The Euclidean length of lags given as one array for each axis."""
    total = lag[0] * lag[0]
    for component in lag[1:]:
        total += component * component
    return np.sqrt(total, out=total)


def diagonal(points: np.ndarray) -> float:
    """The length of the diagonal of the points' bounding box."""
    return float(np.linalg.norm([np.ptp(axis) for axis in points.T])) if len(points) else 0.0


def rounding_noise(points: np.ndarray) -> float:
    """The length below which a difference between positions is only rounding."""
    largest = float(np.abs(points).max(initial=0.0))
    return max(8 * float(np.finfo(float).eps) * largest, 1e-11 * diagonal(points))


def evenly(count: int, dimension: int) -> np.ndarray:
    """Points (count, d) that fill the unit cube without clumps or rows: multiples of a generalised golden ratio."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimension + 1))
    return (0.5 + np.arange(1, count + 1)[:, None] / ratio ** np.arange(1, dimension + 1)) % 1
