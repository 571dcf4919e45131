"""Over a small patch of targets, γ to a distant sample is a polynomial of low degree, to about ten digits.

All distant samples then share a few basis functions, and the kriging variance costs a triangular product for each
of those rather than for each target. docs/solvers.md gives the algebra.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..runtime.blas import product
from ..space.points import length
from ..variogram.model import Model
from ..variogram.shapes import SHAPES

_TOLERANCE = 2e-11


class FarField(NamedTuple):
    """γ (k, n) is `coefficients` (k, m) @ `basis` (m, n), except in the `near` rows, whose coefficients are zero."""

    coefficients: np.ndarray
    basis: np.ndarray
    near: np.ndarray


def is_smooth_away_from_samples(model: Model) -> bool:
    """A finite support has a kink at its range, and a zonal structure has one along a line."""
    parts = [part for each in model.structures if each.shape != "nugget" for part in (each, *each.factors)]
    return all(not SHAPES[part.shape].compact and max(part.ranges) < 20 * min(part.ranges) for part in parts)


def far_field(
    positions: np.ndarray, targets: np.ndarray, gamma_to: Callable[[np.ndarray], np.ndarray], scales: np.ndarray
) -> FarField | None:
    """For samples at `positions` (2, k) and `targets` (n, 2); None where it would save no work.

    `gamma_to(points)` gives γ (k, points). A row is near if its sample is close to the patch, or if its Chebyshev
    series has not died away, relative to its entry in `scales` (k,).
    """
    low, high = targets.min(axis=0), targets.max(axis=0)
    centre, half = (low + high) / 2, (high - low) / 2
    if not half.all():
        return None
    gaps = length(list((np.abs(positions - centre[:, None]) - half[:, None]).clip(0))) / half.max()
    degree = 10 if (gaps < 8).sum() < 150 else 17
    first, second = np.nonzero(np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree)
    if not _saves_work(len(first), int((gaps < 1).sum()), len(gaps), len(targets)):
        return None

    nodes = np.cos(np.pi * np.arange(degree + 1) / degree)
    analysis = np.linalg.inv(chebvander(nodes, degree))
    lattice = centre + half * np.stack(np.meshgrid(nodes, nodes, indexing="ij"), axis=-1).reshape(-1, 2)
    series = gamma_to(lattice).reshape(-1, degree + 1, degree + 1)
    for _ in range(2):
        series = product(series.reshape(-1, degree + 1), analysis.T).reshape(series.shape).transpose(0, 2, 1)
    coefficients = series[:, first, second]
    tail = np.abs(coefficients[:, first + second >= degree - 1]).max(axis=1)
    near = (gaps < 1) | (tail > _TOLERANCE * scales)
    if not _saves_work(len(first), int(near.sum()), len(gaps), len(targets)):
        return None
    coefficients[near] = 0
    along_x, along_y = (chebvander(axis, degree).T for axis in ((targets - centre) / half).T)
    return FarField(coefficients, along_x[first] * along_y[second], near)


def _saves_work(terms: int, near: int, samples: int, targets: int) -> bool:
    width = terms + near
    return samples**2 * terms + width**2 * (samples + 2 * targets) < 0.7 * samples**2 * targets
