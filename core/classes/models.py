"""A variogram model for each class, which leans on the other classes where its own samples are few."""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples
from ..fitting.selection import Fitter, require_points_to_fit
from ..runtime.job import Job
from ..runtime.threads import serial_blas
from ..space.points import diagonal
from ..variogram.lags import Lags
from ..variogram.model import Model, rounded
from ..variogram.structure import Structure

# What all the classes have in common counts for as much as this many samples of a class.
_BORROWED = 30
_FEW_FOR_ANISOTROPY = 10
# A slighter anisotropy, such as one class lends to all the others, is dropped.
_LEAST_RATIO = 1.2


@serial_blas()
def class_models(samples: Samples, codes: np.ndarray, job: Job) -> list[Model]:
    """A nugget and an exponential structure for the indicator of each code, with its variance for a sill.

    Each is fitted alone. Its share of nugget and its ellipse are then drawn towards the mean of all the classes'.
    """
    require_points_to_fit(samples)
    counts = np.array([np.count_nonzero(samples.values == code) for code in codes])
    evidence = np.minimum(counts, len(samples) - counts).astype(float)
    variances = np.maximum(evidence, 1) * (len(samples) - evidence) / len(samples) ** 2
    nuggets, shapes = np.zeros(len(codes)), np.zeros((len(codes), 4))
    for number, stage in job.stages(np.flatnonzero(evidence)):
        indicators = samples.with_values(samples.values == codes[number])
        fitter = Fitter([indicators], 0, "automatic", Lags(), "matheron", stage.quiet())
        model = fitter.choose("exponential", 1, "automatic" if evidence[number] >= _FEW_FOR_ANISOTROPY else "none")
        # A large survey is fitted on a part of it, which may miss a rare class.
        if model.sill > 0.02 * variances[number]:
            nuggets[number], shapes[number] = model.nugget / model.sill, _shape(model.structures[-1])
        else:
            evidence[number] = 0
    # The range of a structure that has next to no sill means nothing.
    shapes = _drawn_together(shapes, evidence * (1 - nuggets) ** 2, np.log(diagonal(samples.points) / 3))
    nuggets = _drawn_together(nuggets[:, None], evidence, 0.0)[:, 0]
    return [_model(*each, samples.chart_dimension == 3) for each in zip(variances, nuggets, shapes)]


def _drawn_together(figures: np.ndarray, weights: np.ndarray, otherwise: float) -> np.ndarray:
    """With nothing to go on, the first figure is `otherwise` and the rest are zero."""
    common = weights @ figures / weights.sum() if weights.any() else otherwise * np.eye(figures.shape[1])[0]
    return (weights[:, None] * figures + _BORROWED * common) / (weights[:, None] + _BORROWED)


def _shape(part: Structure) -> np.ndarray:
    """An ellipse as figures that can be averaged: the logarithms of its size, its elongation as a vector at twice the
    azimuth, and its flattening."""
    major, minor, vertical = np.log(part.ranges)
    turn, elongation = 2 * np.radians(part.azimuth), (major - minor) / 2
    size = (major + minor) / 2
    return np.array([size, elongation * np.cos(turn), elongation * np.sin(turn), minor - vertical])


def _model(variance: float, nugget: float, shape: np.ndarray, has_depth: bool) -> Model:
    size, along, across, flattening = shape.tolist()
    elongation = float(np.hypot(along, across))
    options = {}
    if 2 * elongation < np.log(_LEAST_RATIO):
        elongation = 0.0
    else:
        options = {"minor_range": np.exp(size - elongation), "azimuth": np.degrees(np.arctan2(across, along)) / 2 % 180}
    if has_depth and flattening:
        options["vertical_range"] = np.exp(size - elongation - flattening)
    part = Structure("exponential", variance * (1 - nugget), np.exp(size + elongation), **options)
    return rounded(Model((Structure("nugget", variance * nugget), part)), 4)
