"""variokrige:mapseries"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, distance, drifts, grid, kriging, samples, validation
from ..reading.dates import DATE_ORDERS
from ..reports.publishing import report
from ..reports.verdict import is_alarming, verdict
from ..writing.tables import write_table
from .covariates import Offer, subset
from .series import scores
from .series.checking import overall
from .series.mapping import Mapping
from .series.means import Means
from .series.outcome import Outcome
from .series.rasters import series_rasters
from .series.table import chosen_fields, read_table

IMPLIED_OUTPUTS = {"FEATURES": "OUTPUT_MEANS"}
_LISTED = 5


class MapSeries(Algorithm):
    ID = "mapseries"
    KEYWORDS = (
        "krige, kriging, krigeage, series, série, time series, temporal, temporel, date, daily, monitoring, suivi, "
        "batch, many fields, catchment, bassin versant, regression kriging, covariate, covariable, cross-validation"
    )
    IMPLIED_OUTPUTS = IMPLIED_OUTPUTS

    def displayName(self) -> str:
        return tr("Map series")

    def summary(self) -> list[str]:
        return [
            tr("Maps several fields, or one field on each of many dates, on one grid and with one report."),
            tr(
                "For a laboratory sheet, choose the fields: each gets its own automatic map. For a table with a row "
                "for each station and date, choose the field of values and split it by the date."
            ),
            tr(
                "Dates share one variogram and one legend, so a day with few stations still maps well, and stations "
                "may come and go. The temporal controller plays them. A map that cannot be made is reported, and the "
                "others go on."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            samples.layer(),
            define.field("FIELDS", tr("Fields to map"), tr("Each makes one map."), several=True),
            define.field("FIELD", tr("Or one field of values"), tr("The measured variable, in a table to be split.")),
            define.field(
                "SPLIT_FIELD",
                tr("Split it by"),
                tr("A date in any spelling, or another column such as a depth or an analyte. Each value makes a map."),
            ),
            *define.advanced(
                define.choice(
                    "DATE_ORDER",
                    tr("Order of day and month"),
                    tr("Settles dates held as text that could be read two ways, such as 01/02/2024."),
                    DATE_ORDERS,
                )
            ),
            define.source(
                "FEATURES",
                tr("Features to average over"),
                tr("Polygons such as catchments, or lines or points. Each gets its mean and error in every map."),
                define.ANY_GEOMETRY,
                optional=True,
            ),
            *distance.parameters(),
            *samples.cleaning(),
            *samples.duplicates(),
            *drifts.offered(),
            *grid.parameters(),
            *kriging.bounds(),
            define.raster_output("OUTPUT", tr("Estimate"), tr("A band for each map."), default=True),
            define.raster_output("OUTPUT_STD_ERROR", tr("Standard error"), tr("A band for each map."), default=True),
            define.layer_output(
                "OUTPUT_SCORES",
                tr("Scores"),
                tr(
                    "A row for each map: band, map, samples, mean, rmse, mae, bias, skill, coverage_90, validation, "
                    "method, model, transform, covariates, and the problem if it could not be made."
                ),
                default=True,
            ),
            define.layer_output(
                "OUTPUT_MEANS",
                tr("Means over the features"),
                tr("A row for each feature and map: feature_id, band, map, estimate, std_error, and its own fields."),
            ),
            *validation.parameters(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        validation.is_asked(call)
        if call.outputs.wants("OUTPUT_MEANS") and not call.given("FEATURES"):
            raise VarioKrigeError(
                tr("Means need the features to average over (FEATURES). Choose them, or skip that output.")
            )
        fields, offer = chosen_fields(call), Offer(call)
        table = read_table(call, fields, call.job.part(0, 0.08))
        whole, labels = table.whole, table.labels
        target = grid.read(call, subset(whole, np.unique(whole.positions, axis=0, return_index=True)[1]))
        means = (
            Means(call, whole.frame, len(labels.names), call.job.part(0.08, 0.1)) if call.given("FEATURES") else None
        )
        titles = [f"{whole.name}, {label}" for label in labels.names] if call.given("SPLIT_FIELD") else labels.names
        end = 0.85 if call.outputs.wants("OUTPUT_REPORT") else 0.97
        with series_rasters(call, target, whole.name, titles, labels) as rasters:
            mapping = Mapping(call, table, fields, offer, rasters, means)
            mapping.run(call.job.part(0.1, end))
            outcomes = mapping.outcomes
            check = overall(call, outcomes, whole.name, rasters)
            lead = _lead(call, outcomes, check if mapping.pool else None)
            if rasters:
                metadata = {"SOFTWARE": "VarioKrige", "FIELD": whole.name, "DISTANCE_UNIT": whole.frame.unit}
                pooled = {"MODEL": str(mapping.pool.model)} if mapping.pool else {}
                rasters.finish(outcomes, {**metadata, **pooled, "VERDICT": lead}, call.job.part(end, end))
        columns = scores.score_table(outcomes)
        write_table(call, "OUTPUT_SCORES", tr("{name}, scores", name=whole.name), columns)
        if means:
            means.write(outcomes, whole.name)
        if call.outputs.wants("OUTPUT_REPORT"):
            with report(call, whole.name, lead) as page:
                scores.add_scores(call, page, columns)
                if mapping.pool:
                    scores.add_pooled(page, outcomes, labels, mapping.pool, check, rasters)
                else:
                    scores.add_each(call.job.part(end, 1), page, outcomes, rasters)
                if means:
                    scores.add_means(call, page, means, outcomes)
        tests = [len(each.validation.rows) if each.validation else 0 for each in outcomes]
        return validation.results(call, check, map=np.repeat(np.array(labels.names, dtype=object), tests))


def _lead(call: Call, outcomes: Sequence[Outcome], check: validation.Check | None) -> str:
    """Also told in the log, with the maps that failed. A `check` is for a series of one quantity."""
    failed = [each for each in outcomes if each.problem]
    for each in failed[:_LISTED]:
        call.warn(
            tr(
                "The map '{name}' could not be made, and its band is empty. {reason}",
                name=each.label,
                reason=each.problem,
            )
        )
    if len(failed) > _LISTED:
        call.warn(tr("The table of scores gives the problem of each of the {count:,} empty bands.", count=len(failed)))
    parts = [tr("Maps made: {made:,} of {count:,}.", made=len(outcomes) - len(failed), count=len(outcomes))]
    skills = [(each.label, each.validation.skill) for each in outcomes if each.validation]
    weak = [label for label, skill in skills if skill <= 0.02]
    parts += [verdict(check)] if check else [] if skills else [tr("They have not been validated.")]
    if weak:
        names = ", ".join(weak[:_LISTED]) + (", …" if len(weak) > _LISTED else "")
        parts.append(tr("Maps that do no better than their mean: {count:,} ({names}).", count=len(weak), names=names))
    elif not check and sum(skill > 0.02 for _, skill in skills) == len(outcomes) - len(failed):
        parts.append(tr("Each does better than its mean; how much better is told below."))
    unchecked = [each for each in outcomes if each.verdict and not each.validation]
    if unchecked:
        call.warn(
            tr(
                "Maps without a score: {count:,}. For '{name}': {reason}",
                count=len(unchecked),
                name=unchecked[0].label,
                reason=unchecked[0].verdict,
            )
        )
    lead = " ".join(parts)
    (call.warn if check and is_alarming(check) else call.info)(lead)
    return lead
