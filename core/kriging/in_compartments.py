"""Kriging where closed barriers part the ground: each compartment has its own mean, and shares only the model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..data.samples import Samples
from ..prediction.compartments import Compartments
from ..prediction.prediction import Prediction
from ..runtime.job import Job
from ..search.neighbourhood import Neighbourhood
from ..variogram.model import Model
from .carried import Within
from .linear import Equations, LinearKriging
from .support import Region
from .weights import SupportEstimate


class LinearCompartments(Compartments):
    """Compartments whose members give means over regions."""

    def over(self, region: Region, covariates: Any, weights: bool, job: Job) -> SupportEstimate:
        """Its parts in different compartments err independently, so their variances add with the shares squared."""
        space, fine = self.samples.space, region.cut(20_000)
        numbers = np.asarray(space.compartments(fine.points))
        shares = np.bincount(numbers, fine.weights)
        present = np.flatnonzero(shares).tolist()
        if any(number not in self.members for number in present):
            return SupportEstimate(Prediction(np.full(1, np.nan), np.full(1, np.nan), 0, None, np.full(1, np.nan)))
        parts = [
            cast(Any, self.members[number]).over(
                Within(region, space, number, shares[number]), covariates, weights, job
            )
            for number in present
        ]
        rows = [np.flatnonzero(self._numbers == number)[part.rows] for number, part in zip(present, parts)]
        if len(parts) == 1:
            return replace(parts[0], rows=rows[0])
        shares, each = shares[present], Prediction.joined([part.prediction for part in parts], np.concatenate)
        squares = shares[None] ** 2
        smoothing = None if each.smoothing is None else squares @ each.smoothing
        return SupportEstimate(
            Prediction(shares[None] @ each.estimate, squares @ each.variance, each.unsolved, None, smoothing),
            np.concatenate([part.variables for part in parts]),
            np.concatenate(rows),
            np.concatenate([share * part.weights for share, part in zip(shares, parts)]),
            accurate=all(part.accurate for part in parts),
            thinned=any(part.thinned for part in parts),
        )


class CompartmentKriging(LinearCompartments):
    def __init__(
        self, samples: Samples, equations: Equations, neighbourhood: Neighbourhood, elliptical: bool, job: Job
    ) -> None:
        super().__init__(samples, lambda own: LinearKriging(own, equations, neighbourhood, elliptical, job), job)
        self.equations, self.neighbourhood = equations, cast(LinearKriging, self.main).neighbourhood
        self._asked, self._elliptical = neighbourhood, elliptical

    def with_samples(self, samples: Samples, job: Job | None = None) -> CompartmentKriging:
        return self.for_fold(samples, job or Job())

    def for_fold(self, training: Samples, job: Job, model: Model | None = None) -> CompartmentKriging:
        equations = replace(self.equations, model=model or self.equations.model)
        return CompartmentKriging(training, equations, self._asked, self._elliptical, job.quiet())
