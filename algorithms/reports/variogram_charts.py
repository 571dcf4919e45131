"""Charts of experimental variograms and of models over them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Callable

import numpy as np

from ...core.runtime.language import tr
from ...core.variogram.advice import ENOUGH_PAIRS
from ...core.variogram.lags import Lags, window_lags
from ...core.variogram.model import Model, semivariance
from ...core.variogram.table import ExperimentalVariogram
from .chart import COLOURS, FAINT, MARKERS, PALE, Chart, legend, plain, shortened, style, ticker
from .drawing import keys
from .drawing.axis import Axis, short_count
from .drawing.canvas import Canvas
from .drawing.drawing import Drawing
from .drawing.panel import BELOW, BEYOND, TITLE_LINE, Panel, room_left

_MAX_GROUPS_DRAWN, _GROUP_COLOUR = 200, "#b5b5b5"
_GAP = 10.0  # Points between a variogram and its counts.


def direction_labels(lags: Lags) -> list[str]:
    if not lags.directions:
        return [tr("All directions")]
    return [
        tr("Azimuth {azimuth:g}°, dip {dip:g}°", azimuth=azimuth, dip=dip)
        if dip
        else tr("Azimuth {azimuth:g}°", azimuth=azimuth)
        for azimuth, dip in lags.directions
    ]


def distance_label(unit: str) -> str:
    return tr("Distance ({unit})", unit=unit)


def gamma_label(name: str, written: Callable[[str, int], str] = plain) -> str:
    return tr("Semivariance γ (units of {name}, squared)", name=written(name, 28))


def model_curve(
    model: Model, variogram: ExperimentalVariogram, direction: int, dimension: int, pair: tuple[int, int] = (0, 0)
) -> tuple[np.ndarray, np.ndarray]:
    """The model averaged over the direction's angular window, which is what the points measure."""
    reach = variogram.lags.extent()[1]
    distances = np.linspace(reach * 1e-6, reach * 1.02, 240)
    lag = window_lags(variogram.lags, np.full(len(distances), direction), distances, dimension)
    return distances, semivariance(model, lag, *pair).mean(axis=1)


def draw_points(
    axes: Any, variogram: ExperimentalVariogram, number: int = 0, label: str = "", joined: bool = False
) -> None:
    """Lags with few pairs are hollow."""
    colour, marker = COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)]
    fills = np.where(variogram.pairs >= ENOUGH_PAIRS, colour, "#ffffff").tolist()
    size = 30 if len(variogram) <= 40 else 10
    if joined:
        axes.plot(variogram.distance, variogram.gamma, color=colour, linewidth=0.9)
    axes.scatter(
        variogram.distance, variogram.gamma, size, fills, marker=marker, edgecolors=colour, zorder=3, clip_on=False
    )
    axes.plot([], [], marker, color=colour, markersize=5.5, label=label)


def _top(variogram: ExperimentalVariogram) -> float:
    return 1.15 * max(float(variogram.gamma.max(initial=0)), variogram.variance) or 1.0


def variogram_chart(
    variogram: ExperimentalVariogram,
    name: str,
    unit: str,
    model: Model | None = None,
    dimension: int = 2,
    groups: Sequence[ExperimentalVariogram] = (),
) -> Chart:
    """One panel for each direction, with the pair counts beneath."""
    labels = direction_labels(variogram.lags)
    columns = 1 if len(labels) == 1 else 2 if len(labels) in (2, 4) else 3
    rows = math.ceil(len(labels) / columns)
    shown = [group.select(group.pairs > 2) for group in groups[:_MAX_GROUPS_DRAWN]]
    top = max([_top(variogram), *(min(_top(group), 3 * _top(variogram)) for group in shown)])

    x = Axis(0, variogram.lags.extent()[1] * 1.02, distance_label(unit))
    gamma = Axis(0, top, gamma_label(name, shortened) if columns == 1 else f"γ ({shortened(name, 20)}²)")
    pairs = Axis(0, 1.5 * variogram.pairs.max(initial=1), tr("Pairs"), "count")
    entries = [
        *[keys.Entry(tr("Each group"), _GROUP_COLOUR, 1.5)] * bool(shown),
        keys.Entry(tr("Mean of the groups") if groups else tr("Experimental"), COLOURS[0]),
        *[keys.Entry(tr("Model"), COLOURS[1], 1.8)] * (model is not None),
        keys.Entry(tr("Variance of the samples"), FAINT, 1, keys.DASHES),
    ]

    def draw(canvas: Canvas) -> None:
        height = canvas.box.height / rows - 8 - TITLE_LINE - BELOW - _GAP
        heights = 0.8 * height, 0.2 * height
        margin = max(map(room_left, (gamma, pairs), heights))
        for number, cell in enumerate(canvas.box.inset(margin, 0, 0, 0).cells(columns, rows)[: len(labels)]):
            area = cell.inset(0, 8 + TITLE_LINE, BEYOND + 6 * (columns > 1), BELOW)
            # The panels share their axes, so only the first of a row has numbers beside it.
            upper, lower = (axis.bare() if number % columns else axis for axis in (gamma, pairs))
            panel = Panel(canvas, area._replace(height=heights[0]), x.bare(), upper, margin=margin)
            panel.title([f"{shortened(name)} – {labels[0]}" if columns == 1 else labels[number]])
            for group in shown:
                own = group.direction == number
                panel.line(group.distance[own], group.gamma[own], _GROUP_COLOUR, 0.7)
            panel.line([0, x.high], variogram.variance, FAINT, 1, stroke_dasharray=keys.DASHES)
            part = variogram.select(variogram.direction == number)
            if model is None:
                panel.line(part.distance, part.gamma, COLOURS[0], 0.9)
            else:
                panel.line(*model_curve(model, variogram, number, dimension), COLOURS[1], 1.8)
            fills = np.where(part.pairs >= ENOUGH_PAIRS, COLOURS[0], "#ffffff")
            panel.dots(part.distance, part.gamma, 2.7 if len(part) <= 40 else 1.6, fills, stroke=COLOURS[0])
            if number == 0:
                keys.legend(panel, entries)
            below = x if number + columns >= len(labels) else replace(x, label="")
            counts = Panel(canvas, area.inset(0, heights[0] + _GAP, 0, 0), below, lower, grid=False, margin=margin)
            _draw_counts(counts, part, annotate=columns == 1)

    caption = tr(
        "Each point is half the mean squared difference between samples that far apart. The height at the origin is "
        "the nugget, the plateau is the sill, and the distance at which it is reached is the range. Hollow points "
        "have under 30 pairs."
    )
    return Drawing(draw, caption, (8.0, 5.0 if columns == 1 else 0.4 + 3.0 * rows))


def _draw_counts(panel: Panel, part: ExperimentalVariogram, annotate: bool) -> None:
    width, _, count = part.lags.extent()
    middles = (part.lag - 0.5) * width
    panel.bars(middles, part.pairs, 0.88 * width, PALE)
    if annotate and count <= 25:
        for (x, y), pairs in zip(panel.place(middles, part.pairs), part.pairs.tolist()):
            text = str(pairs) if pairs < 10_000 else short_count(int(float(f"{pairs:.2g}")))
            panel.canvas.text(x, y - 5, text, 7)


def directions_chart(variogram: ExperimentalVariogram, name: str, unit: str) -> Chart:
    def draw(figure: Any) -> None:
        axes = figure.add_subplot()
        for number, label in enumerate(direction_labels(variogram.lags)[: len(COLOURS)]):
            draw_points(axes, variogram.select(variogram.direction == number), number, label, joined=True)
        axes.axhline(variogram.variance, color=FAINT, linestyle="--", linewidth=1, label=tr("Variance of the samples"))
        axes.set_xlim(0, variogram.lags.extent()[1] * 1.02)
        axes.set_ylim(0, _top(variogram))
        style(axes, distance_label(unit), gamma_label(name))
        legend(axes, loc="upper left", bbox_to_anchor=(1, 1))

    return Chart(draw, tr("The directions together. The one that rises most slowly has the greatest continuity."))


def matrix_chart(
    variograms: Mapping[tuple[int, int], ExperimentalVariogram],
    names: Sequence[str],
    unit: str,
    model: Model | None = None,
    dimension: int = 2,
) -> Chart:
    count, limit = len(names), 20 if len(names) < 3 else 12

    def draw(figure: Any) -> None:
        cells = figure.add_gridspec(count, count)
        for (first, second), variogram in variograms.items():
            axes = figure.add_subplot(cells[second, first])
            labels = direction_labels(variogram.lags)[: len(COLOURS)]
            for number, label in enumerate(labels):
                draw_points(axes, variogram.select(variogram.direction == number), number, label, joined=model is None)
                if model is not None:
                    curve = model_curve(model, variogram, number, dimension, (first, second))
                    axes.plot(*curve, color=COLOURS[number if len(labels) > 1 else 1], linewidth=1.6)
            axes.axhline(0, color=FAINT, linewidth=0.8)
            axes.set_xlim(0, variogram.lags.extent()[1] * 1.02)
            title = (
                plain(names[first], 24)
                if first == second
                else f"{plain(names[first], limit)} × {plain(names[second], limit)}"
            )
            style(axes, distance_label(unit) if second == count - 1 else "", "γ" if first == 0 else "", title)
        if len(labels) > 1:
            figure.legend(*axes.get_legend_handles_labels(), loc="upper right", fontsize=8.5, frameon=False)

    caption = tr(
        "Direct variograms lie on the diagonal, in each variable's units squared. Cross variograms lie below it, in "
        "the product of the two units; a negative one means that one variable falls as the other rises."
    )
    return Chart(draw, caption, (max(8.0, 2.4 * count), max(5.6, 2.1 * count)))


def rose_chart(model: Model, unit: str, cutoff: float) -> Chart:
    """Each anisotropic structure's range against azimuth. Infinite ranges are cut at `cutoff`."""
    parts = [part for part in model.structures if part.ranges[0] != part.ranges[1]]

    def draw(figure: Any) -> None:
        axes = figure.add_subplot(projection="polar")
        axes.set_theta_zero_location("N")
        axes.set_theta_direction(-1)
        angles = np.radians(np.arange(0, 360.5, 0.5))
        for number, part in enumerate(parts):
            turn = angles - np.radians(part.azimuth)
            reach = 1 / np.maximum(np.hypot(np.cos(turn) / part.ranges[0], np.sin(turn) / part.ranges[1]), 1e-300)
            reach = np.minimum(reach, cutoff) if math.inf in part.ranges else reach
            label = f"{part.shape}: {part.ranges[0]:.4g} × {part.ranges[1]:.4g}, {part.azimuth:.0f}°"
            axes.plot(
                angles, reach, color=COLOURS[number % len(COLOURS)], linestyle=("-", "--", ":")[number % 3], label=label
            )
        axes.set_rlim(bottom=0)
        axes.set_rlabel_position(parts[0].azimuth + 112)
        axes.yaxis.set_major_locator(ticker.MaxNLocator(3))
        axes.tick_params(labelsize=8.5)
        axes.grid(color="#dddddd")
        axes.set_title(tr("Range by azimuth ({unit})", unit=unit), fontsize=10)
        legend(axes, loc="upper left", bbox_to_anchor=(1.1, 1))

    return Chart(
        draw, tr("The rose of ranges. Values stay alike furthest along the long axis. North is at the top."), (7.0, 3.8)
    )
