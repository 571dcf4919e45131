"""Charts with x and y on their axes: maps, and the variogram's cloud and surface."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsUnitTypes

from ...core.language import tr
from ...core.libraries import OnDemand
from ...core.variogram.cloud import Cloud
from ...core.variogram.surface import Surface
from ..gis.map_grid import MapGrid
from ..gis.maps import Quantity
from ..gis.raster_file import RasterFile
from .chart import COLOURS, MANY_POINTS, Chart, colour_bar, legend, plain, scatter, style, ticker
from .variogram_charts import distance_label, gamma_label

_transforms = OnDemand("matplotlib.transforms")
MAX_DRAWN = 20_000


def some_rows(count: int) -> np.ndarray:
    """All rows, or as many as a chart can show, picked with a fixed seed."""
    return (
        np.arange(count)
        if count <= MAX_DRAWN
        else np.sort(np.random.default_rng(0).choice(count, MAX_DRAWN, replace=False))
    )


def sampling_note(count: int) -> str:
    return (
        ""
        if count <= MAX_DRAWN
        else " " + tr("A random {shown:,} of the {count:,} points are drawn.", shown=MAX_DRAWN, count=count)
    )


def axis_labels(crs: Any) -> tuple[str, str]:
    if crs.isValid() and crs.isGeographic():
        return tr("Longitude (°)"), tr("Latitude (°)")
    unit = QgsUnitTypes.toAbbreviatedString(crs.mapUnits()) if crs.isValid() else tr("coordinate units")
    return f"x ({unit})", f"y ({unit})"


def style_map(axes: Any, crs: Any, title: str = "") -> None:
    style(axes, *axis_labels(crs), title)
    latitude = float(np.clip(np.mean(axes.get_ylim()), -80, 80)) if crs.isValid() and crs.isGeographic() else 0.0
    aspect = 1 / math.cos(math.radians(latitude))
    shape = aspect * abs(np.diff(axes.get_ylim())[0] / np.diff(axes.get_xlim())[0])
    axes.set_aspect(aspect, adjustable="box" if 0.25 < shape < 2.5 else "datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(3))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(5))
    axes.grid(False)


def raster_chart(maps: Sequence[tuple[Quantity, RasterFile]], target: MapGrid) -> Chart:
    """The first band of the estimate and of one more raster, with the samples on top."""
    shown = maps[:2]

    def draw(figure: Any) -> None:
        grid, positions = target.grid, target.sample_positions
        x, x_column, x_row, y, y_column, y_row = grid.geotransform
        corners = grid.position(np.array([0, 0, grid.rows, grid.rows]), np.array([0, grid.columns] * 2))
        for number, (quantity, file) in enumerate(shown):
            axes = figure.add_subplot(1, len(shown), number + 1)
            low, high = quantity.stretch or file.stretch()
            rows, columns = np.array(file.preview.shape) * file.stride
            image = axes.imshow(
                file.preview, quantity.ramp, vmin=low, vmax=high, extent=(0, columns, rows, 0), interpolation="nearest"
            )
            image.set_transform(
                _transforms.Affine2D.from_values(x_column, y_column, x_row, y_row, x, y) + axes.transData
            )
            if len(positions) <= MANY_POINTS:
                axes.scatter(*positions.T, s=5, color="white", edgecolors="black", linewidths=0.35)
            axes.set_xlim(corners[:, 0].min(), corners[:, 0].max())
            axes.set_ylim(corners[:, 1].min(), corners[:, 1].max())
            title = quantity.bands[0] if quantity.bands else quantity.title
            style_map(
                axes, target.crs, plain(title, 40) + (f", z = {target.elevations[0]:g}" if target.elevations else "")
            )
            if number:
                axes.set_ylabel("")
                axes.tick_params(labelleft=False)
            colour_bar(figure, axes, image, "")

    return Chart(
        draw,
        tr("A preview of the result. Dots are the samples, unless they are too many to show."),
        (8.0 if len(shown) > 1 else 5.0, 4.3),
    )


def cloud_chart(cloud: Cloud, ids: np.ndarray, name: str, unit: str) -> Chart:
    def draw(figure: Any) -> None:
        axes = figure.add_subplot()
        scatter(axes, cloud.distance, cloud.gamma, label=tr("One pair"))
        suspect, count = worst_sample(cloud)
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


def worst_sample(cloud: Cloud) -> tuple[int, int]:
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
