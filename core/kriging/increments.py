"""The equations of many small neighbour sets, in the terms of `system`. Sets (s) or targets (n) are the last axis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

import numpy as np

from ..prediction.prediction import Targets
from .system import SINGULAR, System, TargetTerms

# γ between `slots[start:]` and `slots[column]`.
Lookup = Callable[[int, int], np.ndarray]

_TABLE_ENTRIES = 4_000_000
_STRIP = 32_768


class GammaTable:
    """γ between the samples of some sets, worked out once if `uses` of them make that worth while."""

    def __init__(self, system: System, districts: Sequence[np.ndarray], uses: float) -> None:
        """Each district has stack rows in ascending order, and each set lies within one district."""
        self._system, self.samples, self._table = system, np.concatenate(districts), None
        counts = np.array([len(samples) for samples in districts], np.intp)
        if (counts**2).sum() > min(uses, _TABLE_ENTRIES):
            return
        self._table = np.empty((counts**2).sum())
        for samples, square in zip(districts, np.split(self._table, np.cumsum(counts**2))):
            _fill(square.reshape(len(samples), -1), system, samples)
        # Where each sample's row starts, less the place of its district's first sample.
        widths = np.repeat(counts, counts)
        self._rows = np.cumsum(widths) - widths - np.repeat(np.cumsum(counts) - counts, counts)

    def lookup(self, places: np.ndarray) -> Lookup:
        """For slots (k, s) given as places among the `samples`."""
        table = self._table
        if table is None:
            slots = self.samples[places]
            return lambda start, column: self._system.gamma(slots[start:], slots[column])
        rows = self._rows.take(places, mode="wrap")
        return lambda start, column: table.take(places[start:] + rows[column], mode="wrap")


def _fill(table: np.ndarray, system: System, samples: np.ndarray) -> None:
    count, borders = len(samples), np.searchsorted(samples, system.starts).tolist()
    cuts = sorted({*borders, count, *range(0, count, max(1, _STRIP // count))})
    # A strip holds one variable, which spares looking up a sill for each entry.
    for start, end in zip(cuts, cuts[1:]):
        table[start:end, :end] = system.gamma(samples[start:end, None], samples[:end], system.variable[samples[start]])
        table[:start, start:end] = table[start:end, :start].T


class Increments:
    """Sets of sample `slots` (k, s), of a `variable` (k, s or 1) each: one anchor a variable, then `size` others.

    `sides` (p + 2, size, s) are the drift terms, the data and u. `floors` are the least pivots that can be trusted.
    """

    def __init__(self, system: System, slots: np.ndarray, variable: np.ndarray, gamma: Lookup) -> None:
        self.system, self.slots, self._variable, self._gamma = system, slots, variable, gamma
        self.anchors = anchors = len(system.sizes) if system.anchored else 0
        self.size, count = len(slots) - anchors, slots.shape[1]
        self._own = own = variable[anchors:]
        values = system.values.take(slots, mode="wrap")
        drift = np.zeros((0, self.size, count))
        if anchors:
            members = np.broadcast_to(own == np.arange(anchors)[:, None, None], (anchors, self.size, count)) * 1.0
            # With K = −γ: Gᵢⱼ = γ(aᵢ, j) + [γ(i, aⱼ) − γ(aᵢ, aⱼ)] − γ(i, j).
            from_anchor = np.array([gamma(0, anchor) for anchor in range(anchors)])
            to_anchor = np.array([row[anchors:] - _of_anchor(own, row[:anchors]) for row in from_anchor])
            self._row_terms = np.concatenate([members, to_anchor])
            self._column_terms = np.concatenate([from_anchor[:, anchors:], members])
            self._base, self._anchor_gamma, self._shift = values[0], from_anchor[0, 0], to_anchor[0]
            data = values[anchors:] - _of_anchor(own, values[:anchors])
            terms = system.drift(np.where(own == 0, slots[anchors:], slots[0]), slots[0])
            drift = np.reshape(terms, (len(terms), self.size, count))
            variances = np.einsum("vis,vis->is", self._row_terms, self._column_terms)
        else:
            self._base, self._shift = np.full(count, system.means[0]), np.zeros((self.size, count))
            self._anchor_gamma, data = np.zeros(count), values
            variances = np.broadcast_to(system.sills[own, own], values.shape)
        self.sides = np.concatenate([drift, [data, -self._shift]])
        self.floors = SINGULAR * variances
        self.drift_scale = np.abs(drift).max(axis=1, initial=0.0)

    def subtract_column(self, j: int, entries: np.ndarray) -> None:
        """Take rows j and below of G's column j from `entries`, in place."""
        entries += self._gamma(self.anchors + j, self.anchors + j)
        if self.anchors == 1:
            entries -= self._row_terms[1, j:]
            entries -= self._column_terms[0, j]
        elif self.anchors:
            entries -= np.einsum("vis,vs->is", self._row_terms[:, j:], self._column_terms[:, j])
        else:
            entries -= self.system.sills[self._own[j:], self._own[j]]

    def right_side(
        self, targets: Targets, spread: Callable[[np.ndarray], np.ndarray], shape: tuple[int, ...]
    ) -> tuple[np.ndarray, TargetTerms]:
        """c (size, *shape) for targets laid out in `shape`. `spread` turns a last axis of sets into that layout."""
        system, anchors = self.system, self.anchors

        def flat(array: Any) -> np.ndarray:
            return np.broadcast_to(array, shape).ravel()

        variable = self._variable
        variable = spread(variable) if variable.shape[1] > 1 else variable.reshape(-1, *[1] * len(shape))
        positions = [spread(axis.take(self.slots, mode="wrap")) for axis in system.coordinates]
        gamma = system.gamma_to_targets(positions, variable if len(system.sizes) > 1 else 0, targets, shape)
        right = gamma[anchors:]
        if anchors:
            np.subtract(spread(self._shift), right, out=right)
            right += _of_anchor(variable[anchors:], gamma[:anchors])
        else:
            np.subtract(system.sills[variable, 0], right, out=right)
        anchor, base, anchor_gamma = (flat(spread(each)) for each in (self.slots[0], self._base, self._anchor_gamma))
        return right, system.target_terms(targets, anchor, base, gamma[0].ravel(), anchor_gamma)


def _of_anchor(variable: np.ndarray, by_anchor: np.ndarray) -> np.ndarray:
    """For each increment of a `variable`, its own anchor's row of `by_anchor`."""
    own = by_anchor[0]
    for number in range(1, len(by_anchor)):
        step = (variable == number) * 1.0 * (by_anchor[number] - by_anchor[0])
        own = np.add(step, own, out=step)
    return own
