"""What the mappers of classes do once they have a predictor: validate, map and report."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ...core.classes.confusion import Confusion
from ...core.classes.kriging import likeliest
from ...core.classes.weighting import weighted_like_the_map
from ...core.data.samples import Samples
from ...core.prediction.prediction import Prediction
from ...core.prediction.predictor import Predictor
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.validation import cross_validation
from ..call import Call
from ..parameters import classes, validation
from ..parameters.validation import Check
from ..reading.class_names import ClassNames, listed
from ..reading.survey import Survey
from ..reports import class_report
from ..reports.class_verdict import class_verdict
from ..reports.page import Page
from ..reports.publishing import report
from ..styling.classes import PROBABILITY_RAMP, Categories
from ..writing.class_maps import name_in_gdal, write_confusion, write_tests
from ..writing.legends import ShownBand
from ..writing.map_grid import MapGrid
from ..writing.maps import Quantity, write_maps
from .map_places import map_places

_QUICK_UP_TO = 5000


@dataclass(frozen=True, eq=False)
class ClassMap:
    """The `predictor` gives codes, or else a probability for each. The rest is as for an `Interpolation`."""

    survey: Survey
    names: ClassNames
    target: MapGrid | None
    predictor: Predictor
    title: str
    refit: Callable[[Samples], Predictor] | None = None
    explain: Callable[[Page], None] | None = None
    start: float = 0.15

    @cached_property
    def codes(self) -> np.ndarray:
        return np.unique(self.survey.samples.values)

    @cached_property
    def categories(self) -> Categories:
        return Categories.of(self.codes.tolist(), self.names.of(self.codes))

    def run(self, call: Call) -> float | None:
        """Gives the share of the tests that were right, if there were any."""
        survey, job = self.survey, call.job.part(self.start, 0.9 if call.outputs.wants("OUTPUT_REPORT") else 1)
        check, split = None, 0.0
        if validation.is_wanted(call, len(survey.samples) <= _QUICK_UP_TO or call.outputs.wants("OUTPUT_CONFUSION")):
            split = 1.0 if self.target is None else 0.7 if call.flag("REFIT") else 0.3
            check = self._checked(call, job.part(0, split))
        confusion = self._scored(call, check) if check else None
        lead, is_alarming = class_verdict(check, confusion)
        metadata = {
            "SOFTWARE": "VarioKrige",
            "FIELD": survey.name,
            "SAMPLES": str(len(survey.samples)),
            "DISTANCE_UNIT": survey.frame.unit,
            **self.predictor.describe(),
            **self.categories.metadata,
            "VERDICT": lead,
        }
        shown, cells = self._mapped(call, self.target, metadata, job.part(split, 1)) if self.target else ([], None)
        if check:
            (call.warn if is_alarming else call.info)(lead)
        if call.outputs.wants("OUTPUT_REPORT"):
            with report(call, survey.name, lead) as page:
                if self.target:
                    class_report.add_maps(page, shown, self.target, call.job.part(0.9, 1))
                class_report.add_classes(page, survey, self.names, cells, confusion)
                if self.explain:
                    self.explain(page)
                class_report.add_method(page, metadata)
        return None if confusion is None else confusion.accuracy

    def _checked(self, call: Call, job: Job) -> Check | None:
        survey, reader = self.survey, classes.reader(call, self.names)
        places = None if self.target is None else map_places(survey, self.target)
        check = validation.run(call, survey, self.predictor, self.refit, places, job.part(0, 0.95), reader)
        if check is None or not check.chosen:
            return check
        cells = cross_validation.map_places(survey.samples, places)
        return replace(
            check, validation=weighted_like_the_map(check.validation, self.predictor, cells, job.part(0.95, 1))
        )

    def _scored(self, call: Call, check: Check) -> Confusion | None:
        write_tests(call, check.validation, check.survey, self.codes, self.names)
        confusion = Confusion.of(check.validation, self.codes)
        if not len(confusion.observed):
            return None
        strangers = np.setdiff1d(confusion.observed, self.codes)
        if len(strangers):
            call.warn(
                tr(
                    "The validation points have classes that no sample has, which count as wrong: {texts}.",
                    texts=listed(self.names.of(strangers)),
                )
            )
        if len(strangers) > len(self.codes) + 50:
            raise classes.too_many(check.survey, self.names, tr("The samples have {count}.", count=len(self.codes)))
        write_confusion(call, confusion, np.union1d(self.codes, strangers), self.names, self.survey.name)
        return confusion

    def _mapped(
        self, call: Call, target: MapGrid, metadata: dict[str, str], job: Job
    ) -> tuple[list[ShownBand], np.ndarray | None]:
        """The previews, and the number of cells in each class."""
        codes, cells = self.codes, np.zeros(len(self.codes), np.int64)
        if target.data_type == "float32" and (np.abs(codes).max() > 1e30 or (codes.astype(np.float32) != codes).any()):
            call.info(tr("The raster is float64, because float32 would round the values."))
            target = replace(target, data_type="float64")

        def tallied(prediction: Prediction) -> np.ndarray:
            tile = prediction.estimate if prediction.estimate.ndim == 2 else likeliest(prediction.estimate, codes)
            cells[:] += np.bincount(np.searchsorted(codes, tile[np.isfinite(tile)]), minlength=len(codes))
            return tile

        bands = [f"P({self.survey.name} = {name})" for name in self.categories.names]
        quantities = [
            Quantity("OUTPUT", self.title, tallied, False, stretch=(-np.inf, np.inf), legend=self.categories),
            Quantity(
                "OUTPUT_PROBABILITY", bands[0], lambda each: each.estimate, False, PROBABILITY_RAMP, bands, (0.0, 1.0)
            ),
        ]
        shown = write_maps(call, self.survey, self.predictor, target, quantities, metadata, job)
        if not call.outputs.wants("OUTPUT"):
            return shown, None
        name_in_gdal(call, self.categories)
        if not cells.all():
            call.warn(
                tr(
                    "Classes that have samples but no cell of the map: {texts}. Everywhere on it, another is likelier.",
                    texts=listed(self.names.of(codes[cells == 0])),
                )
            )
        return shown, cells
