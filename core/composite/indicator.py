"""Indicator kriging: the probability of exceeding each of several thresholds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.samples import Samples
from ..fitting.selection import Fitter, require_points_to_fit
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.threads import serial_blas
from ..search.neighbourhood import Neighbourhood
from ..variogram.lags import Lags
from ..variogram.model import Model, as_model
from .kriging import Kriging

MAX_THRESHOLDS = 30


class IndicatorKriging(Predictor):
    """Ordinary kriging of the indicators z > threshold. Estimates have one last axis, by ascending threshold.

    `models` has one model for all thresholds or one for each; with none, an exponential one is fitted to each.
    Probabilities are cut to 0..1, and put in order by the mean of an upward and a downward pass.
    """

    def __init__(
        self,
        samples: Samples,
        thresholds: Sequence[float],
        models: Sequence[Model | str] = (),
        neighbourhood: Neighbourhood | None = None,
        *,
        anisotropy: str = "automatic",
        job: Job | None = None,
    ) -> None:
        job = job or Job()
        if not 1 <= len(thresholds) == len(set(thresholds)) <= MAX_THRESHOLDS or not np.isfinite(thresholds).all():
            raise VarioKrigeError(
                tr("Give from 1 to {limit} different thresholds, such as 200, 500.", limit=MAX_THRESHOLDS)
            )
        if len(models) not in (0, 1, len(thresholds)):
            raise VarioKrigeError(tr("Give one model for all thresholds, one for each, or none."))
        if not models:
            require_points_to_fit(samples)
        order = np.argsort(thresholds)
        self.samples, self.thresholds = samples, np.asarray(thresholds, dtype=float)[order]
        self.models: list[Model] = []
        self._members = []
        for (place, stage), column in zip(job.stages(order), self.observed(samples).T):
            indicators = samples.with_values(column)
            given = models[place % len(models)] if models else _fitted(indicators, thresholds[place], anisotropy, stage)
            self.models.append(as_model(given))
            self._members.append(Kriging(indicators, self.models[-1], neighbourhood, job=stage.part(1, 1).quiet()))
        self.neighbourhood = self._members[0].neighbourhood

    def with_samples(self, samples: Samples, job: Job | None = None) -> IndicatorKriging:
        # A threshold that nothing exceeded has no variance, and other samples may well exceed it.
        models = [model if model.sill else "nugget(1)" for model in self.models]
        return IndicatorKriging(samples, self.thresholds.tolist(), models, self.neighbourhood, job=job)

    def describe(self) -> dict[str, str]:
        return {
            "METHOD": "indicator kriging",
            "THRESHOLDS": ", ".join(f"{threshold:.9g}" for threshold in self.thresholds),
            "MODEL": "; ".join(map(str, self.models)),
            "NEIGHBOURHOOD": self.neighbourhood.describe(),
        }

    def observed(self, samples: Samples) -> np.ndarray:
        return (samples.values[:, None] > self.thresholds).astype(float)

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        return _in_order([member.predict_batch(targets, False) for member in self._members])

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        return _in_order([member.leave_one_out(rows, stage) for member, stage in job.stages(self._members)])

    def batch_size(self) -> int:
        if self.neighbourhood.is_automatic:  # A patch that is cut between batches is solved for each.
            return 4096
        return max(64, self._members[0].batch_size() >> (len(self._members).bit_length() - 1))


@serial_blas()
def _fitted(indicators: Samples, threshold: float, anisotropy: str, job: Job) -> Model:
    above = int(indicators.values.sum())
    if min(above, len(indicators) - above) < 5:
        job.warn(
            tr(
                "Only {count} sample(s) lie on one side of the threshold {threshold:g}, so its probabilities mean "
                "little. Choose a threshold nearer the middle of the data.",
                count=min(above, len(indicators) - above),
                threshold=threshold,
            )
        )
    if not np.ptp(indicators.values):
        return Model.parse("nugget(0)")
    return Fitter([indicators], 0, "automatic", Lags(), "matheron", job).choose("exponential", 1, anisotropy)


def _in_order(parts: Sequence[Prediction]) -> Prediction:
    raw = np.clip(np.column_stack([part.estimate for part in parts]), 0, 1)
    upward = np.minimum.accumulate(raw, axis=1)
    downward = np.maximum.accumulate(raw[:, ::-1], axis=1)[:, ::-1]
    return Prediction((upward + downward) / 2, None, max(part.unsolved for part in parts))
