"""variokrige:decluster"""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ...core.data.declustering import CRITERIA, decluster
from ...core.data.statistics import summarise
from ...core.runtime.job import heeded
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, samples
from ..reading.features import features
from ..reports.page import figure_text
from ..reports.publishing import report, save_chart
from ..reports.statistics_charts import declustering_chart
from ..writing.tables import write_features


class Decluster(Algorithm):
    ID = "decluster"
    KEYWORDS = "declustering, dégroupement, cluster, weights, preferential sampling, thin, thinning, unbiased mean"

    def displayName(self) -> str:
        return tr("Decluster")

    def summary(self) -> list[str]:
        return [
            tr("Weighs samples so that crowded zones do not bias the mean and the histogram."),
            tr(
                "Surveys often oversample rich zones. Each cell of a grid shares one unit of weight among its "
                "samples. Use the weights in 'Describe a field', or the thinned layer for a variogram. Kriging "
                "declusters by itself."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            samples.layer(),
            *samples.value(),
            define.distance(
                "CELL_SIZE",
                tr("Cell size"),
                tr("About the spacing of the sparse samples. Unset to let the criterion choose."),
            ),
            define.choice(
                "CRITERION",
                tr("Criterion for the cell size"),
                tr(
                    "'spacing' follows the sparse samples. 'minimum' or 'maximum' seeks that mean, if you know that "
                    "rich or poor zones were favoured."
                ),
                CRITERIA,
            ),
            *samples.cleaning(),
            *samples.three_d(),
            define.layer_output(
                "OUTPUT",
                tr("Weighted samples"),
                tr("The samples with a weight, whose mean is 1."),
                define.POINTS,
                default=True,
            ),
            define.layer_output(
                "OUTPUT_THINNED",
                tr("Thinned samples"),
                tr("The sample nearest to the centre of each cell."),
                define.POINTS,
            ),
            define.report_output(tr("The mean against the cell size, and a map of the weights.")),
            define.chart_output(tr("The same charts, as PNG, SVG or PDF.")),
            QgsProcessingOutputNumber("MEAN", tr("Declustered mean")),
            QgsProcessingOutputNumber("CELL_SIZE", tr("Cell size")),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        survey, source = samples.read(call), call.source("INPUT")
        values, ids, unit = survey.samples.values, survey.samples.ids, survey.frame.unit_label
        result = decluster(survey.samples, call.number("CELL_SIZE"), call.choice("CRITERION"), call.job.part(0.1, 0.3))
        lead = tr(
            "With cells of {size} {unit}, the declustered mean is {mean}, against a plain mean of {plain}.",
            size=figure_text(float(result.cell_size)),
            unit=unit,
            mean=figure_text(result.mean),
            plain=figure_text(float(values.mean())),
        )
        call.info(lead)
        distinct, place = np.unique(ids, return_inverse=True)
        weight_of = dict(zip(distinct.tolist(), np.bincount(place, result.weights).tolist()))
        if call.outputs.wants("OUTPUT"):
            everything = list(heeded(features(source)))
            weights = {"weight": np.array([weight_of.get(each.id(), np.nan) for each in everything])}
            write_features(
                call,
                "OUTPUT",
                tr("{name}, weights", name=survey.name),
                source,
                everything,
                weights,
                job=call.job.part(0.45, 0.85),
            )
        if call.outputs.wants("OUTPUT_THINNED"):
            kept = set(ids[result.thinned].tolist())
            call.info(
                tr("Features kept in the thinned layer: {count:,} of {total:,}.", count=len(kept), total=len(distinct))
            )
            thinned = (each for each in features(source) if each.id() in kept)
            write_features(call, "OUTPUT_THINNED", tr("{name}, thinned", name=survey.name), source, thinned, {})
        chart = declustering_chart(result, survey.positions, float(values.mean()), survey.frame.crs, survey.name, unit)
        save_chart(call, chart)
        if call.outputs.wants("OUTPUT_REPORT"):
            with report(call, survey.name, lead) as page:
                page.chart(chart)
                summaries = {tr("Plain"): summarise(values), tr("Declustered"): summarise(values, result.weights)}
                rows = [(label, each.mean, each.median, each.std_deviation) for label, each in summaries.items()]
                page.table(["", tr("Mean"), tr("Median"), tr("Standard deviation")], rows)
        return {"MEAN": result.mean, "CELL_SIZE": result.cell_size}
