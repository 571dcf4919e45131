"""The model of the normal variable U that is simulated, from that of the scores S which kriging and fitting use.

Declustering stretches the scores, which scales the sills. Heavy ties flatten them, which also makes S look rougher than
U: with S = Σ cₖ Heₖ(U) / √k!, their correlations are linked by ρ_S = Σ cₖ² ρ_Uᵏ / Σ cₖ².
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..runtime.libraries import optimize
from ..space.orientation import principal_axes
from ..variogram.model import Model, converted, rounded, semivariance
from ..variogram.structure import Structure

_ORDERS = 60
# Tied samples are drawn one after another, which with no nugget at all would hardly move them.
_LEAST_NUGGET = 0.005


def scaled(model: Model, factor: float) -> Model:
    return Model(tuple(replace(part, psill=part.psill * factor) for part in model.structures))


def untied(model: Model, normal: np.ndarray, scores: np.ndarray, size: float) -> Model:
    """The same shapes and sill, with the shares and ranges that suit U over a survey of this `size`.

    S is `scores` where U is `normal`, which ascends.
    """
    parts = [part for part in model.structures if part.shape != "nugget"]
    if not parts:
        return model
    axes = principal_axes(parts[0].azimuth, parts[0].dip, parts[0].roll)
    reach = np.minimum(np.max([part.ranges for part in parts], axis=0), size)
    lag = list((np.linspace(0, 1, 41)[1:, None, None] ** 2 * (axes * reach[:, None])).reshape(-1, 3).T)
    correlations = np.linspace(0, 1, 401)
    seen = np.polynomial.polynomial.polyval(correlations, _powers(normal, scores))
    wanted = 1 - np.interp(1 - semivariance(model, lag) / model.sill, seen, correlations)
    weights = 1 / np.sqrt(wanted + 0.02)

    def fitted(stretch: float) -> tuple[float, float, np.ndarray]:
        units = [semivariance(converted(Model((replace(part, psill=1.0),)), stretch), lag) for part in parts]
        shares, misfit = optimize.nnls(
            np.column_stack([np.ones(len(wanted)), *units]) * weights[:, None], wanted * weights
        )
        return misfit, stretch, shares * model.sill

    _, stretch, sills = min(map(fitted, np.geomspace(1, 2, 15)), key=lambda each: each[0])
    nugget = Structure("nugget", max(sills[0], _LEAST_NUGGET * sills.sum()))
    others = [replace(part.converted(stretch), psill=sill) for part, sill in zip(parts, sills[1:]) if sill]
    return rounded(Model((nugget, *others)))


def _powers(normal: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The shares cₖ² of the variance, from k = 0. The last takes all the higher ones."""
    axis = np.linspace(-6, 6, 2401)
    density = np.exp(-(axis**2) / 2) / np.exp(-(axis**2) / 2).sum()
    curve = np.interp(axis, normal, scores)
    curve -= curve @ density
    shares, before, hermite = np.zeros(_ORDERS + 1), axis**0, axis
    for order in range(1, _ORDERS):
        shares[order] = ((curve * hermite) @ density) ** 2 / (curve**2 @ density)
        before, hermite = hermite, (axis * hermite - order**0.5 * before) / (order + 1) ** 0.5
    shares[-1] = max(1 - shares.sum(), 0.0)
    return shares
