"""Mapping directions: their unit vectors are interpolated, and the answer is the direction of the result, m.

Both components take the same weights, so turning all the samples turns the map. The vectors are given the length
180/π. A model then describes the chords between them, which for small differences are the angles in degrees, and its
kriging variance σ² is that of the whole vector. Where the samples disagree, m is short and its direction unsure. So
the error is taken as a wrapped normal variable whose mean cosine is R = |m| / √(|m|² + σ²). Its mean square is

    π²/3 + 4 Σ (−1)ᵏ R^(k²) / k²,

which is σ²/|m|² while that is small, and at most (104°)², the error of a guess.
"""

from __future__ import annotations

from dataclasses import fields

import numpy as np

from ..data.directions import as_directions, azimuth, neighbour_pairs
from ..data.samples import Samples
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor
from ..runtime.job import Job
from .around import Build

_LENGTH = 180 / np.pi


class Directional(Predictor):
    """`build` makes a predictor of each component. It must be linear, with weights that ignore the values."""

    def __init__(self, samples: Samples, build: Build) -> None:
        self.samples = as_directions(samples)
        self.east, self.north = (build(_amounts(samples, part)) for part in _vectors(samples.values).T)

    def with_samples(self, samples: Samples, job: Job | None = None) -> Directional:
        return Directional(samples, lambda own: self.east.with_samples(own, job))

    def for_fold(self, training: Samples, job: Job) -> Directional:
        return Directional(training, lambda own: self.east.for_fold(own, job))

    def describe(self) -> dict[str, str]:
        return {**self.east.describe(), "VALUES": "directions"}

    def observed(self, samples: Samples) -> np.ndarray:
        return samples.values % 360

    def batch_size(self) -> int:
        return max(1, self.east.batch_size() // 2)

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        return _direction(self.east.predict_batch(targets, variance), self.north.predict_batch(targets, False))

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        return _direction(*(each.leave_one_out(rows, stage) for each, stage in job.stages((self.east, self.north))))


def stand_in(directions: Samples) -> Samples:
    """Amounts to fit a model to: the main component, scaled to differ between neighbours as the vectors do."""
    vectors = _vectors(directions.values)
    vectors = vectors - vectors[0]
    centred = vectors - vectors.mean(axis=0)
    main = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
    first, second = neighbour_pairs(directions, 4)
    own, whole = (float(np.sum((each[first] - each[second]) ** 2)) for each in (main, vectors))
    return _amounts(directions, main * (whole / own) ** 0.5 if own else main)


def _vectors(degrees: np.ndarray) -> np.ndarray:
    angles = np.radians(degrees % 360)
    return _LENGTH * np.column_stack([np.sin(angles), np.cos(angles)])


def _amounts(directions: Samples, values: np.ndarray) -> Samples:
    return Samples(**{**{each.name: getattr(directions, each.name) for each in fields(directions)}, "values": values})


def _direction(east: Prediction, north: Prediction) -> Prediction:
    estimate = azimuth(east.estimate, north.estimate)
    if east.variance is None:
        return Prediction(estimate, None, east.unsolved)
    # Negative weights can make the vector longer than any sample's, which is no reason for more trust.
    squared_length = np.clip(east.estimate**2 + north.estimate**2, 1e-200, _LENGTH**2)
    unwrapped = np.log1p(east.variance / squared_length)
    series = np.pi**2 / 3 + 4 * sum((-1) ** k * np.exp(-(k**2) * unwrapped / 2) / k**2 for k in range(1, 16))
    # Under half a radian the wrapping is negligible, and the series would need many terms.
    return Prediction(estimate, _LENGTH**2 * np.where(unwrapped < 0.25, unwrapped, series), east.unsolved)
