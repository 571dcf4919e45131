"""Predicting transformed values, and bringing the results back to the data's units."""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples
from ..data.transforms import Transform, make_transform
from ..prediction.prediction import Law, Prediction, Targets
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from .around import Around, Build

# The correction for bias may take an estimate no further into its own law than these quantiles.
LOWEST, HIGHEST = 0.25, 0.95


def brought_back(prediction: Prediction, transform: Transform) -> Prediction:
    """A prediction of transformed values, in the data's units.

    Var Y* + smoothing = Var Y, so averaging φ over that much extra spread restores the mean of φ(Y). Where a drift is
    extrapolated Var Y* has no limit, and the estimate is held within its law.
    """
    centre, variance = prediction.estimate, prediction.law.variance
    smoothing = variance if prediction.smoothing is None else prediction.smoothing
    if transform.ties is None:
        law, unbiased = Law(centre, variance, transform), transform.mean(centre, smoothing)
        mean, own_variance = transform.mean(centre, variance), transform.variance(centre, variance)
    else:
        hidden, unbiased = transform.ties.hidden(centre, variance), transform.ties.hidden(centre, smoothing).mean
        law, mean, own_variance = Law(hidden.centre, hidden.spread**2, transform.ties), hidden.mean, hidden.variance
    estimate = np.clip(unbiased, np.minimum(law.quantile(LOWEST), mean), np.maximum(law.quantile(HIGHEST), mean))
    with np.errstate(over="ignore", invalid="ignore"):
        return Prediction(estimate, own_variance + (mean - estimate) ** 2, prediction.unsolved, law)


class Transformed(Around):
    """The inner predictor works on the transform of this `name`, and must give a variance."""

    def __init__(self, samples: Samples, name: str, build: Build) -> None:
        self._name = name
        super().__init__(samples, build)

    def inward(self, samples: Samples) -> Samples:
        self._transform = make_transform(self._name, samples.values)
        return self._transform.apply(samples)

    def outward(self, prediction: Prediction) -> Prediction:
        return brought_back(prediction, self._transform)

    def check(self, targets: Targets) -> None:
        if targets.offsets is not None:
            raise VarioKrigeError(
                tr(
                    "Block means cannot be kriged under a transform, because the back-transform of a mean is not "
                    "the mean. Use no transform, or krige points on a finer grid and average them."
                )
            )

    def describe(self) -> dict[str, str]:
        return {**self.inner.describe(), "TRANSFORM": self._name}

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        prediction = super().predict_batch(targets, True)
        return prediction if variance else prediction.without_variance()
