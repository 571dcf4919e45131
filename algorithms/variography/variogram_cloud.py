"""variokrige:variogramcloud"""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.variogram.advice import sample_advice
from ...core.variogram.cloud import MAX_PAIRS, variogram_cloud
from ..algorithm import Algorithm
from ..call import Call
from ..gis.frame import unwrapped
from ..parameters import define, lags, samples
from ..reports.page import Figure, figure_text
from ..reports.pair_charts import cloud_chart
from ..reports.publishing import report, save_chart
from ..writing.tables import LINE, write_table
from . import preparation


class VariogramCloud(Algorithm):
    ID = "variogramcloud"
    KEYWORDS = "semivariogram, nuée variographique, variogramme, pairs, outlier, valeur aberrante"

    def displayName(self) -> str:
        return tr("Variogram cloud")

    def summary(self) -> list[str]:
        return [
            tr(
                "Lists every pair of samples with its distance and half squared difference, so that outliers can be "
                "traced."
            ),
            tr(
                "Ask for the lines, and filter them by gamma, to see on the map which samples disagree with their "
                "neighbours."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *preparation.parameters(),
            lags.reach(),
            *lags.directions(),
            *define.advanced(lags.max_pairs(MAX_PAIRS)),
            *samples.three_d(),
            define.layer_output(
                "OUTPUT",
                tr("Pairs"),
                tr("Columns id_1 and id_2 (feature ids), value_1, value_2, distance, azimuth and gamma."),
                default=True,
            ),
            define.layer_output(
                "OUTPUT_LINES",
                tr("Pairs as lines"),
                tr("The same rows, each as a line between its samples."),
                define.LINES,
            ),
            define.report_output(tr("The cloud, and the neighbours that disagree most.")),
            define.chart_output(tr("The cloud, as PNG, SVG or PDF.")),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        if call.outputs.wants("OUTPUT_LINES") and call.given("COORDINATE_FIELDS"):
            raise VarioKrigeError(
                tr("Lines need the map's own coordinates. Clear the coordinate fields, or skip the lines.")
            )
        survey = samples.read(call)
        values, name = preparation.studied(call, survey)
        cloud = variogram_cloud(
            values, lags.read(call, survey.frame), call.integer("MAX_PAIRS"), call.job.part(0.1, 0.5)
        )
        if len(cloud.gamma) == 0:
            raise preparation.no_pairs()
        preparation.advise(call, sample_advice(values))
        columns = {
            "id_1": values.ids[cloud.first],
            "id_2": values.ids[cloud.second],
            "value_1": values.values[cloud.first],
            "value_2": values.values[cloud.second],
            "distance": cloud.distance,
            "azimuth": cloud.azimuth if survey.frame.space.has_directions else np.full(len(cloud.gamma), np.nan),
            "gamma": cloud.gamma,
        }
        title, unit = tr("{name}, pairs", name=name), survey.frame.unit_label
        write_table(call, "OUTPUT", title, columns)
        ends = unwrapped(survey.positions, survey.frame.crs)[np.column_stack([cloud.first, cloud.second])]
        lines = (QgsGeometry.fromPolylineXY([QgsPointXY(x, y) for x, y in pair.tolist()]) for pair in ends)
        write_table(call, "OUTPUT_LINES", title, columns, lines, LINE, survey.frame.crs)
        chart = cloud_chart(cloud, values.ids, name, unit)
        save_chart(call, chart)
        if call.outputs.wants("OUTPUT_REPORT"):
            lead = tr(
                "{count:,} pairs, up to {reach} {unit}.",
                count=len(cloud.gamma),
                reach=figure_text(float(cloud.distance[-1])),
                unit=unit,
            )
            with report(call, name, lead) as page:
                page.chart(chart)
                page.heading(tr("Neighbours that disagree most"))
                page.paragraph(
                    tr("The highest pairs among the shortest tenth. A sample that recurs here deserves a check.")
                )
                rows = np.argsort(-cloud.gamma[: max(10, len(cloud.gamma) // 10)], kind="stable")[:15]
                header = [tr("Feature"), tr("Other feature"), tr("Value"), tr("Other value")]
                ids = (map(Figure, columns[each][rows]) for each in ("id_1", "id_2"))
                numbers = (columns[each][rows] for each in ("value_1", "value_2", "distance", "gamma"))
                page.table([*header, tr("Distance ({unit})", unit=unit), "γ"], zip(*ids, *numbers))
        return {}
