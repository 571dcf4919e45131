"""Each feature's mean in each map of a series."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from ....core.composite.kriging import Kriging
from ....core.composite.some_covariates import SomeCovariates
from ....core.prediction.predictor import Predictor
from ....core.runtime import limits
from ....core.runtime.errors import VarioKrigeError
from ....core.runtime.job import Job
from ....core.runtime.language import tr
from ....core.series.network import Together
from ...call import Call
from ...gis.frame import Frame
from ...gis.values import as_text, free_name, is_null
from ...parameters.supports import warn_if_inaccurate
from ...reading.raster_means import raster_means
from ...reading.supports import read_shapes
from ...reading.survey import Survey
from ...writing.tables import write_table
from .outcome import Outcome

# The share of a feature that a covariate must cover, as judged at so many points.
_COVER, _PARTS = 0.9, 20_000


class Means:
    """`estimates` and `variances` are (maps, features), and NaN until they are kriged."""

    def __init__(self, call: Call, frame: Frame, maps: int, job: Job) -> None:
        self._call, self._source = call, call.source("FEATURES")
        if maps * self._source.featureCount() > limits.MEANS:
            raise VarioKrigeError(
                tr("That would make over {limit:,} means. Use fewer features or fewer maps.", limit=limits.MEANS)
            )
        self.shapes = list(read_shapes(self._source, frame, None, job))
        self.estimates, self.variances = np.full((2, maps, len(self.shapes)), np.nan)
        self._inaccurate: set[int] = set()
        self._drift: Any = None
        self._covariates: np.ndarray | None = None

    def add(self, bands: Sequence[int], predictor: Predictor, survey: Survey, job: Job) -> None:
        """From a linear predictor of these maps, whose covariates are those of the `survey`."""
        if survey.drift is not self._drift:
            self._drift, self._covariates = survey.drift, self._covariate_means(survey, job.part(0, 0))
        covariates = self._covariates
        if isinstance(predictor, SomeCovariates):
            covariates = covariates[:, predictor.columns] if covariates is not None and predictor.columns else None
            predictor = predictor.inner
        for (row, shape), stage in job.stages(list(enumerate(self.shapes))):
            stage.advance(0)
            known = None if covariates is None else covariates[row]
            if shape.support is None or (known is not None and np.isnan(known).any()):
                continue
            if isinstance(predictor, Together):
                mean = predictor.over(shape.support, known, stage)
            else:
                mean = cast(Kriging, predictor).over(shape.support, known, weights=False, job=stage)
            self.estimates[bands, row], self.variances[bands, row] = mean.prediction.estimate, mean.prediction.variance
            self._inaccurate |= set() if mean.accurate else {row}

    def write(self, outcomes: Sequence[Outcome], name: str) -> None:
        call, count = self._call, len(self.shapes)
        warn_if_inaccurate(call, len(self._inaccurate))
        missed = int(np.isnan(self.estimates[[each.band for each in outcomes if not each.problem]]).any(axis=0).sum())
        if missed:
            call.warn(
                tr(
                    "Features that lack a mean in some maps: {count:,}. Check that the covariates cover them.",
                    count=missed,
                )
            )
        columns: dict[str, Any] = {
            "feature_id": np.repeat([each.feature.id() for each in self.shapes], len(outcomes)),
            "band": np.tile(np.arange(len(outcomes)) + 1, count),
            "map": [each.label for each in outcomes] * count,
            "estimate": self.estimates.T.ravel(),
            "std_error": np.sqrt(self.variances.T.ravel()),
        }
        for place, field in enumerate(self._source.fields()):
            # A GeoPackage takes a field named fid for its key, which must not repeat.
            columns[free_name(field.name(), [*columns, "fid"])] = np.repeat(self._column(place, field), len(outcomes))
        write_table(
            call, "OUTPUT_MEANS", tr("{name}, means over {layer}", name=name, layer=self._source.sourceName()), columns
        )

    def _covariate_means(self, survey: Survey, job: Job) -> np.ndarray | None:
        """A raster that was clipped to a catchment misses slivers of it, which take the mean of the rest."""
        means = raster_means(survey, self.shapes, job)
        for shape, row in zip(self.shapes, [] if means is None else means):
            if shape.drawn is None or not np.isnan(row).any():
                continue
            job.check()
            places, sizes = shape.drawn.parts(_PARTS)
            for column in np.flatnonzero(np.isnan(row)):
                values = survey.drift[column].at(places[:, :2], survey.frame.crs)
                known = np.isfinite(values)
                if sizes[known].sum() >= _COVER * sizes.sum():
                    row[column] = np.average(values[known], weights=sizes[known])
                    self._call.info(
                        tr("Where a covariate misses a small part of a feature, its mean over the rest is used.")
                    )
        return means

    def _column(self, place: int, field: Any) -> np.ndarray:
        values = [None if is_null(each.feature[place]) else each.feature[place] for each in self.shapes]
        if not field.isNumeric():
            return np.array([None if each is None else as_text(each) for each in values], dtype=object)
        return np.array(values, dtype=object if any(isinstance(each, int) for each in values) else float)
