"""Keeping out members that run wild on the map, in places where no sample could test them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..data.samples import Samples
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..search.layout import extent_places, gaps
from .candidates import Candidate

MARGIN = 0.05
_PLACES = 150


class Restraint:
    """A member may leave the samples' range by as much as `default` kriging does, and by MARGIN of it more.

    That is checked on cells of the samples' extent: some anywhere, and those that lie furthest from the samples.
    """

    def __init__(self, samples: Samples, krigings: Sequence[Candidate], job: Job) -> None:
        self.default = max(krigings, key=lambda each: (each.recipe and each.recipe.is_default, -each.validation.rmse))
        places = extent_places(samples)
        self._places = np.vstack([places[:_PLACES], places[np.argsort(gaps(samples, places))[-_PLACES:]]])
        self._low, self._high, self._job = samples.values.min(), samples.values.max(), job

    def allows(self, candidate: Candidate) -> bool:
        if candidate is self.default:
            return True
        excess = self._excess(candidate) - MARGIN * (self._high - self._low)
        allowed = bool(excess <= 0 or excess <= self._usual)
        candidate.is_wild = not allowed
        return allowed

    @cached_property
    def _usual(self) -> float:
        return self._excess(self.default)

    def _excess(self, candidate: Candidate) -> float:
        try:
            estimates = candidate.predictor.predict(self._places, variance=False, job=self._job).estimate
        except VarioKrigeError:
            return np.inf
        estimates = estimates[~np.isnan(estimates)]
        return float(np.maximum(self._low - estimates, estimates - self._high).max(initial=0.0))
