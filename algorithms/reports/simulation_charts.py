"""The grade–tonnage curve, and how realisations reproduce the histogram and the variogram."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.runtime.language import tr
from ...core.simulation.reproduction import Curves
from ...core.simulation.totals import Totals, mean_above, summary
from .chart import COLOURS, FAINT, INK, Chart, legend, plain, style

# A mean above a cut-off is drawn while this share of the realisations have anything above it.
_MOST = 0.9


def grade_tonnage_chart(totals: Totals, level: float, factor: float, label: str, name: str, block: str) -> Chart:
    """Sizes are multiplied by `factor`, and `label` says what they then are."""
    sizes, quantities = totals.curve
    means = np.where((sizes > 0).mean(axis=1) >= _MOST, mean_above(quantities, sizes, level), np.nan)

    def draw(figure: Any) -> None:
        panels = (factor * summary(sizes, level), label), (means, tr("Mean above the cut-off"))
        for axes, colour, ((middle, low, high), title) in zip(figure.subplots(1, 2), COLOURS, panels):
            axes.fill_between(totals.cutoffs, low, high, color=colour, alpha=0.25, linewidth=0)
            axes.plot(totals.cutoffs, middle, color=colour)
            for threshold in totals.thresholds[1:]:
                if totals.cutoffs[0] <= threshold <= totals.cutoffs[-1]:
                    axes.axvline(threshold, color=FAINT, linewidth=0.8, linestyle=":")
            style(axes, tr("Cut-off of {name}", name=plain(name, 30)), title)
        figure.axes[0].set_ylim(bottom=0)
        figure.axes[0].ticklabel_format(axis="y", scilimits=(-4, 10), useOffset=False)

    support = (
        tr("It is for blocks of {size}.", size=block)
        if block
        else tr("It is for points. Blocks vary less: set the block size to that of what can be selected.")
    )
    caption = tr("The whole map's grade–tonnage curve, with its {level:g}% band.", level=100 * level)
    return Chart(draw, f"{caption} {support}", (8.0, 3.6))


def histogram_chart(values: np.ndarray, weights: np.ndarray, simulated: np.ndarray, name: str) -> Chart:
    order = np.argsort(values)[:: -(-len(values) // 2000)]
    low, high = np.quantile(np.append(values[order], simulated[:, 0]), [0.001, 0.999])

    def draw(figure: Any) -> None:
        axes, shares = figure.add_subplot(), np.linspace(0, 1, 301)
        lines = axes.plot(np.quantile(simulated, shares, axis=0), 100 * shares, color=COLOURS[5], linewidth=0.7)
        lines[0].set_label(tr("Realisations"))
        for own, label, options in (
            (np.ones(len(order)), tr("Samples"), {"color": COLOURS[1], "linestyle": "--", "linewidth": 1}),
            (weights[order], tr("Declustered samples"), {"color": INK}),
        ):
            axes.step(values[order], 100 * np.cumsum(own) / own.sum(), where="post", label=label, **options)
        if low > 0 and high > 30 * low:
            axes.set_xscale("log")
        if low < high:
            axes.set_xlim(low if axes.get_xscale() == "log" else low - (high - low) / 50, high)
        style(axes, plain(name), tr("Share below (%)"))
        legend(axes, loc="lower right")

    caption = tr(
        "The cumulative histograms of the first realisations should surround that of the declustered samples. They "
        "rightly differ from it where the map covers other ground than the survey does."
    )
    return Chart(draw, caption, (7.0, 3.6))


def reproduction_chart(sampled: Curves, simulated: Curves, name: str, unit: str) -> Chart:
    def draw(figure: Any) -> None:
        axes = figure.add_subplot()
        lines = axes.plot(simulated.lags, simulated.gamma.T, color=COLOURS[5], linewidth=0.7)
        lines[0].set_label(tr("Realisations"))
        axes.plot(simulated.lags, simulated.model, color=INK, label=tr("Model"))
        axes.plot(sampled.lags, sampled.gamma[0], "o", color=COLOURS[1], markersize=4, label=tr("Samples"))
        axes.set_xlim(left=0)
        axes.set_ylim(bottom=0)
        style(axes, tr("Distance ({unit})", unit=plain(unit)), tr("Semivariance of {name}", name=plain(name, 30)))
        legend(axes, loc="lower right")

    caption = tr(
        "The variograms of the first realisations, over all directions and less any drift. They follow the model at "
        "distances below the samples' spacing, and the samples beyond it. Up to 1,500 cells and samples are used."
    )
    return Chart(draw, caption, (7.0, 3.6))
