"""Interpolation within Delaunay triangles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..data.samples import Samples, require_samples
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor
from ..runtime.choices import require_choice
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.libraries import interpolate, sparse
from ..space.distance import SPHERE
from ..space.polylines import Polylines
from .break_lines import as_break_lines, broken_mesh
from .forced_edges import edge_keys, side_keys
from .mesh import Mesh
from .natural_neighbour import NaturalNeighbour
from .network import VALUE, WORKING

METHODS = ("linear", "mean", "cubic", "natural neighbour")
CUBIC_LEAVE_ONE_OUT = 1000


class Triangulation(Predictor):
    """A plane through each triangle (`linear`), its corners' `mean`, a smooth Clough–Tocher patch (`cubic`), or
    Sibson's `natural neighbour`.

    There is no value outside the hull, nor in a triangle with an edge longer than `max_edge`. `on_globe` takes
    3D points to lie on the Earth's surface. No triangle crosses the `break_lines`, each of which is an array of
    vertices, with their values as a last column if they have any.

    The triangles' corners are the `points` with their `values`: the samples, and then the break lines' vertices.
    `clashes` are the differences between two values that were given for one place, and `break_edges` (k, 2) are the
    pairs of corners that break lines join.
    """

    def __init__(
        self,
        samples: Samples,
        method: str = "linear",
        max_edge: float | None = None,
        *,
        break_lines: Sequence[Any] | Polylines | None = None,
        on_globe: bool = False,
        job: Job | None = None,
    ) -> None:
        require_samples(samples, 3, tr("Triangulation"), tr("Use inverse distance weighting or nearest neighbour."))
        require_choice(method, METHODS)
        samples = samples.in_space(SPHERE) if on_globe else samples
        if samples.chart_dimension != 2 or (on_globe and samples.dimension != 3):
            raise VarioKrigeError(tr("Triangulation needs points with two coordinates."))
        if max_edge is not None and not max_edge > 0:
            raise VarioKrigeError(tr("The longest edge must be above zero. Leave it unset for no limit."))
        self.samples, self.method, self.max_edge = samples, method, max_edge
        self._lines = as_break_lines(break_lines, samples.dimension)
        self._mesh = mesh = self._meshed(job or Job())
        self._kept = np.append(self._short_enough(mesh.triangles), False)
        if not self._kept.any():
            raise VarioKrigeError(
                tr("Every triangle has an edge longer than {edge:g}. Raise the limit.", edge=max_edge)
            )
        self._corner_values = self.values[mesh.triangles]
        self._cubic = self._natural = None
        if method == "natural neighbour":
            count = len(self.points)
            walls = np.isin(
                side_keys(mesh.triangles, count), edge_keys(self.break_edges[:, 0], self.break_edges[:, 1], count)
            )
            self._natural = NaturalNeighbour(mesh, self.values, walls)
        if method == "cubic":
            # The gradients converge to an absolute tolerance, so the values and distances are made unitless.
            self._centre, self._spread = samples.values.mean(), samples.values.std() or 1.0
            self._size = mesh.points.max()
            self._cubic = interpolate.CloughTocher2DInterpolator(
                mesh.delaunay, (samples.values - self._centre) / self._spread * self._size, tol=1e-10, maxiter=2000
            )
            self._cubic(mesh.points[:1])  # scipy fills its caches on first use, which threads must not race for.

    def _meshed(self, job: Job) -> Mesh:
        samples = self.samples
        if self._lines is None:
            self.points, self.values = samples.points, samples.values
            self.break_edges, self.clashes = np.empty((0, 2), int), np.empty(0)
            return Mesh(samples.space.charted(samples.points), job, self.method == "cubic")
        if self.method == "cubic":
            raise VarioKrigeError(
                tr(
                    "The cubic method is smooth everywhere, so it cannot bend at break lines. Choose 'natural "
                    "neighbour' or 'linear', or clear the break lines."
                )
            )
        mesh, network = broken_mesh(samples, self._lines, job)
        self.points, self.values = network.nodes[:, WORKING], network.nodes[:, VALUE]
        self.break_edges, self.clashes = network.edges, network.clashes
        return mesh

    @property
    def triangles(self) -> np.ndarray:
        """Corners (t, 3) of the triangles that have values."""
        return self._mesh.triangles[self._kept[:-1]]

    def with_samples(self, samples: Samples, job: Job | None = None) -> Triangulation:
        samples = samples.in_space(self.samples.space)
        return Triangulation(samples, self.method, self.max_edge, break_lines=self._lines, job=job)

    def batch_size(self) -> int:
        return self._natural.batch_size if self._natural else super().batch_size()

    def describe(self) -> dict[str, str]:
        return {
            "METHOD": self.method if self._natural else f"{self.method} triangulation",
            **({"MAX_EDGE": f"{self.max_edge:g}"} if self.max_edge else {}),
        }

    def _short_enough(self, triangles: np.ndarray) -> np.ndarray:
        if self.max_edge is None:
            return np.ones(len(triangles), bool)
        corners = self.points[triangles]
        return np.linalg.norm(corners - corners[:, [1, 2, 0]], axis=2).max(axis=1) <= self.max_edge * (1 + 1e-9)

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        points = self.samples.space.charted(targets.points)
        found, weights = self._mesh.locate(points)
        if self._cubic is None:
            corners = self._corner_values.take(found, axis=0)
            values = corners.mean(axis=1) if self.method == "mean" else np.einsum("nk,nk->n", weights, corners)
            if self._natural:
                values = self._natural.at(points, np.where(self._kept[found], found, -1), weights, values)
        else:
            # scipy allows no rounding at the hull's very edge, so points there move a hair inside.
            inside = self._mesh.off_the_edges(points, found, weights)
            values = self._cubic(inside) / self._size * self._spread + self._centre
        return Prediction(np.where(self._kept[found], values, np.nan))

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        """Removing a vertex changes only the triangles among its neighbours; a cubic's gradients change everywhere."""
        count = len(self.samples)
        if self._natural or self._lines:
            return self._left_out_in_rounds(rows, job)
        if self._cubic is not None and count > CUBIC_LEAVE_ONE_OUT:
            raise VarioKrigeError(
                tr(
                    "Leave-one-out of the cubic method is limited to {limit:,} points. Use k-fold.",
                    limit=CUBIC_LEAVE_ONE_OUT,
                )
            )
        adjacency = self._mesh.adjacency()
        starts, adjacent = adjacency.indptr, adjacency.indices
        estimate = np.full(len(rows), np.nan)
        for done, row in enumerate(rows):
            job.advance(done / len(rows))
            others = np.delete(np.arange(count), row) if self._cubic else adjacent[starts[row] : starts[row + 1]]
            try:
                reduced = self.with_samples(self.samples.subset(others))
            except VarioKrigeError:
                continue  # No triangle is left around this sample, so it has no estimate.
            estimate[done] = reduced.predict_batch(Targets(self.samples.points[row : row + 1]), False).estimate[0]
        return Prediction(estimate)

    def _left_out_in_rounds(self, rows: np.ndarray, job: Job) -> Prediction:
        """Samples that have no say in one another's estimate are left out together, so a few meshes serve them all.

        Each mesh is built anew, so that no break line keeps a value that it took from a sample that is left out.
        """
        count, rounds = len(self.samples), self._rounds(rows, job)
        estimate = np.full(count, np.nan)
        for number, stage in job.stages(range(rounds.max() + 1)):
            stage.advance(0)
            try:
                reduced = self.with_samples(self.samples.subset(rounds != number), stage)
            except VarioKrigeError:
                continue  # No triangle is left.
            hidden = rounds == number
            estimate[hidden] = reduced.predict(self.samples.points[hidden], job=stage.part(1, 1)).estimate
        return Prediction(estimate[rows])

    def _rounds(self, rows: np.ndarray, job: Job) -> np.ndarray:
        """For each sample the first round that none of its neighbours has, or −1 if it is not among the rows."""
        count, links = len(self.samples), self._mesh.adjacency()
        if self._lines:
            # A line's vertices pass on the values of the samples on both sides of it.
            onward = links[:count, count:]
            links = links[:count, :count] + onward @ onward.T
        links = sparse.csr_matrix(links)
        rounds = np.full(count, -1)
        for row in rows.tolist():
            job.check()
            taken = set(rounds[links.indices[links.indptr[row] : links.indptr[row + 1]]].tolist())
            rounds[row] = min(set(range(len(taken) + 1)) - taken)
        return rounds
