"""Interpolation within Delaunay triangles."""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples, require_samples
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor
from ..runtime.choices import require_choice
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.libraries import interpolate
from ..space.distance import SPHERE
from .mesh import Mesh

METHODS = ("linear", "mean", "cubic")
CUBIC_LEAVE_ONE_OUT = 1000


class Triangulation(Predictor):
    """A plane through each triangle (`linear`), its corners' `mean`, or a smooth Clough–Tocher patch (`cubic`).

    There is no value outside the hull, nor in a triangle with an edge longer than `max_edge`. `on_globe` takes
    3D points to lie on the Earth's surface.
    """

    def __init__(
        self,
        samples: Samples,
        method: str = "linear",
        max_edge: float | None = None,
        *,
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
        self._mesh = mesh = Mesh(self.samples.space.charted(samples.points), job or Job(), method == "cubic")
        self._kept = np.append(self._short_enough(mesh.triangles), False)
        if not self._kept.any():
            raise VarioKrigeError(
                tr("Every triangle has an edge longer than {edge:g}. Raise the limit.", edge=max_edge)
            )
        self._corner_values = samples.values[mesh.triangles]
        self._cubic = None
        if method == "cubic":
            # The gradients converge to an absolute tolerance, so the values and distances are made unitless.
            self._centre, self._spread = samples.values.mean(), samples.values.std() or 1.0
            self._size = mesh.points.max()
            self._cubic = interpolate.CloughTocher2DInterpolator(
                mesh.delaunay, (samples.values - self._centre) / self._spread * self._size, tol=1e-10, maxiter=2000
            )
            self._cubic(mesh.points[:1])  # scipy fills its caches on first use, which threads must not race for.

    @property
    def triangles(self) -> np.ndarray:
        """Sample rows (t, 3) of the triangles that have values."""
        return self._mesh.triangles[self._kept[:-1]]

    def with_samples(self, samples: Samples, job: Job | None = None) -> Triangulation:
        return Triangulation(samples.in_space(self.samples.space), self.method, self.max_edge, job=job)

    def describe(self) -> dict[str, str]:
        return {
            "METHOD": f"{self.method} triangulation",
            **({"MAX_EDGE": f"{self.max_edge:g}"} if self.max_edge else {}),
        }

    def _short_enough(self, triangles: np.ndarray) -> np.ndarray:
        if self.max_edge is None:
            return np.ones(len(triangles), bool)
        corners = self.samples.points[triangles]
        return np.linalg.norm(corners - corners[:, [1, 2, 0]], axis=2).max(axis=1) <= self.max_edge * (1 + 1e-9)

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        points = self.samples.space.charted(targets.points)
        found, weights = self._mesh.locate(points)
        if self._cubic is None:
            corners = self._corner_values.take(found, axis=0)
            values = corners.mean(axis=1) if self.method == "mean" else np.einsum("nk,nk->n", weights, corners)
        else:
            # scipy allows no rounding at the hull's very edge, so points there move a hair inside.
            inside = self._mesh.off_the_edges(points, found, weights)
            values = self._cubic(inside) / self._size * self._spread + self._centre
        return Prediction(np.where(self._kept[found], values, np.nan))

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        """Removing a vertex changes only the triangles among its neighbours; a cubic's gradients change everywhere."""
        count = len(self.samples)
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
