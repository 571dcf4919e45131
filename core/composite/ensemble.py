"""A weighted mean of predictors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.samples import Samples
from ..prediction.prediction import Prediction, Targets, closed_bounds
from ..prediction.predictor import Predictor, predict_targets
from ..runtime.job import Job


class Ensemble(Predictor):
    """Σ wₖ eₖ over the members that have a value, cut to `bounds`.

    The variance is `variance_scale` × (the members' mean variance + Σ wₖ (eₖ − e)²), so it includes their spread.
    """

    def __init__(
        self,
        members: Sequence[Predictor],
        weights: Sequence[float],
        variance_scale: float = 1.0,
        bounds: tuple[float | None, float | None] = (None, None),
    ) -> None:
        self.members, self.weights = tuple(members), tuple(weights)
        self.variance_scale, self.bounds = variance_scale, closed_bounds(bounds)
        self.samples = members[0].samples

    def with_samples(self, samples: Samples, job: Job | None = None) -> Ensemble:
        members = [member.with_samples(samples, job) for member in self.members]
        return Ensemble(members, self.weights, self.variance_scale, self.bounds)

    def describe(self) -> dict[str, str]:
        description = {"METHOD": "weighted mean of methods", "VARIANCE_SCALE": f"{self.variance_scale:.6g}"}
        for number, (member, weight) in enumerate(zip(self.members, self.weights), 1):
            settings = "; ".join(f"{key}={text}" for key, text in member.describe().items())
            description[f"MEMBER_{number}"] = f"WEIGHT={weight:.6g}; {settings}"
        return description

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        return self._blend([predict_targets(member, targets, variance) for member in self.members])

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        return self._blend([member.leave_one_out(rows, stage) for member, stage in job.stages(self.members)])

    def batch_size(self) -> int:
        return min(member.batch_size() for member in self.members)

    def _blend(self, parts: Sequence[Prediction]) -> Prediction:
        mean = blend(parts, self.weights)
        variance = None if mean.variance is None else mean.variance * self.variance_scale
        return Prediction(np.clip(mean.estimate, *self.bounds), variance)


def blend(parts: Sequence[Prediction], weights: Sequence[float]) -> Prediction:
    def mean(rows: Sequence[np.ndarray | None]) -> np.ndarray:
        known = [
            (weight * np.isfinite(row), np.nan_to_num(row)) for weight, row in zip(weights, rows) if row is not None
        ]
        total = sum(weight for weight, _ in known)
        return sum(weight * row for weight, row in known) / np.where(total > 0, total, np.nan)

    estimate = mean([part.estimate for part in parts])
    if all(part.variance is None for part in parts):
        return Prediction(estimate)
    return Prediction(
        estimate, mean([part.variance for part in parts]) + mean([(part.estimate - estimate) ** 2 for part in parts])
    )
