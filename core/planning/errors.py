"""How kriging errors covary, which is all that the worth of a new sample depends on.

A sample at c, with noise of variance n, lowers the variance at t by K(t, c)² / (K(c, c) + n). K is the covariance of
the errors without the nugget, which no two places share.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..runtime.blas import product
from ..runtime.libraries import linalg
from ..variogram.model import Model, semivariance_between

# Relative to the mean γ. It keeps a very smooth model solvable, and a drift term that the sites cannot determine.
_JITTER = 1e-10


class Sites(NamedTuple):
    """`points` (n, d), their drift `terms` (n, p) with the constant, and the `noise` (n,) of a sample at each."""

    points: np.ndarray
    terms: np.ndarray
    noise: np.ndarray

    def subset(self, rows: Any) -> Sites:
        return Sites(self.points[rows], self.terms[rows], self.noise[rows])

    def joined(self, other: Sites) -> Sites:
        return Sites(*map(np.concatenate, zip(self, other)))


def without_nugget(model: Model) -> Model:
    return Model(tuple(replace(part, psill=0.0) if part.shape == "nugget" else part for part in model.structures))


class Errors:
    """K(t, c) = −γ(t, c) − b(t)ᵀA⁻¹b(c) between any places t and some `proposed` ones c, given the `known` samples.

    A is the kriging matrix [[N − Γ, F], [Fᵀ, 0]], and b = [−γ, f] its right-hand side. The `signal` has no nugget.
    `among` is K (c, c), and `noise` that of the proposed samples, which is never quite zero.
    """

    def __init__(self, signal: Model, known: Sites, proposed: Sites) -> None:
        self._signal = signal
        self._all = np.vstack([known.points, proposed.points])
        count, gamma = len(known.points), self._gamma(known.points, self._all)
        scale = float(gamma.mean() + known.noise.min()) or 1.0
        matrix = np.block(
            [
                [(np.diag(known.noise + _JITTER * scale) - gamma[:, :count]) / scale, known.terms],
                [known.terms.T, -(_JITTER**1.5) * np.eye(known.terms.shape[1])],
            ]
        )
        right = np.vstack([-gamma[:, count:] / scale, proposed.terms.T])
        solved = linalg.lu_solve(linalg.lu_factor(matrix, True, False), right, check_finite=False)
        self._weights, self._multipliers = solved[:count], scale * solved[count:]
        self.noise = proposed.noise + 10 * _JITTER * scale
        self.among = product(self._weights.T, gamma[:, count:]) - self._gamma(proposed.points, proposed.points)
        self.among -= product(self._multipliers.T, proposed.terms.T)

    def to(self, places: Sites) -> np.ndarray:
        """K (c, t)."""
        count, gamma = len(self._weights), self._gamma(self._all, places.points)
        return product(self._weights.T, gamma[:count]) - gamma[count:] - product(self._multipliers.T, places.terms.T)

    def _gamma(self, points: np.ndarray, others: np.ndarray) -> np.ndarray:
        return semivariance_between(self._signal, points, others, 0, 0, -1.0)
