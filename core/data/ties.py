"""The law of a value where many samples are tied, as zeros and detection limits are.

Their scores S are then far from normal: beside a tie they err little, and elsewhere by more than kriging says. So both
are taken to be functions of a hidden standard normal U, by their ranks: S = g(U) and Z = φ(U). At a target U is normal,
with a centre m and a spread s that are read off kriging's estimate S* and variance σ²:

    S* = E g(m + sε)        σ² = Var S − Var E g(m + sε), over m ~ N(0, 1 − s²)

A weighted sum passes below the lowest score by chance, which is no proof that nothing is there. So the first relation
goes on in a straight line from where it flattens, and m falls only slowly with S*.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .ranks import Ranks
from .scale import Scale

# Both were chosen on synthetic fields with 70% and 85% of zeros. The slope is in standard deviations of the scores.
LEAST_SLOPE = 0.3
# Kriged ranks tell less of how high a value is than the second relation assumes. So they take this share of their σ²
# from s² Var S, without which their maps are some 3% low.
WIDENING = 0.15
_SPREADS = np.concatenate([np.geomspace(0.02, 0.3, 10)[:-1], np.linspace(0.3, 1, 15), np.geomspace(1, 3, 7)[1:]])
_REACH = 8.0
_STEPS = 8
_KERNEL = np.exp(-((np.arange(-6 * _STEPS, 6 * _STEPS + 1) / _STEPS) ** 2) / 2)


class Hidden(NamedTuple):
    """The `centre` and `spread` of U, and the `mean` and `variance` of Z that follow."""

    centre: np.ndarray
    spread: np.ndarray
    mean: np.ndarray
    variance: np.ndarray


class _Row(NamedTuple):
    """For one spread, `columns` (3, k) of m, E Z and Var Z at ascending `estimates` S*."""

    spread: float
    kriging_variance: float
    estimates: np.ndarray
    columns: np.ndarray


class Ties(Scale):
    """Z = φ(U), for values with these `ranks` that are kriged on the scale of a `transform`.

    If that is `open_ended`, g goes on in a straight line beyond an extreme that is not itself a tie.
    """

    def __init__(self, ranks: Ranks, transform: Scale, open_ended: bool) -> None:
        self.ranks, self._transform = ranks, transform
        self._scores = scores = transform.forward(ranks.values)
        self._spreads = _SPREADS if open_ended else _SPREADS[_SPREADS <= 1]
        self._widening = 0.0 if open_ended else WIDENING
        self._ends = ranks.knots[[0, -1]]
        middle = len(scores) // 2
        inner = np.array([max(middle, 1), min(middle, len(scores) - 2)])
        slopes = (scores[[0, -1]] - scores[inner]) / (ranks.scores[[0, -1]] - ranks.scores[inner])
        self._slopes = slopes * (open_ended & (ranks.counts[[0, -1]] < 3))

    @property
    def key(self) -> Hashable:
        return self.ranks.key, self._transform.key

    def forward(self, values: np.ndarray) -> np.ndarray:
        return self._with_tails(values, self.ranks.forward(values))

    def backward(self, scores: np.ndarray) -> np.ndarray:
        beyond = self._beyond(scores)
        with np.errstate(invalid="ignore"):
            tails = self._transform.backward(np.where(beyond < 0, self._scores[0], self._scores[-1]) + beyond)
        return np.where(beyond == 0, self.ranks.backward(scores), tails)

    def level(self, threshold: Any) -> np.ndarray:
        return self._with_tails(threshold, self.ranks.level(threshold))

    def span(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        low, high = self.ranks.span(values)
        return self._with_tails(values, low), self._with_tails(values, high)

    def slope(self, values: np.ndarray) -> np.ndarray:
        return self.ranks.slope(values)

    def error_variance(self, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        return self.ranks.error_variance(values, errors)

    def hidden(self, estimate: np.ndarray, variance: np.ndarray) -> Hidden:
        """From kriging's `estimate` and `variance` of the scores, between the two nearest rows of the table."""
        rows = self._table
        place = np.interp(
            np.sqrt(np.maximum(variance, 0.0)), np.sqrt([row.kriging_variance for row in rows]), np.arange(len(rows))
        )
        results = np.zeros((3, *estimate.shape))
        for number, row in enumerate(rows):
            near = np.abs(place - number) < 1
            if near.any():
                share, own = 1 - np.abs(place[near] - number), estimate[near]
                results[:, near] += share * np.array([np.interp(own, row.estimates, each) for each in row.columns])
        results[:, np.isnan(place)] = np.nan
        spread = np.interp(place, np.arange(len(rows)), [row.spread for row in rows])
        return Hidden(results[0], spread, results[1], results[2])

    @cached_property
    def _table(self) -> list[_Row]:
        step = _SPREADS[0] / _STEPS
        axis = np.arange(-_REACH - 10 * self._spreads[-1] - 1, _REACH + 10 * self._spreads[-1] + 1, step)
        # Squares are taken about the commonest value, so that a law that is nearly all tie keeps its digits.
        origin = self.ranks.values[self.ranks.counts.argmax()]
        scores, values = self._score(axis), self.backward(axis) - origin
        density = np.exp(-(axis**2) / 2)
        mean = np.average(scores, weights=density)
        total = np.average((scores - mean) ** 2, weights=density)
        curves = np.array([scores, values, values**2])
        rows = [self._exact_row(axis)]
        for spread in self._spreads:
            centres, (expected, first, second) = _smoothed(axis, curves, spread)
            variance = total * spread**2
            if spread < 1:
                weights = np.exp(-(centres**2) / (2 * (1 - spread**2)))
                unexplained = total - np.average((expected - mean) ** 2, weights=weights)
                variance = self._widening * variance + (1 - self._widening) * unexplained
            variance = max(variance, rows[-1].kriging_variance + 1e-9 * total)
            estimates = _with_least_slope(centres, expected, LEAST_SLOPE * np.sqrt(total))
            columns = np.array([centres, first + origin, np.maximum(second - first**2, 0.0)])
            rows.append(_Row(spread, variance, estimates, columns))
        return rows

    def _exact_row(self, axis: np.ndarray) -> _Row:
        """With no error, a sample's score gives back its value."""
        below, above = (axis[side * self._beyond(axis) > 0] for side in (-1, 1))
        centres = np.concatenate([below, self.ranks.scores, above])
        scores = np.concatenate([self._score(below), self._scores, self._score(above)])
        return _Row(0.0, 0.0, scores, np.array([centres, self.backward(centres), np.zeros(len(centres))]))

    def _score(self, hidden: np.ndarray) -> np.ndarray:
        return np.interp(hidden, self.ranks.knots, np.repeat(self._scores, 2)) + self._beyond(hidden)

    def _beyond(self, hidden: np.ndarray) -> np.ndarray:
        """How far g lies below the lowest score, or above the highest."""
        past = np.clip(hidden, -1e100, 1e100) - np.clip(hidden, *self._ends)
        return past * np.where(past < 0, *self._slopes)

    def _with_tails(self, values: Any, within: np.ndarray) -> np.ndarray:
        """U of values, from what the ranks give, which is infinite at and beyond the extremes."""
        side = (within > 0).astype(int)
        slope, scores = self._slopes[side], self._transform.forward(np.asarray(values, dtype=float))
        tails = self._ends[side] + (scores - self._scores[-side]) / np.where(slope > 0, slope, 1.0)
        return np.where(np.isinf(within) & (slope > 0), tails, within)


def _with_least_slope(centres: np.ndarray, curve: np.ndarray, slope: float) -> np.ndarray:
    """The curve, continued in a straight line at each end from where it flattens to this slope.

    It rises a little all along, so that it can be inverted over a tie in the middle of the values too.
    """
    slopes = np.gradient(curve, centres)
    slope = min(slope, slopes.max())
    first, last = np.flatnonzero(slopes >= slope)[[0, -1]]
    within = np.clip(np.arange(len(curve)), first, last)
    return curve[within] + slope * (centres - centres[within] + 1e-6 * centres)


def _smoothed(axis: np.ndarray, curves: np.ndarray, spread: float) -> tuple[np.ndarray, np.ndarray]:
    """Centres m (k,) and E curve(m + spread × ε) (c, k), from means over cells, which a step cannot alias."""
    width = spread / _STEPS
    half = int((_REACH + 10 * spread) / width)
    edges = (np.arange(-half, half + 2) - 0.5) * width
    step = axis[1] - axis[0]
    means = [np.diff(np.interp(edges, axis + step / 2, np.cumsum(curve))) * step / width for curve in curves]
    margin = len(_KERNEL) // 2
    centres = np.arange(margin - half, half - margin + 1) * width
    return centres, np.array([np.convolve(each, _KERNEL / _KERNEL.sum(), "valid") for each in means])
