"""How each shape's variance is spread over frequencies, and drawing waves from that.

A correlation is E cos(k·h) over a random frequency k, whose direction is even and whose length has the densities
here. They are those of three dimensions, which hold in any plane too, except for the circular shape's.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..runtime.libraries import special
from ..space.orientation import stretching
from ..space.points import diagonal, evenly
from ..variogram.matern import matern_scale
from ..variogram.structure import Structure

_STEP = 0.005
# In radians across the survey: ever fewer waves are spent beyond the first, and none is drawn beyond the second.
_FINE, _FINEST = 4000.0, 1e7
# Past this, a compact shape's ripples are narrower than the table's steps, and their mean stands for them.
_RIPPLES = 60.0


class Spectrum:
    """One factor of a structure. Each step of log |k| has its `shares` of the variance, and of the `waves`.

    Were waves spent as the variance is, the fine detail, which is all that dense samples leave to simulate, would come
    from a handful and show as stripes. So every octave that the survey can see gets about as many, and weaker ones.
    """

    def __init__(self, part: Structure, points: np.ndarray) -> None:
        self._shape = part.shape
        self._matrix = stretching(points.shape[1], part.ranges, part.azimuth, part.dip, part.roll)
        size = max(diagonal(np.einsum("nj,ij->ni", points, self._matrix)), diagonal(points) / _longest(part))
        self._logs = _STEP * np.arange(round(-9 / _STEP), round(np.log(max(_FINEST / size, 100.0)) / _STEP))
        lengths = np.exp(self._logs)
        self.shares = _shares(part, lengths)
        turns = lengths * size
        waves = self.shares**0.15 * np.minimum(turns, 1) ** 0.5 / np.hypot(1, turns / _FINE)
        waves[self.shares < 1e-30] = 0.0
        self.waves = 0.85 * waves / waves.sum() + 0.15 * self.shares

    def draw(self, chances: np.ndarray, count: int, generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies (count, d), spread evenly by these chances of each step, and their steps."""
        edges = np.append(0.0, np.cumsum(chances))
        places = (np.arange(count) + generator.random(count)) / count * edges[-1]
        steps = np.clip(np.searchsorted(edges, places, side="right") - 1, 0, len(chances) - 1)
        lengths = np.exp(self._logs[steps] + _STEP * (generator.random(count) - 0.5) * (self._shape != "hole"))
        turn, height = ((evenly(count, 2) + generator.random(2)) % 1).T
        height = np.zeros(count) if self._shape == "circular" else 2 * height - 1
        level = np.sqrt(1 - height**2)
        directions = np.column_stack([level * np.cos(np.pi * turn), level * np.sin(np.pi * turn), height])
        lengths *= generator.choice([-1.0, 1.0], count)
        return np.einsum("n,ni,ij->nj", lengths, directions[:, : len(self._matrix)], self._matrix), steps


def draw_waves(factors: list[Spectrum], count: int, generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies k (count, d) and variances v of a product of factors, such that E Σ v cos(k·h) is its correlation.

    A product's frequency is the sum of its factors'. Each factor in turn is drawn by its `waves`, and the others by
    their `shares`; v undoes that mixture.
    """
    each, frequencies, odds = count // len(factors), [], []
    for leader in factors:
        total: Any = 0.0
        ratio: Any = 0.0
        for factor in factors:
            own, steps = factor.draw(factor.waves if factor is leader else factor.shares, each, generator)
            order = generator.permutation(each)
            total, ratio = total + own[order], ratio + factor.waves[steps[order]] / factor.shares[steps[order]]
        frequencies.append(total)
        odds.append(ratio)
    return np.vstack(frequencies), 1 / (each * np.hstack(odds))


def _longest(part: Structure) -> float:
    return max(each for each in part.ranges if np.isfinite(each))


def _shares(part: Structure, lengths: np.ndarray) -> np.ndarray:
    """k times the density at each length k, summing to 1. What lies beyond the last goes to the last octave."""
    x, beyond = lengths / 2, 0.0
    if part.shape == "spherical":
        shares = x * np.where(x < _RIPPLES, special.spherical_jn(1, np.minimum(x, _RIPPLES)) ** 2, 0.5 / x**2)
        beyond = 3 / (np.pi * x[-1])
    elif part.shape == "cubic":
        shares = np.where(x < _RIPPLES, special.spherical_jn(2, np.minimum(x, _RIPPLES)) ** 2, 0.5 / x**2) / x
    elif part.shape == "circular":
        shares, beyond = np.where(x < _RIPPLES, special.j1(x) ** 2, 1 / (np.pi * x)), 2 / (np.pi * x[-1])
    elif part.shape == "gaussian":
        shares = lengths**3 * np.exp(-np.minimum(lengths**2 / 12, 600))
        shares[lengths > 80] = 0.0
    elif part.shape == "hole":
        shares = 1.0 * (np.abs(np.log(lengths)) < _STEP / 2)
    else:
        smoothness = {"exponential": 0.5, "matern": part.smoothness or 0.0}[part.shape]
        rest = 1 / (1 + (lengths / matern_scale(smoothness)) ** 2)
        shares, beyond = (1 - rest) ** 1.5 * rest**smoothness, special.betainc(smoothness, 1.5, rest[-1])
    shares *= (1 - beyond) / shares.sum()
    octave = round(np.log(2) / _STEP)
    shares[-octave:] += beyond / octave
    return shares
