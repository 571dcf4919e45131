"""Keeping results within what is possible."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.samples import Samples
from ..prediction.prediction import Prediction
from .around import Around, Build


class Bounded(Around):
    """Cuts estimates, quantiles and probabilities at the `bounds`, and leaves the variance as it is."""

    def __init__(self, samples: Samples, bounds: tuple[float, float], build: Build) -> None:
        self._bounds = bounds
        super().__init__(samples, build)

    def outward(self, prediction: Prediction) -> Prediction:
        law = None if prediction.variance is None else replace(prediction.law, bounds=self._bounds)
        return Prediction(np.clip(prediction.estimate, *self._bounds), prediction.variance, prediction.unsolved, law)

    def describe(self) -> dict[str, str]:
        return {**self.inner.describe(), "BOUNDS": "{:g}, {:g}".format(*self._bounds)}
