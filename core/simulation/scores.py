"""The samples as values of the normal variable that is simulated, and the way back from it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.declustering import background_spacing, cell_weights
from ..data.samples import Samples
from ..data.transforms import make_transform
from ..runtime.job import Job
from ..runtime.language import tr
from ..space.points import diagonal
from ..variogram.model import Model, rounded
from .fields import GROUP, stream
from .hidden_model import scaled, untied
from .histogram import Histogram
from .untying import Untying


def declustering_weights(samples: Samples) -> np.ndarray:
    return cell_weights(samples.points - samples.points.min(axis=0), background_spacing(samples))


class Scores:
    """Under a `transform` that is a formula, the normal variable is the transformed value itself.

    Under normal scores, and under any transform of heavily tied values, it is linked to the values by a `Histogram`.
    Either way `samples`, `model` and `mean` are the normal variable's.
    """

    def __init__(
        self, samples: Samples, model: Model, transform: str, mean: float | None, count: int, seed: int
    ) -> None:
        self._transform = make_transform(transform, samples.values)
        self.samples, self.model, self.mean = self._transform.apply(samples), model, mean
        self._count, self._seed, self._histogram = count, seed, None
        self.has_ties = self._transform.ties is not None
        if not (self.has_ties or transform == "normal score") or not np.ptp(samples.values):
            return
        weights = declustering_weights(samples)
        self._histogram = histogram = Histogram(samples.values, weights, count, seed)
        plain, normal = self.samples, histogram.spread_out
        factor = float(np.cov(normal, aweights=histogram.shares) / np.cov(plain.values, aweights=weights))
        if self.has_ties:
            model = untied(model, normal, np.sort(plain.values), diagonal(samples.points))
        self.model = rounded(scaled(model, factor))
        errors = None if plain.errors is None else plain.errors * factor
        self.samples = replace(plain, values=histogram.middle, errors=errors)
        if mean is not None:
            self.mean = float((mean - np.average(plain.values, weights=weights)) * factor**0.5)

    def drawn(self, drift_degree: int, job: Job) -> np.ndarray:
        """The samples' scores (n, r) in each realisation."""
        histogram, count = self._histogram, self._count
        if histogram is None:
            return np.repeat(self.samples.values[:, None], count, axis=1)
        scores = np.empty((len(self.samples), count))
        for first in range(0, count, 10):
            job.check()
            scores[:, first : first + 10] = histogram.scores(self.samples.values, range(count)[first : first + 10])
        if not self.has_ties:
            return scores
        tied = histogram.low < histogram.high
        job.info(
            tr(
                "Tied samples, whose scores are drawn anew in each realisation to suit their neighbours: {count:,}.",
                count=int(tied.sum()),
            )
        )
        untying = Untying(self.samples, tied, self.model, self.mean, drift_degree, job)
        for first, stage in job.stages(range(0, count, GROUP)):
            numbers, own = range(first, min(first + GROUP, count)), slice(first, first + GROUP)
            low, high = (histogram.scores(each, numbers) for each in (histogram.floor, histogram.ceiling))
            scores[:, own] = untying.drawn(scores[:, own], low, high, stream(self._seed, 3, first), stage)
        return scores

    def values(self, scores: np.ndarray) -> np.ndarray:
        """The values of scores (m, r)."""
        return self._transform.backward(scores) if self._histogram is None else self._histogram.values(scores)
