"""Linear algebra on many small systems at once. With the batch as the last axis, each step is one long loop.

`take` is quickest with mode="wrap", which the solvers use for indices that are known to be in range.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Callable

import numpy as np

_LAPACK_FROM = 80


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Column-wise products of two arrays (k, n)."""
    return np.einsum("kn,kn->n", first, second)


def cholesky(
    subtract_column: Callable[[int, np.ndarray], object], shape: tuple[int, ...], floors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Lower factors of `shape` (rows, size, s), and the reciprocals (size, s) of their diagonals.

    `subtract_column(j, array)` takes rows j and below of the matrices' column j from the array, in place, so that
    the matrices are never stored. Rows past `size` are right-hand sides, and come out solved. A pivot of at most
    `floors[j]` marks a redundant row, and its reciprocal is set to 0.
    """
    if shape[1] >= _LAPACK_FROM:
        with suppress(np.linalg.LinAlgError):  # One singular matrix fails the batch, which the loop then sorts out.
            return _by_lapack(subtract_column, shape, floors)
    factor, reciprocal, ceilings = np.empty(shape), np.empty(shape[1:]), -floors
    # Checking each pivot takes several short calls, which stall other threads, so the first pass trusts them.
    for careful in (False, True):
        with np.errstate(all="ignore"):
            for j in range(shape[1]):
                negated = np.einsum("ims,ms->is", factor[j:, :j], factor[j, :j])
                subtract_column(j, negated)
                pivots = np.where(negated[0] < ceilings[j], negated[0], -np.inf) if careful else negated[0]
                np.sqrt(np.divide(-1.0, pivots, out=reciprocal[j]), out=reciprocal[j])
                # This is −L, which is as good a factor as L.
                np.multiply(negated, reciprocal[j], out=factor[j:, j])
            if careful or (reciprocal**2 * floors < 1).all():
                break
    return factor, np.negative(reciprocal, out=reciprocal)


def _by_lapack(
    subtract_column: Callable[[int, np.ndarray], object], shape: tuple[int, ...], floors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The same for large systems. A huge diagonal lets the right-hand sides be factored along with the matrix."""
    rows, size, count = shape
    columns = np.zeros((rows, rows, count))
    for j in range(size):
        subtract_column(j, columns[j, j:])
    columns[range(size, rows), range(size, rows)] = -1e250
    factor = np.linalg.cholesky(np.negative(columns, out=columns).T).transpose(1, 2, 0)[:, :size].copy()
    roots = factor[range(size), range(size)]
    return factor, np.where(roots**2 > floors, 1 / roots, 0.0)


def forward(
    factor: np.ndarray, reciprocal: np.ndarray, of_target: np.ndarray, right: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Overwrite each column of `right` (k, n) with L⁻¹ times it, with the factor of that column's set.

    Also returns what is left of `right` in the redundant rows, which is 0 for a consistent system.
    """
    left_over = right[:0] if reciprocal.all() else np.zeros_like(right)
    for i, row in enumerate(right):
        if i:
            row -= dot(factor[i, :i].take(of_target, axis=1, mode="wrap"), right[:i])
        scale = reciprocal[i].take(of_target, mode="wrap")
        if len(left_over):
            np.copyto(left_over[i], row, where=scale == 0)
        row *= scale
    return right, left_over
