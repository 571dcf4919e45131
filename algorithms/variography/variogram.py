"""variokrige:variogram"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.runtime.language import tr
from ...core.variogram.advice import sample_advice, variogram_advice
from ...core.variogram.experimental import by_group, experimental_variogram, pooled
from ...core.variogram.table import ExperimentalVariogram
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, lags, samples
from ..reports.page import figure_text
from ..reports.publishing import report, save_chart, where_to_find
from ..reports.variogram_charts import direction_labels, directions_chart, variogram_chart
from ..writing.tables import stacked, write_table
from . import preparation


class Variogram(Algorithm):
    ID = "variogram"
    KEYWORDS = (
        "semivariogram, semi-variogram, variogramme, experimental, empirical, autocorrelation, covariance, "
        "correlogram, anisotropy"
    )

    def displayName(self) -> str:
        return tr("Variogram")

    def summary(self) -> list[str]:
        return [
            tr("Shows how the difference between samples grows with their distance."),
            tr(
                "The experimental variogram is half the mean squared difference in each distance class. Give azimuths "
                "to look for anisotropy. The report says in plain words where a rule of practice is broken."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *preparation.parameters(),
            lags.width(),
            lags.reach(),
            *lags.directions(),
            *define.advanced(lags.estimator(), lags.max_pairs()),
            *samples.three_d(),
            define.layer_output(
                "OUTPUT",
                tr("Variogram table"),
                tr(
                    "Columns group, azimuth, dip, lag, distance, gamma, pairs, covariance and correlogram. Rows with "
                    "no group hold the whole survey, or the pair-weighted mean of the groups."
                ),
                default=True,
            ),
            define.report_output(tr("The chart and table, with advice.")),
            define.chart_output(tr("The variogram with its pair counts, as PNG, SVG or PDF.")),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        survey = samples.read(call)
        values, name = preparation.studied(call, survey)
        unit, job, classes = survey.frame.unit_label, call.job.part(0.1, 0.9), lags.read(call, survey.frame)
        options = {"estimator": call.choice("ESTIMATOR"), "covariance": True, "max_pairs": call.integer("MAX_PAIRS")}
        groups = {} if values.groups is None else by_group(values, classes, job, **options)
        variogram = (
            pooled(list(groups.values())) if groups else experimental_variogram(values, classes, job=job, **options)
        )
        if len(variogram) == 0:
            raise preparation.no_pairs()
        lead = preparation.describe_lags(call, variogram, unit)
        preparation.advise(call, sample_advice(values), variogram_advice(values, variogram))

        tables = [
            _columns(variogram, None),
            *(_columns(each, survey.group_names[code]) for code, each in groups.items()),
        ]
        write_table(call, "OUTPUT", tr("{name}, variogram", name=name), stacked(tables))
        chart = variogram_chart(variogram, name, unit, groups=list(groups.values()))
        save_chart(call, chart)
        if call.outputs.wants("OUTPUT_REPORT"):
            with report(call, name, lead) as page:
                page.chart(chart)
                if len(variogram.lags.directions) > 1:
                    page.chart(directions_chart(variogram, name, unit))
                page.heading(tr("Table"))
                page.paragraph(
                    tr(
                        "Estimator: {estimator}. The samples' variance is {variance}.",
                        variance=figure_text(float(variogram.variance)),
                        **options,
                    )
                )
                labels = np.array(direction_labels(variogram.lags))[variogram.direction].tolist()
                page.table(
                    [
                        tr("Direction"),
                        tr("Distance ({unit})", unit=unit),
                        "γ",
                        tr("Pairs"),
                        tr("Covariance"),
                        tr("Correlogram"),
                    ],
                    zip(
                        labels,
                        variogram.distance,
                        variogram.gamma,
                        variogram.pairs,
                        variogram.covariance,
                        variogram.correlogram,
                    ),
                    where_to_find(call),
                )
                if groups:
                    page.heading(tr("Groups"))
                    rows = [
                        (survey.group_names[code], int(each.pairs.sum()), each.variance)
                        for code, each in groups.items()
                    ]
                    page.table([tr("Group"), tr("Pairs"), tr("Variance")], rows)
        return {}


def _columns(variogram: ExperimentalVariogram, group: str | None) -> dict[str, Any]:
    return {
        "group": np.full(len(variogram), group, dtype=object),
        **preparation.table_columns(variogram),
        "covariance": variogram.covariance,
        "correlogram": variogram.correlogram,
    }
