"""A pair of axes, and the marks that go between them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..chart import COLOURS, FAINT, MANY_POINTS
from .axis import Axis
from .canvas import LARGE, NORMAL, Box, Canvas

# In points: the room for a line of a title, under an axis, and for the end of its last number.
TITLE_LINE, BELOW, BEYOND = 12.0, 34.0, 12.0
_TICK, _PIXELS_A_POINT = 3.5, 2
_CLEAR = "#ffffff00"
# The pixels of a dot that is two points wide.
_SPECK = np.array([(row, column) for row in range(-2, 2) for column in range(-2, 2) if {row, column} - {-2, 1}])


def room_left(y: Axis, height: float) -> float:
    """What an upward axis needs beside it."""
    ticks = y.ticks(height, upward=True)
    return ticks.width + (24 if ticks.label else 11)


class Panel:
    """Draws its axes round `area` at once. Marks take the units of the axes, and each covers those before it."""

    def __init__(
        self, canvas: Canvas, area: Box, x: Axis, y: Axis, grid: bool = True, margin: float | None = None
    ) -> None:
        self.canvas, self.area, self._x, self._y = canvas, area, x, y
        self._marks = [np.empty((0, 2))]
        across, upward = x.ticks(area.width, upward=False), y.ticks(area.height, upward=True)
        columns, rows = self.place(across.values, y.low)[:, 0], self.place(x.low, upward.values)[:, 1]
        if grid:
            canvas.lines([[(each, area.top), (each, area.bottom)] for each in columns], "#ebebeb", 0.7)
            canvas.lines([[(area.left, each), (area.right, each)] for each in rows], "#ebebeb", 0.7)
        frame = [[(area.left, area.top), (area.left, area.bottom), (area.right, area.bottom)]]
        frame += [[(each, area.bottom), (each, area.bottom + _TICK)] for each in columns]
        frame += [[(area.left, each), (area.left - _TICK, each)] for each in rows]
        canvas.lines(frame, FAINT, 0.8)
        for column, text in zip(columns, across.texts):
            canvas.text(min(column, canvas.box.right - across.width / 2 - 1), area.bottom + 11, text)
        for row, text in zip(rows, upward.texts):
            canvas.text(area.left - 7, row, text, anchor="end")
        canvas.text(area.left + area.width / 2, area.bottom + 25, across.label, NORMAL, room=area.width + 30)
        beside = area.left - (margin or room_left(y, area.height)) + 8
        canvas.text(beside, area.top + area.height / 2, upward.label, NORMAL, room=area.height + 30, upward=True)

    @classmethod
    def filling(cls, canvas: Canvas, cell: Box, x: Axis, y: Axis, title: str = "") -> Panel:
        """As large as `cell` allows, with the numbers, labels and title."""
        area = cell.inset(0, 8 + TITLE_LINE * bool(title), BEYOND, BELOW)
        panel = cls(canvas, area.inset(room_left(y, area.height), 0, 0, 0), x, y)
        panel.title([title])
        return panel

    def title(self, lines: Sequence[str], room: float = 0.0) -> None:
        for number, line in enumerate(reversed(lines)):
            level = self.area.top - 10 - number * TITLE_LINE
            self.canvas.text(self.area.left, level, line, LARGE, "start", room or self.area.width + BEYOND)

    def place(self, x: Any, y: Any) -> np.ndarray:
        """Where values lie on the canvas (count, 2)."""
        across = self.area.left + self.area.width * self._x.share(x)
        down = self.area.bottom - self.area.height * self._y.share(y)
        return np.column_stack(np.broadcast_arrays(across, down))

    def marks_within(self, box: Box) -> int:
        return int(_within(np.concatenate(self._marks), box).sum())

    def line(self, x: Any, y: Any, colour: str, width: float = 1.5, **look: object) -> None:
        """Cut where it leaves by the top or the bottom."""
        pieces = _between(self.place(x, y).tolist(), self.area.top - 1e-6, self.area.bottom + 1e-6)
        self.canvas.lines(pieces, colour, width, **look)
        for piece in map(np.array, pieces):
            along = np.linspace(0, len(piece) - 1, 40)
            self._marks.append(np.column_stack([np.interp(along, range(len(piece)), each) for each in piece.T]))

    def bars(self, middles: np.ndarray, heights: np.ndarray, width: float, colour: str) -> None:
        starts, ends = self.place(middles - width / 2, heights), self.place(middles + width / 2, 0)
        for (left, top), (right, bottom) in zip(starts.tolist(), ends.tolist()):
            if bottom > top:
                self.canvas.rectangle(Box(left, top, right - left, bottom - top), colour)
        self._marks += [starts, (starts + ends) / 2]

    def dots(self, x: Any, y: Any, radius: Any, fill: Any = COLOURS[0], **look: object) -> None:
        """One radius and one colour, or one for each dot. Those outside the axes are left out."""
        places = self.place(x, y)
        shown = _within(places, self.area)
        columns = (np.broadcast_to(each, len(places))[shown].tolist() for each in (*places.T, radius, fill))
        self.canvas.circles(zip(*columns), **look)
        self._marks += [places[shown]] * 4  # A legend had better hide some of a line than a dot.

    def scatter(self, x: np.ndarray, y: np.ndarray) -> None:
        """Darker where the dots overlap."""
        if len(x) <= MANY_POINTS:
            self.dots(x, y, 2.1, fill_opacity=0.8)
        else:
            pixels, specks = self._specks(x, y)
            depths = np.bincount(specks.ravel(), minlength=pixels.size).reshape(pixels.shape)
            self._cover(depths.clip(0, 9), [f"{COLOURS[0]}{round(255 * (1 - 0.55**depth)):02x}" for depth in range(10)])

    def coloured_scatter(self, x: np.ndarray, y: np.ndarray, classes: np.ndarray, colours: Sequence[str]) -> None:
        if len(x) <= MANY_POINTS:
            self.dots(x, y, 2.45, np.array(colours)[classes], stroke="#555555", stroke_width=0.3)
        else:
            pixels, specks = self._specks(x, y)
            pixels.put(specks, np.repeat(classes + 1, len(_SPECK)))
            self._cover(pixels, [_CLEAR, *colours])

    def raster(self, classes: np.ndarray, colours: Sequence[str], geotransform: Sequence[float]) -> None:
        """Cells of the class -1 stay clear."""
        x, x_column, x_row, y, y_column, y_row = geotransform
        corner, *next_ones = self.place([x, x + x_column, x + x_row], [y, y + y_column, y + y_row])
        steps = np.array(next_ones) - corner
        # Viewers blur a picture that they enlarge, so each cell gets as many pixels as it will cover.
        across, down = (math.ceil(_PIXELS_A_POINT * length) for length in np.hypot(*steps.T))
        pixels = (classes + 1).astype(np.uint16).repeat(down, 0).repeat(across, 1)
        self.canvas.picture(pixels, [_CLEAR, *colours], [*steps[0] / across, *steps[1] / down, *corner])

    def _specks(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """An empty picture of the area, and each dot's flat indices in it. As circles they would take megabytes."""
        pixels = np.zeros([math.ceil(_PIXELS_A_POINT * side) for side in (self.area.height, self.area.width)], np.uint8)
        columns, rows = np.rint(_PIXELS_A_POINT * (self.place(x, y) - self.area[:2])).astype(int).T
        indices = rows[:, None] + _SPECK[:, 0], columns[:, None] + _SPECK[:, 1]
        return pixels, np.ravel_multi_index(indices, pixels.shape, mode="clip")

    def _cover(self, pixels: np.ndarray, palette: Sequence[str]) -> None:
        self.canvas.picture(pixels, palette, [1 / _PIXELS_A_POINT, 0, 0, 1 / _PIXELS_A_POINT, *self.area[:2]])


def _within(places: np.ndarray, box: Box) -> np.ndarray:
    x, y = places.T
    return (box.left - 0.5 <= x) & (x <= box.right + 0.5) & (box.top - 0.5 <= y) & (y <= box.bottom + 0.5)


def _between(line: list[list[float]], top: float, bottom: float) -> list[list[tuple[float, float]]]:
    """The pieces of a line that lie between two levels."""
    pieces: list[list[tuple[float, float]]] = []
    for (x0, y0), (x1, y1) in zip(line, line[1:]):
        if not math.isfinite(x0 + y0 + x1 + y1) or max(y0, y1) < top or min(y0, y1) > bottom:
            continue
        ends = []
        for x, y in ((x0, y0), (x1, y1)):
            level = min(max(y, top), bottom)
            ends.append((x if level == y else x0 + (x1 - x0) * (level - y0) / (y1 - y0), level))
        if pieces and pieces[-1][-1] == ends[0]:
            pieces[-1].append(ends[1])
        else:
            pieces.append(ends)
    return pieces
