"""The covariates on offer: trying them on a survey, and saying what each brought."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ...core.automatic.screening import LEAST_GAIN, Audition, kept_columns, screen_covariates
from ...core.data.covariates import LEAST_IN_CLASS, Covariate, columns_of, indicators
from ...core.data.samples import Samples
from ...core.runtime import limits
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..call import Call
from ..parameters import drifts, samples
from ..reading.drifts import ClassColumn, drift_fields, with_measured
from ..reading.features import read_points
from ..reading.raster_values import Drift
from ..reading.survey import Survey
from ..reading.valued_lines import SurveyWithLines
from ..reports.page import Figure, Page, error_text

# A covariate is tried only if it is known at this share of the samples, since the others would be lost to it.
_COVER = 0.9

Screen = Callable[[Samples, Sequence[Covariate], Job], Sequence[Audition]]


@dataclass(frozen=True, eq=False)
class Selection:
    """The `survey` with the `kept` covariates only, and a row of the report for each of those offered."""

    survey: Survey
    kept: Sequence[Covariate] = ()
    rows: Sequence[Sequence[object]] = ()

    @property
    def names(self) -> str:
        return ", ".join(each.name for each in self.kept)

    @property
    def metadata(self) -> dict[str, str]:
        return {"COVARIATES": self.names} if self.kept else {}

    def explain(self, page: Page) -> None:
        add_covariates(page, self.rows)


def add_covariates(page: Page, rows: Sequence[Sequence[object]], *first_columns: str) -> None:
    if not rows:
        return
    page.heading(tr("What each covariate brought"))
    page.paragraph(
        tr(
            "The covariates were added one at a time, the best first, and tested on samples that were left out. One "
            "was kept if it took at least {gain:.0%} off the RMSE and chance could hardly explain that. These tests "
            "use a simpler model than the map does, so their RMSE differs a little from its own.",
            gain=LEAST_GAIN,
        )
    )
    header = [
        tr("Covariate"),
        tr("Read as"),
        tr("Errors of"),
        tr("RMSE without"),
        tr("RMSE with"),
        tr("Gain"),
        tr("Decision"),
    ]
    page.table([*first_columns, *header], rows)


class Offer:
    def __init__(self, call: Call) -> None:
        self._numbers = samples.number_reader(call)
        self.drifts = drifts.read(call, self._numbers)
        if len(self.drifts) > limits.COVARIATES:
            raise drifts.too_many()
        source = call.source("INPUT")
        names = drift_fields(self.drifts, source.fields())
        self._columns = read_points(source, names, call.job.part(0, 0)).columns if names else {}

    def select(self, survey: Survey, job: Job, screen: Screen = screen_covariates) -> Selection:
        """The survey has no covariates yet. It loses only the samples that lack one which is kept."""
        offered, kinds, untried = [], {}, []
        columns: list[tuple[Drift, np.ndarray]] = []
        for drift in self.drifts:
            job.check()
            own, kind, obstacle = self._as_columns(drift, survey, job)
            if obstacle:
                job.warn(tr("The covariate '{name}' was not tried: {reason}.", name=drift.name, reason=obstacle))
                untried.append((drift.name, kind, "", None, None, None, tr("Not tried: {reason}", reason=obstacle)))
                continue
            offered.append(Covariate(drift.name, tuple(range(len(columns), len(columns) + len(own)))))
            kinds[offered[-1]] = kind
            columns += own
        results = screen(_known(survey, columns).samples, offered, job) if offered else []
        rows = [_row(each, kinds[each.covariate], job) for each in results]
        chosen = _known(survey, [columns[column] for column in kept_columns(results)])
        if len(chosen.samples) < len(survey.samples):
            job.warn(
                tr(
                    "Points skipped because they lack a covariate that was kept: {count:,}.",
                    count=len(survey.samples) - len(chosen.samples),
                )
            )
        kept: list[Covariate] = []
        for name, own_columns in (each.covariate for each in results if each.kept):
            start = len(columns_of(kept))
            kept.append(Covariate(name, tuple(range(start, start + len(own_columns)))))
        return Selection(chosen, kept, [*rows, *untried])

    def _as_columns(self, drift: Drift, survey: Survey, job: Job) -> tuple[list[tuple[Drift, np.ndarray]], str, str]:
        """Its columns with their values at the samples, what it was read as, and any reason not to try it."""
        survey.frame.check_compatible(drift.crs, f"'{drift.name}'", job)
        columns = self._columns
        if isinstance(survey, SurveyWithLines) and drift.field in columns:  # The lines add rows of their own.
            columns = read_points(survey.table, [drift.field], job.part(0, 0)).columns
        measured = {name: column[survey.rows] for name, column in columns.items() if name == drift.field}
        values = with_measured(drift, drift.at(survey.positions, survey.frame.crs), measured, self._numbers)
        known = np.isfinite(values)
        if known.mean() < _COVER:
            reason = tr("it is known at only {share:.0%} of the samples; check its extent and CRS", share=known.mean())
            return [], "", reason
        if not np.ptp(values[known]):
            return [], "", tr("it is the same at every sample")
        if not drift.holds_classes():
            return [(drift, values)], tr("a quantity"), ""
        # A station counts once, however many dates it has.
        codes = values[known][np.sort(np.unique(survey.positions[known], axis=0, return_index=True)[1])]
        last: list[np.ndarray] = []
        own: list[tuple[Drift, np.ndarray]] = [
            (ClassColumn(drift, each, last), each(values)) for each in indicators(codes)
        ]
        too_few = tr("fewer than two of its classes have {count} samples", count=LEAST_IN_CLASS)
        return own, tr("{count} classes", count=len(np.unique(codes))), "" if own else too_few


def subset(survey: Survey, rows: np.ndarray) -> Survey:
    return replace(
        survey, samples=survey.samples.subset(rows), positions=survey.positions[rows], rows=survey.rows[rows]
    )


def _known(survey: Survey, columns: Sequence[tuple[Drift, np.ndarray]]) -> Survey:
    """The samples that have all these covariates, with them."""
    if not columns:
        return survey
    table = np.column_stack([values for _, values in columns])
    known = np.isfinite(table).all(axis=1)
    part = subset(survey, known)
    return replace(part, samples=replace(part.samples, covariates=table[known]), drift=[each for each, _ in columns])


def _row(result: Audition, kind: str, job: Job) -> tuple[object, ...]:
    """Also told in the log."""
    if result.kept:
        decision = tr("Kept")
    elif math.isnan(result.gain):
        decision = tr("Left out: it could not be tested")
    elif result.gain > LEAST_GAIN:
        decision = tr("Left out: the gain may be chance")
    else:
        decision = tr("Left out: no gain")
    scale = {"log": tr("the logarithms"), "square root": tr("the square roots")}.get(result.transform, tr("the values"))
    before, after = error_text(result.before), error_text(result.after)
    job.info(
        tr(
            "Covariate '{name}', read as {kind}: the RMSE of {scale} is {before} without it and {after} with it. "
            "{decision}.",
            scale=scale,
            name=result.covariate.name,
            kind=kind,
            before=before,
            after=after,
            decision=decision,
        )
    )
    gain = Figure("–" if math.isnan(result.gain) else tr("{share:.1%}", share=result.gain))
    return result.covariate.name, kind, scale, before, after, gain, decision
