"""The outline of a survey on a plane: concave where the samples are, and whole between survey lines.

The samples are triangulated, and triangles are eaten away from outside through every edge that is long for this
survey. What cannot be reached that way stays, so the outline has no holes, though it may have several parts.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.libraries import csgraph, sparse, spatial
from .points import diagonal, kd_tree

# As shares of the survey's diagonal: the detail that is kept, and the distance within which samples are one site.
_DETAIL, _SITE = 1 / 300, 1 / 50
# In typical gaps: the widest opening that is bridged, and the margin, which is half a step on a square lattice.
_BRIDGED, _MARGIN = 2.5, 0.36
# Corners far around the survey give even a straight line of samples some triangles, and mark the outside.
_FRAME = np.array([[-20.0, -21.0], [22.0, -20.0], [21.0, 23.0], [-23.0, 22.0]])


@dataclass(frozen=True, eq=False)
class Outline:
    """All that lies within `margin` of the `edges` (m, 2, 2) and the `lone` points (k, 2), or is enclosed by that.

    A margin of `slack` would be just enough to hold every sample.
    """

    edges: np.ndarray
    lone: np.ndarray
    margin: float
    slack: float


def outline(positions: np.ndarray) -> Outline:
    """Around positions (n, 2), whatever their order. If they are all one place, the margin is 0."""
    origin, size = positions.min(axis=0), diagonal(positions)
    if size == 0:
        return Outline(np.empty((0, 2, 2)), positions[:1], 0.0, 0.0)
    points = _thinned((positions - origin) / size)
    sites = _sites(points)
    gap, spacings = _gaps(sites)
    widest = _BRIDGED * np.maximum(gap, spacings)[kd_tree(sites).query(points)[1]]
    mesh, ends, lengths = _triangulated(points)
    is_open = lengths > np.append(widest, np.zeros(len(_FRAME)))[ends].max(axis=2)
    is_open &= ~_between_lines(mesh.points, ends, lengths, is_open)
    triangles, sides = np.nonzero(is_open & (mesh.neighbors >= 0))
    regions = _linked(triangles, mesh.neighbors[triangles, sides], len(ends))
    outside = np.isin(regions, regions[(mesh.simplices >= len(points)).any(axis=1)])
    edges = np.unique(np.sort(ends[outside[:, None] & ~is_open], axis=1).reshape(-1, 2), axis=0)
    lone = np.setdiff1d(mesh.simplices[outside], edges)
    placed = origin + size * points
    slack = 1.5 * _DETAIL * size  # Thinning moved no sample by more than a cell's diagonal.
    return Outline(placed[edges], placed[lone[lone < len(points)]], max(_MARGIN * gap * size, slack), slack)


def _thinned(points: np.ndarray) -> np.ndarray:
    """The mean position in each occupied cell of a fine lattice."""
    columns, rows = np.rint(points / _DETAIL).astype(int).T
    cells = columns * (rows.max() + 1) + rows
    counts = np.bincount(cells)
    return np.column_stack([np.bincount(cells, axis)[counts > 0] for axis in points.T]) / counts[counts > 0, None]


def _sites(points: np.ndarray) -> np.ndarray:
    """Points well apart, so that a dense patch or the readings along a line do not set the scale."""
    tree, free, kept = kd_tree(points), np.ones(len(points), bool), []
    while free.any():
        kept.append(int(free.argmax()))
        free[tree.query_ball_point(points[kept[-1]], _SITE)] = False
    return points[kept]


def _gaps(sites: np.ndarray) -> tuple[float, np.ndarray]:
    """The typical gap, which is the median of the triangles' longest sides, and the spacing (n,) about each site.

    A site counts as no sparser than the sparsest of its neighbours, so that a stray one widens nothing.
    """
    _, ends, lengths = _triangulated(sites)
    real = np.isfinite(lengths)
    gap = float(np.median(np.where(real, lengths, 0).max(axis=1)[real.any(axis=1)]))
    own = kd_tree(sites).query(sites, [min(3, len(sites))])[0][:, 0]
    around = np.zeros(len(sites))
    np.maximum.at(around, ends[real][:, 0], own[ends[real][:, 1]])
    return gap, np.minimum(own, around)


def _triangulated(points: np.ndarray) -> tuple[Any, np.ndarray, np.ndarray]:
    """The mesh, and the ends (t, 3, 2) and lengths (t, 3) of the sides facing each corner; infinite to the frame."""
    mesh = spatial.Delaunay(np.vstack([points, _FRAME]))
    ends = mesh.simplices[:, [[1, 2], [2, 0], [0, 1]]]
    lengths = np.linalg.norm(mesh.points[ends[:, :, 0]] - mesh.points[ends[:, :, 1]], axis=2)
    return mesh, ends, np.where((ends < len(points)).all(axis=2), lengths, np.inf)


def _between_lines(points: np.ndarray, ends: np.ndarray, lengths: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """Flags (t, 3) for the sides that cross a narrow gap between two long parts, as where survey lines thin out."""
    parts = _linked(ends[~is_open, 0], ends[~is_open, 1], len(points))
    low, high = np.full((2, parts.max() + 1, 2), [[[np.inf]], [[-np.inf]]])
    np.minimum.at(low, parts, points)
    np.maximum.at(high, parts, points)
    pairs = np.sort(parts[ends], axis=2).astype(np.int64)
    shorter = np.linalg.norm(high - low, axis=1)[pairs].min(axis=2)
    crossing = (pairs[:, :, 0] != pairs[:, :, 1]) & (lengths < shorter / 2)
    pair = np.unique((pairs @ [len(low), 1])[crossing], return_inverse=True)[1]
    narrowest = np.full(len(pair), np.inf)
    np.minimum.at(narrowest, pair, lengths[crossing])
    crossing[crossing.copy()] = lengths[crossing] <= _BRIDGED * narrowest[pair]
    return crossing


def _linked(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    """Labels (count,), equal for the items that these links join, directly or not."""
    links = sparse.coo_matrix((np.ones(len(first)), (first, second)), (count, count))
    return csgraph.connected_components(links, directed=False)[1]
