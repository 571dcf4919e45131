"""Kriging the maps of a series from their stations, one at a time or many together. docs/series.md gives the algebra.

    M = [FΣFᵀ − Γ, 1; 1ᵀ, 0]        c = [FΣf − γ; 1]
    estimate = cᵀM⁻¹[z; 0]          variance = σ² (fᵀΣf − cᵀM⁻¹c)

Σ is the pool's spread of the drift's coefficients. Unlike a constraint, it can be met by however few stations.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..kriging.accuracy import Figures, settled
from ..kriging.support import Quadrature, Region
from ..kriging.weights import SupportEstimate
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor
from ..runtime.blas import product
from ..runtime.job import Job
from ..runtime.libraries import distance, linalg
from ..space.points import rounding_noise
from ..variogram.model import semivariance_between
from .pool import Pool


class Network:
    """The equations of some stations, which hold whatever they measured."""

    def __init__(self, stations: Samples, pool: Pool) -> None:
        self.points, self.pool, self._zero = stations.points, pool, rounding_noise(stations.points)
        covariates = np.zeros((len(stations), 0)) if stations.covariates is None else stations.covariates
        self._origin = covariates[0]
        self._drift = (covariates - self._origin) @ pool.spread
        self.matrix = np.zeros((len(stations) + 1,) * 2)
        self.matrix[:, :-1] = self.sides(self.gamma(self.points), covariates)[0]
        self.matrix[:-1, -1] = 1.0

    def gamma(self, points: np.ndarray) -> np.ndarray:
        return semivariance_between(self.pool.model, self.points, points, 0, 0, self._zero)

    def sides(self, gamma: np.ndarray, covariates: Any) -> tuple[np.ndarray, Any]:
        """c (k + 1, n) and fᵀΣf, for targets with these γ (k, n) and covariates (n, p)."""
        right = np.ones((len(gamma) + 1, gamma.shape[1]))
        np.negative(gamma, out=right[:-1])
        if not len(self._origin):
            return right, 0.0
        drift = np.reshape(covariates, (-1, len(self._origin))) - self._origin
        right[:-1] += product(self._drift, drift.T)
        return right, np.einsum("np,np->n", product(drift, self.pool.spread), drift)


class PooledKriging(Predictor):
    """One map, at the `scale` of its own samples. Estimates are cut at the `bounds`."""

    def __init__(self, samples: Samples, pool: Pool, bounds: tuple[float, float]) -> None:
        self.samples, self.bounds, self.network = samples, bounds, Network(samples, pool)
        self.inverse = linalg.inv(self.network.matrix, check_finite=False)
        # About one of the values, so that a map of equal values is exactly flat.
        self.base = samples.values[0]
        self.dual = self.inverse[:, :-1] @ (samples.values - self.base)
        square = max(float(self.dual[:-1] @ (samples.values - self.base)), 0.0)
        self.scale = pool.variance(square, len(samples) - 1)

    def with_samples(self, samples: Samples, job: Job | None = None) -> PooledKriging:
        return PooledKriging(samples, self.network.pool, self.bounds)

    def describe(self) -> dict[str, str]:
        kind = "ordinary" if self.samples.covariates is None else "external drift"
        return {"METHOD": f"{kind} kriging", "MODEL": str(self.network.pool.scaled(self.scale))}

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        right, own = self.network.sides(self.network.gamma(targets.points), targets.covariates)
        estimate = np.clip(self.base + self.dual @ right, *self.bounds)
        return Prediction(estimate, self.scale * _variance(own, right, product(self.inverse, right)))

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        """With A = M⁻¹, the error is (Az)ᵢ / Aᵢᵢ and its variance σ² / Aᵢᵢ, where σ² has not seen the sample either."""
        diagonal, values = np.diag(self.inverse)[rows], self.samples.values
        errors = self.dual[rows] / diagonal
        squares = np.maximum(self.dual[:-1] @ (values - self.base) - errors * self.dual[rows], 0.0)
        scales = self.network.pool.variance(squares, len(values) - 2)
        return Prediction(np.clip(values[rows] - errors, *self.bounds), scales / diagonal)


class Together(Predictor):
    """Several `maps` in one pass, as a prediction (n, maps). Each has some `rows` of the `stations`.

    The weights w = M⁻¹c of all the stations are found once. A map that lacks those of a set H has w_Hᵀ(A_HH)⁻¹w_H more
    variance. It gets no value further than `reach` from its own stations.
    """

    def __init__(
        self, stations: Samples, maps: Sequence[PooledKriging], rows: Sequence[np.ndarray], reach: float | None = None
    ) -> None:
        self.samples, self._reach, self._bounds = stations, reach, maps[0].bounds
        self._network = network = Network(stations, maps[0].network.pool)
        self._inverse = linalg.inv(network.matrix, check_finite=False)
        self._bases, self._scales = (np.array([[vars(each)[name]] for each in maps]) for name in ("base", "scale"))
        self._duals = np.zeros((len(maps), len(stations) + 1))
        sharing: dict[bytes, list[int]] = {}
        for number, own in enumerate(rows):
            sharing.setdefault(np.sort(own).tobytes(), []).append(number)
        self._sets = []
        for numbers in sharing.values():
            present = np.append(np.sort(rows[numbers[0]]), len(stations))
            absent = np.setdiff1d(np.arange(len(stations)), present)
            inverse = linalg.inv(network.matrix[np.ix_(present, present)], check_finite=False)
            for number in numbers:
                values = maps[number].samples.values[np.argsort(rows[number])]
                self._duals[number, present] = inverse[:, :-1] @ (values - maps[number].base)
            if 0 < len(absent) < len(present):
                inverse = linalg.inv(self._inverse[np.ix_(absent, absent)], check_finite=False)
            self._sets.append((numbers, present, absent, inverse))

    def with_samples(self, samples: Samples, job: Job | None = None) -> Predictor:
        raise NotImplementedError("each map is validated by itself")

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        raise NotImplementedError("each map is validated by itself")

    def describe(self) -> dict[str, str]:
        return {"MODEL": str(self._network.pool.model)}

    def batch_size(self) -> int:
        return 2048

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        if not len(targets):
            nothing = np.empty((0, len(self._duals)))
            return Prediction(nothing, nothing if variance else None)
        network = self._network
        estimates, variances = self._solve(*network.sides(network.gamma(targets.points), targets.covariates), variance)
        if self._reach is not None:
            near = distance.cdist(network.points, targets.points) <= self._reach * (1 + 1e-9)
            for numbers, present, _, _ in self._sets:
                far = np.ix_(numbers, ~near[present[:-1]].any(axis=0))
                estimates[far] = variances[far] = np.nan
        return Prediction(estimates.T, variances.T if variance else None)

    def over(self, region: Region, covariates: Any, job: Job) -> SupportEstimate:
        """Each map's mean over a region, given the means of the `covariates` there."""
        network, model = self._network, self._network.pool.model

        def evaluate(version: Quadrature) -> tuple[Prediction, Figures]:
            job.check()
            right, own = network.sides(version.gamma_from(model, network.points)[:, None], covariates)
            estimates, variances = (each[:, 0] for each in self._solve(right, own - version.gamma_within(model), True))
            return Prediction(estimates, variances), Figures(estimates, variances, float(self._scales.min()))

        prediction, accurate = settled(region.versions(model), evaluate)
        return SupportEstimate(prediction, accurate=accurate)

    def _solve(self, right: np.ndarray, own: Any, variance: bool) -> tuple[np.ndarray, np.ndarray]:
        estimates = np.clip(product(self._duals, right) + self._bases, *self._bounds)
        variances = np.zeros(estimates.shape)
        if not variance:
            return estimates, variances
        weights = product(self._inverse, right)
        least = _variance(own, right, weights)
        for numbers, present, absent, inverse in self._sets:
            if len(absent) >= len(present):
                variances[numbers] = _variance(own, right[present], product(inverse, right[present]))
            elif len(absent):
                lost = weights[absent]
                variances[numbers] = least + np.maximum(np.einsum("kn,kn->n", lost, product(inverse, lost)), 0.0)
            else:
                variances[numbers] = least
        variances *= self._scales
        return estimates, variances


def _variance(own: Any, right: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.maximum(own - np.einsum("kn,kn->n", right, weights), 0.0)
