"""Unconditional Gaussian fields that can be read at any point: sums of waves, and noise for the nugget.

A value depends only on the seed, the realisation's number and the position, so no grid, tile or thread has a say.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..runtime.blas import product
from ..runtime.libraries import special
from ..space.points import diagonal
from ..variogram.model import Model
from .spectra import Spectrum, draw_waves

# So many realisations share their frequencies, and so their sines. Each group draws its own, which makes the
# covariance over all realisations exactly the model's.
GROUP = 50
_WAVES, _LEAST_WAVES = 1024, 640
# A wave of fewer radians across the survey stands for about one mode, and has a normal amplitude. A shorter one stands
# for many, whose power hardly varies, and would show as a stripe if it came out strong.
_FEW_RADIANS = 30.0
_STRIP, _STACK = 32_768, 256
# Points that fill a third of a lattice are read from all of it.
_SPARSEST = 3
_ODD = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)


def stream(seed: int, purpose: int, number: int) -> np.random.Generator:
    """Random numbers of their own for each purpose, and each group or realisation."""
    return np.random.default_rng([seed, purpose, number])


class Fields:
    """`count` realisations of a `model` with a sill, of mean 0. The survey's `points` set the scales that matter."""

    def __init__(self, model: Model, points: np.ndarray, count: int, seed: int) -> None:
        self.count, self._origin, self._size = count, points.mean(axis=0), diagonal(points)
        parts = [part for part in model.structures if part.shape != "nugget" and part.psill]
        spectra = [[Spectrum(each, points) for each in (part, *part.factors)] for part in parts]
        self._groups = []
        for first in range(0, count if parts else 0, GROUP):
            random = stream(seed, 0, first)
            drawn = [draw_waves(each, max(_WAVES // len(parts), _LEAST_WAVES), random) for each in spectra]
            frequencies = np.vstack([each[0] for each in drawn])
            variances = np.hstack([part.psill * each[1] for part, each in zip(parts, drawn)])
            pairs = random.standard_normal((min(GROUP, count - first), 2, len(variances)))
            short = np.linalg.norm(frequencies * np.ptp(points, axis=0), axis=1) > _FEW_RADIANS
            pairs *= np.sqrt(variances) * np.where(short, 2**0.5 / np.hypot(pairs[:, :1], pairs[:, 1:]), 1.0)
            self._groups.append((first, frequencies.T / (2 * np.pi), pairs[:, 0] + 1j * pairs[:, 1]))
        self._noise = model.nugget**0.5
        self._keys = stream(seed, 1, 0).integers(0, 2**64, count, np.uint64)

    def at(self, points: np.ndarray, noisy: np.ndarray | None = None) -> np.ndarray:
        """Values (n, count) at points (n, d). The nugget is read at the `noisy` points, by default the same."""
        values = np.zeros((len(points), self.count))
        if self._noise:
            values = self._nugget((points if noisy is None else noisy) - self._origin)
        points = points - self._origin
        axes, places = zip(*(np.unique(axis, return_inverse=True) for axis in points.T))
        is_level = len(axes) == 2 or (len(axes) == 3 and len(axes[2]) == 1)
        is_lattice = is_level and len(axes[0]) * len(axes[1]) <= _SPARSEST * len(points)
        for first, frequencies, amplitudes in self._groups:
            if is_lattice:
                sums = _on_lattice(axes, frequencies, amplitudes)[:, places[1], places[0]].T
            else:
                sums = _anywhere(points, frequencies, amplitudes)
            values[:, first : first + GROUP] += sums
        return values

    def _nugget(self, points: np.ndarray) -> np.ndarray:
        places = np.rint(np.clip(points / self._size, -1e9, 1e9) * 2.0**30).astype(np.int64).view(np.uint64)
        codes = np.zeros(len(points), np.uint64)
        for axis in places.T:
            codes = _scrambled(codes + axis * _ODD[0])
        return self._noise * _normals()[(_scrambled(codes[:, None] ^ self._keys) >> np.uint64(48)).astype(np.intp)]


def _waves(turns: np.ndarray) -> np.ndarray:
    """exp(2πi × turns). Whole turns come off in double precision, and the sines are single: ten times as fast."""
    turns -= np.rint(turns)
    angles = turns.astype(np.float32)
    angles *= np.float32(2 * np.pi)
    waves = np.empty(turns.shape, complex)
    waves.real, waves.imag = np.cos(angles), np.sin(angles)
    return waves


def _anywhere(points: np.ndarray, frequencies: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
    """Re Σ ā exp(2πi f·x) (n, r), for `frequencies` f (d, k) and `amplitudes` a (r, k)."""
    step = max(16, _STRIP // frequencies.shape[1])
    strips = (_waves(product(points[start : start + step], frequencies)) for start in range(0, len(points), step))
    return np.vstack([product(waves.view(float), amplitudes.view(float).T) for waves in strips])


def _on_lattice(axes: Sequence[np.ndarray], frequencies: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
    """The same (r, y, x) on a level lattice, where a wave is the product of one along each axis."""
    along, across, *level = (_waves(axis[:, None] * own) for axis, own in zip(axes, frequencies))
    across = (across * level[0] if level else across).conj()
    sums, step = np.empty((len(amplitudes), len(across), len(along))), max(1, _STACK // len(across))
    for start in range(0, len(amplitudes), step):
        rows = (amplitudes[start : start + step, None] * across).reshape(-1, across.shape[1])
        sums[start : start + step] = product(rows.view(float), along.view(float).T).reshape(-1, *sums.shape[1:])
    return sums


def _scrambled(codes: np.ndarray) -> np.ndarray:
    """SplitMix64's mixing, in place."""
    for shift, factor in zip((30, 27), _ODD[1:]):
        codes ^= codes >> np.uint64(shift)
        codes *= factor
    codes ^= codes >> np.uint64(31)
    return codes


@cache
def _normals() -> np.ndarray:
    return special.ndtri((np.arange(65_536) + 0.5) / 65_536)
