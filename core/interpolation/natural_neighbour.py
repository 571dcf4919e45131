"""Sibson's natural neighbour: a sample weighs as much as the area that a target's Voronoi cell would take from its own.

The cell of a target P is cut from the triangles whose circumcircles hold P, its cavity. Each edge AB of those
triangles is the dual of a piece of Voronoi edge, of length t × |AB| / 2, where

    t = cot α + min(cot β, −cot θ)

α and β face AB on P's side and on the far side, and θ is the angle APB. The second term is cot β exactly when the far
triangle is in the cavity too. With P as the origin, that piece adds t × B·(B − A) / 8 to the area taken from A, and
t × A·(A − B) / 8 to that taken from B. No circumcentre is needed, so lattices and targets on edges are no special case.

A cavity stops at a break line, where cot β counts as infinite. The weights then still reproduce a plane.
"""

from __future__ import annotations

import numpy as np

from ..space.points import evenly
from .mesh import Mesh

# Pairs of a target and an edge: those handled at once, and those that make a batch of well under a second.
_AT_ONCE, _IN_A_BATCH = 20_000, 4_000_000
# A target whose share of a triangle's corner is smaller lies on the opposite edge.
_ON_EDGE = 1e-9


class NaturalNeighbour:
    """Over a mesh with `values` at its points. Edge 3i + k is the side of triangle i that faces its corner k."""

    def __init__(self, mesh: Mesh, values: np.ndarray, walls: np.ndarray) -> None:
        """`walls` (t, 3) flags the sides that are break lines."""
        self._origin, self._centre = mesh.origin, values.mean()
        starts, ends = mesh.triangles[:, [1, 2, 0]].ravel(), mesh.triangles[:, [2, 0, 1]].ravel()
        first, second = (mesh.points[each] - mesh.points[mesh.triangles.ravel()] for each in (starts, ends))
        with np.errstate(divide="ignore", invalid="ignore"):
            own = np.einsum("ed,ed->e", first, second) / (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])
        across = mesh.neighbours.ravel().astype(np.intp)
        twins = 3 * across + (mesh.triangles[across][:, [1, 2, 0]] == ends[:, None]).argmax(axis=1)
        self._closed = (across < 0) | mesh.flat[across] | walls.ravel()
        self._onward = np.array([3 * across + (twins + step) % 3 for step in (1, 2)])
        self._table = np.array(
            [
                *mesh.points[starts].T,
                *mesh.points[ends].T,
                values[starts] - self._centre,
                values[ends] - self._centre,
                own,
                np.where(self._closed, np.inf, own[twins]),
            ]
        )
        self.batch_size = self._affordable(mesh)

    def at(self, points: np.ndarray, found: np.ndarray, weights: np.ndarray, linear: np.ndarray) -> np.ndarray:
        """For points that the mesh has located. On the hull, a break line or a sample, the limit is `linear`."""
        rows = self._regular(found, weights)
        totals, areas, _ = self._sums(points[rows] - self._origin, found[rows])
        values = linear.copy()
        values[rows] = totals / areas + self._centre
        return values

    def _regular(self, found: np.ndarray, weights: np.ndarray) -> np.ndarray:
        on_edge = weights < _ON_EDGE
        walled = (on_edge & self._closed.reshape(-1, 3)[found]).any(axis=1)
        return np.flatnonzero((found >= 0) & ~walled & (on_edge.sum(axis=1) < 2))

    def _sums(self, points: np.ndarray, found: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
        """Each point's sum of areas times values, its sum of areas, and how many edges were visited in all."""
        count, visited = len(points), 0
        x, y = np.ascontiguousarray(points.T)
        totals, areas = np.zeros(count), np.zeros(count)
        sides = 3 * found.astype(np.intp)[:, None] + np.arange(3)
        waiting: list[tuple[np.ndarray, np.ndarray]] = [(np.arange(count).repeat(3), sides.ravel())]
        while waiting:
            rows, edges = waiting.pop()
            if len(rows) > _AT_ONCE:
                waiting.append((rows[_AT_ONCE:], edges[_AT_ONCE:]))
                rows, edges = rows[:_AT_ONCE], edges[:_AT_ONCE]
            visited += len(rows)
            ax, ay, bx, by, a_value, b_value, own, far = self._table.take(edges, axis=1)
            for ends, axis in (((ax, bx), x[rows]), ((ay, by), y[rows])):
                for end in ends:
                    end -= axis
            dot = ax * bx + ay * by
            with np.errstate(divide="ignore"):
                # Rounding may leave a target just beyond an edge of its own triangle.
                seen = -dot / np.abs(ax * by - ay * bx)
            length = own + np.minimum(far, seen)
            a_area, b_area = length * (bx * bx + by * by - dot), length * (ax * ax + ay * ay - dot)
            totals += np.bincount(rows, a_area * a_value + b_area * b_value, count)
            areas += np.bincount(rows, a_area + b_area, count)
            inner = np.flatnonzero(far < seen)
            if len(inner):
                waiting.append((np.tile(rows[inner], 2), self._onward.take(edges[inner], axis=1).ravel()))
        return totals, areas, visited

    def _affordable(self, mesh: Mesh) -> int:
        """Among scattered samples a target has six neighbours. Inside a ring of them it has them all."""
        probes = mesh.origin + evenly(100, 2) * mesh.points.max(axis=0)
        found, weights = mesh.locate(probes)
        rows = self._regular(found, weights)
        visited = self._sums(probes[rows] - mesh.origin, found[rows])[2]
        return int(np.clip(_IN_A_BATCH * (len(rows) + 1) / (4 * visited + 1), 16, 16_384))
