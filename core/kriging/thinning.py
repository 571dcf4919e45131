"""The system of one region in a survey that is too large for a system of all its samples."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..prediction.prediction import Prediction, Targets
from ..runtime.job import Job
from ..search.pyramid import Pyramid
from ..space.points import kd_tree
from .global_solver import GlobalSolver
from .system import Solution, System
from .weights import SupportEstimate, explained

# The rows of one system; and where even those must be bunches, the rows on which its error is worked out.
MOST_ROWS, _MOST_CHECKED = 6000, 30_000
# A bunch is split while its spread is over this share of its distance from the region, and further for more rows.
_OPENING = 0.14


@dataclass(frozen=True, eq=False)
class Chosen:
    """The factored system of one region's samples. It is `thinned` if the region holds more than it does."""

    solver: GlobalSolver
    thinned: bool

    def finished(self, target: Targets, solution: Solution, job: Job) -> Solution:
        return solution

    def explained(self, target: Targets, prediction: Prediction) -> SupportEstimate:
        return explained(self.solver, target, prediction)


class Bunches:
    """The `pyramid` of the samples of a `system`, and the system whose rows are its `nodes`."""

    def __init__(self, system: System, pyramid: Pyramid, nodes: System) -> None:
        self.system, self.pyramid, self.nodes = system, pyramid, nodes
        self._levels = list(pyramid.upwards())[::-1]
        self._halves = np.vstack([np.column_stack([first, second]) for _, first, second, _ in self._levels])
        self._roots = pyramid.within(np.inf)

    def around(self, points: np.ndarray, margin: float, wanted: int, job: Job) -> Chosen:
        """The samples within a `margin` of the points, and one of each bunch beyond, for at least the `wanted` number.

        If those are too many, the means of larger bunches instead.
        """
        tree, opening = kd_tree(points), _OPENING
        rows = self._seen(tree, margin, opening, 0.0, self._roots)
        while len(rows) < wanted and opening > 1e-4:
            opening /= 1.3
            rows = self._seen(tree, margin, opening, 0.0, rows)
        if len(rows) <= MOST_ROWS:
            return Chosen(GlobalSolver(self.system, job, np.sort(self.pyramid.representatives(rows))), False)
        spreads = self.pyramid.spread[self.pyramid.count :]
        least = float(np.quantile(spreads[spreads > 0], 0.05))
        fine = np.arange(len(self.system)) if len(self.system) <= _MOST_CHECKED else rows
        while len(rows) > MOST_ROWS * 2 // 3:
            job.check()
            least *= 1.25
            rows = self._seen(tree, margin, opening, least, self._roots)
            fine = rows if len(fine) > _MOST_CHECKED else fine
        return _InBunches(GlobalSolver(self.nodes, job, rows), True, self, fine)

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
    """A bunch only roughly acts as a sample, so the variance is that of the weights that fall on the `fine` rows."""

    bunches: Bunches
    fine: np.ndarray

    def finished(self, target: Targets, solution: Solution, job: Job) -> Solution:
        nodes, rows = self.bunches.nodes, self.fine
        if solution.singular.any():
            return solution
        weights, variable = (
            self.bunches.handed_down(self.solver.slots, self.solver.weights(target))[rows],
            nodes.variable[rows],
        )
        to_target = nodes.gamma_to_targets(list(nodes.coordinates[:, rows, None]), variable[:, None], target)[:, 0]
        # What the weights leave to a known mean.
        left = (np.arange(len(nodes.sizes)) == 0) - np.bincount(variable, weights, len(nodes.sizes))
        variance = 2 * weights @ to_target - nodes.gamma_within(target) + left @ nodes.sills @ left
        return solution._replace(variance=variance - nodes.gamma_between(rows, weights[None], job))

    def explained(self, target: Targets, prediction: Prediction) -> SupportEstimate:
        result, nodes, count = super().explained(target, prediction), self.bunches.nodes, self.bunches.pyramid.count
        if prediction.unsolved:
            return result
        weights = self.bunches.handed_down(np.sort(self.solver.slots), result.weights)[:count]
        variables = nodes.variable[:count]
        return replace(result, variables=variables, rows=np.arange(count) - nodes.starts[variables], weights=weights)
