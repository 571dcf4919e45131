"""How precisely four estimators give the mean over a support. Only positions and the model matter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..runtime.job import Job
from ..runtime.libraries import distance
from ..search.neighbourhood import Neighbourhood
from ..space.points import as_points, rounding_noise
from ..variogram.model import Model, as_model
from .linear import Equations, LinearKriging
from .support import Support, gamma_to_support, mean_variogram

ESTIMATORS = ("mean", "idw", "polygons", "kriging")


@dataclass(frozen=True, eq=False)
class Estimator:
    """Weights that sum to 1, with `to_support` Σλᵢγ̄(xᵢ, V), `between` ΣΣλᵢλⱼγ(xᵢ, xⱼ) and `within` γ̄(V, V)."""

    weights: np.ndarray
    to_support: float
    between: float
    within: float

    @property
    def variance(self) -> float:
        return max(2 * self.to_support - self.within - self.between, 0.0)


def estimation_variances(
    model: Model | str, points: Any, support: Support, *, power: float = 2.0
) -> dict[str, Estimator]:
    """The arithmetic `mean`, `idw` to the support's centre, `polygons` of influence, and ordinary `kriging`."""
    model, points = as_model(model), as_points(points)
    noise = rounding_noise(points)
    kriging = LinearKriging(
        Samples(points, np.zeros(len(points))), Equations(model), Neighbourhood(0), False, Job().quiet()
    )
    to_centre = np.maximum(np.linalg.norm(points - support.centre, axis=1), max(noise, 1e-150))
    influence = np.zeros(len(points))
    for rows in np.array_split(np.arange(len(support.points)), 1 + len(points) * len(support.points) // 1_000_000):
        lengths = distance.cdist(support.points[rows], points)
        nearest = lengths <= lengths.min(axis=1, keepdims=True) + 4 * noise
        influence += support.weights[rows] @ (nearest / nearest.sum(axis=1, keepdims=True))
    unscaled = (
        np.ones(len(points)),
        (to_centre.min() / to_centre) ** power,
        influence,
        kriging.over(support, None, True).weights,
    )
    weights = np.array([each / each.sum() for each in unscaled])
    to_support = weights @ gamma_to_support(model, points, support)
    between = np.zeros(len(weights))
    for row, point in enumerate(points):
        between += weights[:, row] * (weights @ gamma_to_support(model, points, Support.point(point)))
    within = mean_variogram(model, support, support)
    return {
        name: Estimator(weights[i], float(to_support[i]), float(between[i]), within)
        for i, name in enumerate(ESTIMATORS)
    }
