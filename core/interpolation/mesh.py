"""A Delaunay triangulation, and finding the triangle that holds a point."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.libraries import ndimage, sparse, spatial
from ..space.points import rounding_noise
from .delaunay import adjacent, triangulate
from .forced_edges import with_edges


def on_one_line() -> VarioKrigeError:
    return VarioKrigeError(
        tr("The points lie on one line, so they form no triangle. Use inverse distance weighting or kriging.")
    )


class Mesh:
    """`triangles` (t, 3) of plane points, counter-clockwise, with `neighbours` across the edge opposite each corner.

    Those that are `flat` have no area.
    """

    def __init__(self, points: np.ndarray, job: Job, with_scipy: bool = False, edges: Any = ()) -> None:
        """`with_scipy` keeps scipy's own `delaunay`, which its interpolators need. No triangle crosses the `edges`."""
        # Qhull loses digits far from the origin.
        self.origin = points.min(axis=0)
        self.points = points - self.origin
        self._noise = rounding_noise(points)
        try:
            if with_scipy:
                self.delaunay = spatial.Delaunay(self.points)
                self.triangles, self.neighbours = self.delaunay.simplices.astype(int), self.delaunay.neighbors
            else:
                self.triangles, self.neighbours = triangulate(self.points, job.part(0, 0.6 if len(edges) else 1))
        except RuntimeError as error:
            raise on_one_line() from error
        if len(edges):
            job.check()
            self.triangles = with_edges(self.points, self.triangles, edges, self._noise, job.part(0.6, 1))
            self.neighbours = adjacent(self.triangles, len(points))
        job.check()
        x, y = (axis[self.triangles.T] for axis in self.points.T)
        # For each edge, its start and its inward normal, which is as long as the edge.
        self._start_x, self._start_y = x[[1, 2, 0]], y[[1, 2, 0]]
        self._normal_x, self._normal_y = self._start_y - y[[2, 0, 1]], x[[2, 0, 1]] - self._start_x
        self.edge_lengths = np.sqrt(self._normal_x**2 + self._normal_y**2)
        doubled_areas = self._normal_x[0] * self._normal_y[1] - self._normal_y[0] * self._normal_x[1]
        self._allowances = self._noise * self.edge_lengths
        self.flat = np.abs(doubled_areas) <= self._allowances.max(axis=0)
        if self.flat.all():  # Far from the origin, rounding bends a diagonal line enough for Qhull.
            raise on_one_line()
        job.check()
        self._index_buckets(x.mean(axis=0), y.mean(axis=0))

    def adjacency(self) -> Any:
        """A sparse matrix whose rows list the points joined to each point."""
        starts, ends = self.triangles.ravel(), self.triangles[:, [1, 2, 0]].ravel()
        edges = sparse.csr_matrix((np.ones(len(starts), bool), (starts, ends)), shape=(len(self.points),) * 2)
        return edges + edges.T

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's triangle (−1 outside the hull) and barycentric weights (n, 3).

        All points walk at once, each from a nearby triangle across the edge that it lies furthest beyond.
        """
        x, y = points[:, 0] - self.origin[0], points[:, 1] - self.origin[1]
        found = self._starts.take(self._bucket(x, y))
        walking: np.ndarray = np.arange(len(points))
        areas = weights = self._areas(x, y, found)
        current = found
        for _ in range(len(self.triangles) + 1):
            beyond = self._allowances.take(current, axis=1, mode="clip")
            beyond += areas
            least = beyond.min(axis=0)
            moving = np.flatnonzero(least < 0)
            is_least = beyond[:2].take(moving, axis=1) == least.take(moving)
            edge = np.where(is_least[0], 0, 2 - is_least[1])
            walking = walking.take(moving)
            found[walking] = current = self.neighbours.take(3 * current.take(moving) + edge)
            walking, current = walking[current >= 0], current[current >= 0]
            if len(walking) == 0:
                break
            areas = self._areas(x.take(walking), y.take(walking), current)
            for row, own in zip(weights, areas):
                row[walking] = own
        for row in np.concatenate([walking, np.flatnonzero(self.flat.take(found) & (found >= 0))]):
            found[row], weights[:, row] = self._locate_slowly(x[row], y[row])
        with np.errstate(divide="ignore", invalid="ignore"):
            return found, (weights / weights.sum(axis=0)).T

    def off_the_edges(self, points: np.ndarray, found: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Located points in the mesh's own coordinates, with those on an edge moved inside by more than rounding."""
        moved = points - self.origin
        margin = 2 * self._noise / self.edge_lengths[:, found].min(axis=0)[:, None]
        rows = np.flatnonzero((found >= 0) & (weights < margin).any(axis=1))
        shares = np.maximum(weights[rows], margin[rows])
        moved[rows] = np.einsum(
            "nk,nkd->nd", shares / shares.sum(axis=1, keepdims=True), self.points[self.triangles[found[rows]]]
        )
        return moved

    def _areas(self, x: Any, y: Any, triangles: np.ndarray) -> np.ndarray:
        """Twice the signed area (3, n) between each point and each edge of its triangle."""
        start_x, start_y, normal_x, normal_y = (
            table.take(triangles, axis=1, mode="clip")
            for table in (self._start_x, self._start_y, self._normal_x, self._normal_y)
        )
        normal_x *= np.subtract(x, start_x, out=start_x)
        normal_y *= np.subtract(y, start_y, out=start_y)
        normal_x += normal_y
        return normal_x

    def _locate_slowly(self, x: float, y: float) -> tuple[int, np.ndarray]:
        """For the rare walk that ends in a triangle of no area, as Qhull leaves along a straight border."""
        areas = self._areas(x, y, np.arange(len(self.triangles)))
        margin = np.where(self.flat, -np.inf, (areas / self.edge_lengths).min(axis=0))
        best = int(margin.argmax())
        return best if margin[best] >= -2 * self._noise else -1, areas[:, best]

    def _bucket(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        column, row = (
            np.clip(axis / self._bucket_size, 0, count - 1).astype(int) for axis, count in zip((x, y), self._buckets)
        )
        return row * self._buckets[0] + column

    def _index_buckets(self, x: np.ndarray, y: np.ndarray) -> None:
        """A coarse raster of starting triangles, by their centres. An empty bucket borrows from the nearest other."""
        extent = np.array([axis.max() for axis in self.points.T])
        self._bucket_size = max(np.sqrt(extent.prod() / len(x)), extent.max() / len(x))
        self._buckets = (extent / self._bucket_size).astype(int) + 1
        starts = np.full(self._buckets.prod(), -1)
        starts[self._bucket(x, y)] = np.arange(len(x))
        empty = (starts < 0).reshape(self._buckets[::-1])
        rows, columns = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
        self._starts = starts[(rows * self._buckets[0] + columns).ravel()]
