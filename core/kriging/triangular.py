"""Large triangular factors, in panels: each step is a short matrix product that frees the GIL and can be cancelled."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..runtime.job import Job
from ..runtime.libraries import linalg

PANEL = 128


def times_lower(lower: np.ndarray, right: np.ndarray) -> np.ndarray:
    """lower @ right, skipping the zeros above the diagonal."""
    product = np.empty((len(lower), *right.shape[1:]))
    for start in range(0, len(lower), PANEL):
        end = min(start + PANEL, len(lower))
        np.matmul(lower[start:end, :end], right[:end], out=product[start:end])
    return product


def times_lower_transposed(lower: np.ndarray, right: np.ndarray) -> np.ndarray:
    """lowerᵀ @ right, skipping the zeros."""
    product = np.empty((len(lower), *right.shape[1:]))
    for start in range(0, len(lower), PANEL):
        np.matmul(lower[start:, start : start + PANEL].T, right[start:], out=product[start : start + PANEL])
    return product


def inverse_factor(rows: Callable[[int, int], np.ndarray], size: int, tolerance: float, job: Job) -> np.ndarray | None:
    """W = L⁻¹ for the matrix G = LLᵀ, where `rows(start, end)` gives G[start:end, :end].

    Returns None if some row is redundant: its variance given all the others is under `tolerance` times its own.
    """
    inverse = np.zeros((size, size))
    variances = np.empty(size)
    for start in range(0, size, PANEL):
        job.advance((start / size) ** 3)
        end = min(start + PANEL, size)
        panel, known = rows(start, end), inverse[:start, :start]
        variances[start:end] = np.diag(panel[:, start:])
        border = times_lower(known, panel[:, :start].T)
        try:
            corner = np.linalg.cholesky(panel[:, start:] - border.T @ border)
        except np.linalg.LinAlgError:
            return None
        corner = inverse[start:end, start:end] = linalg.lapack.dtrtri(corner, lower=1)[0]
        inverse[start:end, :start] = -corner @ times_lower_transposed(known, border).T
    return inverse if (np.einsum("ij,ij->j", inverse, inverse) * variances < 1 / tolerance).all() else None


def gram(lower: np.ndarray, job: Job) -> np.ndarray:
    """lowerᵀ @ lower."""
    size = len(lower)
    product = np.empty((size, size))
    for start in range(0, size, PANEL):
        job.check()
        end = min(start + PANEL, size)
        product[start:end, :end] = lower[start:, start:end].T @ lower[start:, :end]
        product[:start, start:end] = product[start:end, :start].T
    return product
