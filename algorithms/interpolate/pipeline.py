"""What every interpolator does once it has a predictor: validate, map and report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np

from ...core.data.samples import Samples
from ...core.prediction.predictor import Predictor
from ...core.runtime.language import tr
from ..call import Call
from ..pacing import by_size
from ..parameters import grid, samples, validation
from ..reading.survey import Survey
from ..reports.kriging_report import explain_ties
from ..reports.map_charts import raster_chart
from ..reports.method_words import method_rows
from ..reports.page import Page
from ..reports.publishing import report
from ..reports.validation_report import add_validation
from ..reports.verdict import is_alarming, verdict
from ..writing.excursions import Excursions
from ..writing.map_grid import Block, MapGrid
from ..writing.maps import Quantity, write_maps
from .map_places import map_places


def prepare(call: Call) -> tuple[Survey, MapGrid | None]:
    """The samples and the grid, so that a bad request is refused before any fitting."""
    validation.is_asked(call)
    survey = samples.read(call)
    return survey, grid.read(call, survey)


@dataclass(frozen=True, eq=False)
class Interpolation:
    """`refit` repeats the fitting on other samples, if there was any. `explain` adds the method's part of the report.

    `start` is the share of the progress already spent. Where there is no grid, `places` are those that get results.
    Validation is run unasked up to `quick_up_to` samples.
    `calibrated` tells that the variance was scaled to suit the samples, and `of_means` that the results are not
    those of points.
    """

    survey: Survey
    target: MapGrid | None
    predictor: Predictor
    quantities: Sequence[Quantity]
    refit: Callable[[Samples], Predictor] | None = None
    explain: Callable[[Page], None] | None = None
    block: Block | None = None
    extra_metadata: dict[str, str] = field(default_factory=dict)
    start: float = 0.15
    places: np.ndarray | None = None
    quick_up_to: int = 5000
    calibrated: bool = False
    of_means: bool = False

    def run(self, call: Call) -> dict[str, Any]:
        survey, job = self.survey, call.job.part(self.start, 0.95 if call.outputs.wants("OUTPUT_REPORT") else 1)
        check, split = None, 0.0
        if validation.is_wanted(call, len(survey.samples) <= self.quick_up_to):
            usual = 0.7 if call.flag("REFIT") else by_size(len(survey.samples), 0.1, 0.22)
            split = 1.0 if self.target is None else usual
            places = self.places if self.target is None else map_places(survey, self.target)
            check = validation.run(call, survey, self.predictor, self.refit, places, job.part(0, split))
        lead = verdict(check, self.calibrated) if check else tr("This map has not been validated.")
        metadata = {
            "SOFTWARE": "VarioKrige",
            "FIELD": survey.name,
            "SAMPLES": str(len(survey.samples)),
            "DISTANCE_UNIT": survey.frame.unit,
            **({"DISTANCE": survey.frame.space.kind} if survey.frame.guide else {}),
            **self.predictor.describe(),
            **self.extra_metadata,
        }
        maps = []
        if self.target is not None:
            excursions = Excursions(survey, self.target.crs, metadata)
            maps = write_maps(
                call,
                survey,
                self.predictor,
                self.target,
                self.quantities,
                {**metadata, "VERDICT": lead},
                job.part(split, 1),
                self.block,
                excursions,
            )
            if check and excursions.is_alarming:
                lead = f"{lead} {excursions.caveat()}"
        results = validation.results(call, check, getattr(self.predictor, "thresholds", None))
        if check:
            (call.warn if is_alarming(check) else call.info)(lead)
        caveat = tr("These scores are for points. Means over blocks, lines and polygons vary less, and err less.")
        if check and self.of_means:
            call.info(caveat)
        if call.outputs.wants("OUTPUT_REPORT"):
            with report(call, survey.name, lead) as page:
                if check and self.of_means:
                    page.paragraph(caveat)
                if self.target:
                    for first in range(0, len(maps), 2):
                        page.chart(raster_chart(maps[first : first + 2], self.target))
                if check:
                    add_validation(page, check, self.refit is not None)
                    explain_ties(page, survey)
                if self.explain:
                    self.explain(page)
                page.heading(tr("Method"))
                page.table([tr("Setting"), tr("Value")], method_rows(metadata))
        return results
