"""Checking realisations against the samples and the model, on a few of their cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.drift import design_matrix
from ..data.samples import Samples
from ..data.transforms import make_transform
from ..runtime.job import Job
from ..space.points import diagonal, length
from ..variogram.model import Model, semivariance

PLACES, SHOWN = 1500, 20
_LAGS, _LEAST_PAIRS = 15, 10


class Picked:
    """A seeded random choice of the cells that it is shown, with their rows of `columns`."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self._keys: np.ndarray = np.empty(0)
        self.columns: list[np.ndarray] = []

    def wanted(self, count: int) -> np.ndarray:
        """Which of so many more cells to hand to `keep`."""
        keys = self._random.random(count)
        rows = np.flatnonzero(keys < (self._keys.max() if len(self._keys) == PLACES else 1))
        rows = rows[np.argsort(keys[rows])[:PLACES]]
        self._keys = np.append(self._keys, keys[rows])
        return rows

    def keep(self, *columns: np.ndarray) -> None:
        best = np.argsort(self._keys)[:PLACES]
        joined = [np.concatenate(pair) for pair in zip(self.columns, columns)] or columns
        self._keys, self.columns = self._keys[best], [each[best] for each in joined]


class Curves(NamedTuple):
    """At each of the mean `lags` (l,): `gamma` (r, l) of the values, and the `model`'s mean over the same pairs."""

    lags: np.ndarray
    gamma: np.ndarray
    model: np.ndarray


def variograms(
    samples: Samples, cells: Samples, values: np.ndarray, model: Model, transform: str, drift_degree: int, job: Job
) -> tuple[Curves, Curves]:
    """Those of the samples and of the realisations' `values` (m, r) at `cells`, transformed and less any drift."""
    mapping, reach = make_transform(transform, samples.values), diagonal(cells.points) / 3
    known = mapping.forward(samples.values)
    scores = mapping.forward(values)
    scores = np.where(np.isfinite(scores), scores, np.clip(scores, known.min(), known.max()))
    rows = np.random.default_rng(0).permutation(len(samples))[:PLACES]
    own = _curves(samples.subset(rows), known[rows, None], model, reach, drift_degree, job)
    return own, _curves(cells, scores, model, reach, drift_degree, job)


def _curves(places: Samples, values: np.ndarray, model: Model, reach: float, drift_degree: int, job: Job) -> Curves:
    design = design_matrix(places, drift_degree)
    values = values - design @ np.linalg.lstsq(design, values, rcond=None)[0]
    first, second = np.triu_indices(len(places), 1)
    near = length([axis[first] - axis[second] for axis in places.points.T]) < reach
    first, second = first[near], second[near]
    lag = [axis[first] - axis[second] for axis in places.points.T]
    classes = (length(lag) * (_LAGS / (reach or 1.0))).astype(int)
    counts = np.bincount(classes, minlength=_LAGS)

    def means(each: np.ndarray) -> np.ndarray:
        job.check()
        return np.bincount(classes, each, _LAGS)[counts >= _LEAST_PAIRS] / counts[counts >= _LEAST_PAIRS]

    gamma = np.array([means((column[first] - column[second]) ** 2 / 2) for column in np.ascontiguousarray(values.T)])
    return Curves(means(length(lag)), gamma, means(semivariance(model, lag)))
