"""Kriging the maps of a series from their stations, one at a time or many together.

    M = [−Γ, 1, F; 1ᵀ, 0, 0; Fᵀ, 0, −Σ⁻¹]        c = [−γ; 1; f]        r = [z − Fβ; 0; 0]
    estimate = fᵀβ + cᵀM⁻¹r                      variance = −σ² cᵀM⁻¹c

β and σ²Σ are the pool's mean and spread of the drift's coefficients. With Σ⁻¹ = 0 this is kriging with an external
drift, which a few stations could not determine.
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
        count, terms = len(stations), len(pool.slopes)
        self._covariates = np.zeros((count, 0)) if stations.covariates is None else stations.covariates
        self._origin, self._sizes = self._covariates[0], np.ptp(self._covariates, axis=0)
        self._sizes[self._sizes == 0] = 1.0
        self.matrix = np.zeros((count + 1 + terms,) * 2)
        self.matrix[:, :count] = self.sides(self.gamma(self.points), self._covariates)
        self.matrix[:count, count:] = self.matrix[count:, :count].T
        self.matrix[count + 1 :, count + 1 :] = -np.linalg.inv(pool.spread * np.outer(self._sizes, self._sizes))

    def gamma(self, points: np.ndarray) -> np.ndarray:
        return semivariance_between(self.pool.model, self.points, points, 0, 0, self._zero)

    def sides(self, gamma: np.ndarray, covariates: Any) -> np.ndarray:
        """c (k + 1 + p, n), for targets with these γ (k, n) and covariates (n, p)."""
        right = np.ones((len(self.matrix), gamma.shape[1]))
        np.negative(gamma, out=right[: len(gamma)])
        if len(self._origin):
            right[len(gamma) + 1 :] = ((np.reshape(covariates, (-1, len(self._origin))) - self._origin) / self._sizes).T
        return right

    def equations(self, rows: np.ndarray) -> np.ndarray:
        """Those of M that these of the stations have."""
        return np.concatenate([rows, np.arange(len(self.points), len(self.matrix))])

    def dual(self, rows: np.ndarray, inverse: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, float]:
        """What c is multiplied by for an estimate, and rᵀM⁻¹r, from the `inverse` of these rows' equations.

        Values that are all equal, as on a dry day, owe nothing to the covariates and give an exactly flat map.
        """
        slopes = self.pool.slopes * bool(np.ptp(values))
        rest = values - (self._covariates[rows] - self._origin) @ slopes
        dual = inverse[:, : len(rows)] @ (rest - rest[0])
        square = max(float(dual[: len(rows)] @ (rest - rest[0])), 0.0)
        dual[len(rows) :] += np.append(rest[0], slopes * self._sizes)
        return dual, square


class PooledKriging(Predictor):
    """One map, at the `scale` of its own samples. Estimates are cut at the `bounds`."""

    def __init__(self, samples: Samples, pool: Pool, bounds: tuple[float, float]) -> None:
        self.samples, self.bounds, self.network = samples, bounds, Network(samples, pool)
        self._inverse = linalg.inv(self.network.matrix, check_finite=False)
        self._dual, self._square = self.network.dual(np.arange(len(samples)), self._inverse, samples.values)
        self.scale = pool.variance(self._square, len(samples) - 1)

    def with_samples(self, samples: Samples, job: Job | None = None) -> PooledKriging:
        return PooledKriging(samples, self.network.pool, self.bounds)

    def describe(self) -> dict[str, str]:
        kind = "ordinary" if self.samples.covariates is None else "external drift"
        return {"METHOD": f"{kind} kriging", "MODEL": str(self.network.pool.scaled(self.scale))}

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        right = self.network.sides(self.network.gamma(targets.points), targets.covariates)
        estimate = np.clip(self._dual @ right, *self.bounds)
        return Prediction(estimate, self.scale * _variance(0.0, right, product(self._inverse, right)))

    def over(self, region: Region, covariates: Any, weights: bool, job: Job) -> SupportEstimate:
        """It lists no weights."""
        return Together(self.samples, [self], [np.arange(len(self.samples))]).over(region, covariates, job)

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        """With A = M⁻¹, the error is (Ar)ᵢ / Aᵢᵢ and its variance σ² / Aᵢᵢ, where σ² has not seen the sample either."""
        diagonal, values = np.diag(self._inverse)[rows], self.samples.values
        errors = self._dual[rows] / diagonal
        squares = np.maximum(self._square - errors * self._dual[rows], 0.0)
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
        self._scales = np.array([[each.scale] for each in maps])
        self._duals = np.zeros((len(maps), len(network.matrix)))
        sharing: dict[bytes, list[int]] = {}
        for number, own in enumerate(rows):
            sharing.setdefault(np.sort(own).tobytes(), []).append(number)
        self._sets = []
        for numbers in sharing.values():
            own = np.sort(rows[numbers[0]])
            present, absent = network.equations(own), np.setdiff1d(np.arange(len(stations)), own)
            inverse = linalg.inv(network.matrix[np.ix_(present, present)], check_finite=False)
            for number in numbers:
                values = maps[number].samples.values[np.argsort(rows[number])]
                self._duals[number, present] = network.dual(own, inverse, values)[0]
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
        right = network.sides(network.gamma(targets.points), targets.covariates)
        estimates, variances = self._solve(right, 0.0, variance)
        if self._reach is not None:
            near = distance.cdist(network.points, targets.points) <= self._reach * (1 + 1e-9)
            for numbers, _, absent, _ in self._sets:
                far = np.ix_(np.array(numbers), np.flatnonzero(~np.delete(near, absent, axis=0).any(axis=0)))
                estimates[far] = variances[far] = np.nan
        return Prediction(estimates.T, variances.T if variance else None)

    def over(self, region: Region, covariates: Any, job: Job) -> SupportEstimate:
        """Each map's mean over a region, given the means of the `covariates` there."""
        network, model = self._network, self._network.pool.model

        def evaluate(version: Quadrature) -> tuple[Prediction, Figures]:
            job.check()
            right = network.sides(version.gamma_from(model, network.points)[:, None], covariates)
            estimates, variances = (each[:, 0] for each in self._solve(right, version.gamma_within(model), True))
            return Prediction(estimates, variances), Figures(estimates, variances, float(self._scales.min()))

        prediction, accurate = settled(region.versions(model), evaluate)
        return SupportEstimate(prediction, accurate=accurate)

    def _solve(self, right: np.ndarray, within: float, variance: bool) -> tuple[np.ndarray, np.ndarray]:
        """Estimates and variances (maps, n), for targets whose own mean γ is `within`."""
        estimates = np.clip(product(self._duals, right), *self._bounds)
        variances = np.zeros(estimates.shape)
        if not variance:
            return estimates, variances
        weights = product(self._inverse, right)
        least = _variance(within, right, weights)
        for numbers, present, absent, inverse in self._sets:
            if len(absent) >= len(present):
                variances[numbers] = _variance(within, right[present], product(inverse, right[present]))
            elif len(absent):
                lost = weights[absent]
                variances[numbers] = least + np.maximum(np.einsum("kn,kn->n", lost, product(inverse, lost)), 0.0)
            else:
                variances[numbers] = least
        variances *= self._scales
        return estimates, variances


def _variance(within: float, right: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.maximum(-within - np.einsum("kn,kn->n", right, weights), 0.0)
