"""A skewed law of a given mean and variance, for the mean of a transformed variable over a block."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cache, cached_property

import numpy as np

from ..runtime.libraries import ndimage
from .ranks import Ranks
from .scale import Scale
from .transforms import Logarithm, NormalScore, SquareRoot, Transform

_CENTRES, _SPREADS = np.linspace(-8, 8, 401), np.linspace(0, 3**0.5, 41) ** 2


class MeanScale(Scale):
    """Z = `origin` + `side` × ψ(`side` × Y), which is skewed away from the end of the values that it cannot pass.

    ψ is the exponential; or the square of a positive part, where a whole block may lie at that end, as at zero.
    """

    def __init__(self, transform: Transform, values: np.ndarray) -> None:
        ranks = transform.ties.ranks if transform.ties is not None else transform
        self.origin, self.side, at_end = 0.0, 1.0, isinstance(transform, SquareRoot)
        self.bounds = (-np.inf, np.inf)
        if isinstance(ranks, Ranks):
            is_upward = ranks is not transform or values.mean() - values.min() <= values.max() - values.mean()
            end = 0 if is_upward else -1
            is_tied = ranks.has_heavy_ties and ranks.counts[end] >= 3
            if is_tied or ranks is transform:
                self.origin, self.side, at_end = float(ranks.values[end]), 1.0 if is_upward else -1.0, is_tied
            if ranks is transform:
                self.bounds = (float(values.min()), float(values.max()))
        self._curve: Transform = SquareRoot() if at_end else Logarithm()

    @property
    def key(self) -> Hashable:
        return type(self).__name__, self.origin, self.side, self._curve.key, self.bounds

    def forward(self, values: np.ndarray) -> np.ndarray:
        scores = self.side * self._curve.forward(self.side * (values - self.origin))
        return np.where(values > self.bounds[1], np.inf, np.where(values < self.bounds[0], -np.inf, scores))

    def backward(self, scores: np.ndarray) -> np.ndarray:
        return np.clip(self.origin + self.side * self._curve.backward(self.side * scores), *self.bounds)

    def level(self, threshold: float) -> np.ndarray:
        return np.where(threshold >= self.bounds[1], np.inf, super().level(threshold))

    def matched(self, mean: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The centre and variance of Y that give Z these moments."""
        size = np.maximum(self.side * (mean - self.origin), 1e-100)
        scatter = variance / size**2
        if isinstance(self._curve, Logarithm):
            return self.side * (np.log(size) - np.log1p(scatter) / 2), np.log1p(scatter)
        scatters, ratios = _squared_normals()
        ratio = np.sinh(np.interp(np.log(np.maximum(scatter, 1e-100)), scatters, ratios))
        own = size / self._curve.mean(ratio, np.ones(ratio.shape))
        return self.side * ratio * np.sqrt(own), own


@cache
def _squared_normals() -> tuple[np.ndarray, np.ndarray]:
    """The ascending log of variance / mean² of max(t + ε, 0)², and arcsinh t."""
    ratios, ones = np.linspace(20, -2.3, 3000), np.ones(3000)
    curve, centres = SquareRoot(), np.sinh(ratios)
    return np.log(curve.variance(centres, ones) / curve.mean(centres, ones) ** 2), ratios


class TabulatedScores(NormalScore):
    """Normal scores whose moments are read from a table, which is quicker for the many points of blocks."""

    def mean(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        return self._read(0, centre, variance)

    def variance(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        return self._read(1, centre, variance) ** 2

    @cached_property
    def _table(self) -> np.ndarray:
        centres, spreads = np.meshgrid(_CENTRES, _SPREADS, indexing="ij")
        return np.array([super().mean(centres, spreads**2), np.sqrt(super().variance(centres, spreads**2))])

    def _read(self, which: int, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        pairs = (centre, _CENTRES), (np.sqrt(np.maximum(variance, 0.0)), _SPREADS)
        places = [np.interp(own, axis, np.arange(len(axis))) for own, axis in pairs]
        return ndimage.map_coordinates(self._table[which], places, order=1, mode="nearest")
