"""Increasing transforms of the values, and the way back for estimates and variances."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from ..runtime.choices import require_choice
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..runtime.libraries import special
from .samples import Samples

TRANSFORMS = ("none", "log", "square root", "normal score")


class Transform(ABC):
    """Y = forward(Z) and Z = φ(Y) = backward(Y)."""

    @abstractmethod
    def forward(self, values: np.ndarray) -> np.ndarray:
        """Values below or above all that φ can give map to −∞ or +∞."""

    @abstractmethod
    def backward(self, scores: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def mean(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """E φ(Y) for a normal Y. The variance is slightly negative where kriging extrapolates."""

    @abstractmethod
    def variance(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """Var φ(Y) for a normal Y."""

    def level(self, threshold: float) -> np.ndarray:
        """The highest Y that φ maps to `threshold` or less."""
        return self.forward(np.array(threshold))

    def slope(self, values: np.ndarray) -> np.ndarray:
        """dY/dZ at these values, as a central difference over the scores."""
        scores = self.forward(values)
        step = 0.05 * (float(scores.std()) or 1.0)
        return 2 * step / np.maximum(self.backward(scores + step) - self.backward(scores - step), 1e-150)

    def apply(self, samples: Samples) -> Samples:
        """The samples in transformed units. Measurement-error variances follow to first order."""
        scores = samples.with_values(self.forward(samples.values))
        return (
            scores
            if samples.errors is None
            else replace(scores, errors=samples.errors * self.slope(samples.values) ** 2)
        )


class Identity(Transform):
    def forward(self, values: np.ndarray) -> np.ndarray:
        return values

    def backward(self, scores: np.ndarray) -> np.ndarray:
        return scores

    def mean(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        return centre

    def variance(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        return variance

    def apply(self, samples: Samples) -> Samples:
        return samples


class Logarithm(Transform):
    def forward(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(values, 0.0))

    def backward(self, scores: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.exp(scores)

    def mean(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """exp(m + s²/2)."""
        return self.backward(centre + variance / 2)

    def variance(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """exp(2m + 2s²)(1 − exp(−s²))."""
        return self.backward(2 * (centre + variance)) * -np.expm1(-variance)

    def slope(self, values: np.ndarray) -> np.ndarray:
        return 1 / values


class SquareRoot(Transform):
    def forward(self, values: np.ndarray) -> np.ndarray:
        return np.where(values < 0, -np.inf, np.sqrt(np.abs(values)))

    def backward(self, scores: np.ndarray) -> np.ndarray:
        return np.maximum(scores, 0.0) ** 2

    def mean(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """m² + s²."""
        return np.maximum(centre**2 + variance, 0.0)

    def variance(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """4m²s² + 2s⁴."""
        return variance * (4 * centre**2 + 2 * variance)


class NormalScore(Transform):
    """Ranks to normal quantiles. Ties share their middle rank. φ is linear between values, and flat elsewhere."""

    _NODES = 96

    def __init__(self, values: np.ndarray) -> None:
        self._values, counts = np.unique(values, return_counts=True)
        self._scores = special.ndtri((np.cumsum(counts) - counts / 2) / len(values))
        last = np.cumsum(counts) - 0.5
        self._knots = special.ndtri(np.column_stack([last - counts + 1, last]).ravel() / len(values))
        self._heights = np.repeat(self._values, 2)
        # φ has a kink at every datum, which a plain even rule integrates better than Gauss–Hermite does.
        self._nodes = np.linspace(-5, 5, self._NODES)
        density = np.exp(-(self._nodes**2) / 2)
        self._weights = density / density.sum()

    def forward(self, values: np.ndarray) -> np.ndarray:
        return np.interp(values, self._values, self._scores, left=-np.inf, right=np.inf)

    def backward(self, scores: np.ndarray) -> np.ndarray:
        return np.interp(scores, self._knots, self._heights)

    def level(self, threshold: float) -> np.ndarray:
        below = int(np.searchsorted(self._heights, threshold, side="right"))
        if below in (0, len(self._heights)):
            return np.array(np.inf if below else -np.inf)
        return np.array(np.interp(threshold, self._heights[below - 1 : below + 1], self._knots[below - 1 : below + 1]))

    def mean(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        return self._outcomes(centre, variance) @ self._weights

    def variance(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        outcomes = self._outcomes(centre, variance)
        return (outcomes - (outcomes @ self._weights)[..., None]) ** 2 @ self._weights

    def _outcomes(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        return self.backward(centre[..., None] + np.sqrt(np.maximum(variance, 0.0))[..., None] * self._nodes)


def make_transform(name: str, values: np.ndarray) -> Transform:
    """The named transform, after checking that it suits these values."""
    if name == "none":
        return Identity()
    if name == "normal score":
        return NormalScore(values)
    require_choice(name, TRANSFORMS)
    outside = values <= 0 if name == "log" else values < 0
    if outside.any():
        raise VarioKrigeError(
            tr(
                "The transform '{name}' cannot take values as low as {lowest:g}. Such values: {count}. "
                "Use the normal score transform, or list them as missing values if that is what they are.",
                name=name,
                lowest=values.min(),
                count=int(outside.sum()),
            )
        )
    return Logarithm() if name == "log" else SquareRoot()
