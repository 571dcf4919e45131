"""Kriging with all samples: one factorisation, then matrix products. docs/solvers.md gives the algebra."""

from __future__ import annotations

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
from .far_field import FarField, far_field, is_smooth_away_from_samples
from .left_out import left_out, on_samples
from .system import SINGULAR, Solution, System, Whitened, drift_gram
from .triangular import PANEL, gram, inverse_factor, times_lower, times_lower_transposed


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
        self.scales = np.sqrt(total * total[0])[self.variable]
        is_steady = (
            len(slots) > 2 * PANEL
            and system.model.has_sill
            and (dot(inverse, inverse) * total[self.variable[self.anchors :]]).max() < 1e3
        )
        self.condenses = is_steady and len(self.positions) == 2 and is_smooth_away_from_samples(system.model)
        self.precision = None
        if is_steady and 3 * self.reach < diagonal(self.positions.T):
            self.precision = self._on_samples(self._on_samples(gram(inverse, job)).T)
            self.precision_shift = self._on_samples(times_lower_transposed(inverse, self.columns[:, -1]))

    def solve(self, targets: Targets, variance: bool) -> Solution:
        near = self._within_reach(targets)
        field = None
        if variance and self.condenses and targets.offsets is None:
            field = far_field(
                self.positions, targets.points, lambda points: self._gamma(Targets(points), slice(None)), self.scales
            )
        if field is not None:
            products, square, to_first = self._condensed_products(targets, field)
        elif near is None:
            right, to_first = self._right_side(targets)
            products = product(self.dual, right)
            square = np.zeros(len(targets))
            if variance:
                solved = times_lower(self.inverse, right)
                square = dot(solved, solved)
        else:
            products, square, to_first = self._sparse_products(targets, near, variance)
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
        return 4096 if len(self.slots) <= 256 else 1024 if len(self.slots) <= 2500 else 256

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
        if self.precision is None:
            return None
        low, high = targets.points.min(axis=0)[:, None], targets.points.max(axis=0)[:, None]
        gap = self.positions - np.clip(self.positions, low, high)
        margin = 0.0 if targets.offsets is None else np.linalg.norm(targets.offsets, axis=2).max()
        near = dot(gap, gap) <= (self.reach + margin + self.system.zero) ** 2
        near[0] = True
        return np.flatnonzero(near) if near.mean() < 0.6 else None

    def _sparse_products(self, targets: Targets, near: np.ndarray, variance: bool) -> tuple[np.ndarray, ...]:
        """The same products from the non-zero covariances C alone, as c is the increments of C plus `shift`."""
        gamma = self._gamma(targets, near)
        covariance = self.system.sills[self.variable[near], :1] - gamma
        products = product(self._on_samples(self.dual.T)[near].T, covariance) + (self.dual @ self.shift)[:, None]
        square = np.zeros(len(targets))
        if variance and self.precision is not None:
            square = dot(covariance, product(self.precision[np.ix_(near, near)], covariance))
            square += self.columns[:, -1] @ self.columns[:, -1] - 2 * self.precision_shift[near] @ covariance
        return products, square, gamma[0]

    def _condensed_products(self, targets: Targets, field: FarField) -> tuple[np.ndarray, ...]:
        """The same products with ĉ as `whitened` @ `functions`, where there are far fewer functions than targets."""
        count, sills = self.anchors, self.system.sills[self.variable, 0]
        exact = np.concatenate([np.arange(count), np.flatnonzero(field.near[count:]) + count])
        # As covariances, distant samples are near zero, so that no large terms cancel in the sum of squares.
        far = -field.coefficients[count:]
        far[:, 0] += np.where(field.near[count:], 0.0, sills[count:])
        members = self.own[:, None] == np.arange(count)
        shared = times_lower(self.inverse, np.column_stack([far, self.shift, -1.0 * members]))
        whitened = np.hstack([shared, self.inverse.take(exact[count:] - count, axis=1)])
        functions = np.vstack([field.basis, np.ones(len(targets)), sills[exact, None] - self._gamma(targets, exact)])
        square = dot(functions, product(product(whitened.T, whitened), functions))
        return product(product(self.columns.T, whitened), functions), square, self._gamma(targets, slice(0, 1))[0]

    def _finish(self, targets: Targets, products: np.ndarray, square: np.ndarray, to_first: np.ndarray) -> Solution:
        terms = self.system.target_terms(targets, self.slots[:1], self.base, to_first, self.anchor_gamma)
        return self.whitened.solve(np.zeros(len(targets), int), products, square, terms)
