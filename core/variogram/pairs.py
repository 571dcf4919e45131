"""Walking through all pairs of samples within a distance, a block at a time, in flat memory."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..runtime.libraries import distance
from ..space.locality import compact_groups
from ..space.points import kd_tree

_GROUP = 128
_BLOCK_PAIRS = 393_216


class PairBlock(NamedTuple):
    """Rows `first` (a,) and `second` (b,). The real part of `packed` (a, b) holds their lengths.

    A pair that must not count has length 0. The imaginary part holds the product that `Pairs` was given.
    """

    first: np.ndarray
    second: np.ndarray
    packed: np.ndarray


class Pairs:
    """Every pair within `reach` once, among some further apart, in `len()` independent shares.

    `factors` are two arrays (n, k), and a pair (i, j) carries the product of their rows i and j.
    """

    def __init__(self, points: np.ndarray, reach: float, factors: tuple[np.ndarray, np.ndarray] | None = None) -> None:
        self.points, self.reach = points, reach
        nothing: np.ndarray = np.zeros((len(points), 1))
        self._left, self._right = factors or (nothing, nothing)
        self._is_summed = factors is not None
        self._groups = compact_groups(points, _GROUP)
        self._low = np.array([points[rows].min(axis=0) for rows in self._groups])
        self._high = np.array([points[rows].max(axis=0) for rows in self._groups])

    def __len__(self) -> int:
        return len(self._groups)

    def blocks(self, share: int) -> Iterator[PairBlock]:
        first, low, high = self._groups[share], self._low[share], self._high[share]
        gaps = np.maximum(self._low[share + 1 :] - high, low - self._high[share + 1 :]).clip(0)
        partners = np.flatnonzero(np.einsum("nd,nd->n", gaps, gaps) <= self.reach**2) + share + 1
        rows = np.concatenate([first[:0], *(self._groups[partner] for partner in partners)])
        centre, radius = (low + high) / 2, float(np.linalg.norm(high - low)) / 2
        offsets = self.points.take(rows, axis=0) - centre
        squares = np.einsum("nd,nd->n", offsets, offsets)
        step = _BLOCK_PAIRS // _GROUP // (2 if self._is_summed else 1)

        near = np.concatenate([first, rows[squares <= (1.5 * radius) ** 2]])
        for start in range(0, len(near), step):
            second = near[start : start + step]
            packed = 1j * (self._left[first] @ self._right[second].T)
            packed.real = distance.cdist(self.points[first], self.points[second])
            if start == 0:
                np.copyto(packed.real[:, : len(first)], 0.0, where=np.tri(len(first), dtype=bool))
            yield PairBlock(first, second, packed)

        # Away from this group, |a|² − 2a·b + |b|² about its centre loses no digits. With the columns of the two
        # products interleaved, one matrix product fills both parts of the complex array.
        far = np.flatnonzero((squares > (1.5 * radius) ** 2) & (squares <= (self.reach + radius) ** 2))
        if self._is_summed:
            # Sums by class are quicker where pairs that follow one another differ in length, so deal the rows out.
            far = far[np.argsort(np.arange(len(far)).astype(np.uint8), kind="stable")]
        rows, own, axes = rows[far], self.points[first] - centre, len(centre)
        left = np.column_stack([-2 * own, np.einsum("nd,nd->n", own, own), np.ones(len(own)), self._left[first]])
        right = np.zeros((len(far), 2, left.shape[1]))
        right[:, 0, :axes], right[:, 0, axes], right[:, 0, axes + 1] = offsets.take(far, axis=0), 1.0, squares[far]
        right[:, 1, axes + 2 :] = self._right.take(rows, axis=0)
        for start in range(0, len(far), step):
            packed = (left @ right[start : start + step].reshape(-1, left.shape[1]).T).view(complex)
            lengths = packed.reshape(-1).real
            np.sqrt(lengths, out=lengths)
            yield PairBlock(first, rows[start : start + step], packed)


def estimated_pairs(points: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """About how many pairs lie within each distance, from the neighbours of a seeded sample of the points."""
    generator = np.random.default_rng(0)
    probes = points[generator.choice(len(points), min(len(points), 200), replace=False)]
    tree = kd_tree(points)
    found = kd_tree(probes).count_neighbors(tree, distances) - len(probes)
    return found * len(points) / len(probes) / 2


def thinned(points: np.ndarray, reach: float, max_pairs: float) -> np.ndarray:
    """The rows of a seeded random share of the points, with about `max_pairs` pairs within `reach`."""
    count = len(points)
    if max_pairs and count * (count - 1) / 2 > max_pairs:
        share = np.sqrt(max_pairs / max(estimated_pairs(points, np.array([reach]))[0], 1.0))
        if share < 1:
            return np.sort(np.random.default_rng(0).choice(count, max(2, int(share * count)), replace=False))
    return np.arange(count)
