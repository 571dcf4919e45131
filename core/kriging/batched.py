"""Linear algebra on many small systems at once. With the batch as the last axis, each step is one long loop."""

from __future__ import annotations

from typing import Callable

import numpy as np


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Column-wise products of two arrays (k, n)."""
    return np.einsum("kn,kn->n", first, second)


def cholesky(
    column: Callable[[int], np.ndarray], size: int, shape: tuple[int, ...], scale: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """Lower factors (rows, size, s) and the reciprocals (size, s) of their diagonals.

    `column(j)` gives rows j and below of column j. Rows past `size` are right-hand sides, and come out solved.
    A pivot of at most `tolerance` × `scale[j]` marks a redundant row, and its reciprocal is set to 0.
    """
    factor = np.empty(shape)
    reciprocal = np.empty((size, shape[2]))
    for j in range(size):
        rest = factor[j:, j]
        np.subtract(column(j), np.einsum("ims,ms->is", factor[j:, :j], factor[j, :j]), out=rest)
        reciprocal[j] = np.where(rest[0] > tolerance * scale[j], rest[0], np.inf)
        np.divide(1.0, np.sqrt(reciprocal[j]), out=reciprocal[j])
        rest *= reciprocal[j]
    return factor, reciprocal


def forward(
    factor: np.ndarray, reciprocal: np.ndarray, of_target: np.ndarray, right: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """L⁻¹ times each column of `right` (k, n), with the factor of that column's set.

    Also returns what is left of `right` in the redundant rows, which is 0 for a consistent system.
    """
    scales = reciprocal.take(of_target, axis=1, mode="clip")
    solved = np.empty_like(right)
    for i in range(len(right)):
        if i:
            right[i] -= dot(factor[i, :i].take(of_target, axis=1, mode="clip"), solved[:i])
        np.multiply(right[i], scales[i], out=solved[i])
    return solved, right[:0] if reciprocal.all() else np.where(scales == 0, right, 0.0)
