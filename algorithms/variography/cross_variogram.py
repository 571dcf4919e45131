"""variokrige:crossvariogram"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.runtime.language import tr
from ...core.variogram.advice import sample_advice, variogram_advice
from ...core.variogram.experimental import cross_variograms
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, lags, samples, secondaries
from ..reports.publishing import report, save_chart
from ..reports.variogram_charts import matrix_chart
from ..writing.tables import stacked, write_table
from . import preparation


class CrossVariogram(Algorithm):
    ID = "crossvariogram"
    KEYWORDS = "semivariogram, cross-variogram, variogramme croisé, multivariate, cokriging, covariogram"

    def displayName(self) -> str:
        return tr("Cross variogram")

    def summary(self) -> list[str]:
        return [
            tr("Shows how two or more variables vary together with distance."),
            tr(
                "Each direct variogram uses all of its variable's samples. A cross variogram uses the sites that both "
                "variables share."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *samples.parameters(),
            *secondaries.parameters(),
            samples.transform(),
            lags.width(),
            lags.reach(),
            *lags.directions(),
            *define.advanced(lags.max_pairs()),
            *samples.three_d(),
            define.layer_output(
                "OUTPUT",
                tr("Variogram table"),
                tr("Columns variable_1, variable_2, azimuth, dip, lag, distance, gamma and pairs."),
                default=True,
            ),
            define.report_output(tr("The matrix of variograms, with advice.")),
            define.chart_output(tr("The matrix of variograms, as PNG, SVG or PDF.")),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        primary = samples.read(call)
        surveys = [primary, *secondaries.read(call, primary)]
        names, variables = [each.score_name for each in surveys], [each.scores for each in surveys]
        variograms = cross_variograms(
            variables, lags.read(call, primary.frame), max_pairs=call.integer("MAX_PAIRS"), job=call.job.part(0.1, 0.9)
        )
        if len(variograms[0, 0]) == 0:
            raise preparation.no_pairs()
        unit = primary.frame.unit_label
        lead = preparation.describe_lags(call, variograms[0, 0], unit)
        for number, (name, values) in enumerate(zip(names, variables)):
            advice = [*sample_advice(values), *variogram_advice(values, variograms[number, number])]
            preparation.advise(call, (f"{name}: {sentence}" for sentence in advice))
        tables = [
            {
                "variable_1": np.full(len(each), names[i]),
                "variable_2": np.full(len(each), names[j]),
                **preparation.table_columns(each),
            }
            for (i, j), each in variograms.items()
        ]
        write_table(call, "OUTPUT", tr("{name}, cross variograms", name=names[0]), stacked(tables))
        chart = matrix_chart(variograms, names, unit)
        save_chart(call, chart)
        if call.outputs.wants("OUTPUT_REPORT"):
            with report(call, ", ".join(names), lead) as page:
                page.chart(chart)
                rows = [
                    (f"{names[i]} × {names[j]}", int(each.pairs.sum()), each.variance)
                    for (i, j), each in variograms.items()
                ]
                page.table([tr("Variables"), tr("Pairs"), tr("Covariance")], rows)
        return {}
