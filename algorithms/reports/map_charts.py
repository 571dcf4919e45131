"""Charts that are maps."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.runtime.language import tr
from ...core.runtime.libraries import OnDemand
from ...core.space.grid import corners_of
from ..gis.reprojection import unit_symbol
from ..styling.classes import Categories, break_text
from ..writing.legends import ShownBand
from ..writing.map_grid import MapGrid
from .chart import INK, MANY_POINTS, Chart, plain, style, ticker
from .class_key import class_key

_colors = OnDemand("matplotlib.colors")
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


def raster_chart(shown: Sequence[ShownBand], target: MapGrid) -> Chart:
    """One or two bands in the classes that they have in the project, with the samples on top."""

    def draw(figure: Any) -> None:
        positions, corners = target.sample_positions, corners_of(target.grid)
        for number, band in enumerate(shown):
            axes = figure.add_subplot(1, len(shown), number + 1)
            _draw_classes(axes, band)
            if len(positions) <= MANY_POINTS:
                axes.scatter(*positions.T, s=5, color="white", edgecolors="black", linewidths=0.35)
            axes.set_xlim(corners[:, 0].min(), corners[:, 0].max())
            axes.set_ylim(corners[:, 1].min(), corners[:, 1].max())
            style_map(axes, target.crs, "\n".join(plain(line) for line in textwrap.wrap(band.title, 24, max_lines=3)))
            if number:
                axes.set_ylabel("")
                axes.tick_params(labelleft=False)

    return Chart(
        draw,
        tr("A preview of the result. Dots are the samples, unless they are too many to show."),
        (8.0 if len(shown) > 1 else 5.0, 3.7),
    )


def _draw_classes(axes: Any, band: ShownBand) -> None:
    classes, count = band.classes, len(band.classes)
    image = axes.imshow(
        np.ma.masked_array(np.searchsorted(classes.breaks, band.preview), np.isnan(band.preview)),
        _colors.ListedColormap(classes.colours),
        vmin=-0.5,
        vmax=count - 0.5,
        extent=(0, band.grid.columns, band.grid.rows, 0),
        interpolation="nearest",
    )
    x, x_column, x_row, y, y_column, y_row = band.grid.geotransform
    image.set_transform(_transforms.Affine2D.from_values(x_column, y_column, x_row, y_row, x, y) + axes.transData)
    if isinstance(classes, Categories):
        class_key(axes, classes)
        return
    bar = axes.figure.colorbar(image, ax=axes, shrink=0.85, aspect=22, ticks=np.arange(count - 1) + 0.5)
    bar.ax.set_yticklabels([break_text(each) for each in classes.breaks], fontsize=8.5)
    bar.set_label(plain(classes.unit), fontsize=9.5, color=INK)
    bar.outline.set_visible(False)
