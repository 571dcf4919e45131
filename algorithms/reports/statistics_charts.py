"""Charts for a first look at the data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.data.declustering import Declustering
from ...core.data.statistics import Relation, Summary, class_totals, quantiles
from ...core.runtime.language import tr
from ...core.runtime.libraries import special
from .chart import (
    COLOURS,
    FAINT,
    INK,
    MANY_POINTS,
    Chart,
    colour_bar,
    legend,
    plain,
    sampling_note,
    scatter,
    some_rows,
    style,
    ticker,
)
from .map_charts import axis_labels, style_map

MAX_BARS = 30


def distribution_chart(
    values: np.ndarray, weights: np.ndarray | None, edges: np.ndarray, summary: Summary, name: str
) -> Chart:
    label = plain(name, 36)
    order = np.argsort(values, kind="stable")
    shares = (np.ones(len(values)) if weights is None else weights)[order]
    cumulative = np.cumsum(shares) / shares.sum()
    # Evenly by rank, with both tails whole, since the tails are what these plots are read for.
    ranks = np.unique(
        np.concatenate([np.linspace(0, len(values) - 1, 800).astype(int), np.arange(-50, 50) % len(values)])
    )

    def draw(figure: Any) -> None:
        (histogram, steps), (box, normal) = figure.subplots(2, 2)
        totals = class_totals(values, edges, weights)
        histogram.bar(
            edges[:-1],
            100 * totals / totals.sum(),
            np.diff(edges),
            align="edge",
            color="#9cc3de",
            edgecolor="white",
            linewidth=0.5,
        )
        histogram.axvline(summary.mean, color=COLOURS[1], label=tr("Mean"))
        histogram.axvline(summary.median, color=INK, linestyle="--", linewidth=1, label=tr("Median"))
        style(histogram, label, tr("Frequency (%)"), tr("Histogram"))
        legend(histogram)
        steps.step(values[order][ranks], 100 * cumulative[ranks], where="post", color=COLOURS[0])
        style(steps, label, tr("At or below (%)"), tr("Cumulative distribution"))
        _draw_boxes(box, {"": (values, summary)})
        style(box, label, "", tr("Box plot"))
        scores = special.ndtri(cumulative - shares / shares.sum() / 2)[ranks]
        normal.plot(scores[[0, -1]], summary.mean + summary.std_deviation * scores[[0, -1]], color=FAINT, linewidth=1)
        scatter(normal, scores, values[order][ranks], s=10)
        style(normal, tr("Normal quantile"), label, tr("Normal Q-Q plot"))

    caption = tr(
        "The box spans the middle half of the values, and dots lie over 1.5 box lengths beyond it. Normal values "
        "follow the line in the Q-Q plot; an upward bend means a long upper tail, which a transform can tame."
    )
    return Chart(draw, caption, (8.0, 6.0))


def _draw_boxes(axes: Any, groups: Mapping[str, tuple[np.ndarray, Summary]]) -> None:
    for place, (values, summary) in enumerate(groups.values()):
        low, high = summary.lower_quartile, summary.upper_quartile
        within = (values >= low - 1.5 * (high - low)) & (values <= high + 1.5 * (high - low))
        axes.plot(
            [values[within].min(initial=low), values[within].max(initial=high)],
            [place] * 2,
            color=INK,
            linewidth=1,
            zorder=1,
        )
        axes.barh(place, high - low, 0.5, low, color="#9cc3de", edgecolor=INK, linewidth=0.8)
        axes.plot([summary.median] * 2, [place - 0.25, place + 0.25], color=INK, linewidth=1.8)
        outside = np.unique(values[~within])
        scatter(axes, outside, np.full(len(outside), place), color=COLOURS[1], s=14)
    axes.set_yticks(range(len(groups)) if list(groups) != [""] else [])
    axes.set_yticklabels([plain(name, 24) for name in groups if name])
    axes.set_ylim(len(groups) - 0.3, -0.7)
    axes.use_sticky_edges = False


def groups_chart(groups: Mapping[str, tuple[np.ndarray, Summary]], name: str) -> Chart:
    shown = dict(list(groups.items())[:MAX_BARS])

    def draw(figure: Any) -> None:
        axes = figure.add_subplot()
        _draw_boxes(axes, shown)
        style(axes, plain(name))

    caption = tr(
        "Box plots of {shown} of the {count} groups. Groups that differ much may be best mapped apart.",
        shown=len(shown),
        count=len(groups),
    )
    return Chart(draw, caption, (8.0, 1.2 + 0.35 * len(shown)))


def location_chart(positions: np.ndarray, values: np.ndarray, crs: Any, name: str) -> Chart:
    rows = some_rows(len(values))

    def draw(figure: Any) -> None:
        cells = figure.add_gridspec(2, 2, width_ratios=[1.35, 1])
        axes = figure.add_subplot(cells[:, 0])
        order = rows[np.argsort(values[rows])]
        dots = scatter(axes, *positions[order].T, c=values[order], alpha=1)
        style_map(axes, crs, plain(name, 36))
        colour_bar(figure, axes, dots, "")
        for axis, label in enumerate(axis_labels(crs)):
            trend, along = figure.add_subplot(cells[axis, 1]), positions[:, axis]
            scatter(trend, along[rows], values[rows], s=8)
            edges = quantiles(along, np.linspace(0, 1, int(np.clip(len(values) // 15, 2, 12)) + 1))
            strips = np.searchsorted(edges[1:-1], along, side="right")
            counts = np.bincount(strips)
            means = [np.bincount(strips, column)[counts > 0] / counts[counts > 0] for column in (along, values)]
            trend.plot(*means, "s-", color=COLOURS[1], markersize=3)
            style(trend, label, plain(name, 22))
            trend.ticklabel_format(axis="x", style="plain", useOffset=False)
            trend.xaxis.set_major_locator(ticker.MaxNLocator(3))

    caption = tr(
        "The values on the map, and along x and y with their means in strips. A steady rise or fall is a drift."
    )
    return Chart(draw, caption + sampling_note(len(values)), (8.0, 4.8))


def category_chart(labels: Sequence[str], totals: np.ndarray, name: str) -> Chart:
    order = np.argsort(-totals, kind="stable")[:MAX_BARS]

    def draw(figure: Any) -> None:
        axes = figure.add_subplot()
        axes.barh(range(len(order)), 100 * totals[order] / totals.sum(), color=COLOURS[0])
        axes.set_yticks(range(len(order)))
        axes.set_yticklabels([plain(labels[row], 30) for row in order])
        axes.invert_yaxis()
        style(axes, tr("Frequency (%)"), "", plain(name))

    caption = tr("The {shown} most frequent of {count} different values.", shown=len(order), count=len(labels))
    return Chart(draw, caption, (8.0, 1.3 + 0.28 * len(order)))


def scatter_chart(columns: Mapping[str, np.ndarray], relations: Mapping[tuple[str, str], Relation]) -> Chart:
    names = list(columns)
    side, count = len(names) - 1, len(columns[names[0]])
    rows = some_rows(count)

    def draw(figure: Any) -> None:
        cells = figure.add_gridspec(side, side)
        for (first, second), relation in relations.items():
            column, row = names.index(first), names.index(second) - 1
            axes = figure.add_subplot(cells[row, column])
            x, y = columns[first][rows], columns[second][rows]
            scatter(axes, x, y, **({"s": 7} if side > 1 and count <= MANY_POINTS else {}))
            paired = x[np.isfinite(x + y)]
            if np.isfinite(relation.slope) and len(paired):
                ends = np.array([paired.min(), paired.max()])
                axes.plot(ends, relation.intercept + relation.slope * ends, color=COLOURS[1])
            title = f"r = {relation.pearson:.2f}" if np.isfinite(relation.pearson) else ""
            style(axes, plain(first, 22) if row == side - 1 else "", plain(second, 22) if column == 0 else "", title)

    caption = tr("Each pair of fields, with its least-squares line and Pearson's r.") + sampling_note(count)
    return Chart(draw, caption, (max(7.0, 2.0 * side), max(4.8, 1.8 * side)))


def declustering_chart(
    result: Declustering, positions: np.ndarray, naive_mean: float, crs: Any, name: str, unit: str
) -> Chart:
    rows = some_rows(len(positions))

    def draw(figure: Any) -> None:
        curve, plan = figure.subplots(1, 2)
        curve.axhline(naive_mean, color=FAINT, linestyle="--", linewidth=1, label=tr("Plain mean"))
        curve.plot(result.sizes, result.means, color=COLOURS[0], label=tr("Declustered mean"))
        curve.plot(result.cell_size, result.mean, "o", color=COLOURS[1], label=tr("Size used"))
        style(curve, tr("Cell size ({unit})", unit=unit), tr("Mean of {name}", name=plain(name, 28)))
        legend(curve)
        dots = scatter(plan, *positions[rows].T, c=result.weights[rows], alpha=1)
        style_map(plan, crs)
        colour_bar(figure, plan, dots, tr("Weight"))

    caption = tr(
        "Left: a dip below the plain mean shows that rich zones were oversampled. Right: crowded samples get small "
        "weights."
    )
    return Chart(draw, caption + sampling_note(len(positions)), (8.0, 3.9))
