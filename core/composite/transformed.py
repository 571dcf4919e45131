"""Predicting transformed values, and bringing the results back to the data's units."""

from __future__ import annotations

from typing import Callable, cast

from ..data.samples import Samples
from ..data.transforms import make_transform
from ..kriging.linear import LinearKriging
from ..prediction.prediction import Prediction, Targets
from ..runtime.job import Job
from .around import Around, Build
from .block_means import BlockMeans
from .way_back import brought_back


class Transformed(Around):
    """The inner predictor works on the transform of this `name`, and must give a variance. For means, it is kriging."""

    def __init__(self, samples: Samples, name: str, build: Build) -> None:
        self._name = name
        super().__init__(samples, build)

    def inward(self, samples: Samples) -> Samples:
        self._transform = make_transform(self._name, samples.values)
        self._means: BlockMeans | None = None
        return self._transform.apply(samples)

    def outward(self, prediction: Prediction) -> Prediction:
        return brought_back(prediction, self._transform)

    def outward_mean(self, prediction: Prediction, blocks: Callable[[], Targets], job: Job | None) -> Prediction:
        self._means = self._means or BlockMeans(self._transform, self.samples)
        return self._means.of(prediction, blocks(), self.inner, cast(LinearKriging, self.inner).equations.model, job)

    def describe(self) -> dict[str, str]:
        return {**self.inner.describe(), "TRANSFORM": self._name}

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        inner = self.inner.predict_batch(targets, True)
        prediction = self.outward(inner) if targets.offsets is None else self.outward_mean(inner, lambda: targets, None)
        return prediction if variance else prediction.without_variance()
