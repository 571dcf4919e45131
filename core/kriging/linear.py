"""Kriging as a linear predictor: simple, ordinary, universal, external-drift and co-kriging, of points or blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.drift import check_drift, design_matrix
from ..data.samples import RasterSamples, Samples, require_samples
from ..data.sites import matching_sites
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor, in_batches
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.neighbourhood import Neighbourhood
from ..variogram.close_pairs import check_close_pairs
from ..variogram.model import Model, semivariance
from .accuracy import Figures, settled
from .checks import check_model, check_size
from .global_solver import GlobalSolver, SingularSystem
from .solvers import choose_solver
from .support import Quadrature, Region
from .surroundings import Surroundings
from .system import Solution, System
from .weights import SupportEstimate


@dataclass(frozen=True, eq=False)
class Equations:
    """What the weights must satisfy: the `model`, with a known `mean` or else a drift, and any `secondaries`."""

    model: Model
    mean: float | Sequence[float] | None = None
    drift_degree: int = 0
    secondaries: tuple[Samples, ...] = ()


class LinearKriging(Predictor):
    """A weighted sum of the samples. If `elliptical`, a set neighbourhood is searched along the model's anisotropy."""

    def __init__(
        self, samples: Samples, equations: Equations, neighbourhood: Neighbourhood, elliptical: bool, job: Job
    ) -> None:
        self.samples, self.equations, self._elliptical = samples, equations, elliptical
        variables, model, degree = [samples, *equations.secondaries], equations.model, equations.drift_degree
        for variable in variables:
            require_samples(variable, 1, tr("Kriging"))
        check_size(variables, neighbourhood)
        terms = design_matrix(samples.subset(slice(1)), degree).shape[1]
        if 0 < (neighbourhood.max_points or 0) < terms:
            raise VarioKrigeError(
                tr("This drift has {terms} terms. Raise the maximum number of points well above that.", terms=terms)
            )
        check_drift(samples, degree)
        check_model(model, variables, equations.mean is not None, degree)
        for number, variable in enumerate(variables):
            check_close_pairs(variable, model, number, job)

        # Values that do not vary have a model of no variance, under which any weights that honour the drift are exact.
        self._varies = any(structure.sills.any() for structure in model.structures)
        self._system = System(variables, model if self._varies else Model.parse("nugget(1)"), self._means(), degree)
        self.neighbourhood, self._solver = choose_solver(self._system, variables, neighbourhood, elliptical, job)
        self._surroundings = Surroundings(self._solver)

    def with_samples(self, samples: Samples, job: Job | None = None) -> LinearKriging:
        return LinearKriging(samples, self.equations, self.neighbourhood, self._elliptical, (job or Job()).quiet())

    def for_fold(self, training: Samples, job: Job, model: Model | None = None) -> LinearKriging:
        secondaries = []
        for secondary in self.equations.secondaries:
            lost = self._companions(secondary)[matching_sites(self.samples.points, training.points) < 0]
            secondaries.append(secondary.subset(~np.isin(np.arange(len(secondary)), lost)))
        equations = replace(self.equations, model=model or self.equations.model, secondaries=tuple(secondaries))
        return LinearKriging(training, equations, self.neighbourhood, self._elliptical, job.quiet())

    def over(self, region: Region, covariates: Any, weights: bool, job: Job) -> SupportEstimate:
        """The mean over a region, from one system of the samples around it, integrated as finely as it takes."""
        self._check_targets(region.sketch.as_target(covariates))
        check_region(region, self.samples)
        try:
            around = self._surroundings.of(region, job)
        except SingularSystem:
            return SupportEstimate(self._prediction(_no_solution(singular=True)))
        if around is None:
            return SupportEstimate(self._prediction(_no_solution(singular=False)))

        def evaluate(version: Quadrature) -> tuple[tuple[Targets, Solution], Figures]:
            job.check()
            target = version.as_target(covariates)
            solution = around.solver.solve(target, True)
            return (target, solution), figures_of(solution, self._system.model, version)

        (target, solution), accurate = settled(region.versions(self._system.model), evaluate)
        prediction = self._prediction(around.finished(target, solution, job))
        result = around.explained(target, prediction) if weights else SupportEstimate(prediction)
        return replace(result, accurate=accurate, thinned=around.thinned)

    def describe(self) -> dict[str, str]:
        equations = self.equations
        kind = "simple" if equations.mean is not None else "universal" if equations.drift_degree else "ordinary"
        kind = "external drift" if self.samples.covariates is not None else kind
        description = {
            "METHOD": f"{kind} {'cokriging' if equations.secondaries else 'kriging'}",
            "MODEL": str(equations.model),
            "NEIGHBOURHOOD": self.neighbourhood.describe(),
            "MEAN": "" if equations.mean is None else ", ".join(f"{mean:.9g}" for mean in self._system.means),
            "DRIFT_DEGREE": str(equations.drift_degree or ""),
        }
        return {key: text for key, text in description.items() if text}

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        self._check_targets(targets)
        if len(targets) == 0:
            solution = Solution(np.empty(0), np.empty(0), np.empty(0), np.empty(0, bool))
        else:
            solution = self._surroundings.solve(targets, variance)
        prediction = self._prediction(solution)
        return prediction if variance else prediction.without_variance()

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        companions = [self._companions(secondary) for secondary in self.equations.secondaries]
        stacked = [np.where(each < 0, -1, each + start) for each, start in zip(companions, self._system.starts[1:])]
        members = np.column_stack([np.arange(len(self.samples)), *stacked])
        starved = isinstance(self._solver, GlobalSolver) and len(self.samples) <= self.neighbourhood.min_points

        def predict(batch: np.ndarray) -> Prediction:
            solution = self._solver.leave_one_out(members[batch])
            return self._prediction(solution._replace(singular=solution.singular | starved))

        return in_batches(self, predict, rows, job)

    def batch_size(self) -> int:
        return self._solver.batch_size()

    def _check_targets(self, targets: Targets) -> None:
        wanted = len(self._system.covariates)
        if wanted and (targets.covariates is None or targets.covariates.shape[1] != wanted):
            raise VarioKrigeError(tr("External drift needs the value of each covariate at every target."))

    def _prediction(self, solution: Solution) -> Prediction:
        return solution.as_prediction(self._varies)

    def _companions(self, secondary: Samples) -> np.ndarray:
        """For each primary sample, the secondary's row that validation leaves out with it, or −1.

        No map cell has a secondary sample at its own position. A raster is known anywhere.
        """
        if isinstance(secondary, RasterSamples):
            return np.full(len(self.samples), -1)
        return matching_sites(self.samples.points, secondary.points)

    def _means(self) -> list[float] | None:
        equations, count = self.equations, 1 + len(self.equations.secondaries)
        if equations.mean is None:
            return None
        if equations.drift_degree or self.samples.covariates is not None:
            raise VarioKrigeError(tr("Simple kriging takes a known mean, and so no drift. Leave one of them out."))
        means = np.atleast_1d(np.asarray(equations.mean, dtype=float))
        if means.shape != (count,) or not np.isfinite(means).all():
            raise VarioKrigeError(tr("Simple kriging needs one mean for each variable: {count} here.", count=count))
        return means.tolist()


def check_region(region: Region, samples: Samples) -> None:
    if region.sketch.points.shape[1] != samples.points.shape[1]:
        raise VarioKrigeError(
            tr(
                "The samples have {samples} coordinates and the targets {targets}. Give both the same number.",
                samples=samples.dimension,
                targets=region.sketch.points.shape[1],
            )
        )


def figures_of(solution: Solution, model: Model, version: Quadrature) -> Figures:
    """γ across the support, less the nugget, stands for the size of the mean variograms that were integrated."""
    across = semivariance(model, list(np.ptp(version.points, axis=0)[:, None]), zero=-1)[0] - model.nugget
    return Figures(solution.estimate, solution.variance, across)


def _no_solution(singular: bool) -> Solution:
    nothing = np.full(1, np.nan)
    return Solution(nothing, nothing, nothing, np.full(1, singular))
