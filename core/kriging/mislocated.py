"""Kriging from samples whose positions have a known error."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..prediction.prediction import Prediction, Targets
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.neighbourhood import Neighbourhood
from ..variogram.blur import between_samples, is_too_narrow, to_places
from ..variogram.model import Model
from .linear import Equations, LinearKriging
from .solvers import ALL_UP_TO, NEAREST, choose_solver
from .surroundings import Surroundings
from .system import System


class _MislocatedSystem(System):
    """γ is blurred twice between samples, once from a sample to a target, and not at all within a target."""

    def __init__(
        self, variables: Sequence[Samples], model: Model, means: Sequence[float] | None, drift_degree: int
    ) -> None:
        super().__init__(variables, to_places(model, variables[0]), means, drift_degree)
        self._between = System(variables, between_samples(model, variables[0]), means, drift_degree)
        self._within = System(variables, model, means, drift_degree)
        self.zero = -1e-300  # No target lies where a sample truly does, so the nugget always counts.

    def gamma(self, first: np.ndarray, second: np.ndarray, variable: int | None = None) -> np.ndarray:
        return self._between.gamma(first, second, variable)

    def gamma_within(self, targets: Targets) -> Any:
        return self._within.gamma_within(targets)


class MislocatedKriging(LinearKriging):
    """The best linear estimate at exact places, under a model of the variable itself. It is not exact at the samples.

    A left-out sample is as misplaced as the others, so cross-validation is plain kriging under their blurred model.
    """

    def __init__(
        self, samples: Samples, equations: Equations, neighbourhood: Neighbourhood, elliptical: bool, job: Job
    ) -> None:
        if is_too_narrow(equations.model, samples):
            raise VarioKrigeError(
                tr(
                    "The error of the positions is more than a third of the model's minor range, so the samples "
                    "cannot show that anisotropy. Use an isotropic model, or check the error's unit."
                )
            )
        variables = [samples, *equations.secondaries]
        if neighbourhood.is_automatic:  # Bunches of distant samples know of one model only.
            many = sum(map(len, variables)) > ALL_UP_TO
            neighbourhood = neighbourhood.or_nearest(NEAREST) if many else replace(neighbourhood, max_points=0)
        seen = replace(equations, model=between_samples(equations.model, samples))
        super().__init__(samples, seen, neighbourhood, elliptical, job.part(0, 0.5))
        self._among_samples = copy(self)
        self.equations = equations
        if self._varies:
            self._system = _MislocatedSystem(variables, equations.model, self._means(), equations.drift_degree)
            self._solver = choose_solver(self._system, variables, self.neighbourhood, elliptical, job.part(0.5, 1))[1]
            self._surroundings = Surroundings(self._solver)

    def with_samples(self, samples: Samples, job: Job | None = None) -> MislocatedKriging:
        return MislocatedKriging(samples, self.equations, self.neighbourhood, self._elliptical, (job or Job()).quiet())

    def for_fold(self, training: Samples, job: Job, model: Model | None = None) -> LinearKriging:
        return LinearKriging.for_fold(self._among_samples, training, job, model and between_samples(model, training))

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        return LinearKriging.leave_one_out(self._among_samples, rows, job)

    def describe(self) -> dict[str, str]:
        return {**super().describe(), "POSITION_ERROR": f"{self.samples.position_error:.9g}"}
