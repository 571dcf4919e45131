"""The values as a function of a standard normal variable, by their ranks."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..runtime.libraries import special
from .scale import Scale

# Ties are heavy if a value comes this often, and if they hide this share of the normal variable's variance.
HEAVY_COUNT = 5
HEAVY_LOSS = 0.01


class Ranks(Scale):
    """φ is linear between distinct values, and flat over each tie's ranks and beyond the extremes.

    Ties share the score of their middle rank. Heavy ones take the mean score of their ranks, which keeps the mean at 0.
    """

    def __init__(self, values: np.ndarray) -> None:
        self.values, self.counts = np.unique(values, return_counts=True)
        ends, total = np.cumsum(self.counts), len(values)
        self.scores = special.ndtri((ends - self.counts / 2) / total)
        self.knots = special.ndtri((np.column_stack([ends - self.counts + 0.5, ends - 0.5]) / total).ravel())
        self.heights = np.repeat(self.values, 2)
        self.has_heavy_ties = False
        if len(self.values) > 1 and self.counts.max() >= HEAVY_COUNT:
            untied = special.ndtri((np.arange(total) + 0.5) / total)
            means = np.add.reduceat(untied, ends - self.counts) / self.counts
            self.has_heavy_ties = bool(self.counts @ means**2 < (1 - HEAVY_LOSS) * (untied @ untied))
            self.scores = means if self.has_heavy_ties else self.scores

    @property
    def key(self) -> Hashable:
        return type(self).__name__, len(self.values), float(self.values @ self.scores), float(self.values.sum())

    def forward(self, values: np.ndarray) -> np.ndarray:
        return np.interp(values, self.values, self.scores, left=-np.inf, right=np.inf)

    def backward(self, scores: np.ndarray) -> np.ndarray:
        return np.interp(scores, self.knots, self.heights)

    def level(self, threshold: Any) -> np.ndarray:
        return self._crossing(threshold, "right")

    def span(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not self.has_heavy_ties:
            return super().span(values)
        return self._crossing(values, "left"), self._crossing(values, "right")

    def slope(self, values: np.ndarray) -> np.ndarray:
        """Taken from one distinct value to the next, since φ has no slope within a tie."""
        scores = np.interp(values, self.values, self.scores)
        step = 0.05 * (float(scores.std()) or 1.0)
        below, above = (np.interp(scores + side * step, self.scores, self.values) for side in (-1, 1))
        return 2 * step / np.maximum(above - below, 1e-150)

    def error_variance(self, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """To first order, but no more than the scores change over two standard deviations each way.

        Where the values crowd together the slope is steep over a span far narrower than the error.
        """
        below, above = (np.interp(values + side * np.sqrt(errors), self.values, self.scores) for side in (-2, 2))
        return np.minimum(super().error_variance(values, errors), (above - below) ** 2 / 4)

    def _crossing(self, values: Any, side: Any) -> np.ndarray:
        """The first (`left`) or last (`right`) Y at which φ has each value."""
        after = np.searchsorted(self.heights, values, side=side)
        upper = np.clip(after, 1, len(self.heights) - 1)
        rise = self.heights[upper] - self.heights[upper - 1]
        share = (values - self.heights[upper - 1]) / np.where(rise > 0, rise, 1.0)
        inside = self.knots[upper - 1] + share * (self.knots[upper] - self.knots[upper - 1])
        return np.where(after == 0, -np.inf, np.where(after == len(self.heights), np.inf, inside))
