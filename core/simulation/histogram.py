"""The values as a function Z = φ(U) of a normal variable, by their declustered ranks, with tails and with doubt.

A survey's histogram is itself a sample. So each realisation has its own φ: the shares of the field that lie between
the sorted samples are drawn as the gaps between sorted uniform numbers are, which is the Bayesian bootstrap.
"""

from __future__ import annotations

import numpy as np

from ..runtime.libraries import special
from .fields import stream

# The shares are drawn between scores this far apart. Finer ones would only roughen the samples of a smooth field.
_SPACING = 0.1
# The quantile of the weights that is a lone sample's. Both were chosen on synthetic surveys.
_LONE = 0.9
# How far beyond an extreme sample's score a tail is tabulated, and how far it may curve upwards.
_BEYOND, _CURVED = np.concatenate([np.arange(1, 31) / 10, [4, 6, 10, 1000]]), 1.5
_MOST_BEND = 1.5
_TIED_END = 3


class Histogram:
    """φ for `count` realisations. Each sample's score lies from its `low` to its `high`, which differ only in a tie.

    A tie's `middle` is its mean. `spread_out` are the scores in ascending order as if none were tied, and
    `shares` their weights.
    """

    def __init__(self, values: np.ndarray, weights: np.ndarray, count: int, seed: int) -> None:
        distinct, kind, counts = np.unique(values, return_inverse=True, return_counts=True)
        self.shares = shares = np.repeat(np.bincount(kind, weights) / counts, counts)
        gaps = np.concatenate([shares[:1], (shares[1:] + shares[:-1]) / 2, shares[-1:]])
        ladder = special.ndtri(np.cumsum(gaps)[:-1] / gaps.sum())
        last = np.cumsum(counts) - 1
        first = last - counts + 1
        self.low, self.high, self.spread_out = ladder[first][kind], ladder[last][kind], ladder
        self.middle = (np.add.reduceat(ladder, first) / counts)[kind]
        ends = np.union1d(first, last)
        knots, heights = ladder[ends], np.repeat(distinct, counts)[ends]
        above = _tail(knots, heights, counts[-1] >= _TIED_END)
        below = -_tail(-knots[::-1], -heights[::-1], counts[0] >= _TIED_END)[::-1]
        # Values that keep to one side of zero are taken to be bound to it.
        below = np.maximum(below, 0.0) if distinct[0] >= 0 else below
        above = np.minimum(above, 0.0) if distinct[-1] <= 0 else above
        self._knots = np.concatenate([knots[0] - _BEYOND[::-1], knots, knots[-1] + _BEYOND])
        self._heights = np.concatenate([below, heights, above])
        # A tied extreme holds all that lies beyond it.
        self.floor = np.where((kind == 0) & (counts[0] >= _TIED_END), -np.inf, self.low)
        self.ceiling = np.where((kind == len(counts) - 1) & (counts[-1] >= _TIED_END), np.inf, self.high)

        rungs = np.union1d(np.searchsorted(ladder, np.arange(ladder[0], ladder[-1], _SPACING)), [len(ladder) - 1])
        # The samples of a cluster are alike, so however little each weighs, together they tell no more than others do.
        lone = np.quantile(gaps, _LONE)
        sums, squares = (np.add.reduceat(each, np.append(0, rungs + 1)) for each in (gaps, gaps * gaps.clip(lone)))
        worth = np.maximum(sums**2 / squares, 1.0)
        drawn = np.array([stream(seed, 2, each).gamma(worth, sums / worth) for each in range(count)])
        drawn += 1e-3 * sums
        moved = special.ndtri(np.cumsum(drawn, axis=1)[:, :-1] / drawn.sum(axis=1, keepdims=True))
        # The doubt about the mean is kriging's to add.
        moved -= (
            np.einsum("rk,k->r", moved - ladder[rungs], sums[:-1] + sums[1:])[:, None] / (sums[:-1] + sums[1:]).sum()
        )
        self._rungs, self._moved = _extended(ladder[rungs]), np.array([_extended(each) for each in moved])

    def scores(self, common: np.ndarray, numbers: range) -> np.ndarray:
        """Scores (n,) of the survey's own histogram, as each of these realisations has them (n, r)."""
        return np.column_stack([np.interp(common, self._rungs, self._moved[number]) for number in numbers])

    def values(self, scores: np.ndarray) -> np.ndarray:
        """Each realisation's φ of its column of scores (m, r)."""
        rows = np.ascontiguousarray(scores.T)
        for row, moved in zip(rows, self._moved):
            row[:] = self.common_values(np.interp(row, moved, self._rungs))
        return rows.T

    def common_values(self, scores: np.ndarray) -> np.ndarray:
        """φ of the survey's own histogram."""
        return np.interp(scores, self._knots, self._heights)


def _extended(scores: np.ndarray) -> np.ndarray:
    return np.concatenate([scores[:1] - 1000, scores, scores[-1:] + 1000])


def _tail(knots: np.ndarray, heights: np.ndarray, is_closed: bool) -> np.ndarray:
    """φ beyond the highest sample: it goes on as the shifted lognormal through three quantiles of the upper half."""
    if is_closed:
        return np.full(len(_BEYOND), heights[-1])
    start = min(max(0.0, knots[heights == heights[0]][-1]), knots[-2])
    step = 0.85 * (knots[-1] - start) / 2
    lower, upper = np.diff(np.interp(start + step * np.arange(3), knots, heights))
    bend = float(np.clip(np.log(upper / lower) / step, -_MOST_BEND, _MOST_BEND)) if lower > 0 < upper else 0.0
    bend = bend if abs(bend) > 1e-6 else 1e-6
    slope = (lower + upper) * bend / np.expm1(2 * bend * step) * np.exp(bend * (knots[-1] - start))
    curved = np.minimum(_BEYOND, _CURVED if bend > 0 else np.inf)
    return heights[-1] + slope * (np.expm1(bend * curved) / bend + np.exp(bend * curved) * (_BEYOND - curved))
