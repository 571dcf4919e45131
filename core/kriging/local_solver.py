"""Kriging in a moving neighbourhood. Targets that share a neighbour set share its factorisation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..prediction.prediction import Targets
from ..runtime import limits
from ..search.index import GroupedSearch, Search
from ..search.sharing import compacted, distinct_rows
from .batched import cholesky, dot, forward
from .increments import GammaTable, Increments
from .runs import solve_by_runs
from .system import Solution, System, Whitened, drift_gram

_FACTOR_ENTRIES = 1_500_000


class LocalSolver:
    def __init__(self, system: System, searches: Sequence[Search | GroupedSearch]) -> None:
        self.system = system
        self.searches = searches

    def solve(self, targets: Targets, variance: bool = True, exclude: Sequence[np.ndarray] | None = None) -> Solution:
        """The variance comes at no cost. `exclude` gives, for each variable and target, a sample to leave out or −1."""
        found = [
            search.find(targets.points, None if exclude is None else exclude[variable])
            for variable, search in enumerate(self.searches)
        ]
        results, waiting = np.zeros((4, len(targets))), np.ones(len(targets), bool)
        least = self.searches[0].neighbourhood.min_points
        if least <= found[0].shape[1]:
            for rows, solution in solve_by_runs(self.system, targets, found):
                # What is singular is for the plain path to say, so that the verdict does not depend on the runs.
                results[:3, rows], waiting[rows] = solution[:3], solution.singular
        if waiting.all():
            return self.solve_sets(targets, found, least)
        if waiting.any():
            results[:, waiting] = self.solve_sets(targets.subset(waiting), [block[waiting] for block in found], least)
        return Solution(results[0], results[1], results[2], results[3] > 0)

    def leave_one_out(self, members: np.ndarray) -> Solution:
        system, rows = self.system, members[:, 0]
        targets = Targets(system.coordinates[:, rows].T, system.covariates[:, rows].T)
        return self.solve(targets, True, list(np.where(members < 0, -1, members - system.starts).T))

    def batch_size(self) -> int:
        width = sum(search.typical_count() for search in self.searches)
        size = 16_384 if width <= 40 else 4096 if width <= 64 else 1024 if width <= 128 else 64 if width <= 400 else 8
        return min(size, self.searches[0].neighbourhood.largest_batch)

    def solve_sets(self, targets: Targets, found: list[np.ndarray], least: int) -> Solution:
        """From each variable's neighbours as a search gives them, where the primary has at `least` so many."""
        widths = [block.shape[1] for block in found]
        sets, of_target = distinct_rows(np.hstack(found) if len(found) > 1 else found[0])
        is_full = sets.max() < min(self.system.sizes)
        if is_full and least <= widths[0] and len(sets) * (sum(widths) + 2) ** 2 <= _FACTOR_ENTRIES:
            return _Sets(self.system, np.split(sets.T.copy(), np.cumsum(widths)[:-1])).solve(targets, of_target)
        counts = (sets < np.repeat(self.system.sizes, widths)).astype(np.int16)
        enough = counts[:, : widths[0]].sum(axis=1) >= least

        # Sets of like size go together, which saves padding, and otherwise stay in order, which keeps tables small.
        sizes = counts.sum(axis=1)
        bands = np.floor(np.log((sizes + 8) / (sizes.max() + 8)) / np.log(1.3) - 1e-9)
        order = np.flatnonzero(enough)
        order = order[np.argsort(-bands[order], kind="stable")]
        results = np.full((4, len(targets)), np.nan)
        results[3] = 0
        start = 0
        while start < len(order):
            width = int(sizes[bands == bands[order[start]]].max()) + 2
            chunk = order[start : start + 1 + _FACTOR_ENTRIES * (1 if width < 40 else 3) // width**2]
            chunk = chunk[bands[chunk] == bands[chunk[0]]]
            start += len(chunk)
            place = np.full(len(sets), -1)
            place[chunk] = np.arange(len(chunk))
            places = place[of_target]
            rows = np.flatnonzero(places >= 0)
            factored = _Sets(self.system, np.split(sets.take(chunk, axis=0).T.copy(), np.cumsum(widths)[:-1]))
            if len(rows) == len(targets):
                return factored.solve(targets, places)
            results[:, rows] = factored.solve(targets.subset(rows), places[rows])
        return Solution(results[0], results[1], results[2], results[3] > 0)

    def rows_around(self, points: np.ndarray) -> np.ndarray:
        """Stack rows of the neighbours of any of the points, or none if the primary has too few.

        Past the limit, each point keeps fewer of its neighbours, nearest first.
        """
        system, chosen = self.system, []
        for search, start, size in zip(self.searches, system.starts, system.sizes):
            found = search.find(points)
            lags = system.coordinates.take(found + start, axis=1, mode="clip") - points.T[:, :, None]
            by_rank = np.take_along_axis(found, np.einsum("dnk,dnk->nk", lags, lags).argsort(axis=1), 1).T.ravel()
            rows, first_seen = np.unique(by_rank[by_rank < size], return_index=True)
            chosen.append(np.sort(rows[np.argsort(first_seen)[: limits.NEIGHBOURS]]) + start)
        return np.concatenate(chosen)[: None if len(chosen[0]) >= self.searches[0].neighbourhood.min_points else 0]


class _Sets:
    """Factored neighbour sets."""

    def __init__(self, system: System, neighbours: list[np.ndarray]) -> None:
        slots, variable, filled = _slots(system, neighbours)
        samples, places = compacted(slots)
        gamma = GammaTable(system, [samples], slots.size * len(slots) / 2).lookup(places)
        self.increments = increments = Increments(system, slots, variable[:, None], gamma)
        size, sides, filled = increments.size, increments.sides, filled[increments.anchors :]
        self.used = used = None if filled.all() else filled

        def subtract_column(j: int, rest: np.ndarray) -> None:
            entries = rest[: size - j]
            increments.subtract_column(j, entries)
            rest[size - j :] -= sides[:, j]
            if used is not None:
                # An empty slot becomes a row of the identity.
                entries *= used[j:]
                rest *= used[j]
                entries[0] -= ~used[j]

        shape = (size + len(sides), size, slots.shape[1])
        self.factor, self.reciprocal = cholesky(subtract_column, shape, increments.floors * filled)
        self.whitened = Whitened(drift_gram(self.factor[size:]), increments.drift_scale)

    def solve(self, targets: Targets, of_target: np.ndarray) -> Solution:
        def spread(array: Any) -> np.ndarray:
            return array.take(of_target, axis=-1, mode="wrap")

        right, terms = self.increments.right_side(targets, spread, (len(targets),))
        if self.used is not None:
            right *= spread(self.used)
        solved, _ = forward(self.factor, self.reciprocal, of_target, right)
        products = np.array([dot(spread(side), solved) for side in self.factor[len(solved) :]])
        solution = self.whitened.solve(of_target, products, dot(solved, solved), terms)
        return solution._replace(singular=solution.singular | ~spread(self.reciprocal.all(axis=0)))


def _slots(system: System, neighbours: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sample rows (k, s), each slot's variable (k,), and whether a slot is filled (k, s)."""
    rows, variables, filled = [], [], []
    for variable, block in enumerate(neighbours):
        present = block < system.sizes[variable]
        width = max(1, int(present.any(axis=1).sum()))
        stand_in = np.where(present[0], block[0], 0)
        rows.append(np.where(present[:width], block[:width], stand_in) + system.starts[variable])
        variables.append(np.full(width, variable))
        filled.append(present[:width])
    is_increment = np.concatenate([np.arange(len(block)) >= system.anchored for block in rows])
    order = np.argsort(is_increment, kind="stable")
    return np.concatenate(rows)[order].astype(int), np.concatenate(variables)[order], np.concatenate(filled)[order]
