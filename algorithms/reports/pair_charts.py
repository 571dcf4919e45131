"""Charts of all pairs at once: the variogram's cloud and its map."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.runtime.language import tr
from ...core.variogram.cloud import Cloud
from ...core.variogram.surface import Surface
from .chart import COLOURS, Chart, colour_bar, legend, plain, scatter, style, ticker
from .variogram_charts import distance_label, gamma_label


def cloud_chart(cloud: Cloud, ids: np.ndarray, name: str, unit: str) -> Chart:
    def draw(figure: Any) -> None:
        axes = figure.add_subplot()
        scatter(axes, cloud.distance, cloud.gamma, label=tr("One pair"))
        suspect, count = _worst_sample(cloud)
        if count:
            own = (cloud.first == suspect) | (cloud.second == suspect)
            label = tr("Pairs with sample {id}", id=ids[suspect])
            scatter(axes, cloud.distance[own], cloud.gamma[own], color=COLOURS[1], marker="^", s=16, label=label)
        axes.set_xlim(left=0)
        axes.set_ylim(bottom=0)
        style(axes, distance_label(unit), gamma_label(name))
        legend(axes, loc="lower right", bbox_to_anchor=(1, 1), ncol=2)

    caption = tr(
        "Half the squared difference of each pair. High points at short distances are neighbours that disagree: "
        "check them for errors. A band of high points usually comes from one outlier."
    )
    return Chart(draw, caption)


def _worst_sample(cloud: Cloud) -> tuple[int, int]:
    """The sample row that is in most of the highest 1% of pairs, and how many of them it is in."""
    highest = np.argsort(-cloud.gamma, kind="stable")[: max(10, len(cloud.gamma) // 100)]
    counts = np.bincount(np.concatenate([cloud.first[highest], cloud.second[highest]]), minlength=1)
    return int(counts.argmax()), int(counts.max())


def surface_chart(surface: Surface, name: str, unit: str) -> Chart:
    def draw(figure: Any) -> None:
        half = surface.grid.geotransform[3]
        panels = (
            (surface.reliable, "viridis", f"γ ({plain(name, 24)}²)"),
            (np.where(surface.pairs > 0, surface.pairs, np.nan), "cividis", tr("Pairs")),
        )
        for number, (values, ramp, title) in enumerate(panels):
            axes = figure.add_subplot(1, 2, number + 1)
            image = axes.imshow(values, ramp, vmin=0, extent=(-half, half, -half, half), interpolation="nearest")
            style(
                axes, tr("Lag east ({unit})", unit=unit), "" if number else tr("Lag north ({unit})", unit=unit), title
            )
            axes.grid(False)
            axes.xaxis.set_major_locator(ticker.MaxNLocator(5))
            colour_bar(figure, axes, image, "")

    caption = tr(
        "The variogram in every direction, with lag zero in the middle. Round contours mean isotropy. A long dark "
        "valley points along the greatest continuity. Cells with very few pairs are blank."
    )
    return Chart(draw, caption, (8.0, 3.6))
