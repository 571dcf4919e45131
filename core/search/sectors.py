"""The nearest samples in each sector around a target, exactly, however far away or empty a sector is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..space.locality import z_order
from ..space.points import length
from .ties import closest, nearest_listed

# A run's number must fit in 15 bits.
_MOST_TARGETS = 16_384
_MOST_PAIRS = 100_000


@dataclass(frozen=True)
class SectorSearch:
    """Takes `count` samples, at `axes` (d, k), from each of `sectors` wedges. `rank` breaks ties, and k marks none."""

    axes: np.ndarray
    rank: np.ndarray
    sectors: int
    count: int
    radius: float
    noise: float

    def find(self, targets: np.ndarray, exclude: np.ndarray | None) -> np.ndarray:
        """Neighbours (n, sectors × count). Some may lie beyond the radius."""
        size = self.axes.shape[1]
        found = np.full((self.sectors, self.count, len(targets)), size, np.int32)
        order = np.arange(len(targets)) if _lie_together(targets) else z_order(targets)
        for start in range(0, len(targets), _MOST_TARGETS):
            rows = order[start : start + _MOST_TARGETS]
            runs = _Runs(np.ascontiguousarray(targets.take(rows, axis=0).T))
            for sector, own in enumerate(found[:, :, start : start + len(rows)]):
                wedge = _Wedge(self, sector, runs, None if exclude is None else exclude[rows], own)
                wedge.narrow(4 ** (((len(rows) - 1).bit_length() + 1) // 2), np.zeros((1, 1), int), np.arange(size))
        neighbours = np.empty((len(targets), self.sectors * self.count), np.int32)
        neighbours[order] = found.reshape(neighbours.shape[::-1]).T
        return neighbours


def _lie_together(targets: np.ndarray) -> bool:
    """Whether targets a few places apart in the list are about as close as they are along a Z-shaped curve."""
    some = targets[::16]
    return len(some) < 2 or np.abs(np.diff(some, axis=0)).mean() < 3 * np.ptp(some, axis=0).mean() / len(some) ** 0.5


class _Runs:
    """Bounds of some `columns` (d, n) of the targets, over each run of consecutive ones."""

    def __init__(self, columns: np.ndarray) -> None:
        self.columns = columns
        self._bounds = {1: (columns, columns)}

    def bounds(self, run: int) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most (d, runs), for a power of 4."""
        if run not in self._bounds:
            low, high = self.bounds(run // 4)
            self._bounds[run] = _by_fours(np.minimum, low), _by_fours(np.maximum, high)
        return self._bounds[run]


def _by_fours(extreme: np.ufunc, columns: np.ndarray) -> np.ndarray:
    if columns.shape[1] % 4:
        columns = columns.take(np.arange(columns.shape[1] // 4 * 4 + 4), axis=1, mode="clip")
    pairs = extreme(columns[:, ::2], columns[:, 1::2])
    return extreme(pairs[:, ::2], pairs[:, 1::2])


class _Wedge:
    """One sector. In coordinates (u, v) across its two edges, a sample is inside when both exceed the target's.

    That order lets a run of targets discard the samples that none of them can use, and each quarter of the run
    discards more, until its list is short enough to compare directly. All the runs of one length go together.
    """

    def __init__(
        self, search: SectorSearch, sector: int, targets: _Runs, exclude: np.ndarray | None, found: np.ndarray
    ) -> None:
        self.search, self.targets, self.exclude, self.found = search, targets, exclude, found
        start, end = 2 * np.pi * np.array([sector, sector + 1]) / search.sectors
        self.normals = np.array([[np.cos(start), -np.sin(start)], [-np.cos(end), np.sin(end)]])
        # Moving the apex a hair, in an oblique direction, puts a sample on an edge into exactly one sector.
        self.apex = _Runs(self._across(targets.columns[:2] - search.noise * np.array([[3.0], [8.0]])))

    def _across(self, axes: np.ndarray) -> np.ndarray:
        return np.multiply.outer(self.normals[:, 0], axes[0]) + np.multiply.outer(self.normals[:, 1], axes[1])

    def narrow(self, run: int, groups: np.ndarray, samples: np.ndarray) -> None:
        """Fill in the runs numbered in `groups` (r, p), of which each may need the sample (p,) of its column."""
        groups, samples = self._useful(run, groups, samples)
        sizes, short = np.bincount(groups), 2 * self.search.count + 12
        is_done = (sizes.take(groups) <= short) | (run == 1)
        if is_done.any():
            self._finish(run, groups[is_done], samples[is_done])
            groups, samples = groups[~is_done], samples[~is_done]
        shares = np.cumsum(sizes * (sizes > short)) // _MOST_PAIRS
        for share in np.unique(shares[sizes > short]) if run > 1 else ():
            part = np.flatnonzero(shares.take(groups) == share)
            self.narrow(run // 4, 4 * groups[part] + np.arange(4)[:, None], samples[part])

    def _useful(self, run: int, groups: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of a run and a sample that remain, flat."""
        search, (low, high), (least, most) = self.search, self.targets.bounds(run), self.apex.bounds(run)

        def of_run(values: np.ndarray) -> np.ndarray:
            return values.take(groups, axis=-1, mode="wrap")

        places, count = search.axes.take(samples, axis=1), low.shape[1]
        across, spread = self._across(places)[:, None], length(list(high - low)) / 2
        to_centre = length(list(of_run((low + high) / 2) - places[:, None]))
        # The last run may have fewer than four quarters.
        possible = (across > of_run(least)).all(axis=0) & (groups < count)
        certain = (across > of_run(most)).all(axis=0) & possible
        needed, groups = search.count + (self.exclude is not None), np.broadcast_to(groups, certain.shape)
        reach = _bound_on_nearest(groups[certain], to_centre[certain], count, needed) + spread
        useful = possible & (to_centre <= of_run(np.minimum(reach, search.radius) + spread + 4 * search.noise))
        kept = np.flatnonzero(useful)
        return groups.take(kept), samples.take(kept % len(samples))

    def _finish(self, run: int, groups: np.ndarray, samples: np.ndarray) -> None:
        """Lay out the runs' lists side by side, padded with no sample, in batches of like length."""
        order, sizes = np.argsort(groups.astype(np.int16), kind="stable"), np.bincount(groups)
        starts, samples, none = np.cumsum(sizes) - sizes, samples[order], self.search.axes.shape[1]
        # Long runs go in pieces, since numpy is quick only along a long last axis.
        piece, targets = min(run, 16), self.found.shape[1]
        firsts = np.add.outer(np.argsort(-sizes)[: np.count_nonzero(sizes)] * run, np.arange(0, run, piece))
        waiting = firsts[firsts < targets]
        while len(waiting):
            slots = np.arange(max(sizes[waiting[0] // run], self.search.count + 1))[:, None]
            batch, waiting = np.split(waiting, [1 + 2 * _MOST_PAIRS // (len(slots) * piece)])
            lists = np.where(slots < sizes[batch // run], samples.take(starts[batch // run] + slots, mode="clip"), none)
            rows = np.minimum(batch + np.arange(piece)[:, None], targets - 1)
            self.found[:, rows] = self._chosen(rows, lists)

    def _chosen(self, rows: np.ndarray, lists: np.ndarray) -> np.ndarray:
        """Samples (count, r, g) for the targets `rows` (r, g), from their `lists` (w, g)."""
        search, none = self.search, self.search.axes.shape[1]
        places, apex = search.axes.take(lists, axis=1, mode="clip"), self.apex.columns.take(rows, axis=1)
        u, v = np.where(lists < none, self._across(places), -np.inf)[:, :, None]
        outside = (u <= apex[0]) | (v <= apex[1])
        if self.exclude is not None:
            outside |= lists[:, None] == self.exclude[rows]
        targets = self.targets.columns.take(rows, axis=1)
        slots, absent, (member, group) = nearest_listed(places, targets, outside, search.count, search.noise)
        chosen = lists.take(slots * lists.shape[1] + np.arange(lists.shape[1]), mode="wrap")
        chosen[absent] = none
        if len(group):
            lengths = length(list(places[:, :, group] - targets[:, None, member, group]))
            lengths[outside[:, member, group]] = np.inf
            columns = closest(lengths.T, search.rank[lists[:, group].T], search.count, search.noise)
            chosen[:, member, group] = lists[columns.T, group]
        return chosen


def _bound_on_nearest(groups: np.ndarray, lengths: np.ndarray, count: int, needed: int) -> np.ndarray:
    """For each of `count` groups, a hair more than the `needed`-th least of its lengths; infinite if it has fewer."""
    keys = (groups << 16).astype(np.int32) | lengths.astype(np.float32).view(np.int32) >> 15
    keys = np.append(keys, np.int32(2**31 - 1))
    keys.sort()
    numbers = np.arange(count, dtype=np.int32)
    picked = keys.take(np.searchsorted(keys, numbers << 16) + needed - 1, mode="clip")
    infinite = np.float32(np.inf).view(np.int32) >> 15
    rounded_up = np.where(picked >> 16 == numbers, np.minimum((picked & 0xFFFF) + 1, infinite), infinite)
    return (rounded_up << 15).astype(np.int32).view(np.float32)
