"""Increasing transforms of the values, and the way back for estimates and variances."""

from __future__ import annotations

from abc import abstractmethod
from copy import copy
from dataclasses import replace

import numpy as np

from ..runtime.choices import require_choice
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..runtime.libraries import special
from .ranks import Ranks
from .samples import Samples
from .scale import Scale
from .ties import Ties

TRANSFORMS = ("none", "log", "square root", "normal score")


class Transform(Scale):
    """A scale to krige on. Where the values have heavy `ties`, those give the law, and Y is not taken to be normal."""

    ties: Ties | None = None

    @abstractmethod
    def mean(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """E φ(Y) for a normal Y. The variance is slightly negative where kriging extrapolates."""

    @abstractmethod
    def variance(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """Var φ(Y) for a normal Y."""

    def apply(self, samples: Samples) -> Samples:
        """The samples in transformed units, with their measurement-error variances."""
        scores = samples.with_values(self.forward(samples.values))
        if samples.errors is None:
            return scores
        return replace(scores, errors=self.error_variance(samples.values, samples.errors))


class Identity(Transform):
    def forward(self, values: np.ndarray) -> np.ndarray:
        return values

    def backward(self, scores: np.ndarray) -> np.ndarray:
        return scores

    def mean(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        return centre

    def variance(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        return variance

    def slope(self, values: np.ndarray) -> np.ndarray:
        return np.ones(values.shape)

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
        """(m² + s²) Φ(m/s) + m s ϕ(m/s), which is m² + s² unless Y may be negative."""
        above, edge = _above_zero(centre, variance)
        return np.maximum((centre**2 + variance) * above + centre * edge, 0.0)

    def variance(self, centre: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """4m²s² + 2s⁴ if Y is surely positive. The rest comes from two moments of its negative part."""
        size = np.abs(centre)
        tail, edge = _above_zero(-size, variance)
        first = (size**2 + variance) * tail - size * edge
        second = (size**4 + 6 * size**2 * variance + 3 * variance**2) * tail - size * (size**2 + 5 * variance) * edge
        whole = variance * (4 * size**2 + 2 * variance) + 2 * (size**2 + variance) * first - second
        return np.maximum(np.where(centre > 0, whole, second) - first**2, 0.0)

    def error_variance(self, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """e / 4z. The slope has no limit at zero, so a value within its error of zero counts as √e."""
        return errors / np.maximum(4 * np.maximum(values, np.sqrt(errors)), 1e-300)


def _above_zero(centre: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Φ(m/s) and s ϕ(m/s)."""
    spread = np.sqrt(np.maximum(variance, 0.0))
    ratio = np.clip(centre / np.maximum(spread, 1e-150), -40, 40)
    return special.ndtr(ratio), spread * np.exp(-(ratio**2) / 2) / np.sqrt(2 * np.pi)


class NormalScore(Ranks, Transform):
    """Ranks to normal quantiles."""

    # φ has a kink at every datum, which a plain even rule integrates better than Gauss–Hermite does.
    _nodes = np.linspace(-5, 5, 96)
    _weights = np.exp(-(_nodes**2) / 2) / np.exp(-(_nodes**2) / 2).sum()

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
        scores = NormalScore(values)
        return _with_ties(scores, scores)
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
    return _with_ties(Logarithm() if name == "log" else SquareRoot(), Ranks(values))


def _with_ties(transform: Transform, ranks: Ranks) -> Transform:
    if ranks.has_heavy_ties:
        transform.ties = Ties(ranks, copy(transform), open_ended=transform is not ranks)
    return transform
