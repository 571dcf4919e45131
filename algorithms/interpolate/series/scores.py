"""The table and the report that score every map of a series."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....core.runtime.job import Job
from ....core.runtime.language import tr
from ....core.runtime.libraries import OnDemand
from ....core.series.pool import Pool
from ...call import Call
from ...parameters.validation import Check
from ...reports.chart import COLOURS, Chart, legend, plain, style, ticker
from ...reports.model_report import add_model
from ...reports.page import Figure, Page, error_text, share_text
from ...reports.publishing import where_to_find
from ...reports.validation_report import add_validation
from ..covariates import add_covariates
from .labels import Labels
from .means import Means
from .outcome import Outcome
from .rasters import Rasters

_dates = OnDemand("matplotlib.dates")
_UNFOLDED = 24
# Ticks from years down to seconds, with no names of months, which would not follow the language of the report.
_NUMERIC = ["%Y", "%Y-%m", "%m-%d", "%m-%d %H:%M", "%H:%M", "%H:%M:%S"]


def score_table(outcomes: Sequence[Outcome]) -> dict[str, list[Any]]:
    tests, values = [each.validation for each in outcomes], [each.survey.samples.values for each in outcomes]
    return {
        "band": [each.band + 1 for each in outcomes],
        "map": [each.label for each in outcomes],
        "samples": [len(each) for each in values],
        "mean": [float(each.mean()) if len(each) else math.nan for each in values],
        **{name: [getattr(each, name, math.nan) for each in tests] for name in ("rmse", "mae", "bias", "skill")},
        "coverage_90": [each.coverage(0.9) if each else math.nan for each in tests],
        "validation": [each.method if each else "" for each in tests],
        "method": [each.settings.get("METHOD", "") for each in outcomes],
        "model": [each.settings.get("MODEL", "") for each in outcomes],
        "transform": [each.settings.get("TRANSFORM", "") for each in outcomes],
        "covariates": [each.selection.names if each.selection else "" for each in outcomes],
        "problem": [each.problem for each in outcomes],
    }


def add_scores(call: Call, page: Page, scores: dict[str, list[Any]]) -> None:
    page.heading(tr("The score of each map"))
    page.paragraph(
        tr(
            "The RMSE is the typical error at samples that were left out. Skill is the share of the variation around "
            "the map's own mean that it explains: near zero or below, its pattern is not to be trusted."
        )
    )
    header = [tr("Map"), tr("Samples"), tr("Mean"), "RMSE", tr("Bias"), tr("Skill"), tr("90% coverage"), tr("Problem")]
    columns = (scores[name] for name in ("map", "samples", "mean", "rmse", "bias", "skill", "coverage_90", "problem"))
    width = len(header) - (not any(scores["problem"]))
    rows = [
        (label, count, mean, error_text(rmse), error_text(bias), share_text(skill), share_text(held), problem)[:width]
        for label, count, mean, rmse, bias, skill, held, problem in zip(*columns)
    ]
    if len(rows) <= _UNFOLDED:
        page.table(header[:width], rows)
        return
    with page.folded(tr("Maps: {count:,}", count=len(rows))):
        page.table(header[:width], rows, where_to_find(call, "OUTPUT_SCORES"))


def add_pooled(
    page: Page, outcomes: Sequence[Outcome], labels: Labels, pool: Pool, check: Check | None, rasters: Rasters | None
) -> None:
    """The parts that are about the series as a whole."""
    made = [each for each in outcomes if not each.problem]
    if rasters:
        page.heading(tr("The lowest, a middling and the highest map"))
        shown = list(rasters.shown)
        for place in sorted({0, len(shown) // 2, len(shown) - 1}):
            page.chart(rasters.chart(outcomes[shown[place]]))
    if len(made) > 2:
        page.heading(tr("Through the series"))
        page.chart(_course_chart(score_table(outcomes), labels, made[0].survey.name))
    if check:
        add_validation(page, check, True)
        page.paragraph(tr("These are the tests of all maps. A station's largest residual is drawn over its others."))
    if made[0].selection:
        made[0].selection.explain(page)
    add_model(page, pool.model, made[0].survey.frame.unit_label, [made[0].survey.name])
    page.paragraph(
        tr(
            "This model was fitted to many of the maps at once, and has a sill of 1. Each map scales it to the "
            "variance of its own samples, and has its own mean and its own link to any covariate. The table of scores "
            "gives each map's model."
        )
    )
    if pool.transform != "none":
        page.paragraph(transform_note())


def transform_note() -> str:
    return tr(
        "The values are very skewed, and validate better as square roots. The model describes those, and the maps "
        "are in the original units."
    )


def add_each(job: Job, page: Page, outcomes: Sequence[Outcome], rasters: Rasters | None) -> None:
    """The parts for maps that were made one by one."""
    rows = [(each.label, *row) for each in outcomes if each.selection for row in each.selection.rows]
    add_covariates(page, rows, tr("Map"))
    for each, stage in job.stages(outcomes[:_UNFOLDED]):
        stage.advance(0)
        page.heading(each.label)
        page.paragraph(each.problem or each.verdict or tr("This map has not been validated."))
        if rasters and not each.problem and each.band in rasters.shown:
            page.chart(rasters.chart(each))


def add_means(call: Call, page: Page, means: Means, outcomes: Sequence[Outcome]) -> None:
    page.heading(tr("Means over the features"))
    page.paragraph(tr("These scores are for points. Means over blocks, lines and polygons vary less, and err less."))
    rows = [
        (Figure(shape.feature.id()), each.label, means.estimates[each.band, at], means.variances[each.band, at] ** 0.5)
        for at, shape in enumerate(means.shapes[: _UNFOLDED // len(outcomes) + 1])
        for each in outcomes[:_UNFOLDED]
    ]
    page.table([tr("Feature"), tr("Map"), tr("Estimate"), tr("Standard error")], rows)
    if len(rows) < means.estimates.size:
        page.paragraph(
            tr("The first {shown} of {count:,} rows are shown.", shown=len(rows), count=means.estimates.size)
            + " "
            + where_to_find(call, "OUTPUT_MEANS")
        )


def _course_chart(scores: dict[str, list[Any]], labels: Labels, name: str) -> Chart:
    def draw(figure: Any) -> None:
        upper, lower = figure.subplots(2, 1, sharex=True, gridspec_kw={"height_ratios": [3, 1]})
        along = [start for start, _ in labels.periods] or np.arange(len(labels.names))
        line = {"linewidth": 1, "marker": "o" if len(along) <= 60 else "", "markersize": 3}
        upper.plot(along, scores["mean"], color=COLOURS[0], label=tr("Mean of the samples"), **line)
        upper.plot(along, scores["rmse"], color=COLOURS[1], label="RMSE", **line)
        lower.plot(along, scores["samples"], color=COLOURS[-1], **line)
        lower.set_ylim(0, 1.15 * max(scores["samples"]))
        if labels.periods:
            locator = _dates.AutoDateLocator(minticks=3)
            lower.xaxis.set_major_locator(locator)
            lower.xaxis.set_major_formatter(
                _dates.ConciseDateFormatter(locator, formats=_NUMERIC, zero_formats=_NUMERIC, show_offset=False)
            )
        else:
            ticks = list(range(0, len(along), len(along) // 12 + 1))
            lower.xaxis.set_major_locator(ticker.FixedLocator(ticks))
            lower.set_xticklabels([plain(labels.names[each], 10) for each in ticks])
        style(upper, "", plain(name, 24))
        style(lower, "", tr("Samples"))
        legend(upper)

    return Chart(draw, tr("Each map's mean, its typical error, and the number of its samples."), (8.0, 4.2))
