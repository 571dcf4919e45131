"""A variogram model for each class, which leans on the other classes where its own samples are few."""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples
from ..fitting import starts
from ..fitting.selection import MIN_POINTS_FOR_ANISOTROPY, Fitter, require_points_to_fit
from ..runtime.job import Job
from ..runtime.threads import serial_blas
from ..search.layout import gaps, spacings, surveyed_places
from ..search.pyramid import Pyramid
from ..space.points import diagonal
from ..variogram.lags import Lags
from ..variogram.model import Model, rounded
from ..variogram.structure import Structure

# What all the classes have in common counts for as much as this many samples of a class.
_BORROWED = 30
_FEW_FOR_ANISOTROPY = 10
# A slighter anisotropy, such as one class lends to all the others, is dropped.
_LEAST_RATIO = 1.2
# A survey has wide gaps if places lie this many times further from the samples than samples do from one another.
_WIDE = 2.0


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
    has_depth = samples.dimension == 3 and samples.space.has_directions
    thinned = _thinned(samples)
    for number, stage in job.quiet().stages(np.flatnonzero(evidence)):
        fitter = _fitter(samples, codes[number], stage.part(0, 0.5))
        model = fitter.single("exponential", None)
        model = fitter.grown(starts.layered(model)) if has_depth else model
        # A large survey is fitted on a part of it, which may miss a rare class.
        if model.sill > 0.02 * variances[number]:
            size, _, vertical = np.log(model.structures[-1].ranges)
            nuggets[number] = model.nugget / model.sill
            shapes[number] = size, *_elongation(thinned, codes[number], stage.part(0.5, 1)), size - vertical
        else:
            evidence[number] = 0
    # The range of a structure that has next to no sill means nothing.
    shapes = _drawn_together(shapes, evidence * (1 - nuggets) ** 2, np.log(diagonal(samples.points) / 3))
    nuggets[:] = _drawn_together(nuggets[:, None], evidence, 0.0)[:, 0]
    return [_model(*each, has_depth) for each in zip(variances, nuggets, shapes)]


def _drawn_together(figures: np.ndarray, weights: np.ndarray, otherwise: float) -> np.ndarray:
    """With nothing to go on, the first figure is `otherwise` and the rest are zero."""
    common = weights @ figures / weights.sum() if weights.any() else otherwise * np.eye(figures.shape[1])[0]
    return (weights[:, None] * figures + _BORROWED * common) / (weights[:, None] + _BORROWED)


def _fitter(samples: Samples, code: float, job: Job) -> Fitter:
    return Fitter([samples.with_values(samples.values == code)], 0, "automatic", Lags(), "matheron", job)


def _thinned(samples: Samples) -> Samples:
    """One sample from each bunch that is small beside the gaps of the survey, to judge anisotropy by.

    The likelihood would take the bearing of a close pair that straddles a boundary for the grain of the whole map.
    Along tracks it finds a false grain even so, and none of them is kept.
    """
    gap = gaps(samples, surveyed_places(samples)).mean()
    if gap > _WIDE * spacings(samples).mean():
        return samples.subset(slice(0))
    pyramid = Pyramid(samples.points)
    return samples.subset(np.sort(pyramid.representatives(pyramid.within(gap / 2))))


def _elongation(samples: Samples, code: float, job: Job) -> tuple[float, float]:
    """Half the logarithm of the ranges' ratio, as a vector at twice the azimuth, so that ellipses can be averaged."""
    count = np.count_nonzero(samples.values == code)
    if len(samples) < MIN_POINTS_FOR_ANISOTROPY or min(count, len(samples) - count) < _FEW_FOR_ANISOTROPY:
        return 0.0, 0.0
    part = _fitter(samples, code, job).choose("exponential", 1, "automatic").structures[-1]
    length, turn = np.log(part.ranges[0] / part.ranges[1]) / 2, 2 * np.radians(part.azimuth)
    return length * np.cos(turn), length * np.sin(turn)


def _model(variance: float, nugget: float, shape: np.ndarray, has_depth: bool) -> Model:
    """The `shape` is the logarithm of the mean range, the elongation, and the logarithm of the flattening."""
    size, along, across, flattening = shape.tolist()
    elongation = float(np.hypot(along, across))
    options = {}
    if 2 * elongation < np.log(_LEAST_RATIO):
        elongation = 0.0
    else:
        options = {"minor_range": np.exp(size - elongation), "azimuth": np.degrees(np.arctan2(across, along)) / 2 % 180}
    if has_depth:
        options["vertical_range"] = np.exp(size - flattening)
    part = Structure("exponential", variance * (1 - nugget), np.exp(size + elongation), **options)
    return rounded(Model((Structure("nugget", variance * nugget), part)), 4)
