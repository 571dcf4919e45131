"""The kriging predictor: simple, ordinary, universal, external-drift and co-kriging, of points or blocks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..data.drift import check_drift, design_matrix
from ..data.samples import RasterSamples, Samples, require_samples
from ..data.sites import matching_sites
from ..data.transforms import make_transform
from ..prediction.prediction import Law, Prediction, Targets, closed_bounds
from ..prediction.predictor import Predictor, in_batches
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.index import GroupedSearch, Search
from ..search.neighbourhood import Neighbourhood
from ..space.orientation import stretching
from ..space.points import diagonal
from ..variogram.close_pairs import check_close_pairs
from ..variogram.model import Model, as_model
from .checks import check_model, check_size
from .global_solver import GlobalSolver, SingularSystem
from .local_solver import LocalSolver
from .support import Support
from .system import Solution, System
from .weights import SupportEstimate, explained

AUTOMATIC_GLOBAL = 1000
AUTOMATIC_POINTS = 32


class Kriging(Predictor):
    """Ordinary kriging of `samples` under `model`, unless the options ask for more.

    `mean` (one for each variable) gives simple kriging. `drift_degree` 1 or 2 gives universal kriging, and samples
    with covariates give external drift. `secondaries` give cokriging. Under a `transform` the model and the mean
    describe the transformed values, and results come back in the data's units. `bounds` cut the estimates.
    `follow_anisotropy` searches in the ellipse of the model's largest structure, with the radius on its major axis.
    By default all samples are used up to 1,000, and beyond that the nearest 32.
    """

    def __init__(
        self,
        samples: Samples,
        model: Model | str,
        neighbourhood: Neighbourhood | None = None,
        *,
        mean: float | Sequence[float] | None = None,
        drift_degree: int = 0,
        secondaries: Sequence[Samples] = (),
        transform: str = "none",
        bounds: tuple[float | None, float | None] = (None, None),
        follow_anisotropy: bool = False,
        job: Job | None = None,
    ) -> None:
        job = job or Job()
        self.samples, self.model = samples, as_model(model)
        self._options: dict[str, Any] = {
            "mean": mean,
            "drift_degree": drift_degree,
            "secondaries": tuple(secondaries),
            "transform": transform,
            "bounds": bounds,
            "follow_anisotropy": follow_anisotropy,
        }
        for variable in (samples, *secondaries):
            require_samples(variable, 1, tr("Kriging"))
        self._transform = make_transform(transform, samples.values)
        self._bounds = closed_bounds(bounds)
        variables = [self._transform.apply(samples), *secondaries]
        total = sum(map(len, variables))
        self.neighbourhood = (neighbourhood or Neighbourhood()).settled(
            total, AUTOMATIC_GLOBAL, AUTOMATIC_POINTS if len(variables) == 1 else AUTOMATIC_POINTS // 2
        )
        is_global = self.neighbourhood.takes_all(max(map(len, variables)))
        check_size(variables, self.neighbourhood)
        terms = design_matrix(samples.subset(slice(1)), drift_degree).shape[1]
        if 0 < (self.neighbourhood.max_points or 0) < terms:
            raise VarioKrigeError(
                tr("This drift has {terms} terms. Raise the maximum number of points well above that.", terms=terms)
            )
        check_drift(samples, drift_degree)
        check_model(self.model, variables, mean is not None, drift_degree)
        for number, variable in enumerate(variables):
            check_close_pairs(variable, self.model, number, job)

        # Values that do not vary have a model of no variance, under which any weights that honour the drift are exact.
        self._varies = any(structure.sills.any() for structure in self.model.structures)
        working = self.model if self._varies else Model.parse("nugget(1)")
        self._system = System(variables, working, self._means(mean, len(variables)), drift_degree)
        self._solver: GlobalSolver | LocalSolver
        if is_global:
            self._solver = GlobalSolver(self._system, job)
        else:
            metric = _search_metric(self.model, samples) if follow_anisotropy else None
            searches = [
                (GroupedSearch if number and variable.groups is not None else Search)(
                    variable, self.neighbourhood, metric
                )
                for number, variable in enumerate(variables)
            ]
            self._solver = LocalSolver(self._system, searches)

    def with_samples(self, samples: Samples, job: Job | None = None) -> Kriging:
        return Kriging(samples, self.model, self.neighbourhood, job=(job or Job()).quiet(), **self._options)

    def for_fold(self, training: Samples, job: Job, model: Model | None = None) -> Kriging:
        secondaries = []
        for secondary in self._options["secondaries"]:
            lost = self._companions(secondary)[matching_sites(self.samples.points, training.points) < 0]
            secondaries.append(secondary.subset(~np.isin(np.arange(len(secondary)), lost)))
        options = {**self._options, "secondaries": secondaries}
        return Kriging(training, model or self.model, self.neighbourhood, job=job.quiet(), **options)

    def over(self, support: Support, covariates: Any = None, *, weights: bool = True) -> SupportEstimate:
        """The mean over one point, line, area or volume, with its `weights` and Lagrange multipliers.

        A moving neighbourhood is the union of those of the support's points. `covariates` are means over it.
        """
        target = support.as_target(covariates)
        self._check_targets(target)
        solver = self._solver
        if isinstance(solver, LocalSolver):
            rows = solver.rows_around(support.points)
            if len(rows) == 0:
                return SupportEstimate(self._in_data_units(_no_solution(singular=False)))
            try:
                solver = GlobalSolver(self._system, Job(), rows)
            except SingularSystem:
                return SupportEstimate(self._in_data_units(_no_solution(singular=True)))
        prediction = self._in_data_units(solver.solve(target, True))
        return explained(solver, target, prediction) if weights else SupportEstimate(prediction)

    def describe(self) -> dict[str, str]:
        options = self._options
        kind = "simple" if options["mean"] is not None else "universal" if options["drift_degree"] else "ordinary"
        kind = "external drift" if self.samples.covariates is not None else kind
        description = {
            "METHOD": f"{kind} {'cokriging' if options['secondaries'] else 'kriging'}",
            "MODEL": str(self.model),
            "NEIGHBOURHOOD": self.neighbourhood.describe(),
            "MEAN": "" if options["mean"] is None else ", ".join(f"{mean:.9g}" for mean in self._system.means),
            "DRIFT_DEGREE": str(options["drift_degree"] or ""),
            "TRANSFORM": "" if options["transform"] == "none" else options["transform"],
            "BOUNDS": "" if np.isinf(self._bounds).all() else "{:g}, {:g}".format(*self._bounds),
        }
        return {key: text for key, text in description.items() if text}

    def _check_targets(self, targets: Targets) -> None:
        if self._options["transform"] != "none" and targets.offsets is not None:
            raise VarioKrigeError(
                tr(
                    "Block means cannot be kriged under a transform, because the back-transform of a mean is not "
                    "the mean. Use no transform, or krige points on a finer grid and average them."
                )
            )
        wanted = len(self._system.covariates)
        if wanted and (targets.covariates is None or targets.covariates.shape[1] != wanted):
            raise VarioKrigeError(tr("External drift needs the value of each covariate at every target."))

    def _predict(self, targets: Targets, variance: bool) -> Prediction:
        self._check_targets(targets)
        if len(targets) == 0:
            solution = Solution(np.empty(0), np.empty(0), np.empty(0), np.empty(0, bool))
        elif isinstance(self._solver, GlobalSolver):
            solution = self._solver.solve(targets, variance or self._options["transform"] != "none")
        else:
            solution = self._solver.solve(targets)
        prediction = self._in_data_units(solution)
        return prediction if variance else Prediction(prediction.estimate, None, prediction.unsolved)

    def _leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        own = np.arange(len(self.samples))
        companions = [self._companions(secondary) for secondary in self._options["secondaries"]]
        solver = self._solver
        if isinstance(solver, GlobalSolver):
            stacked = [np.where(each < 0, -1, each + start) for each, start in zip(companions, self._system.starts[1:])]
            solution = Solution(*(column[rows] for column in solver.leave_one_out(stacked, job)))
            starved = len(own) <= self.neighbourhood.min_points
            return self._in_data_units(solution._replace(singular=solution.singular | starved))
        targets = Targets(self.samples.points, self.samples.covariates)
        return in_batches(
            self,
            lambda batch: self._in_data_units(
                solver.solve(targets.subset(batch), [left[batch] for left in (own, *companions)])
            ),
            rows,
            job,
        )

    def _batch_size(self) -> int:
        if isinstance(self._solver, GlobalSolver):
            return 4096 if len(self._system) <= 256 else 1024 if len(self._system) <= 2500 else 256
        width = sum(search.typical_count() for search in self._solver.searches)
        size = 16_384 if width <= 40 else 4096 if width <= 64 else 1024 if width <= 128 else 64 if width <= 400 else 8
        return min(size, self.neighbourhood.largest_batch)

    def _in_data_units(self, solution: Solution) -> Prediction:
        centre = np.where(solution.singular, np.nan, solution.estimate)
        variance = np.where(np.isnan(centre), np.nan, np.maximum(solution.variance, 0.0) * self._varies)
        law = Law(centre, variance, self._transform, self._bounds)
        unsolved = int(solution.singular.sum())
        if self._options["transform"] == "none":
            if np.isinf(self._bounds).all():
                return Prediction(centre, variance, unsolved)
            return Prediction(np.clip(centre, *self._bounds), variance, unsolved, law)
        # Var Z* + smoothing = Var Z, so averaging φ over that much extra spread restores the mean of φ(Z).
        estimate = self._transform.mean(centre, solution.smoothing * self._varies)
        squared_error = (
            self._transform.variance(centre, variance) + (self._transform.mean(centre, variance) - estimate) ** 2
        )
        return Prediction(np.clip(estimate, *self._bounds), squared_error, unsolved, law)

    def _companions(self, secondary: Samples) -> np.ndarray:
        """For each primary sample, the secondary's row that validation leaves out with it, or −1.

        No map cell has a secondary sample at its own position. A raster is known anywhere.
        """
        if isinstance(secondary, RasterSamples):
            return np.full(len(self.samples), -1)
        return matching_sites(self.samples.points, secondary.points)

    def _means(self, mean: Any, count: int) -> list[float] | None:
        if mean is None:
            return None
        if self._options["drift_degree"] or self.samples.covariates is not None:
            raise VarioKrigeError(tr("Simple kriging takes a known mean, and so no drift. Leave one of them out."))
        means = np.atleast_1d(np.asarray(mean, dtype=float))
        if means.shape != (count,) or not np.isfinite(means).all():
            raise VarioKrigeError(tr("Simple kriging needs one mean for each variable: {count} here.", count=count))
        return means.tolist()


def _no_solution(singular: bool) -> Solution:
    nothing = np.full(1, np.nan)
    return Solution(nothing, nothing, nothing, np.full(1, singular))


def _search_metric(model: Model, samples: Samples) -> np.ndarray | None:
    """The stretching of the largest anisotropic structure, scaled to leave its longest axis as it is."""
    anisotropic = [structure for structure in model.structures if len(set(structure.ranges)) > 1]
    if not anisotropic:
        return None
    main = max(anisotropic, key=lambda structure: structure.sills[0, 0])
    ranges = np.array(main.ranges)
    ranges[np.isinf(ranges)] = max(diagonal(samples.points), ranges.min())
    major, minor, vertical = ranges / ranges.max()
    return stretching(samples.dimension, (major, minor, vertical), main.azimuth, main.dip, main.roll)
