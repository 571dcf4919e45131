"""A model's values along one direction: γ, C and ρ, and Matheron's auxiliary functions."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..space.orientation import principal_axes
from ..variogram.model import Model, as_model, semivariance

# For each function, the law of the lag along the rectangle's length and across it.
AUXILIARY = {"chi": ("from", "within"), "alpha": ("end", "within"), "F": ("half", "within"), "H": ("from", "from")}


def auxiliary_function(
    name: str, model: Model | str, length: float, width: float = 0.0, *, azimuth: float = 90.0, dip: float = 0.0
) -> float:
    """Matheron's mean variograms for a rectangle of this `length` and `width`; a segment if `width` is 0.

    `alpha`: between the two sides of that width. `chi`: from one such side to the rectangle. `F`: within the
    rectangle. `H`: from a corner to the rectangle. The length runs along the `azimuth` and `dip`, by default x, and
    the width is level and runs to its left.
    """
    if name not in AUXILIARY or not (length > 0 and width >= 0):
        raise VarioKrigeError(tr("Choose alpha, chi, F or H, with a length above zero and a width of zero or more."))
    return _mean_over_lags(name, as_model(model), length, width, principal_axes(azimuth, dip))


def model_values(
    model: Model, distances: np.ndarray, azimuth: float, dip: float, width: float, job: Job
) -> dict[str, np.ndarray]:
    """γ, C, ρ and each auxiliary function at these distances, which may be 0. With no sill, C and ρ are NaN."""
    gamma, sill = model.gamma(distances, azimuth, dip), model.sill if model.has_sill else np.nan
    columns = {"gamma": gamma, "covariance": sill - gamma, "rho": 1 - gamma / (sill or np.nan)}
    axes, means = principal_axes(azimuth, dip), np.empty((len(AUXILIARY), len(distances)))
    for row, length in enumerate(distances):
        job.advance(row / len(distances))
        means[:, row] = [_mean_over_lags(name, model, length, width, axes) for name in AUXILIARY]
    return {**columns, **dict(zip(AUXILIARY, means))}


def _mean_over_lags(name: str, model: Model, length: float, width: float, axes: np.ndarray) -> float:
    (x, x_weights), (y, y_weights) = (
        _laws()[law if side else "end"] for law, side in zip(AUXILIARY[name], (length, width))
    )
    lag = [length * along * x[:, None] + width * across * y for along, across in zip(*axes[:2])]
    return float(x_weights @ semivariance(model, lag, zero=-1.0 if length or width else 0.0) @ y_weights)


@cache
def _laws() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Along one axis, the lag from an end into a segment is uniform, and that within a segment is triangular."""
    roots, plain = np.polynomial.legendre.leggauss(160)
    # Squaring crowds the nodes at short lags, where a model with a short range does all of its rising.
    nodes, weights = ((roots + 1) / 2) ** 2, plain * (roots + 1) / 2
    return {
        "end": (np.ones(1), np.ones(1)),
        "from": (nodes, weights),
        # Since γ(h) = γ(−h), one of two symmetric lags may keep to its positive half.
        "half": (nodes, 2 * weights * (1 - nodes)),
        "within": (np.append(-nodes, nodes), np.tile(weights * (1 - nodes), 2)),
    }
