"""variokrige:describe"""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from ...core.data.statistics import Summary, class_edges, class_totals, extreme_values, summarise
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..gis.reprojection import known_crs
from ..parameters import define, samples
from ..reading.features import features_with
from ..reading.screening import warn_of_code
from ..reports import description
from ..reports.publishing import report, save_chart, where_to_find
from ..reports.statistics_charts import category_chart, distribution_chart, groups_chart, location_chart
from ..writing.tables import by_column, stacked, write_features, write_table
from .field_column import FieldColumn, read_column
from .spike_list import list_spikes


class Describe(Algorithm):
    ID = "describe"
    KEYWORDS = (
        "statistics, statistiques, histogram, histogramme, frequency, box plot, q-q, outliers, summary, eda, "
        "mean, median, spikes, valeurs aberrantes"
    )

    def displayName(self) -> str:
        return tr("Describe a field")

    def summary(self) -> list[str]:
        return [
            tr("Gives a field's statistics, frequency table and charts: the first look before any map."),
            tr(
                "Look for skewness, extreme values, mixed populations and trends. A text field gets its frequency "
                "table."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            samples.layer(define.TABLE),
            define.field("FIELD", tr("Field"), tr("Numbers, numbers held as text, or text."), optional=False),
            define.field("GROUP_FIELD", tr("Group field"), tr("Also describes each group on its own.")),
            define.field(
                "WEIGHT_FIELD", tr("Weight field"), tr("Such as declustering weights, core lengths or counts.")
            ),
            *define.advanced(
                define.flag(
                    "WEIGHTS_ARE_COUNTS",
                    tr("Weights are counts"),
                    tr("Each row then stands for that many observations, which narrows the interval of the mean."),
                ),
                define.number(
                    "CLASS_WIDTH",
                    tr("Class width"),
                    tr("Of the histogram and frequency table. By default a round one."),
                    low=0,
                ),
                define.number(
                    "CONFIDENCE", tr("Confidence level (%)"), tr("Of the interval of the mean."), 95.0, low=1
                ),
                define.choice(
                    "INTERVAL",
                    tr("Distribution for the interval"),
                    tr("Student's t distribution, or the normal one."),
                    ("student", "normal"),
                ),
                define.number(
                    "FENCE",
                    tr("Fence for extreme values"),
                    tr("How many interquartile ranges beyond a quartile count as extreme."),
                    1.5,
                    low=0,
                ),
            ),
            *samples.cleaning(),
            define.layer_output(
                "OUTPUT",
                tr("Statistics"),
                tr("One row for all values, with no group, and one for each group."),
                default=True,
            ),
            define.layer_output(
                "OUTPUT_FREQUENCIES",
                tr("Frequency table"),
                tr(
                    "Columns group, class, lower, upper, count, percent, cum_up and cum_down. A class holds its lower "
                    "edge."
                ),
            ),
            define.layer_output(
                "OUTPUT_EXTREMES",
                tr("Extreme values"),
                tr("The features beyond the fences, with extreme set to low or high."),
            ),
            define.layer_output(
                "OUTPUT_SPIKES",
                tr("Spikes"),
                tr("The points that their neighbours contradict, with the median of those in the column neighbours."),
                define.POINTS,
            ),
            define.report_output(tr("The statistics and charts, with what they suggest.")),
            define.chart_output(tr("The distribution, as PNG, SVG or PDF.")),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        source, name = call.source("INPUT"), call.field("FIELD")
        samples.warn_of_key(call, name)
        column = read_column(call, source, name)
        if column.categories:
            _describe_text(call, column, name)
        else:
            _describe_numbers(call, source, column, name)
        return {}


def _frequencies(
    call: Call, name: str, totals: dict[str | None, np.ndarray], labels: list[str], edges: np.ndarray
) -> dict[str, Any]:
    """Write the table, and return its part for all rows."""
    tables = [
        {
            "group": np.full(len(labels), group, dtype=object),
            "class": np.array(labels, dtype=object),
            "lower": edges[:-1],
            "upper": edges[1:],
            "count": counts,
            "percent": 100 * counts / counts.sum(),
            "cum_up": np.cumsum(counts),
            "cum_down": np.cumsum(counts[::-1])[::-1],
        }
        for group, counts in totals.items()
    ]
    write_table(call, "OUTPUT_FREQUENCIES", tr("{name}, frequencies", name=name), stacked(tables))
    return tables[0]


def _describe_text(call: Call, column: FieldColumn, name: str) -> None:
    used, codes = np.unique(column.values.astype(int), return_inverse=True)
    labels = [column.categories[code] for code in used]
    totals = {
        group: np.bincount(codes[rows], column.weights[rows], len(labels)) for group, rows in column.groups.items()
    }
    frequencies = _frequencies(call, name, totals, labels, np.full(len(labels) + 1, np.nan))
    statistics = {
        "group": list(totals),
        "count": [len(rows) for rows in column.groups.values()],
        "modal_class": [labels[counts.argmax()] for counts in totals.values()],
    }
    write_table(call, "OUTPUT", tr("{name}, statistics", name=name), statistics)
    chart = category_chart(labels, totals[None], name)
    save_chart(call, chart)
    if call.outputs.wants("OUTPUT_REPORT"):
        lead = tr(
            "A text field with {count} different values. The most frequent is '{mode}'.",
            count=len(labels),
            mode=labels[totals[None].argmax()],
        )
        with report(call, name, lead) as page:
            page.chart(chart)
            description.add_frequencies(page, frequencies, where_to_find(call, "OUTPUT_FREQUENCIES"))


def _describe_numbers(call: Call, source: Any, column: FieldColumn, name: str) -> None:
    values, weights, level = column.values, column.weights, call.number("CONFIDENCE")
    warn_of_code(values, name, call.job)
    list_spikes(call, source, column, name)
    options: dict[str, Any] = {
        "counts": call.flag("WEIGHTS_ARE_COUNTS"),
        "confidence": level / 100,
        "normal": call.choice("INTERVAL") == "normal",
    }
    summaries: dict[str | None, Summary] = {
        group: summarise(values[rows], weights[rows], **options) for group, rows in column.groups.items()
    }
    edges = class_edges(values, call.number("CLASS_WIDTH"))
    labels = [f"[{low:.12g}, {high:.12g})" for low, high in zip(edges, edges[1:])]
    totals = {group: class_totals(values[rows], edges, weights[rows]) for group, rows in column.groups.items()}
    frequencies = _frequencies(call, name, totals, labels, edges)
    rows = [
        {"group": group, **asdict(each), "modal_class": labels[totals[group].argmax()]}
        for group, each in summaries.items()
    ]
    write_table(call, "OUTPUT", tr("{name}, statistics", name=name), by_column(rows))

    sides = extreme_values(values, summaries[None], call.number("FENCE"))
    for group, members in list(column.groups.items())[1:]:
        sides[members] = extreme_values(values[members], summaries[group], call.number("FENCE"))
    if call.outputs.wants("OUTPUT_EXTREMES"):
        side_of = dict(zip(column.ids[sides != 0].tolist(), np.where(sides[sides != 0] > 0, "high", "low").tolist()))
        found = list(features_with(source, side_of))
        marks = {"extreme": np.array([side_of[each.id()] for each in found], dtype=object)}
        write_features(call, "OUTPUT_EXTREMES", tr("{name}, extreme values", name=name), source, found, marks)
    chart = distribution_chart(values, weights, edges, summaries[None], name)
    save_chart(call, chart)
    if call.outputs.wants("OUTPUT_REPORT"):
        with report(
            call,
            name,
            description.reading(
                summaries[None], values, np.count_nonzero(sides), where_to_find(call, "OUTPUT_EXTREMES")
            ),
        ) as page:
            call.job.advance(0.5)
            page.chart(chart)
            call.job.advance(0.75)
            placed = np.isfinite(column.positions).all(axis=1)
            if placed.sum() > 2:
                crs = known_crs(source.sourceCrs())
                page.chart(location_chart(column.positions[placed], values[placed], crs, name))
            description.add_statistics(page, summaries, rows[0]["modal_class"], level)
            if len(summaries) > 1:
                page.chart(
                    groups_chart(
                        {group: (values[each], summaries[group]) for group, each in column.groups.items() if group},
                        name,
                    )
                )
            description.add_frequencies(page, frequencies, where_to_find(call, "OUTPUT_FREQUENCIES"))
