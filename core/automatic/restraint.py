"""Keeping out members that run wild on the map, in places where no sample could test them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..data.samples import Samples
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..search.layout import extent_places, gaps
from .candidates import Candidate

MARGIN = 0.05
# A member is wild if it strays on more of the map than this, or both ways, or by the values' whole range.
_STRAY_SHARE = 0.1
_PLACES = 150


class Restraint:
    """A member may leave the samples' range by as much as `default` kriging does, and by MARGIN of that range more.

    That is checked on cells of the samples' extent: some anywhere, and those that lie furthest from the samples.
    """

    def __init__(self, samples: Samples, krigings: Sequence[Candidate], job: Job) -> None:
        self.default = max(krigings, key=lambda each: (each.recipe and each.recipe.is_default, -each.validation.rmse))
        places = extent_places(samples)
        self._places = np.vstack([places[:_PLACES], places[np.argsort(gaps(samples, places))[-_PLACES:]]])
        self._samples, self._job = samples, job.quiet()
        self._low, self._high = float(samples.values.min()), float(samples.values.max())
        self._verdicts = {self.default: True}

    def trust(self, candidate: Candidate) -> None:
        self._verdicts[candidate] = True

    def has_refused(self, candidate: Candidate) -> bool:
        return not self._verdicts.get(candidate, True)

    def admit(self, candidate: Candidate) -> bool:
        """Whether it may be a member. One that strays only a little, in a corner of the map, is given bounds."""
        if candidate not in self._verdicts:
            self._verdicts[candidate] = self._judge(candidate)
        return self._verdicts[candidate]

    def _judge(self, candidate: Candidate) -> bool:
        if candidate.recipe is None:
            return True
        try:
            estimates = self._estimates(candidate)
        except VarioKrigeError:
            return False
        span = self._high - self._low
        if self._excess(estimates).max() <= MARGIN * span:
            return True
        allowed = self._usual + MARGIN * span
        over = self._excess(estimates) - allowed
        swings = len(set(estimates[over > 0] > self._high)) == 2
        candidate.is_wild = swings or bool(over.max() > span or np.mean(over[:_PLACES] > 0) > _STRAY_SHARE)
        if over.max() > 0 and not candidate.is_wild:
            digits = 3 - math.floor(math.log10(span))
            low, high = round(self._low - allowed, digits), round(self._high + allowed, digits)
            bounds = low if estimates.min() < low else None, high if estimates.max() > high else None
            candidate.recipe = candidate.recipe._replace(bounds=bounds)
            candidate.predictor = candidate.recipe.kriging(self._samples, self._job)
        return not candidate.is_wild

    @cached_property
    def _usual(self) -> float:
        return float(self._excess(self._estimates(self.default)).max())

    def _estimates(self, candidate: Candidate) -> np.ndarray:
        estimates = candidate.mapped(self._samples, self._places, self._job)
        return np.where(np.isnan(estimates), self._low, estimates)

    def _excess(self, estimates: np.ndarray) -> np.ndarray:
        return np.maximum(self._low - estimates, estimates - self._high).clip(0)
