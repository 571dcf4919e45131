"""Supports, and mean variograms between them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ..prediction.prediction import Targets
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..space.grid import block_fractions
from ..space.points import as_points, rounding_noise
from ..variogram.model import Model, as_model, check_dimension, semivariance_between
from .accuracy import Figures, settled

USUAL_POINTS = {1: 10, 2: 6, 3: 4}
# So many pairs at a time stay in the cache.
STRIP = 32_768


@dataclass(frozen=True, eq=False)
class MeanTarget(Targets):
    """One target, whose mean variograms are those of a `quadrature`."""

    quadrature: Any = None


class Quadrature:
    """A way to integrate over a support. Its `points` (m, d) and `weights`, which sum to 1, average a drift."""

    points: np.ndarray
    weights: np.ndarray

    @property
    def centre(self) -> np.ndarray:
        return self.points[0] + self.weights @ (self.points - self.points[0])

    def gamma_from(self, model: Model, points: np.ndarray, variable: Any = 0) -> np.ndarray:
        """γ̄(xᵢ, V) from these points of a `variable`, one for all or one each, to the primary's mean."""
        raise NotImplementedError

    def gamma_within(self, model: Model) -> float:
        """γ̄(V, V)."""
        raise NotImplementedError

    def as_target(self, covariates: Any = None) -> Targets:
        known, centre = _one_row(covariates), self.centre
        return MeanTarget(centre[None], known, (self.points - centre)[:, None], self.weights, quadrature=self)


class Region:
    """What a mean is taken over."""

    def versions(self, model: Model) -> Iterator[Quadrature]:
        """Ever finer ways to integrate this model over it."""
        raise NotImplementedError

    def cut(self, count: float) -> Support:
        """As about so many points, unless its points are set."""
        raise NotImplementedError

    @cached_property
    def sketch(self) -> Support:
        """Enough points to tell where it lies."""
        return self.cut(100)

    @property
    def is_point(self) -> bool:
        return False


@dataclass(frozen=True, eq=False, init=False)
class Support(Region, Quadrature):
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

    def versions(self, model: Model) -> Iterator[Quadrature]:
        return iter([self])

    def cut(self, count: float) -> Support:
        return self

    def gamma_from(self, model: Model, points: np.ndarray, variable: Any = 0) -> np.ndarray:
        zero = rounding_noise(np.vstack([points, self.points])) if self.discrete else -1.0
        return _averaged(model, points, variable, self.points, self.weights, zero)

    def gamma_within(self, model: Model) -> float:
        points, weights, total = self.points, self.weights, 0.0
        zero = rounding_noise(points) if self.discrete else -1.0
        for start in range(0, len(points), 256):
            # The pairs with later points stand for those with earlier ones too.
            own, shares = (
                slice(start, start + 256),
                weights[start:] * np.where(np.arange(len(points) - start) < 256, 1, 2),
            )
            total += weights[own] @ _averaged(model, points[own], 0, points[start:], shares, zero)
        return float(total)

    def as_target(self, covariates: Any = None) -> Targets:
        if not self.discrete:
            return super().as_target(covariates)
        if self.is_point:
            return Targets(self.points, _one_row(covariates))
        return Targets(
            self.centre[None], _one_row(covariates), (self.points - self.centre)[:, None], self.weights, True
        )


@dataclass(frozen=True, eq=False)
class Varying:
    """Covariates over a region: their `means`, and a way to `cut` it into about so many points with their values."""

    means: np.ndarray
    cut: Callable[[float], tuple[Support, np.ndarray]]

    @classmethod
    def of(cls, region: Region, covariates: Any) -> Varying | None:
        """None where the `covariates` are only means."""
        if isinstance(covariates, cls):
            return covariates
        if not isinstance(region, Support) or np.ndim(covariates) != 2 or not len(covariates) == len(region.points) > 1:
            return None
        values = np.asarray(covariates, dtype=float)
        return cls(region.weights @ values, lambda _: (region, values))


def _one_row(covariates: Any) -> np.ndarray | None:
    return None if covariates is None else np.asarray(covariates, dtype=float).reshape(1, -1)


def _averaged(
    model: Model, points: np.ndarray, variable: Any, others: np.ndarray, weights: np.ndarray, zero: float
) -> np.ndarray:
    """Σⱼ wⱼ γ(xᵢ, yⱼ) for each point."""
    total, step = np.empty(len(points)), max(8, STRIP // len(others))
    for start in range(0, len(points), step):
        strip = slice(start, start + step)
        own = variable[strip, None] if np.ndim(variable) else variable
        total[strip] = np.einsum("ij,j->i", semivariance_between(model, points[strip], others, own, 0, zero), weights)
    return total


def mean_variogram(model: Model | str, first: Region, second: Region) -> float:
    """γ̄(v, V): the mean of γ over all pairs with one end in each support."""
    model, dimension = as_model(model), first.sketch.points.shape[1]
    if dimension != second.sketch.points.shape[1]:
        raise VarioKrigeError(tr("Both supports must have the same number of coordinates."))
    check_dimension(model, dimension)
    # The nugget counts in full unless both are separate points, and it is the second that tells.
    if second.sketch.discrete:
        first, second = second, first
    near = first.sketch if first is second else first.cut(4000)

    def evaluate(version: Quadrature) -> tuple[float, Figures]:
        mean = version.gamma_within(model) if first is second else near.weights @ version.gamma_from(model, near.points)
        return float(mean), Figures(0.0, mean)

    return settled(second.versions(model), evaluate, within=0.002)[0]


def gamma_within_large(model: Model, large: Region, within_small: float) -> tuple[float, bool]:
    """γ̄(V, V), as finely as the dispersion of blocks with this γ̄(v, v) needs, and whether that was reached."""

    def evaluate(version: Quadrature) -> tuple[float, Figures]:
        within = version.gamma_within(model)
        return within, dispersion_figures(model, within, within_small)

    return settled(large.versions(model), evaluate, within=0.05)


def dispersion_figures(model: Model, within_large: float, within_small: float) -> Figures:
    """A dispersion of next to nothing is held to a share of its terms, rather than of itself."""
    return Figures(0.0, max(within_large - within_small, 0.003 * (within_large - model.nugget)))


def dispersion_variance(model: Model | str, small: Region, large: Region) -> float:
    """D²(v|V) = γ̄(V, V) − γ̄(v, v): the variance of the means of blocks v within V."""
    return mean_variogram(model, large, large) - mean_variogram(model, small, small)
