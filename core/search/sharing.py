"""Which neighbours the targets have in common."""

from __future__ import annotations

import numpy as np


def compacted(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`np.unique` with its inverse, without the sort."""
    low = rows.min()
    offsets = np.subtract(rows, low, dtype=np.intp, order="C")
    touched = np.zeros(offsets.max() + 1, bool)
    touched[offsets] = True
    distinct = np.flatnonzero(touched)
    place = np.empty(len(touched), np.intp)
    place[distinct] = np.arange(len(distinct))
    return distinct + low, place.take(offsets, mode="clip", out=offsets)


class Census:
    """The neighbours (g, run, k) of runs of targets: the `sizes` of their unions, and how many are `shared` by all.

    A run's union is ordered with the shared first. If `anchored`, one shared sample of each `variable` leads, and a
    run that has none of some variable is not `usable`. `samples` are all that occur.
    """

    def __init__(self, neighbours: np.ndarray, variable: np.ndarray, anchored: bool) -> None:
        count, run, _ = neighbours.shape
        self.samples, keys = compacted(neighbours.transpose(1, 0, 2))
        keys += np.arange(count)[:, None] * len(self.samples)
        tally = np.zeros(count * len(self.samples), np.int16)
        for member in keys:
            tally[member] += 1
        present = np.flatnonzero(tally > 0)
        group, sample = np.divmod(present, len(self.samples))
        shared = np.flatnonzero(tally[present] == run)
        self.sizes, self.shared = np.bincount(group), np.bincount(group[shared], minlength=count)
        self.usable = np.ones(count, bool)
        rank = 3 * group + 2
        rank[shared] -= 1
        if anchored:
            variables = int(variable[-1]) + 1
            code = group[shared] * variables + variable[self.samples[sample[shared]]]
            anchors = shared[np.diff(code, prepend=-1) > 0]
            rank[anchors] -= 1
            self.usable = np.bincount(group[anchors], minlength=count) == variables
        order = np.argsort(rank, kind="stable")
        starts = np.cumsum(self.sizes) - self.sizes
        slot = np.arange(len(order)) - starts[group]
        # A short union is padded with its first sample, in slots that no target picks.
        self._unions = np.tile(sample[order[starts]], (self.sizes.max(), 1))
        self._unions[slot, group] = sample[order]
        tally[present[order]] = slot
        self._slots = tally.take(keys, mode="clip")

    def layout(self, runs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """These runs' unions (u, g) as places among `samples`, and each target's further slots (k, run × g).

        All the runs count as sharing as many as the one that shares least, and the further slots are numbered on from
        those, in ascending order.
        """
        slots = self._slots.take(runs, axis=1)
        shared = min(int(self.shared[runs].min()), slots.shape[2] - 1)
        own = np.compress((slots >= shared).ravel(), slots).reshape(-1, slots.shape[2] - shared)
        own.sort(axis=1)
        return self._unions[: self.sizes[runs].max(), runs], np.subtract(own.T, shared, dtype=np.intp, order="C")


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of an integer array in order of appearance, and the place of each row among them.

    A hash only brings equal rows together. Rows are then compared in full, so a collision costs one repeated
    row and never merges two different ones.
    """
    multipliers = np.random.default_rng(0).integers(1, 2**31, rows.shape[1], dtype=np.int32)
    keys = np.einsum("nk,k->n", rows, multipliers).astype(np.int64) << 32 | np.arange(len(rows))
    keys.sort()
    order = keys & 0xFFFFFFFF
    ordered = rows.take(order, axis=0)
    new = np.ones(len(rows), bool)
    new[1:] = np.einsum("nk->n", ordered[1:] != ordered[:-1])
    first = order[new]
    is_first = np.zeros(len(rows), bool)
    is_first[first] = True
    place = np.empty(len(rows), int)
    place[order] = (np.cumsum(is_first) - 1)[first][np.cumsum(new) - 1]
    return rows.take(np.flatnonzero(is_first), axis=0), place
