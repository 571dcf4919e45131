"""Large triangular factors, in panels: each step is a short matrix product that frees the GIL and can be cancelled."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..runtime.blas import factorise, product, solve_lower
from ..runtime.job import Job

PANEL = 128


def times_lower(lower: np.ndarray, right: np.ndarray) -> np.ndarray:
    """lower @ right, skipping the zeros above the diagonal."""
    panels = [
        product(lower[start : start + PANEL, : start + PANEL], right[: start + PANEL]) for start in _starts(lower)
    ]
    return np.concatenate(panels)


def times_lower_transposed(lower: np.ndarray, right: np.ndarray) -> np.ndarray:
    """lowerᵀ @ right, skipping the zeros."""
    return np.concatenate([product(lower[start:, start : start + PANEL].T, right[start:]) for start in _starts(lower)])


def _starts(lower: np.ndarray) -> range:
    return range(0, max(len(lower), 1), PANEL)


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
        corner = np.ascontiguousarray(panel[:, start:] - product(border.T, border))
        if not factorise(corner):
            return None
        corner = inverse[start:end, start:end] = solve_lower(corner, np.eye(end - start))
        inverse[start:end, :start] = product(-corner, times_lower_transposed(known, border).T)
    return inverse if (np.einsum("ij,ij->j", inverse, inverse) * variances < 1 / tolerance).all() else None


def gram(lower: np.ndarray, result: np.ndarray, job: Job) -> None:
    """Fill `result` with lowerᵀ @ lower."""
    size = len(lower)
    for start in range(0, size, PANEL):
        job.check()
        end = min(start + PANEL, size)
        result[start:end, :end] = product(lower[start:, start:end].T, lower[start:, :end])
        result[:start, start:end] = result[start:end, :start].T
