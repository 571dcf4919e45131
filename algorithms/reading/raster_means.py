"""The means of the drift rasters over features."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from ...core.kriging.regions import Drawn
from ...core.kriging.support import Support
from ...core.runtime.job import Job
from .drifts import with_own_values
from .supports import Shape
from .survey import Survey

_COUNTS = (200, 900, 4000, 18_000, 80_000, 360_000)
# A mean has settled when it changes by less than this share of the raster's spread over the samples.
_SETTLED = 0.002


def raster_means(survey: Survey, shapes: Sequence[Shape], job: Job) -> np.ndarray | None:
    """A column for each drift raster, with NaN where a part of the feature is off it. None if there is no raster."""
    if not survey.drift:
        return None
    means = np.full((len(shapes), len(survey.drift)), np.nan)
    fixed = [row for row, shape in enumerate(shapes) if shape.positions is not None]
    if fixed:
        positions = [cast(np.ndarray, shapes[row].positions) for row in fixed]
        values = np.split(_read(survey, np.vstack(positions)), np.cumsum([len(each) for each in positions])[:-1])
        means[fixed] = [cast(Support, shapes[row].support).weights @ part for row, part in zip(fixed, values)]
    for row, shape in enumerate(shapes):
        if shape.positions is None and shape.drawn is not None:
            job.advance(row / len(shapes))
            means[row] = mean_over(survey, shape.drawn)
    return with_own_values(survey.drift, [shape.feature for shape in shapes], means, job)


def mean_over(survey: Survey, region: Drawn) -> np.ndarray:
    """Each raster's mean, from ever more points."""
    allowed, mean = _SETTLED * np.std(cast(Any, survey.samples.covariates), axis=0), np.inf
    for count in _COUNTS:
        places, sizes = region.parts(count)
        if survey.frame.guide:
            reached = np.isfinite(survey.frame.working(places[:, :2])).all(axis=1)
            places, sizes = (places[reached], sizes[reached]) if reached.any() else (places, sizes)
        last, mean = mean, sizes @ _read(survey, places[:, :2]) / sizes.sum()
        if not (np.abs(mean - last) > allowed).any():
            break
    return np.asarray(mean)


def _read(survey: Survey, positions: np.ndarray) -> np.ndarray:
    return np.column_stack([raster.at(positions, survey.frame.crs) for raster in survey.drift])
