"""Polygons as directed edges, and the points that integrate along edges or over the area that they enclose."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

_ORDER = 4
# The lattice is turned by an angle whose tangent is irrational, so that it falls in step with no grid of samples.
_TURN = math.atan((math.sqrt(5) - 1) / 2)
_AXES = np.array([[math.cos(_TURN), math.sin(_TURN)], [-math.sin(_TURN), math.cos(_TURN)]])


def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def edges(rings: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends (e, 2) of the edges of rings, whether or not they repeat their first vertex."""
    starts, ends = np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    real = (starts != ends).any(axis=1)
    return starts[real], ends[real]


def signed_area(rings: Sequence[np.ndarray]) -> float:
    """Positive for a ring that runs anticlockwise."""
    return float(sum(cross(ring[:-1] - ring[0], ring[1:] - ring[0]).sum() for ring in rings)) / 2


def simplified(rings: Sequence[np.ndarray], vertices: int, share: float) -> list[np.ndarray]:
    """Rings less their flattest corners, down to so many `vertices`, or until this `share` of the area has moved."""
    points, ring = np.vstack(rings), np.repeat(np.arange(len(rings)), [len(each) for each in rings])
    budget = share * abs(signed_area(rings))
    while len(points) > vertices:
        sizes = np.bincount(ring)
        size, first = sizes[ring], (np.cumsum(sizes) - sizes)[ring]
        rank = np.arange(len(points)) - first
        before, after = first + (rank - 1) % size, first + (rank + 1) % size
        corner = np.abs(cross(points - points[before], points[after] - points)) / 2
        # No two neighbours go in one round, and a ring keeps three vertices.
        free = np.flatnonzero((rank % 2 == 1) & (size > 5))
        free = free[np.argsort(corner[free], kind="stable")[: min(len(free) // 2 + 1, len(points) - vertices)]]
        free = free[np.cumsum(corner[free]) <= budget]
        if not len(free):
            break
        budget -= corner[free].sum()
        points, ring = np.delete(points, free, axis=0), np.delete(ring, free)
    return np.split(points, np.cumsum(np.bincount(ring))[:-1])


def counted(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For runs of these lengths laid end to end, each item's run and its rank in it."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def gauss_along(lengths: np.ndarray, count: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gauss's rule on segments, with about `count` nodes besides one for each, and never fewer than two on one.

    For each node: its segment, how far along that it lies (0 to 1), and its share of that segment.
    """
    wanted = 1 + np.maximum(np.ceil(lengths * (count / lengths.sum()) - 1e-6), 1).astype(int)
    panels = -(-wanted // _ORDER)
    orders = -(-wanted // panels)
    segment, rank = counted(panels * orders)
    panel, node = np.divmod(rank, orders[segment])
    roots, weights = _gauss_rules()[:, orders[segment], node]
    return segment, (panel + roots) / panels[segment], weights / panels[segment]


@cache
def _gauss_rules() -> np.ndarray:
    """Nodes and weights (2, order, node) on the unit interval."""
    rules = np.zeros((2, _ORDER + 1, _ORDER))
    for order in range(1, _ORDER + 1):
        roots, weights = np.polynomial.legendre.leggauss(order)
        rules[:, order, :order] = (roots + 1) / 2, weights / 2
    return rules


def lattice_parts(rings: Sequence[np.ndarray], count: float) -> tuple[np.ndarray, np.ndarray]:
    """The centroid (m, 2) and area (m,) of the polygon's part of each cell of a lattice, for about `count` cells.

    Outer rings run anticlockwise and holes clockwise. The work follows the parts, however thin or scattered they are.
    """
    starts, ends = edges(rings)
    origin, area, crossings = starts[0], signed_area(rings), 0.64 * np.linalg.norm(ends - starts, axis=1).sum()
    side = (crossings + math.sqrt(crossings**2 + 4 * count * area)) / (2 * count)
    cell, start, end = _within_cells(*((each - origin) @ _AXES.T / side + 0.37 for each in (starts, ends)))
    order = np.lexsort(cell.T)
    cell, (u, v), (du, dv) = cell[order], ((start + end) / 2)[order].T, (end - start)[order].T
    first = np.flatnonzero(np.append(True, (np.diff(cell, axis=0) != 0).any(axis=1)))
    # By Green's theorem a piece adds ∫u dv to the area of its own cell, and ∫dv to that of each cell to its left.
    terms = [u * dv, (u * u + du * du / 12) * dv / 2, (u * v + du * dv / 12) * dv, dv, v * dv]
    own, own_u, own_v, rise, lift = np.add.reduceat(terms, first, axis=1)
    cell, cover, cover_v = cell[first], -np.cumsum(rise), -np.cumsum(lift)
    shares = own + cover
    kept = shares > 1e-9 * shares.max()
    centroids = np.column_stack([own_u + cover / 2, own_v + cover_v])[kept] / shares[kept, None]
    run, rank = counted(np.where(cover[:-1] > 0.5, np.diff(cell[:, 0]) - 1, 0).astype(int))
    whole = cell[run] + np.column_stack([rank + 1.5, np.full(len(run), 0.5)])
    places = np.vstack([cell[kept] + centroids.clip(0, 1), whole])
    return origin + (places - 0.37) @ _AXES * side, np.append(shares[kept], np.ones(len(run))) * side**2


def _within_cells(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Edges cut at every whole coordinate: each piece's cell, and its two ends from that cell's corner."""
    numbers = np.arange(len(starts))
    owners, fractions = [numbers, numbers], [np.zeros(len(starts)), np.ones(len(starts))]
    for a, b in zip(starts.T, ends.T):
        low = np.floor(np.minimum(a, b))
        edge, rank = counted((np.floor(np.maximum(a, b)) - low).astype(int))
        owners.append(edge)
        fractions.append((low[edge] + 1 + rank - a[edge]) / (b - a)[edge])
    edge, along = np.concatenate(owners), np.concatenate(fractions)
    order = np.lexsort((along, edge))
    edge, along = edge[order], along[order]
    places = starts[edge] + along[:, None] * (ends - starts)[edge]
    same = edge[1:] == edge[:-1]
    start, end = places[:-1][same], places[1:][same]
    cell = np.floor((start + end) / 2)
    return cell, start - cell, end - cell


def distance_to_path(points: np.ndarray, path: np.ndarray) -> np.ndarray:
    """From each point (n, d) to the nearest place on a path of one or more vertices (v, d)."""
    steps, nearest = np.diff(path, axis=0, append=path[-1:]), np.empty(len(points))
    squares, size = np.maximum((steps * steps).sum(axis=1), 1e-300), max(1, 50_000 // len(path))
    for start in range(0, len(points), size):
        offsets = points[start : start + size, None] - path
        along = np.clip((offsets * steps).sum(axis=2), 0, squares) / squares
        nearest[start : start + size] = np.linalg.norm(offsets - along[:, :, None] * steps, axis=2).min(axis=1)
    return nearest
