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
        x, y = (axis[self.triangles.T] for axis in self.points.T)
        # For each edge, its start and its inward normal, which is as long as the edge.
        self._start_x, self._start_y = x[[1, 2, 0]], y[[1, 2, 0]]
        self._normal_x, self._normal_y = self._start_y - y[[2, 0, 1]], x[[2, 0, 1]] - self._start_x
        self.edge_lengths = np.sqrt(self._normal_x**2 + self._normal_y**2)
        doubled_areas = self._normal_x[0] * self._normal_y[1] - self._normal_y[0] * self._normal_x[1]
        self.flat = np.abs(doubled_areas) <= self._noise * self.edge_lengths.max(axis=0)
        if self.flat.all():  # Far from the origin, rounding bends a diagonal line enough for Qhull.
            raise on_one_line()
        self._index_buckets(np.column_stack([x.mean(axis=0), y.mean(axis=0)]))

    def adjacency(self) -> Any:
        """A sparse matrix whose rows list the points joined to each point."""
        starts, ends = self.triangles.ravel(), self.triangles[:, [1, 2, 0]].ravel()
        edges = sparse.csr_matrix((np.ones(len(starts), bool), (starts, ends)), shape=(len(self.points),) * 2)
        return edges + edges.T

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's triangle (−1 outside the hull) and barycentric weights (n, 3).

        All points walk at once, each from a nearby triangle across the edge that it lies furthest beyond.
        """
        points = points - self.origin
        found = self._starts[self._bucket(points)]
        weights = np.zeros((len(points), 3))
        walking: np.ndarray = np.arange(len(points))
        x, y = np.ascontiguousarray(points.T)
        for _ in range(len(self.triangles) + 1):
            if len(walking) == 0:
                break
            current = found[walking]
            areas = self._areas(x[walking], y[walking], current)
            weights[walking] = areas.T
            beyond = areas + self._noise * self.edge_lengths.take(current, axis=1)
            moving = np.flatnonzero(beyond.min(axis=0) < 0)
            walking = walking[moving]
            found[walking] = following = self.neighbours[current[moving], beyond[:, moving].argmin(axis=0)]
            walking = walking[following >= 0]
        for row in np.concatenate([walking, np.flatnonzero(self.flat[found] & (found >= 0))]):
            found[row], weights[row] = self._locate_slowly(points[row])
        with np.errstate(divide="ignore", invalid="ignore"):
            return found, weights / np.einsum("nk->n", weights)[:, None]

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
        return (x - start_x) * normal_x + (y - start_y) * normal_y

    def _locate_slowly(self, point: np.ndarray) -> tuple[int, np.ndarray]:
        """For the rare walk that ends in a triangle of no area, as Qhull leaves along a straight border."""
        areas = self._areas(point[0], point[1], np.arange(len(self.triangles)))
        margin = np.where(self.flat, -np.inf, (areas / self.edge_lengths).min(axis=0))
        best = int(margin.argmax())
        return best if margin[best] >= -2 * self._noise else -1, areas[:, best]

    def _bucket(self, points: np.ndarray) -> np.ndarray:
        cells = np.clip(points / self._bucket_size, 0, self._buckets - 1).astype(int)
        return cells[:, 1] * self._buckets[0] + cells[:, 0]

    def _index_buckets(self, centres: np.ndarray) -> None:
        """A coarse raster of starting triangles. An empty bucket borrows from the nearest filled one."""
        extent = self.points.max(axis=0)
        self._bucket_size = max(np.sqrt(extent.prod() / len(centres)), extent.max() / len(centres))
        self._buckets = (extent / self._bucket_size).astype(int) + 1
        starts = np.full(self._buckets.prod(), -1)
        starts[self._bucket(centres)] = np.arange(len(centres))
        empty = (starts < 0).reshape(self._buckets[::-1])
        rows, columns = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
        self._starts = starts[(rows * self._buckets[0] + columns).ravel()]
