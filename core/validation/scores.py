"""The scores of predictions against values that the predictor had not seen."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..data.directions import Directions, mean_direction, turn
from ..data.samples import Samples
from ..prediction.prediction import Law, Prediction


def is_as_hard(reach: float, gap: float, count: int) -> bool:
    """Whether `count` tests, at this mean distance from the samples, speak for cells at a mean distance of `gap`.

    Samples scattered at random give a ratio of 1, give or take about 1 / √count.
    """
    return bool(reach >= max(0.8 - count**-0.5, 0.5) * gap)


@dataclass(frozen=True, eq=False)
class Validation:
    """`prediction` against `observed` at the `samples`. Scores skip the samples that got no estimate.

    `baseline` is the mean of the samples that each estimate could use, and `folds` numbers them from 1. `reach` is
    how far each test lay from the nearest of those, and `rows` number the tests among the samples that were offered.
    Under the `method` like the map, `weights` are the shares of the map that the tests stand for, a sample may be
    tested more than once, and the share `untested` of the map is harder than any test.
    For directions, errors go the shorter way round, and the skill is against the mean direction of the tests.
    """

    samples: Samples
    observed: np.ndarray
    prediction: Prediction
    baseline: np.ndarray
    folds: np.ndarray
    reach: np.ndarray
    rows: np.ndarray
    method: str
    weights: np.ndarray | None = None
    untested: float | None = None

    @cached_property
    def shares(self) -> np.ndarray:
        """What each test counts for, laid out as `observed` is. They have a mean of 1."""
        weights = np.ones(len(self.samples)) if self.weights is None else self.weights / self.weights.mean()
        return np.broadcast_to(weights, self.observed.T.shape).T

    @cached_property
    def scored(self) -> np.ndarray:
        return np.isfinite(self.prediction.estimate)

    @property
    def of_directions(self) -> bool:
        return isinstance(self.samples, Directions)

    @property
    def residuals(self) -> np.ndarray:
        """Observed minus estimate."""
        return self._comparable - self.prediction.estimate

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self._mean(self.residuals**2)))

    @property
    def mae(self) -> float:
        return self._mean(np.abs(self.residuals))

    @property
    def bias(self) -> float:
        """The mean of estimate minus observed: positive where the map is too high."""
        return -self._mean(self.residuals)

    @property
    def skill(self) -> float:
        """1 − MSE / (MSE of the mean): 1 is perfect, and 0 is no better than the mean."""
        if self.of_directions:
            reference = self._mean(turn(self.observed - mean_direction(self.observed, self.shares)) ** 2)
        else:
            reference = self._mean((self.observed - self.baseline) ** 2)
        return 1 - self.rmse**2 / reference if reference > 1e-24 * self._mean(self.observed**2) else float("nan")

    @cached_property
    def z_scores(self) -> np.ndarray:
        """Residuals in standard errors, after any transform. NaN for a method with no variance."""
        if self.prediction.variance is None:
            return np.full(self.observed.shape, np.nan)
        scores = self._with_measurement_error.law.z_scores(self._comparable)
        return np.where(np.isfinite(scores), scores, np.nan)

    def coverage(self, level: float = 0.9) -> float:
        """The share of observations inside their central interval of this level. NaN with no variance."""
        if self.prediction.variance is None:
            return float("nan")
        low, high = (self._with_measurement_error.quantile((1 + side * level) / 2) for side in (-1, 1))
        slack = 1e-12 * np.abs(self.observed)
        return self._mean((low - slack <= self._comparable) & (self._comparable <= high + slack))

    @property
    def unscored(self) -> float:
        """The share of the tests that got no estimate."""
        return float(np.mean(self.shares * ~self.scored))

    def beyond(self, gaps: np.ndarray) -> float:
        """The share of a map's cells, at these distances from the samples, that lie well beyond any test."""
        return float(np.mean(gaps > 1.25 * self.reach.max())) if self.untested is None else self.untested

    def eased(self, gaps: np.ndarray, variances: np.ndarray | None) -> float | None:
        """The RMSE to expect of cells with these `gaps` and `variances`, if they are clearly easier than the tests.

        On a lattice no sample can be tested as near to the others as the cells lie. The model bridges the difference.
        """
        own = self.prediction.variance
        if variances is None or own is None or self.weights is not None or self.reach.mean() < 1.8 * gaps.mean():
            return None
        here, there = self._mean(own), float(variances.mean())
        return self.rmse * (there / here) ** 0.5 if there < 0.8**2 * here else None

    def is_as_hard_as(self, gaps: np.ndarray) -> bool:
        return is_as_hard(np.average(self.reach, weights=self.weights), gaps.mean(), len(self.reach))

    @property
    def law_of_observations(self) -> Law:
        return self._with_measurement_error.law

    @cached_property
    def _comparable(self) -> np.ndarray:
        """The observations, with each direction within half a turn of its estimate."""
        estimate = self.prediction.estimate
        return estimate + turn(self.observed - estimate) if self.of_directions else self.observed

    @cached_property
    def _with_measurement_error(self) -> Prediction:
        """An observation strays from the truth by its own error too."""
        if self.samples.errors is None:
            return self.prediction
        law = self.prediction.law
        extra = law.transform.error_variance(self.observed, self.samples.errors)
        return self.prediction.under(replace(law, variance=law.variance + extra))

    def _mean(self, values: np.ndarray) -> float:
        scored = self.scored
        return float(np.average(values[scored], weights=self.shares[scored])) if scored.any() else float("nan")
