"""Kriging in a moving neighbourhood. Targets that share a neighbour set share its factorisation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

import numpy as np

from .. import limits
from ..prediction import Targets
from ..search.distinct import distinct_rows
from ..search.index import GroupedSearch, Search
from .batched import cholesky, dot, forward
from .system import Solution, System, Whitened

# A pivot this small, relative to its variance, leaves too few correct digits to map.
SINGULAR = 1e-11
_FACTOR_ENTRIES = 1_500_000


class LocalSolver:
    def __init__(self, system: System, searches: Sequence[Search | GroupedSearch]) -> None:
        self.system = system
        self.searches = searches

    def solve(self, targets: Targets, exclude: Sequence[np.ndarray] | None = None) -> Solution:
        """`exclude` gives, for each variable and target, a sample to leave out (−1 for none)."""
        found = [
            search.find(targets.points, None if exclude is None else exclude[variable])
            for variable, search in enumerate(self.searches)
        ]
        widths = [block.shape[1] for block in found]
        sets, of_target = distinct_rows(np.hstack(found) if len(found) > 1 else found[0])
        counts = (sets < np.repeat(self.system.sizes, widths)).astype(np.int16)
        enough = counts[:, : widths[0]].sum(axis=1) >= self.searches[0].neighbourhood.min_points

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
            factored = _Sets(self.system, np.split(sets[chunk].T, np.cumsum(widths)[:-1]))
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
    """Factored neighbour sets. Slots are ordered anchors first (one a variable), then the increments."""

    def __init__(self, system: System, neighbours: list[np.ndarray]) -> None:
        self.system = system
        slots, variable, used = _slots(system, neighbours)
        self.slots, self.variable = slots, variable
        self.anchors = anchors = len(neighbours) if system.anchored else 0
        self.used = None if used[anchors:].all() else used[anchors:]
        size, count = len(slots) - anchors, slots.shape[1]
        own = variable[anchors:]
        gamma = _gamma_lookup(system, slots)

        values = system.values[slots]
        drift = np.zeros((0, size, count))
        if anchors:
            # With K = −γ: Gᵢⱼ = γ(aᵢ, j) + [γ(i, aⱼ) − γ(aᵢ, aⱼ)] − γ(i, j).
            from_anchor = np.array([gamma(0, anchor) for anchor in range(anchors)])
            to_anchor = from_anchor[:, anchors:] - from_anchor[:, own]
            self.base, self.anchor_gamma = values[0], from_anchor[0, 0]
            self.shift = to_anchor[0]
            data = values[anchors:] - values[own]
            terms = system.drift(np.where(own[:, None] == 0, slots[anchors:], slots[0]), slots[0])
            drift = np.reshape(terms, (len(terms), size, count))
            variances = 2 * from_anchor[own, range(anchors, len(slots))] - from_anchor[own, own]
        else:
            self.base, self.anchor_gamma = np.full(count, system.means[0]), np.zeros(count)
            self.shift = np.zeros((size, count))
            data = values
            variances = system.sills[own, own][:, None]
        sides = np.concatenate([drift, [data, -self.shift]])
        ends = np.searchsorted(own, np.arange(len(neighbours) + 1))

        def subtract_column(j: int, rest: np.ndarray) -> None:
            entries = rest[: size - j]
            entries += gamma(anchors + j, anchors + j)
            if anchors:
                entries -= to_anchor[own[j], j:]
                for other in range(own[j], anchors):
                    entries[max(ends[other] - j, 0) : ends[other + 1] - j] -= from_anchor[other, anchors + j]
            else:
                entries -= system.sills[own[j:], own[j]][:, None]
            rest[size - j :] -= sides[:, j]
            if self.used is not None:
                # An empty slot becomes a row of the identity.
                entries *= self.used[j:]
                rest *= self.used[j]
                entries[0] -= ~self.used[j]

        floors = SINGULAR * np.broadcast_to(variances, (size, count)) * (1 if self.used is None else self.used)
        self.factor, self.reciprocal = cholesky(subtract_column, (size + len(sides), size, count), floors)
        self.singular = ~self.reciprocal.all(axis=0)
        self.whitened = Whitened(self.factor[size:], np.abs(drift).max(axis=1, initial=0.0))

    def solve(self, targets: Targets, of_target: np.ndarray) -> Solution:
        system, anchors = self.system, self.anchors
        single = len(system.sizes) == 1

        def spread(array: Any) -> np.ndarray:
            return array.take(of_target, axis=-1, mode="clip")

        positions = [spread(axis[self.slots]) for axis in system.coordinates]
        gamma = system.gamma_to_targets(positions, 0 if single else self.variable[:, None], targets)
        within = system.gamma_within(targets)
        own = self.variable[anchors:]
        if anchors:
            right = spread(self.shift)
            right -= gamma[anchors:]
            right += gamma[0 if single else own]
            anchor_gamma = spread(self.anchor_gamma)
            increment, to_anchor = 2 * gamma[0] - within - anchor_gamma, anchor_gamma - within
        else:
            right = system.sills[own, 0][:, None] - gamma
            increment = to_anchor = system.sills[0, 0] - within
        if self.used is not None:
            right *= spread(self.used)
        solved, _ = forward(self.factor, self.reciprocal, of_target, right)
        products = np.array([dot(spread(side), solved) for side in self.factor[len(solved) :]])
        drift = system.drift_at_targets(targets, spread(self.slots[0]))
        solution = self.whitened.solve(
            of_target, products, dot(solved, solved), drift, spread(self.base), increment, to_anchor
        )
        return solution._replace(singular=solution.singular | spread(self.singular))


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


def _gamma_lookup(system: System, slots: np.ndarray) -> Callable[[int, int], np.ndarray]:
    """A function for γ between `slots[start:]` and `slots[column]`, from one table where the sets overlap enough."""
    low = slots.min()
    touched = np.zeros(slots.max() - low + 1, bool)
    touched[slots - low] = True
    samples = np.flatnonzero(touched)
    if len(samples) ** 2 > min(slots.size * len(slots) / 3, 4e6):
        return lambda start, column: system.gamma(slots[start:], slots[column])
    position = np.empty(len(touched), int)
    position[samples] = np.arange(len(samples))
    local = position[slots - low]
    samples += low
    table = system.gamma(samples[:, None], samples).ravel()
    rows = local * len(samples)
    return lambda start, column: table.take(local[start:] + rows[column], mode="clip")
