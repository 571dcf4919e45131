"""One term of a variogram model: a shape, a sill and an ellipsoid of ranges."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..runtime import libraries, limits
from ..runtime.choices import require_choice
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..space.orientation import stretching
from ..space.points import COLUMNS, length
from .shapes import SHAPES

SMOOTHNESS_LIMITS = (0.05, 20.0)


@dataclass(frozen=True)
class Structure:
    """γ(h) = psill × shape(r), where r is the lag measured in ranges.

    `psill` is a number, or a symmetric matrix for several variables. `minor_range` defaults to `range`, and
    `vertical_range` to `minor_range`; an infinite one makes the structure zonal. Shapes without a sill keep
    `range` at 1, so their other ranges are ratios. `factors` are unit-sill structures whose correlations
    multiply this one's.
    """

    shape: str
    psill: Any
    range: float = 1.0
    minor_range: float | None = None
    vertical_range: float | None = None
    azimuth: float = 0.0
    dip: float = 0.0
    roll: float = 0.0
    smoothness: float | None = None
    exponent: float | None = None
    factors: tuple[Structure, ...] = ()

    def __post_init__(self) -> None:
        require_choice(self.shape, SHAPES)
        sills = _admissible_sills(self.shape, self.psill)
        object.__setattr__(self, "psill", sills.item() if sills.size == 1 else tuple(map(tuple, sills.tolist())))
        self._check_geometry()
        self._check_parameter()
        if self.factors and not all(part.has_sill and part.shape != "nugget" for part in (self, *self.factors)):
            raise VarioKrigeError(
                tr("Only shapes with a range and a sill can be multiplied. Add nugget, power and linear with +.")
            )

    @cached_property
    def sills(self) -> np.ndarray:
        """`psill` as a matrix (v, v), also for one variable."""
        return np.atleast_2d(np.array(self.psill, dtype=float))

    @property
    def ranges(self) -> tuple[float, float, float]:
        minor = self.range if self.minor_range is None else self.minor_range
        return self.range, minor, minor if self.vertical_range is None else self.vertical_range

    @property
    def has_sill(self) -> bool:
        return SHAPES[self.shape].has_sill

    @property
    def is_isotropic(self) -> bool:
        return len(set(self.ranges)) == 1 and all(factor.is_isotropic for factor in self.factors)

    @property
    def reach(self) -> float:
        """The distance beyond which the covariance is exactly zero in every direction; may be infinite."""
        own = 0.0 if self.shape == "nugget" else max(self.ranges) if SHAPES[self.shape].compact else math.inf
        return min([own, *(factor.reach for factor in self.factors)])

    def unit_gamma(self, lag: Sequence[np.ndarray], distance: np.ndarray) -> np.ndarray:
        """A new array of γ for a unit sill. `lag` has one array an axis, and may be left empty for isotropy
        with no barriers.
        """
        runs = self._runs(len(lag))
        if len(set(self.ranges)) > 1:
            axes = [_combined(row, lag) for row in self._stretchings[len(lag)]]
            gamma = self.curve([length(axes[run]) for run in runs])
        else:
            parts = [distance] if len(runs) == 1 else [length(lag[run]) for run in runs]
            gamma = self.curve([part * (1 / self.range) for part in parts])
        for factor in self.factors:
            gamma += (1 - gamma) * factor.unit_gamma(lag, distance)
        return gamma

    def unit_gamma_between(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, float]:
        """The same (k, n) between points (k, d) and (n, d) near the origin, and a bound below their least distance."""
        runs = zip(self.stretched(first), self.stretched(second))
        squares = [libraries.distance.cdist(ours, theirs, "sqeuclidean") for ours, theirs in runs]
        reduced = squares[0]
        # Each point's own entry is spared the search, as in a square table of samples.
        apart = reduced.ravel()[1:].reshape(-1, len(first) + 1)[:, :-1] if first is second else reduced
        nearest = math.sqrt(apart.min(initial=math.inf)) * min(self.ranges)
        gamma = self.curve([np.sqrt(each, out=each) for each in squares])
        for factor in self.factors:
            gamma += (1 - gamma) * factor.unit_gamma_between(first, second)[0]
        return gamma, nearest

    def converted(self, scale: float, rotation: float = 0.0) -> Structure:
        """The same structure where all distances are `scale` times as large and azimuths `rotation` greater."""
        azimuth = self.azimuth if len(set(self.ranges)) == 1 else self.azimuth + rotation
        if self.shape == "nugget":
            return self
        if not self.has_sill:
            return replace(self, psill=self.sills / scale ** (self.exponent or 1.0), azimuth=azimuth)
        return replace(
            self,
            range=self.range * scale,
            minor_range=self.minor_range and self.minor_range * scale,
            vertical_range=self.vertical_range and self.vertical_range * scale,
            azimuth=azimuth,
            factors=tuple(factor.converted(scale, rotation) for factor in self.factors),
        )

    def _runs(self, axes: int) -> list[slice]:
        """Around barriers, a shape that is valid only in few dimensions takes the coordinates that many at a time."""
        most = SHAPES[self.shape].max_dimension if axes > 3 else 3
        return [slice(start, start + most) for start in range(0, max(axes, 1), most)]

    def stretched(self, points: np.ndarray) -> list[np.ndarray]:
        """Points (n, d) near the origin, measured in ranges, in the runs of coordinates that `curve` takes."""
        matrix = self._stretchings[points.shape[1]]
        return [points @ matrix[run].T for run in self._runs(len(matrix))]

    def curve(self, reduced: Sequence[np.ndarray]) -> np.ndarray:
        """γ from the lag in ranges, for each run. Their correlations multiply, which keeps the model valid."""
        gamma, *others = (SHAPES[self.shape].curve(each, self.smoothness or self.exponent or 0.0) for each in reduced)
        for other in others:
            gamma += (1 - gamma) * other
        return gamma

    @cached_property
    def _stretchings(self) -> dict[int, np.ndarray]:
        return {axes: stretching(axes, self.ranges, self.azimuth, self.dip, self.roll) for axes in COLUMNS}

    def _check_geometry(self) -> None:
        if not all(value > 1e-100 for value in self.ranges) or min(self.ranges) == math.inf:
            raise VarioKrigeError(
                tr("{shape}: every range must be above zero, and at least one must be finite.", shape=self.shape)
            )
        if not all(math.isfinite(angle) for angle in (self.azimuth, self.dip, self.roll)):
            raise VarioKrigeError(tr("{shape}: give each angle as a finite number of degrees.", shape=self.shape))
        if (self.shape == "nugget" and self.ranges != (1, 1, 1)) or (not self.has_sill and self.range != 1):
            raise VarioKrigeError(tr("{shape} has no range. Leave it out.", shape=self.shape))

    def _check_parameter(self) -> None:
        wanted = SHAPES[self.shape].parameter
        for name in ("smoothness", "exponent"):
            if name != wanted and getattr(self, name) is not None:
                raise VarioKrigeError(tr("{shape} takes no {name}. Leave it out.", shape=self.shape, name=name))
        if wanted == "exponent" and not 0 < (self.exponent or 0) < 2:
            raise VarioKrigeError(
                tr(
                    "power needs an exponent above 0 and below 2, as in power(0.004, exponent=0.7). "
                    "A variogram that grows faster shows a drift: use universal kriging."
                )
            )
        low, high = SMOOTHNESS_LIMITS
        if wanted == "smoothness" and not low <= (self.smoothness or 0) <= high:
            raise VarioKrigeError(
                tr(
                    "matern needs a smoothness from {low:g} to {high:g}, as in matern(1, 500, smoothness=1.5).",
                    low=low,
                    high=high,
                )
            )


def _combined(weights: np.ndarray, lag: Sequence[np.ndarray]) -> np.ndarray:
    terms = [weight * axis for weight, axis in zip(weights, lag) if weight] or [0.0 * lag[0]]
    return sum(terms[1:], terms[0])


def _admissible_sills(shape: str, psill: Any) -> np.ndarray:
    try:
        sills = np.atleast_2d(np.array(psill, dtype=float))
    except (TypeError, ValueError):
        sills = np.empty((0, 1))
    if sills.shape != (len(sills), len(sills)) or len(sills) > limits.VARIABLES or not np.isfinite(sills).all():
        raise VarioKrigeError(
            tr(
                "{shape}: psill must be a finite number, or a square matrix for at most {limit} variables.",
                shape=shape,
                limit=limits.VARIABLES,
            )
        )
    if (np.diag(sills) < 0).any():
        raise VarioKrigeError(tr("{shape}: a psill is a variance and cannot be negative.", shape=shape))
    # Correlations, so that the test does not depend on each variable's units.
    deviations = np.sqrt(np.diag(sills))
    bound = np.outer(deviations, deviations)
    if (np.abs(sills - sills.T) > 1e-9 * bound).any():
        raise VarioKrigeError(tr("{shape}: the psill matrix must be symmetric.", shape=shape))
    correlations = sills / np.where(bound > 0, bound, 1.0)
    if (sills[bound == 0] != 0).any() or np.linalg.eigvalsh(correlations)[0] < -1e-9:
        raise VarioKrigeError(
            tr(
                "{shape}: the psill matrix is not positive semi-definite, so it could give negative variances. "
                "Reduce the cross sills: none may exceed the square root of the product of its two direct sills.",
                shape=shape,
            )
        )
    return (sills + sills.T) / 2
