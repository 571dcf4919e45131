"""Kriging many sets of values at the same samples at once, with all samples or by the patches of kriging.

The weights do not depend on the values. So the drift is estimated once for each set, and what it leaves is kriged about
a mean of 0 in the dual form, which is one matrix product for all the sets.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..data.samples import Samples
from ..kriging.global_solver import SingularSystem
from ..kriging.patch import Patch
from ..kriging.patch_solver import PatchSolver
from ..kriging.solvers import ALL_UP_TO, patch_space
from ..kriging.system import SINGULAR, System
from ..kriging.thinning import MOST_ROWS
from ..kriging.triangular import inverse_factor, times_lower, times_lower_transposed
from ..prediction.prediction import Targets
from ..runtime.blas import product, solve_lower
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.patches import CROWD, Cover
from ..space.points import length
from ..variogram.model import Model, semivariance_between

_BUNCHES = 500
_STRIP, _NEARBY = 60_000, 512


class Conditioning:
    """Kriging of `values` (n, r) at the samples. Their mean is 0 if it is `known`, and otherwise a drift."""

    def __init__(
        self, samples: Samples, values: np.ndarray, model: Model, known: bool, drift_degree: int, job: Job
    ) -> None:
        system = System([samples], model, [0.0] if known else None, drift_degree)
        self._system = system if known else system.without_anchors()
        self._reach = max(part.reach for part in model.structures) + system.zero
        drift = self._drift_at(Targets(samples.points, samples.covariates))
        # Under a smooth model, the blend of patches can show in the gaps of a survey.
        if len(samples) <= (MOST_ROWS if _is_smooth(model) else ALL_UP_TO):
            self._patches = None
            rows = np.arange(len(samples))
            inverse = inverse_factor(
                lambda start, end: model.sill - system.gamma(rows[start:end, None], rows[:end]),
                len(rows),
                SINGULAR,
                job,
            )
            if inverse is None:
                raise _too_smooth()
            whitened, terms = times_lower(inverse, np.hstack([drift, values])), drift.shape[1]
            self._slopes = _fitted(whitened, terms)
            job.check()
            rest = whitened[:, terms:] - product(whitened[:, :terms], self._slopes)
            self._dual = times_lower_transposed(inverse, rest)
        else:
            self._patches = _Patches(system, patch_space(model, samples), False, job)
            self._values, self._slopes = self._patches.detrended(values, drift, job)

    @property
    def rows(self) -> int:
        """How many samples each target is weighed against, at most, where that is all of them."""
        return 0 if self._patches else len(self._system)

    def at(self, targets: Targets) -> np.ndarray:
        """Estimates (m, r)."""
        result, points = product(self._drift_at(targets), self._slopes), targets.points
        if self._patches is None:
            return result + self._spread(self._system.coordinates.T, self._dual, points)
        cover, nodes = self._patches.around(points), self._patches.nodes
        shares = cover.weights / np.bincount(cover.rows, cover.weights)[cover.rows]
        for rows, part in zip(self._patches.rows(cover), cover.parts()):
            dual, own = _dual(_factored(nodes, rows), self._values[rows]), cover.rows[part]
            result[own] += shares[part, None] * self._spread(nodes.coordinates.T[rows], dual, points[own])
        return result

    def _drift_at(self, targets: Targets) -> np.ndarray:
        return self._system.drift_at_targets(targets, np.zeros(1, int)).T

    def _spread(self, positions: np.ndarray, dual: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Σᵢ C(x, xᵢ) dualᵢ, over the positions that are in reach."""
        system, result = self._system, np.zeros((len(points), dual.shape[1]))
        if np.isfinite(self._reach) and len(points) > _NEARBY:
            near = self._in_reach(positions, points)
            positions, dual = positions[near], dual[near]
        step = _NEARBY if np.isfinite(self._reach) else max(32, _STRIP // len(positions))
        for start in range(0, len(points), step):
            some = points[start : start + step]
            near = self._in_reach(positions, some)
            if len(positions[near]):
                gamma = semivariance_between(system.model, some, positions[near], 0, 0, system.zero)
                result[start : start + step] = product(np.subtract(system.model.sill, gamma, out=gamma), dual[near])
        return result

    def _in_reach(self, positions: np.ndarray, points: np.ndarray) -> Any:
        if np.isinf(self._reach):
            return slice(None)
        gaps = [axis - axis.clip(own.min(), own.max()) for axis, own in zip(positions.T, points.T)]
        return np.flatnonzero(length(gaps) <= self._reach)


class _Patches(PatchSolver):
    """Kriging's own patches and bunches, laid open."""

    @property
    def nodes(self) -> System:
        return self._nodes

    def around(self, points: np.ndarray) -> Cover:
        return self._patches.covering(self._space.straightened(points), True, self._tight)

    def rows(self, cover: Cover) -> list[np.ndarray]:
        return self._seen_from(cover)

    def detrended(self, values: np.ndarray, drift: np.ndarray, job: Job) -> tuple[np.ndarray, np.ndarray]:
        """What the drift leaves of the values at all nodes, and its coefficients, found as kriging finds them."""
        nodes, pyramid, terms = self._nodes, self._pyramid, drift.shape[1]
        drift, means = pyramid.means(drift.T).T, np.empty((len(nodes), values.shape[1]))
        for first in range(0, values.shape[1], 10):
            job.check()
            means[:, first : first + 10] = pyramid.means(values[:, first : first + 10].T).T

        def whitened(rows: np.ndarray) -> np.ndarray:
            return solve_lower(_factored(nodes, rows), np.hstack([drift[rows], means[rows]]))

        even = pyramid.evenly(_BUNCHES)
        equations = [whitened(even)]
        if len(nodes.covariates):
            places = pyramid.centres[:, pyramid.representatives(even[:: -(-len(even) // 48)])]
            cover = self._patches.covering(places.T, overlapping=False)
            equations += [whitened(rows[::-1])[-CROWD // 2 :] for rows in self._seen_from(cover)]
        slopes = _fitted(np.vstack(equations), terms)
        for start in range(0, len(means), 4096):
            means[start : start + 4096] -= product(drift[start : start + 4096], slopes)
        return means, slopes


def _is_smooth(model: Model) -> bool:
    return any(part.shape in ("gaussian", "cubic", "hole") or (part.smoothness or 0) > 1 for part in model.structures)


def _factored(system: System, rows: np.ndarray) -> np.ndarray:
    """The Cholesky factor of these rows' covariances."""
    patch = Patch(system, rows)
    if not patch.regular:
        raise _too_smooth()
    return patch.factor[1:, 1:]


def _too_smooth() -> SingularSystem:
    return SingularSystem(
        tr(
            "This model is too smooth to simulate from these samples, because some carry no information of their own. "
            "Add a small nugget (1% of the sill will do)."
        )
    )


def _dual(factor: np.ndarray, values: np.ndarray) -> np.ndarray:
    return solve_lower(factor, solve_lower(factor, values), transposed=True)


def _fitted(whitened: np.ndarray, terms: int) -> np.ndarray:
    """Least-squares coefficients (terms, r) of the first columns for each of the others."""
    if not terms:
        return np.zeros((0, whitened.shape[1]))
    norms = np.linalg.norm(whitened[:, :terms], axis=0)
    return product(np.linalg.pinv(whitened[:, :terms] / norms), whitened[:, terms:]) / norms[:, None]
