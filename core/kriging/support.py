"""Supports, and mean variograms between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..prediction.prediction import Targets
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..space.grid import block_fractions
from ..space.points import as_points, rounding_noise
from ..variogram.model import Model, as_model, check_dimension, semivariance

USUAL_POINTS = {1: 10, 2: 6, 3: 4}


@dataclass(frozen=True, eq=False, init=False)
class Support:
    """A line, area or volume, discretised by `points` (m, d) with `weights` (by default equal).

    The nugget averages out of it, unless it is `discrete`: just those points, as in `Support.point`.
    """

    points: np.ndarray
    weights: np.ndarray
    discrete: bool

    def __init__(self, points: Any, weights: Any = None, *, discrete: bool = False) -> None:
        points = as_points(points)
        shares = np.ones(len(points)) if weights is None else np.asarray(weights, dtype=float)
        if (
            shares.shape != (len(points),)
            or not shares.sum() > 0
            or (shares < 0).any()
            or not np.isfinite(points).all()
        ):
            raise VarioKrigeError(tr("A support needs finite points, each with a weight of zero or more."))
        vars(self).update(points=points, weights=shares / shares.sum(), discrete=discrete)

    @classmethod
    def point(cls, position: Sequence[float]) -> Support:
        return cls([position], discrete=True)

    @classmethod
    def segment(cls, start: Sequence[float], end: Sequence[float], count: int = USUAL_POINTS[1]) -> Support:
        return cls(np.add(start, (block_fractions(count, 1) + 0.5) * np.subtract(end, start)))

    @classmethod
    def box(cls, centre: Sequence[float], size: Sequence[float], count: int | None = None) -> Support:
        """A block along the axes, with `count` points a side: by default 10 in 1D, 6 in 2D and 4 in 3D."""
        return cls(np.add(centre, block_fractions(count or USUAL_POINTS[len(size)], len(size)) * size))

    @property
    def is_point(self) -> bool:
        return self.discrete and len(self.points) == 1

    @property
    def centre(self) -> np.ndarray:
        return self.weights @ self.points

    def as_target(self, covariates: Any = None) -> Targets:
        known = None if covariates is None else np.asarray(covariates, dtype=float).reshape(1, -1)
        if self.is_point:
            return Targets(self.points, known)
        return Targets(self.centre[None], known, (self.points - self.centre)[:, None], self.weights, self.discrete)


def gamma_to_support(model: Model, points: np.ndarray, support: Support, extended: bool = False) -> np.ndarray:
    """γ̄(xᵢ, V) for each point. `extended` says that the points discretise a support themselves."""
    zero = rounding_noise(np.vstack([points, support.points])) if support.discrete and not extended else -1.0
    strips = np.array_split(points, 1 + len(points) * len(support.points) // 200_000)
    lags = ([a[:, None] - b for a, b in zip(strip.T, support.points.T)] for strip in strips)
    return np.concatenate([semivariance(model, lag, zero=zero) @ support.weights for lag in lags])


def mean_variogram(model: Model | str, first: Support, second: Support) -> float:
    """γ̄(v, V): the mean of γ over all pairs with one end in each support."""
    model = as_model(model)
    if first.points.shape[1] != second.points.shape[1]:
        raise VarioKrigeError(tr("Both supports must have the same number of coordinates."))
    check_dimension(model, first.points.shape[1])
    return float(first.weights @ gamma_to_support(model, first.points, second, not first.discrete))


def dispersion_variance(model: Model | str, small: Support, large: Support) -> float:
    """D²(v|V) = γ̄(V, V) − γ̄(v, v): the variance of the means of blocks v within V."""
    return mean_variogram(model, large, large) - mean_variogram(model, small, small)


def auxiliary_function(name: str, model: Model | str, length: float, width: float = 0.0) -> float:
    """Matheron's mean variograms for a rectangle, `length` along x by `width` along y; a segment if `width` is 0.

    `alpha`: between the two sides of that width. `chi`: from one such side to the rectangle. `F`: within the
    rectangle. `H`: from a corner to the rectangle. Each is γ̄ between the origin and the support of the lags.
    """
    kinds = {"alpha": ("end", "within"), "chi": ("from", "within"), "F": ("within", "within"), "H": ("from", "from")}
    if name not in kinds or not (length > 0 and width >= 0):
        raise VarioKrigeError(tr("Choose alpha, chi, F or H, with a length above zero and a width of zero or more."))
    roots, weights = np.polynomial.legendre.leggauss(160)
    nodes = (roots + 1) / 2
    # Along one axis, the lag from an end into a segment is uniform, and that within a segment is triangular.
    laws = {
        "end": (np.ones(1), np.ones(1)),
        "from": (nodes, weights),
        "within": (np.append(-nodes, nodes), np.tile(weights * (1 - nodes), 2)),
    }
    (x, x_weights), (y, y_weights) = laws[kinds[name][0]], laws[kinds[name][1] if width else "end"]
    lags = np.stack(np.meshgrid(x * length, y * width, indexing="ij"), axis=-1).reshape(-1, 2)
    return mean_variogram(model, Support.point((0.0, 0.0)), Support(lags, np.outer(x_weights, y_weights).ravel()))
