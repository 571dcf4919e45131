"""The kriging equations, shared by every variant and solver. docs/solvers.md derives them, in these terms:

    a    a variable's anchor: weights that must sum to 1 or 0 are met by kriging the increments Z(xᵢ) − Z(a)
    G    the increments' covariances, LLᵀ; a hat stands for L⁻¹ times
    c    their covariances to the target; z, F and f are the data, and the drift terms at the samples and the target

    RRᵀ = F̂ᵀF̂        t = R⁻¹(f − F̂ᵀĉ)
    estimate = z(a) + ẑ·ĉ + (R⁻¹F̂ᵀẑ)·t        variance = Var[Z(x) − Z(a)] − ĉ·ĉ + t·t

Arrays keep their batch axes last: s for neighbour sets, n for targets.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from ..data.drift import monomials
from ..data.samples import Samples
from ..prediction.prediction import Prediction, Targets
from ..runtime.blas import product
from ..runtime.job import Job
from ..space.points import rounding_noise
from ..variogram.model import Model, semivariance, total_sills
from .batched import cholesky, dot, forward
from .support import MeanTarget

# A pivot this small, relative to its variance, leaves too few correct digits to map.
SINGULAR = 1e-11


class TargetTerms(NamedTuple):
    """The `drift` terms f (p, n), `base` z(a), `spread` Var[Z(x) − Z(a)], and `to_anchor` Var Z(x) − Var Z(a)."""

    drift: np.ndarray
    base: np.ndarray
    spread: np.ndarray
    to_anchor: np.ndarray


class Solution(NamedTuple):
    """Results (n,). `smoothing` is Var Z − Var Z*, which a back-transform needs to be unbiased."""

    estimate: np.ndarray
    variance: np.ndarray
    smoothing: np.ndarray
    singular: np.ndarray

    def as_prediction(self, scale: float = 1.0) -> Prediction:
        """With no value where the system is singular, and the variances multiplied by `scale`."""
        estimate = np.where(self.singular, np.nan, self.estimate)
        variance = np.where(np.isnan(estimate), np.nan, np.maximum(self.variance, 0.0) * scale)
        return Prediction(estimate, variance, int(self.singular.sum()), None, self.smoothing * scale)


class System:
    """The samples of all variables in one stack, primary first, with the model and the drift."""

    def __init__(
        self, variables: Sequence[Samples], model: Model, means: Sequence[float] | None, drift_degree: int
    ) -> None:
        primary = variables[0]
        self.model = model
        self.anchored = means is None
        self.drift_degree = drift_degree
        self.sizes = [len(samples) for samples in variables]
        self.starts = np.cumsum([0, *self.sizes[:-1]])
        self.variable = np.repeat(np.arange(len(variables)), self.sizes)
        points = np.concatenate([samples.points for samples in variables])
        self.zero, self.dimension = rounding_noise(points), primary.dimension
        self.coordinates = np.ascontiguousarray(points.T)
        self.means = np.zeros(len(variables)) if means is None else np.array(means, dtype=float)
        self.values = np.concatenate([samples.values for samples in variables]) - self.means[self.variable]
        self.errors = None
        if any(samples.errors is not None for samples in variables):
            self.errors = np.concatenate([np.zeros(len(s)) if s.errors is None else s.errors for s in variables])
        self.covariates = np.empty((0, len(primary))) if primary.covariates is None else primary.covariates.T.copy()
        self.sills: np.ndarray = total_sills(model) * model.has_sill
        # How many of the drift's terms are the variables' constants, which otherwise the anchors take care of.
        self.constants = 0
        self.drift_terms = len(monomials(list(self.coordinates[:, :1]), drift_degree)) + len(self.covariates)
        # Where a row is the mean of several samples, what that adds to its quadratic terms.
        self.moments: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.values)

    def without_anchors(self) -> System:
        """The same equations with each variable's unknown mean as a drift term. It needs a model with a sill."""
        twin, count = copy(self), len(self.sizes)
        twin.means = np.bincount(self.variable, self.values) / self.sizes
        twin.values = self.values - twin.means[self.variable]
        twin.anchored, twin.constants, twin.drift_terms = False, count, self.drift_terms + count
        return twin

    def variable_of(self, rows: np.ndarray) -> Any:
        return 0 if len(self.sizes) == 1 else self.variable[rows]

    def gamma(self, first: np.ndarray, second: np.ndarray, variable: int | None = None) -> np.ndarray:
        """γ between the samples of two index arrays that broadcast, less a sample's error variance with itself.

        It is quicker if all of `first` are known to be of one `variable`.
        """
        own = self.variable_of(first) if variable is None else variable
        lag = [axis[first] - axis[second] for axis in self.coordinates]
        gamma = semivariance(self.model, lag, own, self.variable_of(second), zero=self.zero)
        if self.errors is not None:
            gamma -= (first == second) * self.errors[first]
        return gamma

    def gamma_to_targets(
        self, positions: Sequence[np.ndarray], variable: Any, targets: Targets, shape: tuple[int, ...] = (-1,)
    ) -> np.ndarray:
        """Mean γ (k, *shape) from samples to the primary at the targets. Positions, by axis, broadcast to that."""
        if isinstance(targets, MeanTarget):
            points = np.column_stack([position.ravel() for position in positions])
            return targets.quadrature.gamma_from(self.model, points, np.squeeze(variable)[()])[:, None]
        axes = np.ascontiguousarray(targets.points.T)
        lag = [position - axis.reshape(shape) for position, axis in zip(positions, axes)]
        if targets.offsets is None:
            return semivariance(self.model, lag, variable, 0, zero=self.zero)
        offsets, shares = targets.parts()
        offsets = np.moveaxis(offsets, 2, 0)
        offsets = offsets.reshape(*offsets.shape[:2], 1, *(shape if offsets.shape[2] > 1 else [1] * len(shape)))
        total = np.zeros(lag[0].shape)
        step = max(1, 65_536 // total.size)
        for start in range(0, len(shares), step):
            shifted = [h - axis[start : start + step] for h, axis in zip(lag, offsets)]
            gamma = semivariance(self.model, shifted, variable, 0, zero=self.zero if targets.discrete else -1)
            total += np.einsum("m,m...->...", shares[start : start + step], gamma)
        return total

    def gamma_within(self, targets: Targets) -> Any:
        """γ̄(V, V) of the targets' support."""
        if targets.offsets is None:
            return 0.0
        if isinstance(targets, MeanTarget):
            return targets.quadrature.gamma_within(self.model)
        offsets, shares = np.moveaxis(targets.offsets, 2, 0), targets.parts()[1]
        total = np.zeros(offsets.shape[2])
        step = max(1, 200_000 // offsets[0].size)
        for start in range(0, len(shares), step):
            gamma = semivariance(
                self.model,
                list(offsets[:, start : start + step, None] - offsets[:, None]),
                zero=self.zero if targets.discrete else -1,
            )
            total += np.einsum("a,b,abn->n", shares[start : start + step], shares, gamma)
        return total

    def gamma_between(self, rows: np.ndarray, weights: np.ndarray, job: Job) -> np.ndarray:
        """ΣΣλᵢλⱼγ(xᵢ, xⱼ) for each set of `weights` (s, k) of these rows."""
        total, step = np.zeros(len(weights)), max(4, 65_536 // len(rows))
        for start in range(0, len(rows), step):
            job.check()
            gamma = self.gamma(rows[start : start + step, None], rows[start:])
            gamma[:, step:] *= 2
            total += np.einsum("is,si->s", product(gamma, weights[:, start:].T), weights[:, start : start + step])
        return total

    def target_terms(
        self, targets: Targets, anchor: np.ndarray, base: Any, from_anchor: np.ndarray, anchor_gamma: Any
    ) -> TargetTerms:
        """For an `anchor` row of value `base`, with γ from it to the targets and to itself, used only if `anchored`."""
        within = self.gamma_within(targets)
        if self.anchored:
            spread, to_anchor = 2 * from_anchor - within - anchor_gamma, anchor_gamma - within
        else:
            spread = to_anchor = self.sills[0, 0] - within
        return TargetTerms(self.drift_at_targets(targets, anchor), base, spread, to_anchor)

    def drift(self, rows: np.ndarray, anchor: np.ndarray) -> list[np.ndarray]:
        """Each drift term at primary samples, as an increment from the anchor.

        Polynomials are centred on the anchor, which keeps a small neighbourhood well conditioned.
        """
        lag = [axis[rows] - axis[anchor] for axis in self.coordinates[: self.dimension]] if self.drift_degree else []
        terms = monomials(lag, self.drift_degree)
        if self.moments is not None:
            terms[len(lag) :] = [
                term + each[rows] - each[anchor] for term, each in zip(terms[len(lag) :], self.moments)
            ]
        return terms + [column[rows] - column[anchor] for column in self.covariates]

    def drift_at_targets(self, targets: Targets, anchor: np.ndarray) -> np.ndarray:
        """Any `constants`, then the same terms (p, n), averaged over each target's support."""
        terms = []
        if self.drift_degree:
            offsets, shares = targets.parts()
            lag = np.moveaxis(targets.points - self.coordinates[:, anchor].T + offsets, 2, 0)[: self.dimension]
            terms = [np.einsum("m,mn->n", shares, term) for term in monomials(list(lag), self.drift_degree)]
            if self.moments is not None:
                terms[len(lag) :] = [term - each[anchor] for term, each in zip(terms[len(lag) :], self.moments)]
        if len(self.covariates) and targets.covariates is not None:
            terms += list(targets.covariates.T - self.covariates[:, anchor])
        constants = [np.full(len(targets), float(code == 0)) for code in range(self.constants)]
        return np.reshape(constants + terms, (-1, len(targets)))


def drift_gram(columns: np.ndarray) -> np.ndarray:
    """[F̂, ẑ, û]ᵀF̂ (p + 2, p, s) from those columns (p + 2, k, s), where u is the increments' covariance with Z(a)."""
    return np.einsum("aks,bks->abs", columns, columns[:-2])


class Whitened:
    """The drift's part of the solution, from the `drift_gram` of some neighbour sets and each term's largest size."""

    def __init__(self, gram: np.ndarray, drift_scale: np.ndarray) -> None:
        self.terms = terms = len(gram) - 2
        self.drift_scale = drift_scale
        if terms:
            # The rows below the square part come out as R⁻¹F̂ᵀẑ and R⁻¹F̂ᵀû.
            floors = 1e-10 * gram[range(terms), range(terms)]
            self.factor, self.reciprocal = cholesky(
                lambda j, rest: np.subtract(rest, gram[j:, j], out=rest), gram.shape, floors
            )

    def solve(self, of_target: np.ndarray, products: np.ndarray, square: np.ndarray, known: TargetTerms) -> Solution:
        """Finish the targets, from [F̂, ẑ, û]ᵀĉ (p + 2, n) and ĉ·ĉ."""
        terms, (drift, base, spread, to_anchor) = self.terms, known
        estimate, variance = base + products[terms], spread - square
        smoothing = to_anchor - 2 * products[terms + 1] - square
        singular = np.zeros(len(estimate), bool)
        if terms:
            gap, left_over = forward(self.factor, self.reciprocal, of_target, drift - products[:terms])
            fitted, _ = forward(self.factor, self.reciprocal, of_target, products[:terms].copy())
            data, anchor = self.factor[terms:].take(of_target, axis=2)
            estimate += dot(data, gap)
            variance += dot(gap, gap)
            smoothing -= dot(2 * (anchor + fitted) + gap, gap)
            # A term that is redundant among the neighbours is harmless only if it is redundant at the target too.
            if len(left_over):
                singular = (np.abs(left_over) > 1e-6 * self.drift_scale.take(of_target, axis=1)).any(axis=0)
        # At a sample the variance is a difference of equal numbers, whose rounding must not show as an error.
        variance[variance < 1e-13 * spread] = 0.0
        return Solution(estimate, variance, smoothing, singular)
