"""Comparing a predictor with values that it has not seen."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ..data.samples import Samples, require_samples
from ..data.transforms import NormalScore
from ..prediction.prediction import Prediction, scatter
from ..prediction.predictor import Predictor
from ..runtime.choices import require_choice
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..space.locality import compact_groups

METHODS = ("leave-one-out", "k-fold", "spatial blocks")
SCORED_POINTS = 2000


@dataclass(frozen=True, eq=False)
class Validation:
    """`prediction` against `observed` at the `samples`. Scores skip the samples that got no estimate.

    `baseline` is the mean of the samples that each estimate could use, and `folds` numbers them from 1.
    """

    samples: Samples
    observed: np.ndarray
    prediction: Prediction
    baseline: np.ndarray
    folds: np.ndarray

    @cached_property
    def scored(self) -> np.ndarray:
        return np.isfinite(self.prediction.estimate)

    @property
    def residuals(self) -> np.ndarray:
        """Observed minus estimate."""
        return self.observed - self.prediction.estimate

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
        reference = self._mean((self.observed - self.baseline) ** 2)
        return 1 - self.rmse**2 / reference if reference > 1e-24 * self._mean(self.observed**2) else float("nan")

    @cached_property
    def z_scores(self) -> np.ndarray:
        """Residuals in standard errors, after any transform. NaN for a method with no variance."""
        if self.prediction.variance is None:
            return np.full(self.observed.shape, np.nan)
        law = self._with_measurement_error.law
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = (law.transform.forward(self.observed) - law.centre) / np.sqrt(law.variance)
        return np.where(np.isfinite(scores), scores, np.nan)

    def coverage(self, level: float = 0.9) -> float:
        """The share of observations inside their central interval of this level. NaN with no variance."""
        if self.prediction.variance is None:
            return float("nan")
        low, high = (self._with_measurement_error.quantile((1 + side * level) / 2) for side in (-1, 1))
        slack = 1e-12 * np.abs(self.observed)
        return self._mean((low - slack <= self.observed) & (self.observed <= high + slack))

    @cached_property
    def _with_measurement_error(self) -> Prediction:
        """An observation strays from the truth by its own error too."""
        if self.samples.errors is None:
            return self.prediction
        law = self.prediction.law
        extra = self.samples.errors * law.transform.slope(self.observed) ** 2
        return self.prediction.under(replace(law, variance=law.variance + extra))

    def _mean(self, values: np.ndarray) -> float:
        return float(values[self.scored].mean()) if self.scored.any() else float("nan")


def validate(predictor: Predictor, held_out: Samples, *, job: Job | None = None) -> Validation:
    """Score the predictor on samples that played no part in it."""
    require_samples(held_out, 1, tr("Validation"))
    prediction = predictor.predict(held_out.points, covariates=held_out.covariates, job=job)
    observed = predictor.observed(held_out)
    baseline = np.broadcast_to(predictor.observed(predictor.samples).mean(axis=0), observed.shape)
    return Validation(held_out, observed, prediction, baseline, np.ones(len(held_out), int))


def cross_validate(
    predictor: Predictor,
    method: str = "leave-one-out",
    folds: int = 10,
    *,
    refit: Callable[[Samples], Predictor] | None = None,
    job: Job | None = None,
) -> Validation:
    """Predict each sample without itself, its seeded random fold (`k-fold`), or its region (`spatial blocks`).

    The predictor's settings and model are kept, unless `refit` builds a new one from each fold's training samples.
    """
    job = job or Job()
    samples = predictor.samples
    count = len(samples)
    require_choice(method, METHODS)
    require_samples(samples, 2, tr("Cross-validation"))
    observed = predictor.observed(samples)
    if method == "leave-one-out":
        if refit:
            raise VarioKrigeError(tr("Refitting for every left-out point would take too long. Use k-fold."))
        return score(predictor, np.arange(count), job)
    if not 2 <= folds <= count:
        raise VarioKrigeError(tr("The number of folds must be from 2 to the number of samples, {count}.", count=count))
    if method == "k-fold":
        by_position = np.lexsort(samples.points.T)
        members = np.array_split(by_position[np.random.default_rng(0).permutation(count)], folds)
    else:
        members = np.array_split(np.concatenate(compact_groups(samples.points, -(-count // folds))), folds)
    numbers, baseline = np.zeros(count, int), np.zeros(observed.shape)
    parts: list[Prediction] = []
    for number, (rows, stage) in enumerate(job.stages(members)):
        training = samples.subset(np.delete(np.arange(count), rows))
        trained = refit(training) if refit else predictor.for_fold(training, stage.part(0, 0.5))
        result = validate(trained, samples.subset(rows), job=stage.part(0.5, 1))
        numbers[rows], baseline[rows] = number + 1, result.baseline
        parts.append(_in_terms_of(result.prediction, parts[0]) if parts else result.prediction)
    return Validation(samples, observed, scatter(parts, members, (count,)), baseline, numbers)


def scoring_rows(samples: Samples) -> np.ndarray:
    """The samples on which rivals are compared: all, or a seeded 2,000 of a large survey."""
    if len(samples) <= SCORED_POINTS:
        return np.arange(len(samples))
    return np.argsort(samples.points[:, 0])[np.random.default_rng(0).choice(len(samples), SCORED_POINTS, replace=False)]


def score(predictor: Predictor, rows: np.ndarray, job: Job) -> Validation:
    """Leave-one-out of some samples."""
    observed = predictor.observed(predictor.samples)
    baseline = (observed.sum(axis=0) - observed[rows]) / (len(observed) - 1)
    return Validation(
        predictor.samples.subset(rows), observed[rows], predictor.leave_one_out(rows, job), baseline, rows + 1
    )


def _in_terms_of(prediction: Prediction, reference: Prediction) -> Prediction:
    """Each fold has its own normal-score table, so a fold's law is restated under the first fold's transform."""
    if prediction.variance is None or not isinstance(prediction.law.transform, NormalScore):
        return prediction
    law, other = prediction.law, reference.law
    ends = other.transform.backward(np.array([-np.inf, np.inf]))
    centre = other.transform.forward(np.clip(law.transform.backward(law.centre), *ends))
    return prediction.under(replace(other, centre=centre, variance=law.variance))
