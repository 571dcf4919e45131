"""variokrige:correlate"""

from __future__ import annotations

from dataclasses import asdict, astuple
from itertools import combinations
from typing import Any

import numpy as np

from ...core.data.statistics import Relation, relate
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, samples
from ..reading.features import read_points
from ..reading.screening import warn_of_code
from ..reports.publishing import report, save_chart
from ..reports.statistics_charts import scatter_chart
from ..writing.tables import by_column, write_table

MAX_FIELDS = 12


class Correlate(Algorithm):
    ID = "correlate"
    KEYWORDS = (
        "correlation, corrélation, covariance, pearson, spearman, regression, régression, scatter plot, nuage de points"
    )

    def displayName(self) -> str:
        return tr("Correlate fields")

    def summary(self) -> list[str]:
        return [
            tr("Gives scatter plots, covariances, correlations and least-squares lines for two or more fields."),
            tr("Use it to pick secondary variables for cokriging, which gains little from a correlation under 0.5."),
        ]

    def definitions(self) -> list[Any]:
        return [
            samples.layer(define.TABLE),
            define.field(
                "FIELDS",
                tr("Fields"),
                tr("Two or more. Each pair uses the rows where both are known."),
                optional=False,
                several=True,
            ),
            *samples.cleaning(),
            define.layer_output(
                "OUTPUT",
                tr("Correlations"),
                tr(
                    "A row for each pair: x, y, count, covariance, pearson, spearman, and the slope and intercept of "
                    "y on x."
                ),
                default=True,
            ),
            define.report_output(tr("The scatter plots and the table.")),
            define.chart_output(tr("The scatter plots, as PNG, SVG or PDF.")),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        names = list(dict.fromkeys(call.fields("FIELDS")))
        if not 2 <= len(names) <= MAX_FIELDS:
            raise VarioKrigeError(tr("Choose from 2 to {limit} different fields.", limit=MAX_FIELDS))
        table = read_points(call.source("INPUT"), names, call.job.part(0, 0.7), geometry=False)
        columns = {name: samples.number_reader(call).read(table.columns[name], name) for name in names}
        for name, values in columns.items():
            known = values[np.isfinite(values)]
            if len(known) < 3:
                raise VarioKrigeError(
                    tr(
                        "'{name}' has {count} numbers, and a correlation needs 3. Choose another field.",
                        name=name,
                        count=len(known),
                    )
                )
            call.info(
                tr("Values of '{name}' in use: {count:,} of {total:,}.", name=name, count=len(known), total=len(values))
            )
            warn_of_code(known, name, call.job)
        relations = {(x, y): relate(columns[x], columns[y]) for x, y in combinations(names, 2)}
        for (x, y), relation in relations.items():
            if np.isnan(relation.pearson):
                call.warn(
                    tr("'{x}' and '{y}' have no correlation: one is constant, or they share under 3 rows.", x=x, y=y)
                )
            elif abs(relation.pearson - relation.spearman) > 0.2:
                call.warn(
                    tr(
                        "For '{x}' and '{y}' the two correlations differ much, which points to outliers or a curved "
                        "relation.",
                        x=x,
                        y=y,
                    )
                )
        rows = [{"x": x, "y": y, **asdict(relation)} for (x, y), relation in relations.items()]
        write_table(call, "OUTPUT", tr("Correlations"), by_column(rows))
        chart = scatter_chart(columns, relations)
        save_chart(call, chart)
        if call.outputs.wants("OUTPUT_REPORT"):
            with report(call, "", _strongest(relations)) as page:
                page.chart(chart)
                header = [
                    "x",
                    "y",
                    tr("Count"),
                    tr("Covariance"),
                    "Pearson",
                    tr("Rank (Spearman)"),
                    tr("Slope"),
                    tr("Intercept"),
                ]
                page.table(header, [(*pair, *astuple(relation)) for pair, relation in relations.items()])
        return {}


def _strongest(relations: dict[tuple[str, str], Relation]) -> str:
    (x, y), best = max(relations.items(), key=lambda entry: abs(np.nan_to_num(entry[1].pearson)))
    if np.isnan(best.pearson):
        return tr("No pair of these fields has a correlation.")
    return tr(
        "The strongest relation is between {x} and {y}: r = {r:.2f}, so a straight line explains {share:.0%} of the "
        "variance.",
        x=x,
        y=y,
        r=best.pearson,
        share=best.pearson**2,
    )
