"""Which neighbours the targets have in common."""

from __future__ import annotations

from functools import lru_cache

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
    return distinct + low, place.take(offsets, mode="wrap", out=offsets)


class Census:
    """The neighbours (g, run, k) of runs of targets: the `sizes` of their unions, and how many are `shared` by all.

    A run's union is ordered with the shared first. If `anchored`, one shared sample of each `variable` leads, and a
    run that has none of some variable is not `usable`. `samples` has those that occur in each district of so many
    runs, and places count on from one district to the next.
    """

    def __init__(self, neighbours: np.ndarray, variable: np.ndarray, anchored: bool, district: int) -> None:
        count, run, _ = neighbours.shape
        parts = [compacted(neighbours[start : start + district]) for start in range(0, count, district)]
        self.samples = [samples for samples, _ in parts]
        lengths = [len(samples) for samples in self.samples]
        keys = np.concatenate([places for _, places in parts])
        keys += np.arange(count)[:, None, None] * max(lengths)
        tally = np.bincount(keys.ravel())
        present = np.flatnonzero(tally > 0)
        group, sample = np.divmod(present, max(lengths))
        sample += (np.cumsum(lengths) - lengths)[group // district]
        shared = np.flatnonzero(tally[present] == run)
        self.sizes, self.shared = np.bincount(group), np.bincount(group[shared], minlength=count)
        self.usable = np.ones(count, bool)
        rank = 3 * group + 2
        rank[shared] -= 1
        if anchored:
            variables = int(variable[-1]) + 1
            code = group[shared] * variables + variable[np.concatenate(self.samples)[sample[shared]]]
            anchors = shared[np.diff(code, prepend=-1) > 0]
            rank[anchors] -= 1
            self.usable = np.bincount(group[anchors], minlength=count) == variables
        order = np.argsort(rank, kind="stable")
        starts = np.cumsum(self.sizes) - self.sizes
        slot = np.arange(len(order)) - starts[group]
        # A short union is padded with its first sample, in slots that no target picks.
        self._unions = np.tile(sample[order[starts]], (self.sizes.max(), 1))
        self._unions[slot, group] = sample[order]
        slot_of = np.empty(len(tally), np.int16)
        slot_of[present[order]] = slot
        self._slots = slot_of.take(keys, mode="wrap").transpose(1, 0, 2).copy()

    def layout(self, runs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """These runs' unions (u, g) as places among `samples`, and each target's further slots (k, run × g).

        All the runs count as sharing as many as the one that shares least, and the further slots are numbered on from
        those, in ascending order.
        """
        slots = self._slots.take(runs, axis=1)
        shared = min(int(self.shared[runs].min()), slots.shape[2] - 1)
        own = np.compress((slots >= shared).ravel(), slots).reshape(-1, slots.shape[2] - shared)
        own.sort(axis=1)
        unions = self._unions[: self.sizes[runs].max()].take(runs, axis=1)
        return unions, np.subtract(own.T, shared, dtype=np.intp, order="C")


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of an int32 array, in their order, and the place of each row among them.

    A hash only brings equal rows together. Rows are then compared in full, so a collision costs repeated rows and
    never merges two different ones.
    """
    numbers, bits = np.arange(len(rows)), min(len(rows).bit_length() + 3, 24)
    buckets = (np.einsum("nk,k->n", rows, multipliers(rows.shape[1])).view(np.uint32) >> (32 - bits)).astype(np.intp)
    table, like, waiting = np.empty(1 << bits, np.int32), numbers.copy(), numbers
    own = rows
    # The rows that lose their bucket to another get a second turn.
    for _ in range(2):
        table[buckets[::-1]] = waiting[::-1]
        like[waiting] = winners = table.take(buckets)
        lost = np.unique(np.flatnonzero(rows.take(winners, axis=0) != own) // rows.shape[1])
        waiting, buckets, own = waiting[lost], buckets[lost], own[lost]
    like[waiting] = waiting
    kept = np.flatnonzero(like == numbers)
    numbers[kept] = np.arange(len(kept))
    return rows.take(kept, axis=0), numbers.take(like)


@lru_cache(maxsize=64)
def multipliers(count: int) -> np.ndarray:
    return np.random.default_rng(0).integers(1, 2**31, count, dtype=np.int32)
