"""Over a box of targets, all that the distant samples add to the estimate and the variance is a few polynomials.

A quarter of the box inherits them, and folds in the samples that are distant from it in turn. In the end a target
deals with some dozens of samples, one by one. docs/solvers.md gives the algebra.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..prediction.prediction import Targets
from ..runtime.blas import product
from ..space.orientation import stretching
from ..variogram.model import Model, semivariance_between
from ..variogram.shapes import SHAPES
from ..variogram.structure import Structure
from .batched import dot
from .chebyshev import TAIL, TERMS, Bases, analysis, nodes
from .system import System

# A sample is near within so many half diagonals of a box's centre. Each is tried until the series die away.
_SEPARATIONS = (2.9, 4.0)
_MOST_TARGETS = 4096


class Sums(NamedTuple):
    """What is wanted of the covariances C (k, n) between the samples `near` and the targets.

    The products are `dual` C + p, and the square is Cᵀ(`precision` C + 2v) + s. The rows of `series` are p, then s and
    v if there is a `precision`. They are polynomials over the box `centre` ± `half`, or constants if there is none.
    """

    near: np.ndarray
    dual: np.ndarray
    precision: np.ndarray | None
    series: np.ndarray
    centre: np.ndarray | None = None
    half: np.ndarray | None = None

    def only(self, kept: np.ndarray) -> Sums:
        """The same sums, where the covariances of all the near samples are zero but for those `kept`."""
        sums = self._replace(near=self.near[kept], dual=self.dual[:, kept])
        if self.precision is None:
            return sums
        rows = np.concatenate([np.arange(len(self.dual) + 1), len(self.dual) + 1 + kept])
        return sums._replace(precision=self.precision.take(kept, axis=0).take(kept, axis=1), series=self.series[rows])

    def fold(self, covariance: np.ndarray, values: np.ndarray) -> None:
        """Add what these covariances give to the `values` of p, s and v."""
        count = len(self.dual)
        values[:count] += product(self.dual, covariance)
        if self.precision is not None:
            values[count] += dot(covariance, values[count + 1 :])
            values[count + 1 :] += product(self.precision, covariance)
            values[count] += dot(covariance, values[count + 1 :])


def has_far_field(model: Model) -> bool:
    """The circular shape is too steep just inside its range."""
    return model.has_sill and bool(_parts(model)) and all(part.shape != "circular" for part in _parts(model))


def within_reach(positions: np.ndarray, low: np.ndarray, high: np.ndarray, reach: float) -> np.ndarray:
    """Which `positions` (d, k) lie so close to a box. The first always counts, so that no list is empty."""
    gap = positions - np.clip(positions, low, high)
    close = dot(gap, gap) <= reach**2
    close[0] = True
    return close


def _parts(model: Model) -> list[Structure]:
    return [part for each in model.structures if each.shape != "nugget" for part in (each, *each.factors)]


@dataclass(frozen=True, eq=False)
class FarField:
    """For samples at `positions` (2, k), of a `variable` each. `errors` are the most allowed in p and s."""

    system: System
    positions: np.ndarray
    variable: np.ndarray
    errors: np.ndarray

    def totals(self, sums: Sums, targets: Targets) -> np.ndarray:
        """The products, then any square, as rows. They are NaN at targets that lie too far apart to gain."""
        # Near the origin, the nodes of a small box keep their digits.
        origin = targets.points[0][:, None]
        descent = _Descent(replace(self, positions=self.positions - origin), targets, sums)
        descent.visit(sums, np.arange(len(targets)), np.ascontiguousarray(targets.points.T - origin), _SEPARATIONS)
        return descent.totals


class _Descent:
    """One batch of targets, on its way down through ever smaller boxes."""

    def __init__(self, field: FarField, targets: Targets, sums: Sums) -> None:
        self.field, self.targets, self.bases = field, targets, Bases()
        self.totals = np.full((len(sums.dual) + (sums.precision is not None), len(targets)), np.nan)
        self.margin = field.system.zero + np.abs(targets.parts()[0]).max(axis=(0, 1))[:, None]
        self.reach = max(structure.reach for structure in field.system.model.structures)
        self.parts = [
            (stretching(2, part.ranges, part.azimuth), SHAPES[part.shape].compact)
            for part in _parts(field.system.model)
        ]

    def visit(self, sums: Sums, rows: np.ndarray, points: np.ndarray, separations: tuple[float, ...]) -> None:
        low, high = points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True)
        centre, half = (low + high) / 2, np.maximum(high - low, 1e-3 * (high - low).max()) / 2
        if not half.all():
            return
        if self.reach < np.inf:
            covaries = within_reach(
                self.field.positions[:, sums.near], low - self.margin, high + self.margin, self.reach
            )
            sums = sums.only(np.flatnonzero(covaries)) if covaries.mean() < 0.6 else sums
        for tried, separation in enumerate(separations):
            near = self._is_near(sums.near, centre, half, separation)
            if not self._pays(sums, 1, near.mean(), len(rows)) or near.mean() > 0.8:
                break
            narrowed = self._narrowed(sums, near, centre, half)
            if narrowed is not None:
                sums, separations = narrowed, separations[tried:]
                break
        if len(rows) > _MOST_TARGETS or self._pays(sums, 4, 0.35, len(rows)):
            for part in _quarters(points, centre, half):
                self.visit(sums, rows[part], points.take(part, axis=1), separations)
        elif len(sums.near) < len(self.field.variable):
            self.totals[:, rows] = self._folded(sums, None, points)

    def _pays(self, sums: Sums, boxes: int, share: float, targets: int) -> bool:
        """Whether series for so many boxes, which each leave a `share` of the near samples, save time."""

        def nanoseconds(near: float) -> float:
            per_sample = 0.0 if sums.precision is None else 0.04 * (near + TERMS)
            return near * (5 * len(self.targets.parts()[1]) + per_sample)

        before, after = nanoseconds(len(sums.near)), nanoseconds(share * len(sums.near))
        return boxes * (1.5 * TERMS * before + 300_000) < targets * (before - after)

    def _is_near(self, slots: np.ndarray, centre: np.ndarray, half: np.ndarray, separation: float) -> np.ndarray:
        """γ has a kink at a sample, and under a finite range another at that range. The first slot is always near."""
        lag, near = self.field.positions.take(slots, axis=1) - centre, slots == 0
        corners = (half + self.margin) * [[1, 1], [1, -1]]
        for matrix, compact in self.parts:
            reduced, radius = np.hypot(*(matrix @ lag)), np.hypot(*(matrix @ corners)).max()
            close = reduced < separation * radius
            near |= (close | (reduced > 1 - radius)) & (reduced < 1 + radius) if compact else close
        return near

    def _narrowed(self, sums: Sums, near: np.ndarray, centre: np.ndarray, half: np.ndarray) -> Sums | None:
        """The sums over a box inside their own, with only some samples still `near`. None if they lose digits."""
        kept = np.flatnonzero(near)
        series = product(self._folded(sums, kept, centre + half * nodes()), analysis())
        tails, count = np.abs(series[:, TAIL]).max(axis=1), len(self.totals)
        if (tails[:count] > self.field.errors[:count]).any():
            return None
        return sums.only(kept)._replace(series=series, centre=centre, half=half)

    def _folded(self, sums: Sums, kept: np.ndarray | None, points: np.ndarray) -> np.ndarray:
        """p and s at the points, with all the near samples folded in but those `kept`; and then v for those."""
        if sums.centre is None:
            values = np.repeat(sums.series, points.shape[1], axis=1)
        else:
            values = product(sums.series, self.bases.at((points - sums.centre) / sums.half))
        covariance = self._covariance(sums.near, points)
        if kept is not None:
            covariance[kept] = 0.0
        sums.fold(covariance, values)
        totals = values[: len(self.totals)]
        return totals if kept is None or sums.precision is None else np.vstack([totals, values[len(totals) + kept]])

    def _covariance(self, slots: np.ndarray, points: np.ndarray) -> np.ndarray:
        system, positions = self.field.system, self.field.positions.take(slots, axis=1)
        variable = 0 if len(system.sizes) == 1 else self.field.variable[slots, None]
        if self.targets.offsets is None:
            gamma = semivariance_between(system.model, positions.T, points.T, variable, 0, system.zero)
        else:
            blocks = replace(self.targets, points=points.T)
            gamma = system.gamma_to_targets(list(positions[:, :, None]), variable, blocks)
        return np.subtract(system.sills[variable, 0], gamma, out=gamma)


def _quarters(points: np.ndarray, centre: np.ndarray, half: np.ndarray) -> Iterator[np.ndarray]:
    """The columns of `points` in each quarter of their box, or in each half of a long one."""
    beyond = (points > centre) & (half > 0.6 * half.max())
    codes = beyond[0] + 2 * beyond[1].view(np.int8)
    return (part for part in (np.flatnonzero(codes == code) for code in range(4)) if len(part))
