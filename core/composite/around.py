"""A predictor around another one, which changes what goes in or what comes out."""

from __future__ import annotations

from copy import copy
from typing import Callable, TypeVar

import numpy as np

from ..data.samples import Samples
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor
from ..runtime.job import Job

Kind = TypeVar("Kind", bound="Around")
Build = Callable[[Samples], Predictor]


class Around(Predictor):
    """Passes everything on to the predictor that `build` makes. A subclass overrides `inward` and `outward`."""

    def __init__(self, samples: Samples, build: Build) -> None:
        self.samples = samples
        self.inner = build(self.inward(samples))

    def inward(self, samples: Samples) -> Samples:
        """The samples that the inner predictor gets. It is called once, and may keep what `outward` needs of them."""
        return samples

    def outward(self, prediction: Prediction) -> Prediction:
        return prediction

    def outward_mean(self, prediction: Prediction, blocks: Callable[[], Targets], job: Job | None) -> Prediction:
        """The same for means over regions, which `blocks` gives as points if they are needed."""
        return self.outward(prediction)

    @property
    def layers(self) -> list[Around]:
        """This predictor and those of its kind inside it, innermost first."""
        return [*(self.inner.layers if isinstance(self.inner, Around) else []), self]

    def rebuilt(self: Kind, samples: Samples, innermost: Build) -> Kind:
        """The same layers on other samples, around a new innermost predictor."""
        twin, inner = copy(self), self.inner
        Around.__init__(
            twin, samples, (lambda own: inner.rebuilt(own, innermost)) if isinstance(inner, Around) else innermost
        )
        return twin

    def with_samples(self: Kind, samples: Samples, job: Job | None = None) -> Kind:
        return self.rebuilt(samples, lambda own: self.layers[0].inner.with_samples(own, job))

    def for_fold(self: Kind, training: Samples, job: Job) -> Kind:
        return self.rebuilt(training, lambda own: self.layers[0].inner.for_fold(own, job))

    def describe(self) -> dict[str, str]:
        return self.inner.describe()

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        return self.outward(self.inner.predict_batch(targets, variance))

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        return self.outward(self.inner.leave_one_out(rows, job))

    def batch_size(self) -> int:
        return self.inner.batch_size()
