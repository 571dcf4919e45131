"""Charts that are maps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.runtime.language import tr
from ...core.runtime.libraries import OnDemand
from ...core.space.grid import corners_of
from ..gis.reprojection import unit_symbol
from ..writing.map_grid import MapGrid
from ..writing.maps import Quantity
from ..writing.raster_file import RasterFile
from .chart import MANY_POINTS, Chart, colour_bar, plain, style, ticker

_transforms = OnDemand("matplotlib.transforms")


def axis_labels(crs: Any) -> tuple[str, str]:
    if crs.isValid() and crs.isGeographic():
        return tr("Longitude (°)"), tr("Latitude (°)")
    unit = unit_symbol(crs)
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


def raster_chart(shown: Sequence[tuple[Quantity, RasterFile]], target: MapGrid) -> Chart:
    """The first band of one or two rasters, with the samples on top."""

    def draw(figure: Any) -> None:
        grid, positions = target.grid, target.sample_positions
        x, x_column, x_row, y, y_column, y_row = grid.geotransform
        corners = corners_of(grid)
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
        (8.0 if len(shown) > 1 else 5.0, 3.7),
    )
