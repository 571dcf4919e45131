"""The kriging system of one patch, factored with as few calls as can be. docs/solvers.md gives the algebra."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..prediction.prediction import Targets
from ..runtime.blas import factorise, product, solve_lower
from ..runtime.job import heed_cancel
from ..variogram.model import semivariance_between
from .batched import dot
from .system import SINGULAR, System


class Patch:
    """The factored system of some `rows`, nearest first. Its `slots` are those rows with the anchors in front.
    Drift terms are measured from the row `origin`.

    `factor` is L with a border that turns γ into increments, so that one triangular solve takes [1, γ] to ĉ.
    """

    def __init__(self, system: System, rows: np.ndarray) -> None:
        heed_cancel()
        self.system, self.variable = system, system.variable_of(rows[:, None])
        self.anchors = anchors = len(system.sizes) if system.anchored else 0
        own: Any = slice(0, 1)
        if anchors > 1:
            first = np.unique(self.variable, return_index=True)[1]
            rows = np.concatenate([rows[first], np.delete(rows, first)])
            self.variable = system.variable_of(rows[:, None])
            own = self.variable[anchors:, 0]
        self.slots, self.positions, others = rows, system.coordinates.T[rows], rows[anchors:]
        gamma = semivariance_between(
            system.model, self.positions, self.positions, self.variable, np.transpose(self.variable), system.zero
        )
        if system.errors is not None:
            gamma.ravel()[:: len(rows) + 1] -= system.errors[rows]
        self.anchor_gamma, self._border = gamma[0, 0], 1 + anchors
        self.factor = factor = np.zeros((1 + len(rows), 1 + len(rows)))
        matrix, sides = factor[1 + anchors :, 1 + anchors :], np.zeros((len(others), system.drift_terms + 2))
        sides[:, -2] = system.values[others]
        # Signs are such that the solve gives −ĉ, from γ(i, x) − γ(aᵢ, x) − shiftᵢ.
        if anchors:
            to_anchor = gamma[:anchors, anchors:] - gamma[:anchors, own]
            np.subtract(gamma[own, anchors:], gamma[anchors:, anchors:], out=matrix)
            matrix += to_anchor[own].T
            factor[1 + anchors :, 0] = to_anchor[0]
            factor[1 + anchors :, 1 : 1 + anchors] = 1.0 if anchors == 1 else own[:, None] == np.arange(anchors)
            sides[:, -2] -= system.values[rows[own]]
            sides[:, -1] = -to_anchor[0]
        else:
            np.subtract(system.sills[self.variable, np.transpose(self.variable)], gamma, out=matrix)
            factor[1:, :1] = system.sills[self.variable, 0]
        self.origin = rows[0] if anchors else 0
        if system.drift_terms:
            variable = system.variable[others]
            sides[:, : system.constants] = variable[:, None] == np.arange(system.constants)
            terms = system.drift(np.where(variable == 0, others, self.origin), np.array([self.origin]))
            for column, term in enumerate(terms, system.constants):
                sides[:, column] = term
        factor.ravel()[: self._border * (len(factor) + 1) : len(factor) + 1] = 1.0
        floors = SINGULAR * matrix.diagonal()
        self.regular = factorise(matrix) and bool((matrix.diagonal() ** 2 > floors).all())
        self.drift_scale = np.abs(sides[:, :-2]).max(axis=0, initial=0.0)
        self.columns = solve_lower(matrix, sides) if self.regular else np.zeros(sides.shape)
        self.gram = self.columns.T @ self.columns[:, :-2]
        self._dual: np.ndarray | None = None

    def products(self, targets: Targets, variance: bool) -> tuple[np.ndarray, Any, np.ndarray]:
        """[F̂, ẑ, û]ᵀĉ, ĉ·ĉ if the `variance` is wanted, and γ from the first slot."""
        system, right = self.system, np.empty((len(self.factor), len(targets)))
        right[0] = 1.0
        if targets.offsets is None:
            right[1:] = semivariance_between(
                system.model, self.positions, targets.points, self.variable, 0, system.zero
            )
        else:
            right[1:] = system.gamma_to_targets(list(self.positions.T[:, :, None]), self.variable, targets)
        if variance:
            solved = solve_lower(self.factor, right)[self._border :]
            return -product(self.columns.T, solved), dot(solved, solved), right[1]
        if self._dual is None:
            self._dual = solve_lower(self.factor, np.pad(-self.columns, [(self._border, 0), (0, 0)]), transposed=True)
        return product(self._dual.T, right), 0.0, right[1]

    def inverse(self) -> tuple[np.ndarray, np.ndarray]:
        """W = L⁻¹, and the columns [F̂, ẑ, û]."""
        return solve_lower(self.factor[self._border :, self._border :], np.eye(len(self.columns))), self.columns
