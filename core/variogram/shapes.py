"""Variogram shapes. Each is one function of r = h / range that rises from 0, with a unit sill if it has one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from .matern import matern


@dataclass(frozen=True)
class Shape:
    """`curve(r, p)` may overwrite r. `parameter` names p, for the shapes that take one.

    It is valid in up to `max_dimension` dimensions.
    """

    curve: Callable[[np.ndarray, float], np.ndarray]
    parameter: str = ""
    has_sill: bool = True
    compact: bool = False
    max_dimension: int = 99


def _cap(r: np.ndarray) -> None:
    """At 1, in place. numpy compares with a row twice as fast as with a number."""
    np.minimum(r, np.ones(r.shape[-1]) if r.ndim > 1 and r.shape[-1] > 200 else 1.0, out=r)


def _nugget(r: np.ndarray, _: float) -> np.ndarray:
    return (r > 0).astype(float)


def _spherical(r: np.ndarray, _: float) -> np.ndarray:
    """1.5r − 0.5r³ up to r = 1."""
    _cap(r)
    gamma = r * r
    gamma *= -0.5
    gamma += 1.5
    gamma *= r
    return gamma


def _cubic(r: np.ndarray, _: float) -> np.ndarray:
    """7r² − 8.75r³ + 3.5r⁵ − 0.75r⁷ up to r = 1."""
    _cap(r)
    square = r * r
    return square * (7 - r * (8.75 - square * (3.5 - 0.75 * square)))


def _circular(r: np.ndarray, _: float) -> np.ndarray:
    """(2/π)(r√(1 − r²) + arcsin r) up to r = 1."""
    _cap(r)
    return (r * np.sqrt(1 - r * r) + np.arcsin(r)) / (np.pi / 2)


def _exponential(r: np.ndarray, _: float) -> np.ndarray:
    """1 − exp(−3r)."""
    r *= -3
    return np.subtract(1.0, np.exp(r, out=r), out=r)


def _gaussian(r: np.ndarray, _: float) -> np.ndarray:
    """1 − exp(−3r²). expm1 keeps the digits near the origin, on which this shape's conditioning depends."""
    r *= r
    r *= -3
    return np.negative(np.expm1(r, out=r), out=r)


def _hole(r: np.ndarray, _: float) -> np.ndarray:
    """1 − sin(r)/r."""
    np.clip(r, 1e-30, np.inf, out=r)
    return 1 - np.sin(r) / r


def _power(r: np.ndarray, exponent: float) -> np.ndarray:
    return np.power(r, exponent, out=r)


def _linear(r: np.ndarray, _: float) -> np.ndarray:
    return r


SHAPES = {
    "nugget": Shape(_nugget, compact=True),
    "spherical": Shape(_spherical, compact=True, max_dimension=3),
    "exponential": Shape(_exponential),
    "gaussian": Shape(_gaussian),
    "matern": Shape(matern, parameter="smoothness"),
    "cubic": Shape(_cubic, compact=True, max_dimension=3),
    "circular": Shape(_circular, compact=True, max_dimension=2),
    "hole": Shape(_hole, max_dimension=3),
    "power": Shape(_power, parameter="exponent", has_sill=False),
    "linear": Shape(_linear, has_sill=False),
}
