"""Which samples a mean over a region is kriged from.

In the automatic neighbourhood that is all of them: one by one in the region and beside it, and further out in bunches
that grow with their distance. Unlike a point, a large region draws on the mean of the whole survey.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..prediction.prediction import Prediction, Targets
from ..runtime import limits
from ..runtime.job import Job
from ..search.pyramid import Pyramid
from ..space.points import kd_tree
from .bunches import bunched
from .global_solver import GlobalSolver
from .local_solver import LocalSolver
from .patch_solver import PatchSolver
from .solvers import Solver
from .support import Region
from .system import Solution, System
from .weights import SupportEstimate, explained

# A bunch is split while its spread is over this share of its distance from the region.
_OPENING = 0.14
_LEAST_ROWS = 200
# The rows of one system; and where even those must be bunches, the rows on which its error is worked out.
MOST_ROWS, _MOST_CHECKED = 6000, 20_000


@dataclass(frozen=True, eq=False)
class Chosen:
    """The factored system of one region's samples."""

    solver: GlobalSolver
    thinned: bool

    def solve(self, target: Targets) -> Solution:
        return self.solver.solve(target, True)

    def explained(self, target: Targets, prediction: Prediction) -> SupportEstimate:
        return explained(self.solver, target, prediction)


class Surroundings:
    def __init__(self, solver: Solver) -> None:
        self._solver = solver

    def of(self, region: Region, job: Job) -> Chosen | None:
        """None where the neighbourhood holds too few samples."""
        solver, job = self._solver, replace(job, progress=bool)
        if isinstance(solver, GlobalSolver):
            return Chosen(solver, False)
        sketch = region.sketch.points
        reach = np.linalg.norm(sketch - sketch[0], axis=1).max()
        inside = int(self._tree.query_ball_point(sketch[0], reach, return_length=True))
        points = sketch if inside <= 25 else region.cut(min(4 * inside, 40_000)).points
        if isinstance(solver, LocalSolver):
            rows = solver.rows_around(points)
            is_full = np.bincount(solver.system.variable[rows]).max(initial=0) >= limits.NEIGHBOURS
            return Chosen(GlobalSolver(solver.system, job, rows), bool(is_full)) if len(rows) else None
        return self._bunches.around(solver.space.straightened(points), job)

    @cached_property
    def _tree(self) -> Any:
        return kd_tree(self._solver.system.coordinates.T)

    @cached_property
    def _bunches(self) -> _Bunches:
        solver = cast(PatchSolver, self._solver)
        return _Bunches(*bunched(solver.system, solver.space))


class _Bunches:
    """The `pyramid` of the samples, and the system whose rows are its `nodes`."""

    def __init__(self, pyramid: Pyramid, nodes: System) -> None:
        self.pyramid, self.nodes = pyramid, nodes
        self._levels = list(pyramid.upwards())[::-1]
        self._halves = np.vstack([np.column_stack([first, second]) for _, first, second, _ in self._levels])
        self._roots = pyramid.within(np.inf)

    def around(self, points: np.ndarray, job: Job) -> Chosen:
        tree, opening = kd_tree(points), _OPENING
        # The region reaches beyond its points by about as much as they lie apart.
        margin = float(np.median(tree.query(points[:: 1 + len(points) // 50], 2)[0][:, 1])) if len(points) > 1 else 0.0
        rows = self._seen(tree, margin, opening, 0.0, self._roots)
        while len(rows) < _LEAST_ROWS and opening > 1e-3:
            opening /= 1.5
            rows = self._seen(tree, margin, opening, 0.0, rows)
        if len(rows) <= MOST_ROWS:
            return _InBunches(GlobalSolver(self.nodes, job, rows), False, self, rows, job)
        spreads = self.pyramid.spread[self.pyramid.count :]
        least, fine = float(np.quantile(spreads[spreads > 0], 0.05)), rows
        while len(rows) > MOST_ROWS * 2 // 3:
            job.check()
            least *= 1.25
            rows = self._seen(tree, margin, opening, least, self._roots)
            fine = rows if len(fine) > _MOST_CHECKED else fine
        return _InBunches(GlobalSolver(self.nodes, job, rows), True, self, fine, job)

    def handed_down(self, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The weight of every node, where each of these rows shares its own among its parts."""
        shares = np.zeros(len(self.nodes))
        shares[rows] = weights
        for bunches, first, second, share in self._levels:
            shares[first] += share * shares[bunches]
            shares[second] += (1 - share) * shares[bunches]
        return shares

    def _seen(self, tree: Any, margin: float, opening: float, least: float, nodes: np.ndarray) -> np.ndarray:
        """These nodes, split until each is small beside its distance from the `tree`, or has the `least` spread."""
        pyramid, kept = self.pyramid, []
        while len(nodes):
            gap = tree.query(pyramid.centres[:, nodes].T)[0] - margin
            split = (nodes >= pyramid.count) & (pyramid.spread[nodes] > np.maximum(opening * gap, least))
            kept.append(nodes[~split])
            nodes = self._halves[nodes[split] - pyramid.count].ravel()
        return np.sort(np.concatenate(kept))


@dataclass(frozen=True, eq=False)
class _InBunches(Chosen):
    """If it is `thinned`, the variance is that of the weights as they fall on the `fine` rows."""

    bunches: _Bunches
    fine: np.ndarray
    job: Job

    def solve(self, target: Targets) -> Solution:
        solution, nodes, rows = super().solve(target), self.bunches.nodes, self.fine
        if not self.thinned or solution.singular.any():
            return solution
        weights, variable = (
            self.bunches.handed_down(self.solver.slots, self.solver.weights(target))[rows],
            nodes.variable[rows],
        )
        to_target = nodes.gamma_to_targets(list(nodes.coordinates[:, rows, None]), variable[:, None], target)[:, 0]
        # What the weights leave to a known mean.
        left = (np.arange(len(nodes.sizes)) == 0) - np.bincount(variable, weights, len(nodes.sizes))
        variance = 2 * weights @ to_target - nodes.gamma_within(target) + left @ nodes.sills @ left
        return solution._replace(variance=variance - nodes.gamma_between(rows, weights[None], self.job))

    def explained(self, target: Targets, prediction: Prediction) -> SupportEstimate:
        result, nodes, count = super().explained(target, prediction), self.bunches.nodes, self.bunches.pyramid.count
        if prediction.unsolved:
            return result
        weights = self.bunches.handed_down(np.sort(self.solver.slots), result.weights)[:count]
        variables = nodes.variable[:count]
        return replace(result, variables=variables, rows=np.arange(count) - nodes.starts[variables], weights=weights)
