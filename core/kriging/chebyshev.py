"""Polynomials over a box in the plane, as Chebyshev series of one total degree."""

from __future__ import annotations

from functools import cache

import numpy as np

DEGREE = 16
TERMS = (DEGREE + 1) * (DEGREE + 2) // 2
# The terms of the highest degree come last. Their size tells the error of the series.
TAIL = slice(TERMS - DEGREE - 1, TERMS)


def basis(places: np.ndarray) -> np.ndarray:
    """Tᵢ(x)Tⱼ(y) (TERMS, n) in order of i + j, at `places` (2, n) between −1 and 1."""
    single, twice = np.ones((DEGREE + 1, *places.shape)), 2 * places
    single[1] = places
    for degree in range(2, DEGREE + 1):
        np.subtract(twice * single[degree - 1], single[degree - 2], out=single[degree])
    terms = np.empty((TERMS, places.shape[1]))
    for degree in range(DEGREE + 1):
        start = degree * (degree + 1) // 2
        np.multiply(single[: degree + 1, 0], single[degree::-1, 1], out=terms[start : start + degree + 1])
    return terms


@cache
def nodes() -> np.ndarray:
    """The Padua points (2, TERMS), at which such a series interpolates stably."""
    i, j = np.nonzero(np.add.outer(np.arange(DEGREE + 1), np.arange(DEGREE + 2)) % 2 == 0)
    return np.cos(np.pi * np.array([i / DEGREE, j / (DEGREE + 1)]))


@cache
def analysis() -> np.ndarray:
    """Values at the nodes, times this, are the coefficients of their series."""
    return np.linalg.inv(basis(nodes()))


class Bases:
    """`basis`, remembered. The boxes of a regular grid all hold their cells, and their quarters, at the same places."""

    def __init__(self) -> None:
        self._known: list[tuple[np.ndarray, np.ndarray]] = []

    def at(self, places: np.ndarray) -> np.ndarray:
        for known, terms in self._known:
            same = known.shape == places.shape and abs(known[:, 0] - places[:, 0]).max() < 1e-12
            if same and abs(known - places).max() < 1e-12:
                return terms
        self._known = [(places, basis(places)), *self._known[:11]]
        return self._known[0][1]
