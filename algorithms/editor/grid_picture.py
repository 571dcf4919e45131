"""A small grid of values, painted in colour over its scale."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QImage

from ...core.space.grid import Grid
from ..reports.page import figure_text
from ..styling.styles import RAMPS
from .plot import Plot


def grid_limits(grid: Grid) -> tuple[float, float, float, float]:
    (west, north), (east, south) = grid.position(0, 0), grid.position(grid.rows, grid.columns)
    return float(west), float(east), float(south), float(north)


def grid_area(plot: Plot) -> Any:
    """The largest area of the plot's true shape that leaves room for the scale."""
    west, east, south, north = plot.limits()
    room = QRectF(plot.rect()).adjusted(0.5 * plot.line, 0.5 * plot.line, -0.5 * plot.line, -1.7 * plot.line)
    scale = min(room.width() / (east - west), room.height() / (north - south))
    area = QRectF(0, 0, scale * (east - west), scale * (north - south))
    area.moveCenter(room.center())
    return area


def draw_grid(plot: Plot, painter: Any, values: np.ndarray, ramp: str) -> None:
    """The colours span the middle 96% of the values. NaN stays blank."""
    known = values[np.isfinite(values)]
    if not len(known):
        return
    low, high = np.quantile(known, [0.02, 0.98]).tolist()
    painter.drawImage(plot.area(), _image((values - low) / (high - low or 1.0), ramp))
    line, y = plot.line, plot.height() - 0.8 * plot.line
    bar = QRectF(0.32 * plot.width(), y - 0.25 * line, 0.36 * plot.width(), 0.5 * line)
    painter.drawImage(bar, _image(np.linspace(0, 1, 64)[None], ramp))
    plot.write(painter, bar.left() - 0.3 * line, y, "≤ " + figure_text(low, 3), 1)
    plot.write(painter, bar.right() + 0.3 * line, y, "≥ " + figure_text(high, 3), 0)


def _image(shares: np.ndarray, ramp: str) -> Any:
    stops = np.frombuffer(bytes.fromhex(RAMPS[ramp]), np.uint8).reshape(-1, 3)
    channels = [np.interp(np.nan_to_num(shares), np.linspace(0, 1, len(stops)), channel) for channel in stops.T]
    data = np.dstack([*channels, 255 * np.isfinite(shares)]).astype(np.uint8).tobytes()
    rows, columns = shares.shape
    return QImage(data, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888).copy()
