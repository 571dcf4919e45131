"""Kriging with all samples: one factorisation, then matrix products. docs/solvers.md gives the algebra."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..prediction.prediction import Targets
from ..runtime.blas import product
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.libraries import distance
from ..space.points import diagonal
from ..variogram.model import semivariance_at, total_sills
from .batched import dot
from .far_field import FarField, Sums, has_far_field, within_reach
from .left_out import left_out, on_samples
from .system import SINGULAR, Solution, System, Whitened, drift_gram
from .triangular import PANEL, gram, inverse_factor, times_lower, times_lower_transposed

# Fewer samples or targets than these gain nothing from the far field.
_FAR_FIELD_SAMPLES, _FAR_FIELD_TARGETS = 70, 400


class SingularSystem(VarioKrigeError):
    """The covariance matrix has no inverse to working precision."""


class GlobalSolver:
    """Holds W = L⁻¹ for the increments of the samples `rows`, by default all."""

    def __init__(self, system: System, job: Job, rows: np.ndarray | None = None) -> None:
        self.system = system
        rows = np.arange(len(system)) if rows is None else rows
        first = np.unique(system.variable[rows], return_index=True)[1] if system.anchored else np.empty(0, int)
        self.anchors = len(first)
        self.slots = slots = np.concatenate([rows[first], np.delete(rows, first)])
        self.variable = system.variable[slots]
        anchors, others = slots[: self.anchors], slots[self.anchors :]
        # For each increment, the slot of its variable's anchor.
        self.own = own = np.searchsorted(self.variable[: self.anchors], self.variable[self.anchors :])
        self.positions = system.coordinates[:, slots]

        values = system.values[others]
        self.base, self.anchor_gamma, self.shift = system.means[0], 0.0, np.zeros(len(others))
        self.drift = np.zeros((0, len(others)))
        if self.anchors:
            from_anchor = system.gamma(anchors[:, None], slots)
            to_anchor = from_anchor[:, self.anchors :] - from_anchor[:, own]
            self.base, self.anchor_gamma, self.shift = system.values[slots[0]], from_anchor[0, 0], to_anchor[0]
            values = values - system.values[anchors][own]
            terms = system.drift(np.where(own == 0, others, slots[0]), slots[:1])
            self.drift = np.reshape(terms, (len(terms), len(others)))

        def matrix_rows(start: int, end: int) -> np.ndarray:
            gamma = system.gamma(others[start:end, None], others[:end])
            if not self.anchors:
                return system.sills[self.variable[start:end, None], self.variable[:end]] - gamma
            return (
                from_anchor[own[start:end], self.anchors : self.anchors + end]
                + to_anchor[own[:end], start:end].T
                - gamma
            )

        inverse = inverse_factor(matrix_rows, len(others), SINGULAR, job)
        if inverse is None:
            raise SingularSystem(
                tr(
                    "The kriging system is singular: under this model some samples carry no information of their "
                    "own. This happens with a Gaussian or other very smooth model without a nugget, and with a "
                    "secondary variable that repeats another. Add a small nugget (1% of the sill will do)."
                )
            )
        self.inverse = inverse
        self.columns = times_lower(inverse, np.vstack([self.drift, values, -self.shift]).T)
        self.whitened = Whitened(
            drift_gram(self.columns.T[:, :, None]), np.abs(self.drift).max(axis=1, initial=0.0)[:, None]
        )
        # Dual kriging: [F̂, ẑ, û]ᵀĉ comes straight from c, with no triangular product.
        self.dual = times_lower_transposed(inverse, self.columns).T.copy()
        self.reach = max(structure.reach for structure in system.model.structures)
        # Both short cuts multiply out a sum of squares, which only a well-conditioned system can afford.
        total = np.diag(total_sills(system.model))
        steepness = (dot(inverse, inverse) * total[self.variable[self.anchors :]]).max(initial=0.0)
        self.condenses = steepness < 1e5 and system.model.has_sill and len(slots) >= _FAR_FIELD_SAMPLES
        self._is_sparse = steepness < 1e3 and len(slots) > 2 * PANEL and 3 * self.reach < diagonal(self.positions.T)
        self._far_field = None
        if self.condenses and len(self.positions) == 2 and has_far_field(system.model):
            sizes = np.abs(np.vstack([self.drift, values])).max(axis=1)
            errors = np.clip(5e-13 * steepness, 2e-11, 1e-9) * np.array([*sizes, total[0], total[0]])
            self._far_field = FarField(system, self.positions, self.variable, errors)
        # A small precision matrix can wait until a map needs it, but a large one must be open to Cancel.
        self._large = self._precision(job) if len(slots) > 1200 and (self._far_field or self._is_sparse) else None

    def solve(self, targets: Targets, variance: bool) -> Solution:
        totals = np.full((len(self.dual) + 2, len(targets)), np.nan)
        products, square, to_first = totals[:-2], totals[-2], totals[-1]
        are_alike = targets.offsets is None or targets.offsets.shape[1] == 1
        if self.condenses and self._far_field and len(targets) >= _FAR_FIELD_TARGETS and are_alike:
            square[:], to_first[:] = 0.0, self._gamma(targets, slice(0, 1))[0]
            totals[: len(products) + variance] = self._far_field.totals(self._sums(variance), targets)
            solution = self._finish(targets, products, square, to_first)
            # At a sample and beside it, the last digits count.
            products[0, variance & (solution.variance < 1e-5 * self.system.sills[0, 0])] = np.nan
            if not np.isnan(products[0]).any():
                return solution
        waiting, step = np.flatnonzero(np.isnan(products[0])), self._direct_size()
        for start in range(0, len(waiting), step):
            rows = waiting[start : start + step]
            some = targets if len(rows) == len(targets) else targets.subset(rows)
            products[:, rows], square[rows], to_first[rows] = self._direct_products(some, variance)
        return self._finish(targets, products, square, to_first)

    def weights(self, target: Targets) -> np.ndarray:
        """The weight of each slot for one target."""
        solved = times_lower(self.inverse, self._right_side(target)[0][:, 0])
        if len(self.drift):
            drift = self.columns[:, :-2]
            gap = self.system.drift_at_targets(target, self.slots[:1])[:, 0] - drift.T @ solved
            scale = np.linalg.norm(drift, axis=0) + 1e-300
            solved += np.linalg.lstsq((drift / scale).T, gap / scale, rcond=None)[0]
        weights = self._on_samples(times_lower_transposed(self.inverse, solved))
        weights[0] += bool(self.anchors)
        return weights

    def leave_one_out(self, members: np.ndarray) -> Solution:
        return left_out(self.system, self.slots, self.inverse, self.columns, members)

    def batch_size(self) -> int:
        if self._far_field:
            return min(16_384, 2 ** int(np.log2(5.3e10 / len(self.slots) ** 2)))
        return self._direct_size()

    def _direct_size(self) -> int:
        return 4096 if len(self.slots) <= 256 else 1024 if len(self.slots) <= 2500 else 256

    def _precision(self, job: Job) -> np.ndarray:
        """WᵀW, for the covariances of the slots rather than for their increments."""
        count, precision = self.anchors, np.empty((len(self.slots), len(self.slots)))
        gram(self.inverse, precision[count:, count:], job)
        members = -1.0 * (self.own == np.arange(count)[:, None])
        precision[:count, count:] = product(members, precision[count:, count:])
        precision[:, :count] = self._on_samples(precision[:count, count:].T)
        return precision

    def _sums(self, variance: bool) -> Sums:
        return self._with_variance if variance else self._without_variance

    @cached_property
    def _without_variance(self) -> Sums:
        """c is the increments of the covariances, plus `shift`."""
        constants = product(self.dual, self.shift)[:, None]
        return Sums(np.arange(len(self.slots)), self._on_samples(self.dual.T).T.copy(), None, constants)

    @cached_property
    def _with_variance(self) -> Sums:
        sums, shift = self._without_variance, self.columns[:, -1]
        series = np.concatenate([sums.series[:, 0], [shift @ shift], -sums.dual[-1]])[:, None]
        return sums._replace(precision=self._precision(Job()) if self._large is None else self._large, series=series)

    def _direct_products(self, targets: Targets, variance: bool) -> tuple[np.ndarray, ...]:
        """[F̂, ẑ, û]ᵀĉ, ĉ·ĉ, and γ from the first slot."""
        near = self._within_reach(targets)
        if near is not None:
            return self._sparse_products(targets, near, variance)
        right, to_first = self._right_side(targets)
        solved = times_lower(self.inverse, right) if variance else right[:0]
        return product(self.dual, right), dot(solved, solved), to_first

    def _on_samples(self, array: np.ndarray) -> np.ndarray:
        return on_samples(array, self.own, self.anchors)

    def _gamma(self, targets: Targets, slots: np.ndarray | slice) -> np.ndarray:
        system = self.system
        variable = 0 if len(system.sizes) == 1 else self.variable[slots, None]
        if targets.offsets is None and system.model.is_isotropic and len(self.positions) == system.dimension:
            lengths = distance.cdist(self.positions[:, slots].T, targets.points)
            return semivariance_at(system.model, (), lengths, variable, 0, system.zero)
        return system.gamma_to_targets(list(self.positions[:, slots, None]), variable, targets)

    def _right_side(self, targets: Targets) -> tuple[np.ndarray, np.ndarray]:
        """c (k, n), and γ from the first slot to the targets. Rows go in strips that stay in the cache."""
        from_anchor = self._gamma(targets, slice(0, max(self.anchors, 1)))
        right = np.empty((len(self.shift), len(targets)))
        step = max(1, 32_768 // len(targets))
        for start in range(0, len(right), step):
            strip = slice(start, start + step)
            gamma = self._gamma(targets, slice(self.anchors + start, self.anchors + start + step))
            if self.anchors:
                gamma -= self.shift[strip, None]
                np.subtract(from_anchor[0 if self.anchors == 1 else self.own[strip]], gamma, out=right[strip])
            else:
                np.subtract(self.system.sills[self.variable[strip], :1], gamma, out=right[strip])
        return right, from_anchor[0]

    def _within_reach(self, targets: Targets) -> np.ndarray | None:
        """The slots that covary with some target, if they are few enough to be worth picking out."""
        if not (self.condenses and self._is_sparse):
            return None
        low, high = targets.points.min(axis=0)[:, None], targets.points.max(axis=0)[:, None]
        margin = 0.0 if targets.offsets is None else np.linalg.norm(targets.offsets, axis=2).max()
        near = within_reach(self.positions, low, high, self.reach + margin + self.system.zero)
        return np.flatnonzero(near) if near.mean() < 0.6 else None

    def _sparse_products(self, targets: Targets, near: np.ndarray, variance: bool) -> tuple[np.ndarray, ...]:
        """The same products from the non-zero covariances alone."""
        gamma, sums = self._gamma(targets, near), self._sums(variance).only(near)
        values = np.repeat(sums.series, len(targets), axis=1)
        sums.fold(self.system.sills[self.variable[near], :1] - gamma, values)
        return values[: len(self.dual)], values[len(self.dual)] if variance else np.zeros(len(targets)), gamma[0]

    def _finish(self, targets: Targets, products: np.ndarray, square: np.ndarray, to_first: np.ndarray) -> Solution:
        terms = self.system.target_terms(targets, self.slots[:1], self.base, to_first, self.anchor_gamma)
        return self.whitened.solve(np.zeros(len(targets), int), products, square, terms)
