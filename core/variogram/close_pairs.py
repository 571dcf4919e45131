"""Nearest neighbours that differ more than a model allows."""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..space.points import rounding_noise
from .model import Model, semivariance


class _ClosePairs:
    """Each sample (of up to 20,000) with its nearest neighbour, and the variance that a model allows between them."""

    def __init__(self, samples: Samples, model: Model, variable: int) -> None:
        rows = np.arange(0, len(samples), -(-len(samples) // 20_000))
        lengths, found = samples.tree.query(samples.points[rows], 2)
        other = np.where(found[:, 1] == rows, found[:, 0], found[:, 1])
        zero = rounding_noise(samples.points)
        noise = 0.0 if samples.errors is None else samples.errors[rows] + samples.errors[other]
        lag = list((samples.points[rows] - samples.points[other]).T)
        self.ids = np.column_stack([samples.ids[rows], samples.ids[other]])
        self.lengths = lengths[:, 1]
        parted = False if samples.compartments is None else samples.compartments[rows] != samples.compartments[other]
        self.coincident = (self.lengths <= zero) & (noise == 0)
        self.allowed = 2 * np.maximum(semivariance(model, lag, variable, variable, zero=zero), 0) + noise
        self.difference = np.where(parted, 0.0, np.abs(samples.values[rows] - samples.values[other]))


def check_close_pairs(samples: Samples, model: Model, variable: int, job: Job) -> None:
    """Refuse coincident samples, and warn of neighbours that differ far more than the model allows."""
    if len(samples) < 2:
        return
    pairs = _ClosePairs(samples, model, variable)
    if pairs.coincident.any():
        first, second = pairs.ids[pairs.coincident.argmax()]
        raise VarioKrigeError(
            tr(
                "Samples {first} and {second} lie at one place, which makes kriging singular. "
                "Merge them first, with merge_duplicates.",
                first=first,
                second=second,
            )
        )
    allowed = np.sqrt(pairs.allowed)
    worst = int(np.argmax(pairs.difference / (allowed + 1e-150)))
    if 0 < 25 * allowed[worst] < pairs.difference[worst] and model.nugget < 1e-3 * min(
        model.sill, samples.values.var()
    ):
        job.warn(
            tr(
                "Samples {first} and {second} are only {distance:.3g} apart but differ by {difference:.3g}, where "
                "the model expects about {allowed:.3g}. Estimates may swing far outside the data. Add a nugget.",
                first=pairs.ids[worst, 0],
                second=pairs.ids[worst, 1],
                distance=pairs.lengths[worst],
                difference=pairs.difference[worst],
                allowed=allowed[worst],
            )
        )


def nugget_for_close_pairs(samples: Samples, model: Model) -> float:
    """The further nugget that brings every pair of nearest neighbours within six standard deviations."""
    pairs = _ClosePairs(samples, model, 0)
    return max(0.0, float((pairs.difference**2 / 36 - pairs.allowed).max() / 2))
