"""What a model becomes between positions that are known only to within a normal error (Chilès's model).

If a lag h is off by u, the variogram that is seen is E γ(h + u). The squared reduced lag R² = |A(h + u)|² has, with
r = Ah and Σ the covariance of Au,

    mean M = |r|² + tr Σ        variance V = 4 rᵀΣr + 2 tr Σ²

Its cube root is nearly normal (Wilson and Hilferty), so a few Gauss–Hermite nodes give the mean of any shape over it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..data.samples import Samples
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..space.points import length
from .model import Model
from .shapes import SHAPES
from .structure import Structure

_FEW, _MANY = np.polynomial.hermite_e.hermegauss(5), np.polynomial.hermite_e.hermegauss(24)
# A blur whose standard deviation passes this share of a range spans so much of the shape that it needs many nodes.
_WIDE = 0.15


@dataclass(frozen=True)
class Blurred(Structure):
    """A structure whose lags err by `blur`, a variance along each horizontal axis of a space with so many `axes`.

    Samples `paired` at a lag of zero are one sample, or variables of one, and share their error.
    """

    blur: float = 0.0
    axes: int = 2
    paired: bool = False

    @property
    def is_isotropic(self) -> bool:
        return self.axes < 3 and super().is_isotropic

    @property
    def reach(self) -> float:
        return super().reach + 6 * math.sqrt(self.blur) * max(self.ranges) / min(self.ranges)

    def unit_gamma(self, lag: Sequence[np.ndarray], distance: np.ndarray) -> np.ndarray:
        if self.is_isotropic:
            square, own = (distance / self.range) ** 2, self.blur / self.range**2
            mean, variance = square + self.axes * own, 4 * own * square + 2 * self.axes * own**2
        else:
            stretching = self._stretchings[len(lag)]
            reduced = [sum(w * h for w, h in zip(row, lag)) for row in stretching]
            root = stretching[:, :2] * math.sqrt(self.blur)
            mean = sum(each**2 for each in reduced) + np.sum(root**2)
            variance = 4 * sum(sum(w * r for w, r in zip(column, reduced)) ** 2 for column in root.T)
            variance = variance + 2 * np.sum((root.T @ root) ** 2)
        spread = np.sqrt(variance) / (3 * mean + 1e-300)
        curve, parameter = SHAPES[self.shape].curve, self.smoothness or self.exponent or 0.0
        gamma = np.zeros(np.shape(mean))
        is_wide = self.has_sill and self.blur > (_WIDE * min(self.ranges[:2])) ** 2
        nodes, weights = _MANY if is_wide else _FEW
        for node, weight in zip(nodes[weights > 1e-6], weights[weights > 1e-6] / weights[weights > 1e-6].sum()):
            base = np.maximum(1 - spread**2 + node * spread, 0.0)
            gamma += weight * curve(np.sqrt(mean * base) * base, parameter)
        return gamma * (distance > 0) if self.paired else gamma

    def unit_gamma_between(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, float]:
        lag = [own[:, None] - other for own, other in zip(first.T, second.T)]
        return self.unit_gamma(lag, length(lag)), 0.0


def between_samples(model: Model, samples: Samples) -> Model:
    """The model that these samples follow, as both ends of a lag err."""
    return _blurred(model, 2 * samples.position_error**2, samples.chart_dimension, True)


def to_places(model: Model, samples: Samples) -> Model:
    """The model from these samples to places that are known exactly."""
    return _blurred(model, samples.position_error**2, samples.chart_dimension, False)


def sharp(model: Model) -> Model:
    """The model of the variable itself, with no blur."""
    if not any(isinstance(part, Blurred) for part in model.structures):
        return model
    return Model(tuple(Structure(**_settings(part)) for part in model.structures))


def is_too_narrow(model: Model, samples: Samples) -> bool:
    """Whether the error passes a third of an anisotropic structure's minor range, where the nodes no longer hold."""
    ranges = [part.ranges[:2] for part in model.structures if part.has_sill and part.sills.any()]
    return any(max(each) > 1.5 * min(each) and 3 * samples.position_error > min(each) for each in ranges)


def _blurred(model: Model, blur: float, axes: int, paired: bool) -> Model:
    if not blur:
        return model
    if any(part.factors for part in model.structures):
        raise VarioKrigeError(
            tr("A position error cannot be used with a product of structures. Write the model as a sum.")
        )
    return Model(
        tuple(
            part if part.shape == "nugget" else Blurred(**_settings(part), blur=blur, axes=axes, paired=paired)
            for part in model.structures
        )
    )


def _settings(structure: Structure) -> dict:
    return {entry.name: getattr(structure, entry.name) for entry in fields(Structure)}
