"""Leave-one-out from one factorisation, by Dubrule's closed form. docs/solvers.md gives the algebra."""

from __future__ import annotations

import numpy as np

from ..runtime.blas import product
from .system import Solution, System
from .triangular import times_lower_transposed

_BATCH = 128


def on_samples(array: np.ndarray, own: np.ndarray, anchors: int) -> np.ndarray:
    """Turn coefficients of increments (first axis), each from its `own` anchor, into coefficients of the slots."""
    if not anchors:
        return array
    return np.concatenate([-product((own == np.arange(anchors)[:, None]).astype(float), array), array])


def left_out(
    system: System, slots: np.ndarray, inverse: np.ndarray, columns: np.ndarray, members: np.ndarray
) -> Solution:
    """With A the samples' block of the inverse system, the errors at the left-out samples I are A_II⁻¹(Az)_I.

    `inverse` is W = L⁻¹ and `columns` are [F̂, ẑ, û] for the rows `slots`, anchors first. Each row of `members` is
    one I: a primary sample, then those that are left out with it (−1 for none).
    """
    anchors, variable, order = len(slots) - len(inverse), system.variable[slots], np.argsort(slots)
    own = np.searchsorted(variable[:anchors], variable[anchors:])
    basis = np.linalg.qr(columns[:, :-2])[0] if columns.shape[1] > 2 else None
    # A = BᵀB, where a slot's column of B is W times its increments, less the part that the drift explains.
    of_anchors = -product(inverse, (own[:, None] == np.arange(anchors)).astype(float))
    parts = []
    for start in range(0, len(members), _BATCH):
        batch = members[start : start + _BATCH]
        rows, present = batch[:, 0], batch >= 0
        places = order[np.searchsorted(slots, batch.clip(0).ravel(), sorter=order).clip(max=len(slots) - 1)]
        picked = inverse.take(places - anchors, axis=1, mode="clip") if len(inverse) else np.empty((0, len(places)))
        picked[:, places < anchors] = of_anchors[:, places[places < anchors]]
        scale = np.einsum("kn,kn->n", picked, picked)[:: batch.shape[1]]
        if basis is not None:
            picked -= product(basis, product(basis.T, picked))
        picked = picked.reshape(len(picked), *batch.shape) * present
        corner = np.einsum("kia,kib->iab", picked, picked) + np.eye(batch.shape[1]) * ~present[:, None]
        # A sample that the drift cannot do without has a zero here.
        singular = corner[:, 0, 0] <= 1e-9 * scale
        corner[singular] = np.eye(batch.shape[1])
        mix = np.linalg.inv(corner)[:, 0]
        whitened = np.einsum("kia,ia->ki", picked, mix)
        weights = on_samples(times_lower_transposed(inverse, whitened), own, anchors)
        covariance = system.sills[0, variable, None] - system.gamma(rows, slots[:, None])
        with_error = np.einsum("ki,ki->i", weights, covariance)
        noise = 0.0 if system.errors is None else system.errors[rows]
        estimate = system.values[rows] + system.means[0] - columns[:, -2] @ whitened
        parts.append((estimate, mix[:, 0] - noise, 2 * with_error - mix[:, 0] - noise, singular))
    return Solution(*map(np.concatenate, zip(*parts)))
