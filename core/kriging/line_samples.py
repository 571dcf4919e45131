"""Kriging from samples that are means along lines, such as boreholes, channels and cores of unequal length.

The system is the usual one, with γ̄ between lines for γ. The model describes points, so its nugget averages out of a
line, and what stays of it is given as each sample's error variance.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ..data.drift import check_drift
from ..data.samples import Samples
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..variogram.model import Model
from .accuracy import Figures, settled
from .checks import check_model
from .global_solver import GlobalSolver, SingularSystem
from .linear import Equations, check_region, figures_of
from .regions import GROWTH, Line
from .support import Quadrature, Region, Support
from .system import Solution, System
from .weights import SupportEstimate, explained

MOST_LINES = 2000
# The points of all lines together. The mean variograms between them cost its square.
_MOST_POINTS = 40_000


def kept_nugget(model: Model, lines: Sequence[Line], nugget_length: float | None) -> np.ndarray:
    """The nugget's variance in each line's mean, where the model's nugget is that of a line of `nugget_length`."""
    return model.nugget * (nugget_length or 0.0) / np.array([line.length for line in lines])


class LineSystem(System):
    """Its rows are the means over the `cuts`, and stand at their centres."""

    def __init__(self, samples: Samples, cuts: Sequence[Support], equations: Equations, job: Job) -> None:
        means = None if equations.mean is None else np.ravel(equations.mean).tolist()
        centres = np.array([cut.centre for cut in cuts])
        super().__init__([replace(samples, points=centres)], equations.model, means, equations.drift_degree)
        self.points, self._shares = np.vstack([cut.points for cut in cuts]), np.hstack([cut.weights for cut in cuts])
        sizes = np.array([len(cut.points) for cut in cuts])
        self._firsts, self._table = np.cumsum(sizes) - sizes, np.empty((len(cuts), len(cuts)))
        for row, (cut, first) in enumerate(zip(cuts, self._firsts)):
            job.check()
            gamma = cut.gamma_from(self.model, self.points[first:]) * self._shares[first:]
            self._table[row, row:] = self._table[row:, row] = np.add.reduceat(gamma, self._firsts[row:] - first)
        if self.errors is not None:
            self._table -= np.diag(self.errors)
        if self.drift_degree == 2:
            pairs = combinations_with_replacement((self.points - np.repeat(centres, sizes, axis=0)).T, 2)
            self.moments = np.array([self._averaged(a * b) for a, b in pairs])

    def gamma(self, first: np.ndarray, second: np.ndarray, variable: int | None = None) -> np.ndarray:
        return self._table[first, second]

    def gamma_to(self, version: Quadrature) -> np.ndarray:
        """γ̄ from each line. Separate points share no nugget with a line that runs through them."""
        if isinstance(version, Support):
            version = Support(version.points, version.weights)
        return self._averaged(version.gamma_from(self.model, self.points))

    def _averaged(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values * self._shares, self._firsts)


class _LineSolver(GlobalSolver):
    """Solves for the one target that it is `aimed` at."""

    to_target: np.ndarray

    def __init__(self, system: LineSystem, job: Job) -> None:
        super().__init__(system, job)
        # The short cuts go by the distance to a sample's position, which says little of a line.
        self.condenses, self.precision, self.lines = False, None, system

    def aimed(self, version: Quadrature) -> _LineSolver:
        twin = copy(self)
        twin.to_target = self.lines.gamma_to(version)
        return twin

    def _gamma(self, targets: Targets, slots: np.ndarray | slice) -> np.ndarray:
        return self.to_target[self.slots[slots], None]


class LineKriging(Predictor):
    """Kriging from all of the `lines`, whose values, covariates and errors are those of the `samples`.

    The lines are cut ever more finely along with the region.
    """

    def __init__(self, samples: Samples, lines: Sequence[Line], equations: Equations) -> None:
        if len(lines) > MOST_LINES:
            raise VarioKrigeError(
                tr(
                    "Samples that are lines are limited to {limit:,}, and there are {count:,}. Select those near the "
                    "features, or use the centroids of short lines of one length.",
                    limit=MOST_LINES,
                    count=len(lines),
                )
            )
        check_drift(samples, equations.drift_degree)
        check_model(equations.model, [samples], equations.mean is not None, equations.drift_degree)
        self.samples, self.lines, self.equations = samples, lines, equations
        counts = np.array([max(4.0, 3 * line.in_ranges(equations.model)) for line in lines])
        counts *= min(1.0, _MOST_POINTS / 2 / GROWTH / counts.sum())
        levels = int(math.log(min(_MOST_POINTS / 2 / counts.sum(), 2000 / counts.min()), GROWTH) + 1e-9)
        self._counts = [counts * GROWTH**level for level in range(1 + max(levels, 1))]
        self._solvers: dict[int, _LineSolver] = {}

    def versions(self, region: Region, job: Job) -> Iterator[tuple[_LineSolver, Quadrature]]:
        """Ever finer solvers, each aimed at a finer version of the region, for as long as the lines can be refined."""
        check_region(region, self.samples)
        finer = region.versions(self.equations.model)
        version = next(finer)
        for level in range(len(self._counts)):
            job.check()
            yield self._solver(level, job).aimed(version), version
            version = next(finer, version)

    def over(
        self, region: Region, covariates: Any = None, *, weights: bool = True, job: Job | None = None
    ) -> SupportEstimate:
        def evaluate(pair: tuple[_LineSolver, Quadrature]) -> tuple[tuple[_LineSolver, Targets, Solution], Figures]:
            solver, target = pair[0], pair[1].as_target(covariates)
            solution = solver.solve(target, True)
            return (solver, target, solution), figures_of(solution, self.equations.model, pair[1])

        (solver, target, solution), accurate = settled(self.versions(region, job or Job()), evaluate)
        prediction = solution.as_prediction().without_smoothing()
        result = explained(solver, target, prediction, solver.to_target) if weights else SupportEstimate(prediction)
        return replace(result, accurate=accurate)

    def with_samples(self, samples: Samples, job: Job | None = None) -> LineKriging:
        """On some of its own samples, which are known by their ids."""
        lines = dict(zip(self.samples.ids.tolist(), self.lines))
        return LineKriging(samples, [lines[each] for each in samples.ids.tolist()], self.equations)

    def describe(self) -> dict[str, str]:
        return {"METHOD": "kriging from lines", "MODEL": str(self.equations.model)}

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        offsets, shares = targets.parts()
        parts = [Prediction(np.empty(0), np.empty(0))]
        for row, points in enumerate(np.moveaxis(targets.points + offsets, 1, 0)):
            support = Support(points, shares, discrete=targets.discrete or targets.offsets is None)
            known = None if targets.covariates is None else targets.covariates[row]
            parts.append(self.over(support, known, weights=False).prediction)
        prediction = Prediction.joined(parts, np.concatenate)
        return prediction if variance else prediction.without_variance()

    def batch_size(self) -> int:
        return 32

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        """Each line's mean from all the other lines."""

        def evaluate(level: int) -> tuple[Solution, Figures]:
            solution = self._solver(level, job).leave_one_out(rows[:, None])
            return solution, Figures(solution.estimate, solution.variance)

        return settled(range(len(self._counts)), evaluate, within=1)[0].as_prediction().without_smoothing()

    def _solver(self, level: int, job: Job) -> _LineSolver:
        if level not in self._solvers:
            cuts = [line.cut(count) for line, count in zip(self.lines, self._counts[level])]
            try:
                system = LineSystem(self.samples, cuts, self.equations, job)
                self._solvers[level] = _LineSolver(system, replace(job, progress=bool))
            except SingularSystem:
                raise VarioKrigeError(
                    tr(
                        "The kriging system is singular: under this model some lines only repeat others. The nugget "
                        "averages out of a line, so give the model a nugget and set the length that it refers to "
                        "(NUGGET_LENGTH), or remove the lines that overlap."
                    )
                ) from None
        return self._solvers[level]
