"""A model's variogram, covariance and auxiliary functions against distance."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.kriging.auxiliary import model_values
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.variogram.model import Model
from .chart import COLOURS, FAINT, INK, MARKERS, Chart, legend, plain, style

_CURVE_POINTS, _MOST_MARKS = 60, 40


def model_chart(
    model: Model, tables: Sequence[Mapping[str, np.ndarray]], dip: float, width: float, unit: str, job: Job
) -> Chart:
    """A panel for each function, with a curve for each of the `tables`, which are those of one azimuth each."""
    longest = float(tables[0]["distance"].max()) or 1.0
    # The curves start just above zero, so that a nugget shows as a jump.
    distances = np.linspace(1e-4, 1, _CURVE_POINTS) ** 1.5 * longest
    curves = [
        model_values(model, distances, table["azimuth"][0], dip, width, stage) for table, stage in job.stages(tables)
    ]
    titles = {"gamma": tr("Variogram γ")}
    if model.has_sill:
        titles["covariance"] = tr("Covariance C")
    titles["chi"] = tr("χ: from an end to the whole")
    titles["F"] = tr("F: within the whole")
    if width:
        titles["alpha"] = tr("α: between the two ends")
        titles["H"] = tr("H: from a corner to the whole")
    rows = -(-len(titles) // 2)

    def draw(figure: Any) -> None:
        variogram = None
        for number, (name, title) in enumerate(titles.items()):
            axes = figure.add_subplot(rows, 2, number + 1, sharey=None if name == "covariance" else variogram)
            variogram = variogram or axes
            for table, curve, colour, marker in zip(tables, curves, COLOURS, MARKERS):
                axes.plot(distances, curve[name], color=colour, linewidth=1.4)
                shown = slice(None if len(table[name]) <= _MOST_MARKS else 0)
                label = f"{table['azimuth'][0]:g}°"
                axes.plot(table["distance"][shown], table[name][shown], marker, color=colour, ms=3.5, label=label)
            if model.has_sill and name != "covariance":
                axes.axhline(model.sill, color=FAINT, linewidth=0.8, linestyle="--")
            if name == "covariance" and model.sill:
                right = axes.secondary_yaxis("right", functions=(lambda c: c / model.sill, lambda r: r * model.sill))
                right.set_ylabel(tr("Correlation ρ"), fontsize=9.5, color=INK)
                right.spines["right"].set_color(FAINT)
                right.tick_params(labelsize=8.5, color=FAINT, labelcolor=INK)
            style(axes, tr("Distance ({unit})", unit=plain(unit)) if number >= len(titles) - 2 else "", "", title)
        if variogram is not None:
            variogram.set_ylim(bottom=-0.03 * variogram.get_ylim()[1])
            if len(tables) > 1 or not model.is_isotropic:
                legend(variogram, loc="lower right", ncol=1 + (len(tables) > 4))

    if width:
        caption = tr(
            "The auxiliary functions are for a rectangle {width:g} wide and as long as the distance.", width=width
        )
    else:
        caption = tr("The auxiliary functions are for a segment as long as the distance, so α is γ, and H is χ.")
    return Chart(draw, caption, (8.0, 2.8 * rows))
