"""A predictor that follows only some of the covariates that its samples and targets carry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..data.covariates import determined, with_columns
from ..data.samples import Samples
from ..prediction.prediction import Prediction, Targets
from .around import Around, Build


class SomeCovariates(Around):
    """It leaves out any of the `columns` that its samples cannot determine, as where a fold hides a whole class."""

    def __init__(self, samples: Samples, columns: Sequence[int], build: Build) -> None:
        self._wanted = columns
        super().__init__(samples, build)

    def inward(self, samples: Samples) -> Samples:
        self.columns = determined(samples, self._wanted)
        return with_columns(samples, self.columns)

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        own = targets.covariates[:, self.columns] if self.columns and targets.covariates is not None else None
        return super().predict_batch(replace(targets, covariates=own), variance)
