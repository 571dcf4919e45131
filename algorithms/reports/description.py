"""The words and tables of a field's description."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.data.statistics import Summary
from ...core.runtime.language import tr
from .page import Page, figure_text


def reading(summary: Summary, values: np.ndarray, extremes: int, where: str) -> str:
    """`where` says where the `extremes` are listed."""
    parts = [
        tr(
            "{count:,} values from {low} to {high}, with a mean of {mean} and a median of {median}.",
            count=summary.count,
            low=figure_text(summary.minimum),
            high=figure_text(summary.maximum),
            mean=figure_text(summary.mean),
            median=figure_text(summary.median),
        )
    ]
    if summary.range and len(values) >= 30 and len(np.unique(values)) <= 6 and not (values % 1).any():
        parts.append(tr("They are a few whole numbers. If those are class codes, map them by nearest neighbour."))
    elif summary.skewness > 1:
        parts.append(
            tr("They have a long upper tail, so a log or normal score transform should give a steadier variogram.")
        )
    elif summary.skewness < -1:
        parts.append(tr("They have a long lower tail, so a normal score transform should give a steadier variogram."))
    elif summary.range:
        parts.append(tr("They are roughly symmetric, and need no transform."))
    if extremes:
        parts += [tr("Extreme values: {count:,}.", count=extremes), where]
    return " ".join(parts)


def add_statistics(page: Page, summaries: Mapping[str | None, Summary], modal_class: object, level: float) -> None:
    whole = summaries[None]
    interval = f"{figure_text(whole.mean_low)}\u00a0…\u00a0{figure_text(whole.mean_high)}"
    rows = [
        (tr("Count"), whole.count, ""),
        (tr("Mean"), whole.mean, ""),
        (tr("Median"), whole.median, tr("Half of the values are lower.")),
        (tr("Mode"), whole.mode, tr("The most frequent value, if one stands out.")),
        (tr("Modal class"), modal_class, tr("The fullest class of the histogram.")),
        (tr("Minimum"), whole.minimum, ""),
        (tr("Lower quartile"), whole.lower_quartile, tr("A quarter of the values are lower.")),
        (tr("Upper quartile"), whole.upper_quartile, tr("A quarter of the values are higher.")),
        (tr("Maximum"), whole.maximum, ""),
        (tr("Range of the values"), whole.range, ""),
        (
            tr("Variance"),
            whole.variance,
            tr("Divided by n − 1. Divided by n, it is {value}.", value=figure_text(whole.population_variance)),
        ),
        (tr("Standard deviation"), whole.std_deviation, ""),
        (
            tr("Coefficient of variation"),
            whole.coefficient_of_variation,
            tr("Above 1, a few high values will dominate any estimate."),
        ),
        (tr("Skewness"), whole.skewness, tr("0 if symmetric, and positive for a long upper tail.")),
        (
            tr("{level:g}% interval of the mean", level=level),
            interval,
            tr("For independent samples. Spatial correlation and clustering make the true interval wider."),
        ),
        (tr("Relative error of the mean (%)"), 100 * whole.relative_error, tr("Half of that interval, over the mean.")),
    ]
    page.heading(tr("Statistics"))
    page.table([tr("Statistic"), tr("Value"), tr("Meaning")], rows)
    if len(summaries) > 1:
        page.heading(tr("Groups"))
        page.table(
            [
                tr("Group"),
                tr("Count"),
                tr("Mean"),
                tr("Median"),
                tr("Standard deviation"),
                tr("Minimum"),
                tr("Maximum"),
            ],
            [
                (group, s.count, s.mean, s.median, s.std_deviation, s.minimum, s.maximum)
                for group, s in summaries.items()
                if group
            ],
        )


def add_frequencies(page: Page, table: Mapping[str, Any], whole: str) -> None:
    page.heading(tr("Frequency table"))
    page.table(
        [tr("Class"), tr("Count"), "%", tr("This class and below"), tr("This class and above")],
        zip(*(table[name] for name in ("class", "count", "percent", "cum_up", "cum_down"))),
        whole,
    )
