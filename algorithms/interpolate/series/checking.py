"""Validating each map of a series as the run asks, and all of them as one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ....core.data.covariates import with_columns
from ....core.data.sites import matching_sites
from ....core.prediction.predictor import Predictor
from ....core.runtime.errors import VarioKrigeError
from ....core.runtime.job import Job
from ....core.runtime.language import tr
from ....core.search.layout import gaps
from ....core.series.checks import Examiner, all_together
from ....core.validation.cross_validation import map_places as some_places
from ....core.validation.cross_validation import validate
from ...call import Call
from ...gis.values import group_codes
from ...parameters import validation
from ...reading.features import read_points
from ...reading.survey import Survey
from ...reports.verdict import is_alarming, verdict
from ..map_places import map_places
from .outcome import Outcome
from .rasters import Rasters
from .table import Table, joined, read_held_out


class Checker:
    """For the maps whose covariates are those of the `survey`."""

    def __init__(
        self, call: Call, table: Table, fields: Sequence[str], survey: Survey, rasters: Rasters | None
    ) -> None:
        self._call, self._table, self._fields, self._survey = call, table, fields, survey
        self._method = call.choice("VALIDATION_METHOD")
        if self._method == "automatic" and call.given("GROUP_FIELD") and not call.given("VALIDATION"):
            self._method = "groups"
        self._places = map_places(survey, rasters.target) if rasters else None
        self._examine = Examiner(self._method, call.integer("FOLDS"), self._places)

    def check(self, outcome: Outcome, predictor: Predictor, stations: np.ndarray, job: Job) -> None:
        """A map that cannot be validated is still made."""
        survey = outcome.survey
        if self._method == "none":
            return
        if self._call.given("VALIDATION"):
            held_out = self._held_out[outcome.band]
            if len(held_out.samples):
                outcome.validation, outcome.tested = validate(predictor, held_out.samples, job=job), held_out
                if (matching_sites(held_out.samples.points, survey.samples.points) >= 0).any():
                    self._call.warn(tr("Some validation points coincide with samples, which flatters the scores."))
            return
        groups = self._groups[survey.rows] if self._method == "groups" else None
        try:
            outcome.validation, outcome.tested = self._examine(predictor, stations, groups, job), survey
        except VarioKrigeError as error:
            outcome.verdict = tr("The map was not cross-validated. {reason}", reason=error)

    def judge(self, outcome: Outcome, job: Job) -> None:
        """Give an automatic map its own verdict."""
        if outcome.validation and outcome.tested:
            reach = gaps(outcome.survey.samples, some_places(outcome.survey.samples, self._places))
            check = validation.Check(outcome.validation, outcome.tested, reach, self._method == "automatic")
            outcome.verdict = verdict(check, calibrated=True)
            (job.warn if is_alarming(check) else job.info)(outcome.verdict)

    @cached_property
    def _held_out(self) -> list[Survey]:
        job = self._call.job.part(0, 0)
        return read_held_out(self._call, self._table, self._fields, self._survey.drift, job).parts()

    @cached_property
    def _groups(self) -> np.ndarray:
        name, job = self._call.field("GROUP_FIELD"), self._call.job.part(0, 0)
        return group_codes(read_points(self._call.source("INPUT"), [name], job).columns[name])[0]


def overall(call: Call, outcomes: Sequence[Outcome], name: str, rasters: Rasters | None) -> validation.Check | None:
    """The tests of all maps. The gaps are those of some of the maps' cells."""
    tested = [(each.validation, each.tested, each.survey) for each in outcomes if each.validation and each.tested]
    if not tested:
        return None
    tests, surveys, mapped = zip(*tested)
    places = map_places(mapped[0], rasters.target) if rasters else None
    places = some_places(max((each.samples for each in mapped), key=len), places)
    reach = np.concatenate([gaps(each.samples, places) for each in mapped[:: len(mapped) // 20 + 1]])
    survey = joined([replace(each, samples=with_columns(each.samples, ())) for each in surveys], name)
    chosen = call.choice("VALIDATION_METHOD") == "automatic" and not call.given("GROUP_FIELD")
    return validation.Check(all_together(tests, [len(each.samples) for each in surveys]), survey, reach, chosen)
