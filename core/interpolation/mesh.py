"""A Delaunay triangulation, and finding the triangle that holds a point."""

from __future__ import annotations

import numpy as np

from ..errors import VarioKrigeError
from ..language import tr
from ..libraries import ndimage, spatial
from ..samples import rounding_noise


class Mesh:
    """`triangles` (t, 3) of plane points, counter-clockwise, with `neighbours` across the edge opposite each corner."""

    def __init__(self, points: np.ndarray) -> None:
        # Qhull loses digits far from the origin.
        self.origin = points.min(axis=0)
        self.points = points - self.origin
        self._noise = rounding_noise(points)
        try:
            self.delaunay = spatial.Delaunay(self.points)
        except RuntimeError as error:
            raise VarioKrigeError(
                tr("The points lie on one line, so they form no triangle. Use inverse distance weighting or kriging.")
            ) from error
        self.triangles, self.neighbours = self.delaunay.simplices.astype(int), self.delaunay.neighbors
        x, y = (axis[self.triangles.T] for axis in self.points.T)
        # For each edge, a point on it and its inward unit normal: four rows an edge.
        along_x, along_y = x[[2, 0, 1]] - x[[1, 2, 0]], y[[2, 0, 1]] - y[[1, 2, 0]]
        self.edge_lengths = np.sqrt(along_x**2 + along_y**2)
        self._edges = np.array([x[[1, 2, 0]], y[[1, 2, 0]], -along_y, along_x]).reshape(12, -1).T.copy()
        self._flat = np.abs(along_x[0] * along_y[1] - along_y[0] * along_x[1]) <= self._noise * self.edge_lengths.max(
            axis=0
        )
        self._index_buckets(np.column_stack([x.mean(axis=0), y.mean(axis=0)]))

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
            edges = self._edges.take(current, axis=0).T
            areas = (x[walking] - edges[0:3]) * edges[6:9] + (y[walking] - edges[3:6]) * edges[9:12]
            weights[walking] = areas.T
            beyond = areas + self._noise * self.edge_lengths.take(current, axis=1)
            moving = np.flatnonzero(beyond.min(axis=0) < 0)
            walking = walking[moving]
            found[walking] = following = self.neighbours[current[moving], beyond[:, moving].argmin(axis=0)]
            walking = walking[following >= 0]
        for row in np.concatenate([walking, np.flatnonzero(self._flat[found] & (found >= 0))]):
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

    def _locate_slowly(self, point: np.ndarray) -> tuple[int, np.ndarray]:
        """For the rare walk that ends in a triangle of no area, as Qhull leaves along a straight border."""
        edges = self._edges.T
        areas = (point[0] - edges[0:3]) * edges[6:9] + (point[1] - edges[3:6]) * edges[9:12]
        margin = np.where(self._flat, -np.inf, (areas / self.edge_lengths).min(axis=0))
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
