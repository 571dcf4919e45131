"""The samples at every scale: single ones, pairs, and ever larger bunches of those that lie together.

Seen from some place, the near samples come one by one and the distant ones as bunches, each sample in exactly one
of them. That takes about as many nodes whether the survey is scattered, or dense along lines, or huge.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import numpy as np

from ..runtime.job import heed_cancel
from ..space.locality import z_codes
from ..space.points import dimension_of, length

# A bunch is split while its spread is over this share of its distance from the box. The share eases with distance,
# since nearer samples screen the further ones, and the distance has a floor so that a dense line beside the box
# does not come sample by sample.
_OPENING, _EASING, _WIDEST, _FLOOR = 0.25, 0.8, 1.0, 0.2
_CODE_BITS, _DETOUR_CUTS = 57, 4


class Pyramid:
    """A binary tree over `points` (n, d) for each of their `strata`. Nodes below n are the samples themselves.

    Each node has its total of the `weights`, its `centres` (d, nodes), the root mean square distance of its samples
    from that centre as its `spread`, and its `stratum`.
    """

    def __init__(self, points: np.ndarray, strata: np.ndarray | None = None, weights: np.ndarray | None = None) -> None:
        self.count = count = len(points)
        strata = np.zeros(count, np.int8) if strata is None else strata
        self._roots, self._halves, steps = _branches(points, strata)
        self._depths = list(zip(steps, steps[1:]))[::-1]
        self.weights = self.extended(np.ones(count) if weights is None else weights)
        for start, end in self._depths:
            self.weights[count + start : count + end] = self.weights[self._halves[start:end]].sum(axis=1)
        self.stratum = self._gathered(strata, np.minimum)
        # The corners of the bunches alone, since a sample is never split.
        self._low, self._high = (
            self._gathered(points.T, side)[:, count - 1 :].copy() for side in (np.minimum, np.maximum)
        )
        self.centres = self.means(points.T)

        def scatter(first: np.ndarray, second: np.ndarray, share: np.ndarray) -> np.ndarray:
            return share * (1 - share) * np.square(self.centres[:, first] - self.centres[:, second]).sum(axis=0)

        self.spread = np.sqrt(self.means(np.zeros(count), scatter))

    def _gathered(self, values: np.ndarray, combine: np.ufunc) -> np.ndarray:
        """`values` (..., n) extended to all nodes, by combining the two halves of each."""
        result = self.extended(values)
        for nodes, first, second, _ in self.upwards():
            result[..., nodes] = combine(result.take(first, axis=-1), result.take(second, axis=-1))
        return result

    def means(self, values: np.ndarray, added: Callable[..., np.ndarray] | None = None) -> np.ndarray:
        """`values` (..., n) extended to all nodes as weighted means, plus any `added(first, second, share)`."""
        result = self.extended(values)
        for nodes, first, second, share in self.upwards():
            one, other = result.take(first, axis=-1), result.take(second, axis=-1)
            result[..., nodes] = other + share * (one - other) + (0 if added is None else added(first, second, share))
        return result

    def seen_from(self, centres: np.ndarray, halves: np.ndarray, wanted: np.ndarray | int = 0) -> list[np.ndarray]:
        """For each box, of `centres` and `halves` of its sides (d, s), the nodes that stand for all the samples.

        The boxes may leave out the detours. Nodes come nearest first. Any sample inside the box comes alone. Beyond
        it, a bunch is split until it is small beside its distance, and further until there are about as many nodes
        as `wanted` (s,).
        """
        count = centres.shape[1]
        boxes, nodes = np.repeat(np.arange(count), len(self._roots)), np.tile(self._roots, count)
        detail = np.ones(count)
        boxes, nodes = self._split(centres, halves, detail, boxes, nodes)
        for _ in range(3):
            shortfall = wanted / np.bincount(boxes)
            short = shortfall > 1.15
            if not short.any():
                break
            detail[short] *= shortfall[short] ** 0.6
            again = short[boxes]
            finer = self._split(centres, halves, detail, boxes[again], nodes[again])
            boxes, nodes = np.append(boxes[~again], finer[0]), np.append(nodes[~again], finer[1])
        squares = np.square(self.centres[: len(centres)].take(nodes, axis=1) - centres.take(boxes, axis=1)).sum(axis=0)
        return np.split(nodes[np.lexsort((squares, boxes))], np.cumsum(np.bincount(boxes))[:-1])

    def _split(
        self, centres: np.ndarray, halves: np.ndarray, detail: np.ndarray, boxes: np.ndarray, nodes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a box and a node, with each bunch that is too coarse for its box replaced by its parts."""
        sizes, kept = np.sqrt(np.square(halves).sum(axis=0)), []
        middles, low, high = (each[: len(centres)] for each in (self.centres, self._low, self._high))
        while len(nodes):
            heed_cancel()
            centre, half, size = centres.take(boxes, axis=1), halves.take(boxes, axis=1), sizes[boxes]
            gap = length(list((np.abs(middles.take(nodes, axis=1) - centre) - half).clip(0)))
            allowed = np.minimum(_OPENING * (1 + gap / size) ** _EASING, _WIDEST) * (gap + _FLOOR * size)
            least, most = (each.take(nodes - (self.count - 1), axis=1, mode="clip") for each in (low, high))
            touches = (least <= centre + half) & (most >= centre - half)
            split = (nodes >= self.count) & (touches.all(axis=0) | (detail[boxes] * self.spread[nodes] > allowed))
            kept.append((boxes[~split], nodes[~split]))
            boxes, nodes = np.repeat(boxes[split], 2), self._halves[nodes[split] - self.count].ravel()
        return np.concatenate([each[0] for each in kept]), np.concatenate([each[1] for each in kept])

    def evenly(self, count: int) -> np.ndarray:
        """About `count` nodes that stand for all the samples, with the widest bunches split first."""
        nodes = self._roots
        while len(nodes) < count and (bunches := nodes[nodes >= self.count]).size:
            wide = bunches[self.spread[bunches] >= 0.8 * self.spread[bunches].max()]
            nodes = np.append(np.setdiff1d(nodes, wide), self._halves[wide - self.count])
        return nodes

    def within(self, spread: float) -> np.ndarray:
        """The largest nodes whose spread is at most this."""
        nodes, kept = self._roots, []
        while len(nodes):
            wide = self.spread[nodes] > spread
            kept.append(nodes[~wide])
            nodes = self._halves[nodes[wide] - self.count].ravel()
        return np.concatenate(kept)

    def representatives(self, nodes: np.ndarray) -> np.ndarray:
        """A sample near the centre of each node."""
        centres, nodes = self.centres[:, nodes, None], nodes.copy()
        while (bunches := nodes >= self.count).any():
            halves = self._halves[nodes[bunches] - self.count]
            nearer = np.square(self.centres[:, halves] - centres[:, bunches]).sum(axis=0).argmin(axis=1)
            nodes[bunches] = halves[np.arange(len(halves)), nearer]
        return nodes

    def extended(self, values: np.ndarray) -> np.ndarray:
        """`values` (..., n) with room for the bunches."""
        result = np.empty((*values.shape[:-1], self.count + len(self._halves)), values.dtype)
        result[..., : self.count] = values
        return result

    def upwards(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray, np.ndarray]]:
        """The bunches of each depth, deepest first, with their two halves and the first one's share of the weight."""
        for start, end in self._depths:
            heed_cancel()
            nodes, (first, second) = slice(self.count + start, self.count + end), self._halves[start:end].T
            yield nodes, first, second, self.weights[first] / self.weights[nodes]


def _codes(points: np.ndarray) -> np.ndarray:
    """Places along a Z-shaped curve. Detours have a say in its first cuts, which part the sides of long barriers."""
    dimension, shifted = dimension_of(points.shape[1]), points - points.min(axis=0)
    shared = _DETOUR_CUTS * (dimension < points.shape[1])
    bits = min((_CODE_BITS - shared * points.shape[1]) // dimension, 40)
    # Odd numbers keep the cuts off the rows of a lattice, where rounding would decide a sample's side.
    cells = ((shifted / (shifted.max() or 1.0) * 0.9737213 + 0.0114573) * 2.0 ** (bits + shared)).astype(np.int64)
    if not shared:
        return z_codes(cells, bits)
    return z_codes(cells >> bits, shared) << bits * dimension | z_codes(cells[:, :dimension] & 2**bits - 1, bits)


def _branches(points: np.ndarray, strata: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """The roots, the halves (bunches, 2) of each bunch, and the first bunch of each depth.

    Along a Z-shaped curve, a bunch is a range of samples, and it splits at the highest bit in which their codes differ.
    """
    count, codes = len(points), _codes(points) | strata.astype(np.int64) << _CODE_BITS
    order = np.argsort(codes)
    codes = codes[order]
    ends = np.append(np.flatnonzero(np.diff(codes >> _CODE_BITS)) + 1, count)
    starts, steps, levels = np.append(0, ends[:-1]), [0], []
    while len(starts):
        heed_cancel()
        several = ends - starts > 1
        levels.append(np.where(several, count + steps[-1] + np.cumsum(several) - 1, order[starts]))
        starts, ends = starts[several], ends[several]
        steps.append(steps[-1] + len(starts))
        last = codes[ends - 1]
        differing = codes[starts] ^ last
        for shift in (1, 2, 4, 8, 16, 32):
            differing |= differing >> shift
        middles = np.where(differing, np.searchsorted(codes, last & ~(differing >> 1)), (starts + ends) // 2)
        starts, ends = np.column_stack([starts, middles]).ravel(), np.column_stack([middles, ends]).ravel()
    return levels[0], np.concatenate(levels)[len(levels[0]) :].reshape(-1, 2), steps
