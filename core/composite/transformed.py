"""Predicting transformed values, and bringing the results back to the data's units."""

from __future__ import annotations

from ..data.samples import Samples
from ..data.transforms import Transform, make_transform
from ..prediction.prediction import Law, Prediction, Targets
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from .around import Around, Build


def brought_back(prediction: Prediction, transform: Transform) -> Prediction:
    """A prediction of transformed values, in the data's units."""
    centre, variance = prediction.estimate, prediction.law.variance
    # Var Z* + smoothing = Var Z, so averaging φ over that much extra spread restores the mean of φ(Z).
    estimate = transform.mean(centre, variance if prediction.smoothing is None else prediction.smoothing)
    squared_error = transform.variance(centre, variance) + (transform.mean(centre, variance) - estimate) ** 2
    return Prediction(estimate, squared_error, prediction.unsolved, Law(centre, variance, transform))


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
