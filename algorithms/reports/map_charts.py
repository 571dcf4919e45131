"""Charts that are maps."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.runtime.language import tr
from ...core.space.grid import corners_of
from ..gis.reprojection import unit_symbol
from ..styling.classes import Categories, Classes, break_text
from ..writing.legends import ShownBand
from ..writing.map_grid import MapGrid
from .chart import MANY_POINTS, Chart, shortened, style, ticker
from .class_key import class_key
from .drawing.axis import Axis, Ticks
from .drawing.canvas import LARGE, Box, Canvas, text_width
from .drawing.drawing import Drawing
from .drawing.keys import Key, colour_bar
from .drawing.panel import BELOW, TITLE_LINE, Panel, room_left

# In points: the least size of a map, however thin its survey, and the least height of its key.
_LEAST_SIZE, _LEAST_KEY = (120.0, 110.0), 160.0
_GAP, _AFTER = 10.0, 8.0  # Before a key, and after it.


def axis_labels(crs: Any) -> tuple[str, str]:
    if crs.isValid() and crs.isGeographic():
        return tr("Longitude (°)"), tr("Latitude (°)")
    unit = unit_symbol(crs)
    return f"x ({unit})", f"y ({unit})"


def _aspect(crs: Any, y: Any) -> float:
    """The length on the ground of a unit of y, in units of x."""
    latitude = float(np.clip(np.mean(y), -80, 80)) if crs.isValid() and crs.isGeographic() else 0.0
    return 1 / math.cos(math.radians(latitude))


def style_map(axes: Any, crs: Any, title: str = "") -> None:
    style(axes, *axis_labels(crs), title)
    aspect = _aspect(crs, axes.get_ylim())
    shape = aspect * abs(np.diff(axes.get_ylim())[0] / np.diff(axes.get_xlim())[0])
    axes.set_aspect(aspect, adjustable="box" if 0.25 < shape < 2.5 else "datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(3))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(5))
    axes.grid(False)


def map_panels(
    canvas: Canvas, box: Box, points: np.ndarray, crs: Any, titles: Sequence[str], keys: Sequence[Key]
) -> list[Panel]:
    """A row of equal maps that hold the `points` in true shape, each under its title and with its key beside it."""
    beside = sum(key.width + _GAP + _AFTER for key in keys)
    headings = [_wrapped(title, (box.width - beside - 50) / len(keys)) for title in titles]
    free = box.inset(0, 8 + TITLE_LINE * max(map(len, headings)), beside, BELOW)
    margin = 60.0
    for _ in range(2):  # The numbers along y take room from the maps, whose size in turn decides them.
        x, y, (width, height) = _true_shape(points, crs, ((free.width - margin) / len(keys), free.height))
        margin = room_left(y, height)
    key_height = min(max(0.85 * height, _LEAST_KEY), free.height)
    bottom = free.bottom - (free.height - max(height, key_height)) / 2
    key_top = bottom - max(key_height, (height + key_height) / 2)
    spare = max(free.width - margin - len(keys) * width, 0) / len(keys)
    panels: list[Panel] = []
    left = free.left + margin + spare / 2
    for heading, key in zip(headings, keys):
        area = Box(left, bottom - height, width, height)
        panels.append(Panel(canvas, area, x, y.bare() if panels else y, grid=False))
        panels[-1].title(heading, width + (key.width + _GAP + spare / 2 if key_top > area.top else 8))
        key.draw(canvas, Box(area.right + _GAP, key_top, key.width, key_height))
        left = area.right + _GAP + key.width + _AFTER + spare
    return panels


def _true_shape(points: np.ndarray, crs: Any, room: tuple[float, float]) -> tuple[Axis, Axis, np.ndarray]:
    """The axes and the size of the largest map that fits in `room`."""
    (x_label, y_label), aspect = axis_labels(crs), np.array([1, _aspect(crs, points[:, 1])])
    low, high = points.min(axis=0), points.max(axis=0)
    middle, sides = (low + high) / 2, (high - low if (high > low).any() else np.ones(2)) * aspect
    scale = 1 / (sides / room).max()
    size = np.minimum(np.maximum(sides * scale, _LEAST_SIZE), room)
    (west, south), (east, north) = (middle + side * size / scale / aspect / 2 for side in (-1, 1))
    return Axis(west, east, x_label, "coordinate"), Axis(south, north, y_label, "coordinate"), size


def raster_chart(shown: Sequence[ShownBand], target: MapGrid) -> Chart:
    """One or two bands in the classes that they have in the project, with the samples on top."""

    def draw(canvas: Canvas) -> None:
        draw_bands(canvas, shown, target)

    return Drawing(
        draw,
        tr("A preview of the result. Dots are the samples, unless they are too many to show."),
        (8.0 if len(shown) > 1 else 5.0, 3.7),
    )


def draw_bands(canvas: Canvas, shown: Sequence[ShownBand], target: MapGrid) -> list[Panel]:
    titles, keys = [band.title for band in shown], [_key(band.classes) for band in shown]
    panels = map_panels(canvas, canvas.box, corners_of(target.grid), target.crs, titles, keys)
    for band, panel in zip(shown, panels):
        classes = np.where(np.isnan(band.preview), -1, np.searchsorted(band.classes.breaks, band.preview))
        panel.raster(classes, band.classes.colours, band.grid.geotransform)
        if len(target.sample_positions) <= MANY_POINTS:
            x, y = target.sample_positions.T
            panel.dots(x, y, 1.15, "#ffffff", stroke="#000000", stroke_width=0.35)
    return panels


def _key(classes: Classes) -> Key:
    if isinstance(classes, Categories):
        return class_key(classes)
    shares = [number / len(classes) for number in range(1, len(classes))]
    return colour_bar(classes.colours, Ticks(shares, list(map(break_text, classes.breaks)), shortened(classes.unit)))


def _wrapped(title: str, room: float) -> list[str]:
    """Three lines at most. A title that is too long loses its middle, since its end says what the map shows."""
    letters = max(int(1.1 * room * len(title) / (text_width(title, LARGE) or 1)), 8)
    lines = textwrap.wrap(title, letters)
    return lines if len(lines) <= 3 else [lines[0][: letters - 1] + "…", *lines[-2:]]
