"""Charts of experimental variograms and of models over them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.runtime.language import tr
from ...core.variogram.advice import ENOUGH_PAIRS
from ...core.variogram.lags import Lags, window_lags
from ...core.variogram.model import Model, semivariance
from ...core.variogram.table import ExperimentalVariogram
from .chart import COLOURS, FAINT, INK, MARKERS, Chart, legend, plain, style, ticker

_MAX_GROUPS_DRAWN = 200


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


def gamma_label(name: str) -> str:
    return tr("Semivariance γ (units of {name}, squared)", name=plain(name, 28))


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


def _frame(axes: Any, variogram: ExperimentalVariogram, top: float) -> None:
    axes.axhline(variogram.variance, color=FAINT, linestyle="--", linewidth=1, label=tr("Variance of the samples"))
    axes.set_xlim(0, variogram.lags.extent()[1] * 1.02)
    axes.set_ylim(0, top)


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

    def draw(figure: Any) -> None:
        cells = figure.add_gridspec(2 * rows, columns, height_ratios=[4.2, 1] * rows)
        for number, label in enumerate(labels):
            row, column = divmod(number, columns)
            axes = figure.add_subplot(cells[2 * row, column])
            counts = figure.add_subplot(cells[2 * row + 1, column], sharex=axes)
            part = variogram.select(variogram.direction == number)
            for group in shown:
                own = group.direction == number
                axes.plot(group.distance[own], group.gamma[own], color="#b5b5b5", linewidth=0.7)
            if shown:
                axes.plot([], [], color="#b5b5b5", label=tr("Each group"))
            draw_points(axes, part, 0, tr("Mean of the groups") if groups else tr("Experimental"), joined=model is None)
            if model is not None:
                axes.plot(
                    *model_curve(model, variogram, number, dimension),
                    color=COLOURS[1],
                    linewidth=1.8,
                    label=tr("Model"),
                )
            _frame(axes, variogram, top)
            y_label = gamma_label(name) if columns == 1 else f"γ ({plain(name, 20)}²)"
            style(axes, "", "" if column else y_label, f"{plain(name)} – {label}" if columns == 1 else label)
            axes.tick_params(labelbottom=False)
            _draw_counts(counts, part, variogram, annotate=columns == 1)
            style(
                counts, distance_label(unit) if number + columns >= len(labels) else "", "" if column else tr("Pairs")
            )
            counts.grid(False)
            if number == 0:
                legend(axes, loc="best")

    caption = tr(
        "Each point is half the mean squared difference between samples that far apart. The height at the origin is "
        "the nugget, the plateau is the sill, and the distance at which it is reached is the range. Hollow points "
        "have under 30 pairs."
    )
    return Chart(draw, caption, (8.0, 5.0 if columns == 1 else 0.4 + 3.0 * rows))


def _draw_counts(axes: Any, part: ExperimentalVariogram, whole: ExperimentalVariogram, annotate: bool) -> None:
    width, _, count = whole.lags.extent()
    axes.bar((part.lag - 0.5) * width, part.pairs, 0.88 * width, color="#b9d3e6")
    axes.set_ylim(0, 1.5 * whole.pairs.max(initial=1))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(2, integer=True))
    axes.yaxis.set_major_formatter(ticker.EngFormatter(sep=""))
    if annotate and count <= 25:
        for lag, pairs in zip(part.lag, part.pairs):
            text = str(pairs) if pairs < 10_000 else ticker.EngFormatter(sep="")(float(f"{pairs:.2g}"))
            axes.text((lag - 0.5) * width, pairs, text, ha="center", va="bottom", fontsize=7, color=INK)


def directions_chart(variogram: ExperimentalVariogram, name: str, unit: str) -> Chart:
    def draw(figure: Any) -> None:
        axes = figure.add_subplot()
        for number, label in enumerate(direction_labels(variogram.lags)[: len(COLOURS)]):
            draw_points(axes, variogram.select(variogram.direction == number), number, label, joined=True)
        _frame(axes, variogram, _top(variogram))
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
