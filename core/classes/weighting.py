"""Weighting the tests of a map of classes, so that they are as clear-cut as its cells.

A sample in a cluster nearly always has its neighbours' class, however far apart the other samples lie. So mean
distances can agree while leaving one sample out is much too easy.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..prediction.predictor import Predictor
from ..runtime.job import Job
from ..validation.scores import Validation

_LEAST_TESTS, _LEVELS = 20, 4
# Tests whose mean clearness is within this of the cells' keep equal weights, and so whole counts.
_ALIKE = 0.02


def weighted_like_the_map(validation: Validation, predictor: Predictor, places: np.ndarray, job: Job) -> Validation:
    """Each quarter of the tests, by clearness, gets the weight of the `places` that are as clear.

    Clearness is the probability of the likeliest class. A method that gives no probabilities keeps equal weights.
    """
    estimate = validation.prediction.estimate
    if validation.weights is not None or estimate.ndim == 1:
        return validation
    tests, cells = estimate.max(axis=1), predictor.predict(places, variance=False, job=job).estimate.max(axis=1)
    known, cells = np.isfinite(tests), cells[np.isfinite(cells)]
    if known.sum() < _LEAST_TESTS or not len(cells) or abs(tests[known].mean() - cells.mean()) <= _ALIKE:
        return validation
    edges = np.quantile(tests[known], np.arange(1, _LEVELS) / _LEVELS)
    levels = np.searchsorted(edges, tests[known])
    wanted = np.bincount(np.searchsorted(edges, cells), minlength=_LEVELS) + 0.01 * len(cells)
    own, weights = wanted[levels] / np.bincount(levels)[levels], np.ones(len(tests))
    weights[known] = own / own.mean()
    return replace(validation, weights=weights / weights.sum())
