"""An increasing link between the values and a normal variable, which is all that quantiles and probabilities need."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, Callable

import numpy as np


class Scale(ABC):
    """Y = forward(Z) and Z = φ(Y) = backward(Y). φ is flat where values are tied."""

    @abstractmethod
    def forward(self, values: np.ndarray) -> np.ndarray:
        """Values below or above all that φ can give map to −∞ or +∞."""

    @abstractmethod
    def backward(self, scores: np.ndarray) -> np.ndarray: ...

    @property
    def key(self) -> Hashable:
        """Equal for equal scales, such as the copies that other processes send back."""
        return type(self).__name__

    def level(self, threshold: Any) -> np.ndarray:
        """The highest Y that φ maps to `threshold` or less."""
        return self.forward(np.asarray(threshold, dtype=float))

    def span(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest Y of each value, which differ only for a tie."""
        scores = self.forward(values)
        return scores, scores

    def slope(self, values: np.ndarray) -> np.ndarray:
        """dY/dZ at these values, as a central difference over the scores."""
        scores = self.forward(values)
        step = 0.05 * (float(scores.std()) or 1.0)
        return 2 * step / np.maximum(self.backward(scores + step) - self.backward(scores - step), 1e-150)

    def error_variance(self, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """The variances of measurement errors in units of Y, to first order."""
        return errors * self.slope(values) ** 2


class ScaleByPlace(Scale):
    """Each place has the scale that `which` numbers, as where every fold of a validation has its own table of ranks."""

    def __init__(self, scales: Sequence[Scale], which: np.ndarray) -> None:
        self.scales, self.which = scales, which

    @classmethod
    def joined(cls, scales: Sequence[Scale], shapes: Sequence[Any], combine: Callable[[list], np.ndarray]) -> Scale:
        """The scale of arrays of these `shapes`, once `combine` has put them together."""
        if not any(isinstance(scale, cls) for scale in scales) and len({scale.key for scale in scales}) == 1:
            return scales[0]
        parts = [each if isinstance(each, cls) else cls([each], np.zeros(size)) for each, size in zip(scales, shapes)]
        starts = np.cumsum([0, *(len(part.scales) for part in parts)])
        which = combine([part.which + start for part, start in zip(parts, starts)])
        return cls([scale for part in parts for scale in part.scales], which)

    def forward(self, values: np.ndarray) -> np.ndarray:
        return self._each("forward", values)[0]

    def backward(self, scores: np.ndarray) -> np.ndarray:
        return self._each("backward", scores)[0]

    def level(self, threshold: Any) -> np.ndarray:
        return self._each("level", threshold)[0]

    def span(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        low, high = self._each("span", values)
        return low, high

    def slope(self, values: np.ndarray) -> np.ndarray:
        return self._each("slope", values)[0]

    def error_variance(self, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        return self._each("error_variance", values, errors)[0]

    def _each(self, method: str, *arrays: Any) -> np.ndarray:
        """The method's results (2, *places). One that gives a single array fills both rows."""
        results = np.full((2, *self.which.shape), np.nan)
        for number, scale in enumerate(self.scales):
            own = self.which == number
            if own.any():
                results[:, own] = getattr(scale, method)(*(np.broadcast_to(each, own.shape)[own] for each in arrays))
        return results
