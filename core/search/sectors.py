"""The nearest samples in each sector around a target, exactly, however far away or empty a sector is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..space.locality import z_order
from ..space.points import length
from .ties import bound_on_nearest, closest, nearest_listed

# Targets times sectors. The number of a run must fit in 16 bits.
_MOST_WEDGES = 65_536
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
        neighbours = np.empty((len(targets), self.sectors * self.count), np.int32)
        order = np.arange(len(targets)) if _lie_together(targets) else z_order(targets)
        step = 4 ** (((_MOST_WEDGES // self.sectors).bit_length() - 1) // 2)
        for start in range(0, len(targets), step):
            rows = order[start : start + step]
            wedges = _Wedges(self, targets.take(rows, axis=0), None if exclude is None else exclude[rows])
            neighbours[rows] = wedges.filled().reshape(neighbours.shape[1], -1)[:, : len(rows)].T
        return neighbours


def _lie_together(targets: np.ndarray) -> bool:
    """Whether targets a few places apart in the list are about as close as they are along a Z-shaped curve."""
    some = targets[::16]
    return len(some) < 2 or np.abs(np.diff(some, axis=0)).mean() < 3 * np.ptp(some, axis=0).mean() / len(some) ** 0.5


class _Runs:
    """Bounds of `columns` (d, n) over each run of consecutive ones."""

    def __init__(self, columns: np.ndarray) -> None:
        self.columns = columns
        self._bounds = {1: (columns, columns)}

    def bounds(self, run: int) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most (d, runs), for a power of 4 that divides n."""
        if run not in self._bounds:
            low, high = self.bounds(run // 4)
            for _ in range(2):
                low, high = np.minimum(low[:, ::2], low[:, 1::2]), np.maximum(high[:, ::2], high[:, 1::2])
            self._bounds[run] = low, high
        return self._bounds[run]


class _Wedges:
    """Every sector of every target. In coordinates (u, v) across a wedge's two edges, a sample is inside when both
    exceed the target's.

    That order lets a run of wedges discard the samples that none of them can use, and each quarter of the run discards
    more, until its list is short enough to compare directly. Wedges are numbered sector by sector, with `span` to each.
    """

    def __init__(self, search: SectorSearch, targets: np.ndarray, exclude: np.ndarray | None) -> None:
        self.search, self.exclude, self.size = search, exclude, len(targets)
        self.span = 4 ** (((len(targets) - 1).bit_length() + 1) // 2)
        self.targets = _Runs(targets.take(np.arange(self.span), axis=0, mode="clip").T.copy())
        start, end = 2 * np.pi * (np.arange(search.sectors) + np.array([[0], [1]])) / search.sectors
        self.normals = np.array([[np.cos(start), -np.cos(end)], [-np.sin(start), np.sin(end)]])
        # Moving the apex a hair, in an oblique direction, puts a sample on an edge into exactly one sector.
        moved = self.targets.columns[:2] - search.noise * np.array([[3.0], [8.0]])
        self.apex = _Runs(self._across(moved, np.arange(search.sectors)[:, None]).reshape(2, -1))
        self.found = np.full((search.count, search.sectors * self.span), search.axes.shape[1], np.int32)

    def filled(self) -> np.ndarray:
        """Neighbours (count, sectors × span)."""
        samples = np.arange(self.search.axes.shape[1])
        pairs = [self._useful(self.span, np.full((1, 1), sector), samples) for sector in range(self.search.sectors)]
        self._narrow(self.span, *map(np.concatenate, zip(*pairs)))
        return self.found

    def _across(self, axes: np.ndarray, sectors: np.ndarray) -> np.ndarray:
        along_x, along_y = self.normals.take(sectors, axis=2)
        return along_x * axes[0] + along_y * axes[1]

    def _narrow(self, run: int, groups: np.ndarray, samples: np.ndarray) -> None:
        """Fill in the runs numbered in `groups` (p,), each from the `samples` (p,) that it is paired with."""
        sizes = np.bincount(groups)
        is_long = (sizes > 2 * self.search.count + 12) & (run > 1)
        if np.count_nonzero(is_long) * sizes.max(initial=0) * run < _MOST_PAIRS // 2:
            is_long[:] = False
        waits = is_long.take(groups)
        if not waits.all():
            self._finish(run, groups[~waits], samples[~waits])
        shares = np.where(is_long, np.cumsum(sizes * is_long) // _MOST_PAIRS, -1)
        for share in np.unique(shares[is_long]):
            part = np.flatnonzero((shares == share).take(groups))
            self._narrow(run // 4, *self._useful(run // 4, 4 * groups[part] + np.arange(4)[:, None], samples[part]))

    def _useful(self, run: int, groups: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of runs (r, p or 1) that may each need the sample (p,) of its column, the pairs that remain, flat."""
        search, (low, high), (least, most) = self.search, self.targets.bounds(run), self.apex.bounds(run)

        def of_run(values: np.ndarray) -> np.ndarray:
            return values.take(groups, axis=-1, mode="wrap")

        places, runs = search.axes.take(samples, axis=1), low.shape[1]
        across = self._across(places, groups[0] // runs)[:, None]
        spread = np.tile(length(list(high - low)) / 2, search.sectors)
        to_centre = length(list(of_run(np.tile((low + high) / 2, search.sectors)) - places[:, None]))
        possible, certain = ((across > of_run(apex)).all(axis=0) for apex in (least, most))
        needed, flat = search.count + (self.exclude is not None), np.broadcast_to(groups, certain.shape).ravel()
        inside = np.flatnonzero(certain)
        reach = bound_on_nearest(flat.take(inside), to_centre.take(inside), len(spread), needed) + spread
        reach = np.minimum(reach, search.radius) + spread + 4 * search.noise
        # The runs that only pad the targets out need nothing.
        reach.reshape(-1, runs)[:, -(-self.size // run) :] = -1.0
        kept = np.flatnonzero(possible & (to_centre <= of_run(reach)))
        return flat.take(kept), samples.take(kept, mode="wrap")

    def _finish(self, run: int, groups: np.ndarray, samples: np.ndarray) -> None:
        """Lay out the runs' lists side by side, padded with no sample, in batches of like length."""
        order, sizes = np.argsort(groups.astype(np.uint16), kind="stable"), np.bincount(groups)
        starts, samples, none = np.cumsum(sizes) - sizes, samples[order], self.search.axes.shape[1]
        # Long runs go in pieces, since numpy is quick only along a long last axis.
        piece = min(run, 16)
        firsts = np.add.outer(np.argsort(-sizes)[: np.count_nonzero(sizes)] * run, np.arange(0, run, piece))
        waiting = firsts[firsts % self.span < self.size]
        while len(waiting):
            slots = np.arange(max(sizes[waiting[0] // run], self.search.count + 1))[:, None]
            batch, waiting = np.split(waiting, [1 + 3 * _MOST_PAIRS // (len(slots) * piece)])
            lists = np.where(slots < sizes[batch // run], samples.take(starts[batch // run] + slots, mode="clip"), none)
            chosen = self._chosen(batch + np.arange(piece)[:, None], lists.astype(np.int32))
            self.found.reshape(len(self.found), -1, piece)[:, batch // piece] = chosen.transpose(0, 2, 1)

    def _chosen(self, wedges: np.ndarray, lists: np.ndarray) -> np.ndarray:
        """Samples (count, r, g) for the `wedges` (r, g), from their `lists` (w, g)."""
        search, none, rows = self.search, self.search.axes.shape[1], wedges & (self.span - 1)
        places, apex = search.axes.take(lists, axis=1, mode="clip"), self.apex.columns.take(wedges, axis=1)
        u, v = np.where(lists < none, self._across(places, wedges[:1] // self.span), -np.inf)[:, :, None]
        outside = (u <= apex[0]) | (v <= apex[1])
        if self.exclude is not None:
            outside |= lists[:, None] == self.exclude.take(rows, mode="clip")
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
