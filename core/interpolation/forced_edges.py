"""Forcing edges into a Delaunay triangulation, which stays Delaunay wherever they do not stand in the way.

The edges that cross a wanted one are flipped until none does, and the new ones are then flipped back towards
Delaunay's rule (Sloan, 1993). Few edges are missing as a rule, so only the triangles around those leave their array.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr

Edge = tuple[int, int]


def edge_keys(starts: np.ndarray, ends: np.ndarray, count: int) -> np.ndarray:
    """One number for each edge among `count` points, whichever way it runs."""
    return np.minimum(starts, ends).astype(np.int64) * count + np.maximum(starts, ends)


def side_keys(triangles: np.ndarray, count: int) -> np.ndarray:
    """The keys (t, 3) of the sides that face each corner."""
    return edge_keys(triangles[:, [1, 2, 0]], triangles[:, [2, 0, 1]], count)


def with_edges(points: np.ndarray, triangles: np.ndarray, edges: np.ndarray, noise: float, job: Job) -> np.ndarray:
    """Counter-clockwise triangles that have these edges (k, 2), none of which crosses another or a point."""
    keys = edge_keys(edges[:, 0], edges[:, 1], len(points))
    missing = edges[np.isin(keys, side_keys(triangles, len(points)), invert=True)].tolist()
    if not missing:
        return triangles
    job.check()
    patch = _Patch(points, triangles, set(keys.tolist()), noise)
    for done, (start, end) in enumerate(missing):
        job.advance(done / len(missing))
        patch.force(start, end, job)
    job.check()
    return patch.triangles()


def too_fine() -> VarioKrigeError:
    return VarioKrigeError(
        tr(
            "The break lines have details too fine for the size of the survey. Remove stray samples, clip the lines "
            "to the survey, or snap their vertices to a grid."
        )
    )


class _Patch:
    """`_fan(a)[b]` is the third corner of the triangle on the left of the edge from a to b."""

    def __init__(self, points: np.ndarray, triangles: np.ndarray, fixed: set[int], noise: float) -> None:
        self._triangles, self._fixed, self._noise = triangles, fixed, noise
        self._places = (points[:, 0] + 1j * points[:, 1]).tolist()
        self._corners = np.argsort(triangles.ravel())
        self._firsts = np.searchsorted(triangles.ravel()[self._corners], np.arange(len(points) + 1))
        self._fans: dict[int, dict[int, int]] = {}

    def triangles(self) -> np.ndarray:
        fans = self._fans
        own = [(a, b, c) for a in fans for b, c in fans[a].items() if a < min(b, c) and b in fans and c in fans]
        untouched = ~np.isin(self._triangles, list(fans)).all(axis=1)
        return np.vstack([self._triangles[untouched], np.array(own, dtype=int).reshape(-1, 3)])

    def force(self, start: int, end: int, job: Job) -> None:
        crossing, made, idle = deque(self._crossing(start, end)), [], 0
        while crossing:
            job.check()
            a, b = crossing.popleft()
            left, right = self._fan(a)[b], self._fan(b)[a]
            if not self._is_convex(a, b, left, right):
                crossing.append((a, b))
                idle += 1
                if idle > len(crossing):
                    raise too_fine()
                continue
            idle = 0
            self._flip(a, b, left, right)
            if {left, right} & {start, end} or self._side(start, end, left) * self._side(start, end, right) > 0:
                made.append((left, right))
            else:
                crossing.append((left, right))
        self._relax(made)

    def _crossing(self, start: int, end: int) -> list[Edge]:
        """The edges in the way, each from its end on the right to that on the left."""
        fan = self._fan(start)
        if end in fan or end in fan.values():
            return []
        for right, left in fan.items():
            if self._side(start, end, right) < 0 < self._side(start, end, left) and self._side(right, left, end) < 0:
                break
        else:
            raise too_fine()
        found: list[Edge] = []
        while not self._is_fixed(right, left) and right in self._fan(left) and len(found) < len(self._triangles):
            found.append((right, left))
            beyond = self._fan(left)[right]
            if beyond == end:
                return found
            right, left = (beyond, left) if self._side(start, end, beyond) < 0 else (right, beyond)
        raise too_fine()

    def _relax(self, edges: list[Edge]) -> None:
        """Flip each edge whose two facing angles add up to more than half a turn."""
        while edges:
            a, b = edges.pop()
            left, right = self._fan(a).get(b), self._fan(b).get(a)
            if left is None or right is None or self._is_fixed(a, b):
                continue
            turn = self._angle(a, left, b) * self._angle(b, right, a)
            if turn.imag < -1e-10 * abs(turn) and self._is_convex(a, b, left, right):
                self._flip(a, b, left, right)
                edges += [(a, left), (left, b), (b, right), (right, a)]

    def _fan(self, point: int) -> dict[int, int]:
        if point not in self._fans:
            rows, corners = np.divmod(self._corners[self._firsts[point] : self._firsts[point + 1]], 3)
            around = zip(self._triangles[rows].tolist(), corners.tolist())
            self._fans[point] = {triangle[corner - 2]: triangle[corner - 1] for triangle, corner in around}
        return self._fans[point]

    def _flip(self, a: int, b: int, left: int, right: int) -> None:
        del self._fan(a)[b], self._fan(b)[a]
        for one, two, three in ((a, right, left), (b, left, right)):
            self._fan(one)[two], self._fan(two)[three], self._fan(three)[one] = three, one, two

    def _is_fixed(self, a: int, b: int) -> bool:
        return min(a, b) * len(self._places) + max(a, b) in self._fixed

    def _is_convex(self, a: int, b: int, left: int, right: int) -> bool:
        return self._side(right, left, a) > self._noise and self._side(right, left, b) < -self._noise

    def _angle(self, first: int, corner: int, second: int) -> complex:
        """A number whose argument is the angle at the corner, counter-clockwise from first to second."""
        places = self._places
        return complex((places[second] - places[corner]) * (places[first] - places[corner]).conjugate())

    def _side(self, start: int, end: int, point: int) -> float:
        """How far the point lies to the left of the line."""
        return self._angle(end, start, point).imag / float(abs(self._places[end] - self._places[start]))
