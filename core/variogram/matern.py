"""The Matérn shape. Its Bessel function is slow, so it is read from a table that is exact to about 1e-14."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from ..runtime.libraries import optimize, special

_LOWEST, _HIGHEST = 1e-8, 200.0
_INTERVALS, _DEGREE = 2048, 5
_STEP = math.log(_HIGHEST / _LOWEST) / _INTERVALS


def matern(r: np.ndarray, smoothness: float) -> np.ndarray:
    """1 − ρ(u), with u scaled so that ρ is exp(−3) at r = 1. Half-integer smoothness has an elementary form."""
    r *= matern_scale(smoothness)
    if smoothness not in (0.5, 1.5, 2.5):
        return 1 - (_tabulated(r, smoothness) if r.size > 2000 else _correlation(r, smoothness))
    correlation = np.exp(-r)
    if smoothness > 1:
        correlation *= 1 + r if smoothness == 1.5 else 1 + r * (1 + r / 3)
    return np.subtract(1.0, correlation, out=correlation)


def _correlation(u: np.ndarray, smoothness: float) -> np.ndarray:
    """ρ = 2¹⁻ᵛ uᵛ Kᵥ(u) / Γ(ν)."""
    safe = np.clip(u, 10.0 ** (-200 / max(smoothness, 1.0)), 700.0)
    return np.where(
        u > 0, 2 ** (1 - smoothness) / special.gamma(smoothness) * safe**smoothness * special.kv(smoothness, safe), 1.0
    )


@lru_cache(maxsize=256)
def matern_scale(smoothness: float) -> float:
    return optimize.brentq(lambda u: float(_correlation(np.array(u), smoothness)) - math.exp(-3), 1e-6, 100, xtol=1e-15)


@lru_cache(maxsize=16)
def _table(smoothness: float) -> np.ndarray:
    """Coefficients (degree + 1, intervals), highest first, through Chebyshev nodes in each step of log u."""
    nodes = (1 + np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))) / 2
    values = _correlation(_LOWEST * np.exp(_STEP * (np.arange(_INTERVALS + 1) + nodes[:, None])), smoothness)
    return np.linalg.solve(np.vander(nodes), values)


def _tabulated(u: np.ndarray, smoothness: float) -> np.ndarray:
    place = np.log(np.clip(u, _LOWEST, _HIGHEST) * (1 / _LOWEST)) * (1 / _STEP)
    interval = place.astype(np.intp)
    place -= interval
    highest, *others = _table(smoothness)
    correlation = highest.take(interval, mode="clip")
    for coefficients in others:
        correlation *= place
        correlation += coefficients.take(interval, mode="clip")
    tiny = u < _LOWEST
    correlation[tiny] = _correlation(u[tiny], smoothness)
    return correlation
