"""Generalised least squares: the drift's coefficients, allowing for the likeness of near samples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.samples import Samples
from ..runtime.blas import product
from ..runtime.libraries import linalg
from ..variogram.model import Model, semivariance_between


class Regression(NamedTuple):
    """The `coefficients` β (p,) of the covariates, and their `covariance` (p, p) if the model's sill is right.

    `square` is rᵀK⁻¹r for the residuals r, which has so many degrees of `freedom`. Of the p columns, `rank` count.
    """

    coefficients: np.ndarray
    covariance: np.ndarray
    square: float
    freedom: int
    rank: int


def regression(samples: Samples, model: Model, blocks: Sequence[np.ndarray]) -> Regression:
    """β = (XᵀK⁻¹X)⁻¹XᵀK⁻¹z, summed over `blocks` of rows that each have their own mean. The model needs a sill."""
    table = np.column_stack([*([] if samples.covariates is None else [samples.covariates]), samples.values])
    table = table - table[0]
    sizes = np.abs(table).max(axis=0)
    sizes[sizes == 0] = 1.0
    gram = np.zeros((len(sizes), len(sizes)))
    for rows in blocks:
        points = samples.points[rows]
        covariance = model.sill - semivariance_between(model, points, points, 0, 0, 0.0)
        covariance[np.diag_indices(len(rows))] += 1e-9 * model.sill
        columns = np.column_stack([np.ones(len(rows)), table[rows] / sizes])
        white = linalg.solve_triangular(linalg.cholesky(covariance, lower=True), columns, lower=True)
        own = product(white.T, white)
        gram += own[1:, 1:] - np.outer(own[0, 1:], own[0, 1:]) / own[0, 0]
    strengths, axes = np.linalg.eigh(gram[:-1, :-1])
    real = strengths > 1e-9 * max(strengths.max(initial=0.0), 1 / model.sill)
    inverse = (axes[:, real] / strengths[real]) @ axes[:, real].T
    coefficients, rank = inverse @ gram[:-1, -1], int(real.sum())
    return Regression(
        coefficients * sizes[-1] / sizes[:-1],
        inverse / np.outer(sizes[:-1], sizes[:-1]),
        max(float(gram[-1, -1] - coefficients @ gram[:-1, -1]), 0.0) * sizes[-1] ** 2,
        sum(len(rows) - 1 for rows in blocks) - rank,
        rank,
    )
