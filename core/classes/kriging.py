"""Kriging of classes: the probability of each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.samples import Samples
from ..kriging.in_compartments import CompartmentKriging
from ..kriging.linear import Equations, LinearKriging
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.neighbourhood import Neighbourhood
from ..variogram.model import Model, as_model
from .models import class_models


class ClassKriging(Predictor):
    """Ordinary kriging of each class's indicator. Estimates have one last axis, in the order of the rising `codes`.

    The samples' values are codes. `models` has one for all classes or one for each; with none, they are fitted.
    Negative probabilities become 0, and all are then scaled to sum to 1.
    """

    def __init__(
        self,
        samples: Samples,
        models: Sequence[Model | str] = (),
        neighbourhood: Neighbourhood | None = None,
        *,
        codes: np.ndarray | None = None,
        job: Job | None = None,
    ) -> None:
        job = job or Job()
        self.samples, self.codes = samples, np.unique(samples.values) if codes is None else codes
        if len(models) not in (0, 1, len(self.codes)):
            raise VarioKrigeError(
                tr("Give one model for all classes, one for each of the {count}, or none.", count=len(self.codes))
            )
        split = 0.0 if models else 0.8
        if not models:
            models, job = class_models(samples, self.codes, job.part(0, split)), job.quiet()
        self.models = [as_model(models[number % len(models)]) for number in range(len(self.codes))]
        kind = LinearKriging if samples.compartments is None else CompartmentKriging
        self._members = [
            kind(
                samples.with_values(samples.values == code),
                Equations(model),
                neighbourhood or Neighbourhood(),
                False,
                stage,
            )
            for code, (model, stage) in zip(self.codes, job.part(split, 1).stages(self.models))
        ]
        self.neighbourhood = self._members[0].neighbourhood

    def with_samples(self, samples: Samples, job: Job | None = None) -> ClassKriging:
        return ClassKriging(samples, self.models, self.neighbourhood, codes=self.codes, job=(job or Job()).quiet())

    def describe(self) -> dict[str, str]:
        return {
            "METHOD": "class kriging",
            "MODEL": "; ".join(map(str, self.models)),
            "NEIGHBOURHOOD": self.neighbourhood.describe(),
        }

    def observed(self, samples: Samples) -> np.ndarray:
        return (samples.values[:, None] == self.codes).astype(float)

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        return _summing_to_one([member.predict_batch(targets, False) for member in self._members])

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        return _summing_to_one([member.leave_one_out(rows, stage) for member, stage in job.stages(self._members)])

    def batch_size(self) -> int:
        if self.neighbourhood.is_automatic:  # A patch that is cut between batches is solved for each.
            return max(512, 8192 >> (len(self.codes) - 1).bit_length())
        return max(64, self._members[0].batch_size() >> (len(self._members).bit_length() - 1))


def likeliest(probabilities: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """The code with the highest of the probabilities (..., classes); NaN where there are none."""
    return np.where(np.isnan(probabilities[..., 0]), np.nan, codes[probabilities.argmax(axis=-1)])


def _summing_to_one(parts: Sequence[Prediction]) -> Prediction:
    raw = np.clip(np.column_stack([part.estimate for part in parts]), 0, 1)
    raw[~raw.any(axis=1)] = 1.0
    return Prediction(raw / raw.sum(axis=1, keepdims=True), None, max(part.unsolved for part in parts))
