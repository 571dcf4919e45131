"""What the marks and colours mean: a legend within a panel, or a colour bar beside it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from ..chart import INK
from .axis import Ticks
from .canvas import NORMAL, Box, Canvas, text_width
from .panel import Panel

_ROW, _SIGN, _BAR = 12.5, 17.0, 9.0
DASHES = "3.7 1.6"


class Entry(NamedTuple):
    """Its sign is a line of `width`, or a dot if it has none."""

    text: str
    colour: str
    width: float = 0.0
    dashes: str = "none"


class Key(NamedTuple):
    """Stands beside a map, which leaves it a box of `width` to `draw` in."""

    width: float
    draw: Callable[[Canvas, Box], None]


def legend(panel: Panel, entries: Sequence[Entry]) -> None:
    """In the corner, or at the side, where it hides least. It must come after the marks."""
    canvas, free = panel.canvas, panel.area.inset(4, 3, 3, 4)
    width = min(max(text_width(entry.text) for entry in entries) + _SIGN + 13, free.width)
    height = _ROW * len(entries) + 4
    places = [
        Box(free.left + across * (free.width - width), free.top + down * (free.height - height), width, height)
        for across, down in ((1, 0), (0, 0), (1, 1), (0, 1), (1, 0.5), (0, 0.5))
    ]
    box = min(places, key=lambda place: panel.marks_within(place.inset(-3, -3, -3, -3)))
    canvas.rectangle(box, "#ffffff", fill_opacity=0.85)
    for number, entry in enumerate(entries):
        x, y = box.left + 3, box.top + 2 + _ROW * (number + 0.5)
        if entry.width:
            canvas.lines([[(x, y), (x + _SIGN, y)]], entry.colour, entry.width, stroke_dasharray=entry.dashes)
        else:
            canvas.circles([(x + _SIGN / 2, y, 3.2, entry.colour)])
        canvas.text(x + _SIGN + 7, y, entry.text, anchor="start", room=width - _SIGN - 12)


def colour_bar(colours: Sequence[str], ticks: Ticks) -> Key:
    """Equal steps of colour from the bottom up. The ticks' values are shares of its height."""

    def draw(canvas: Canvas, box: Box) -> None:
        for number, colour in enumerate(colours):  # Each reaches the top, so that no seam shows between two.
            canvas.rectangle(Box(box.left, box.top, _BAR, box.height * (1 - number / len(colours))), colour)
        levels, edge = box.bottom - box.height * np.array(ticks.values), box.left + _BAR
        canvas.lines([[(edge, level), (edge + 3.5, level)] for level in levels], INK, 0.8)
        every = math.ceil(9 * len(levels) / box.height) or 1
        for level, text in zip(levels[::every], ticks.texts[::every]):
            canvas.text(edge + 7, level, text, anchor="start")
        middle = box.top + box.height / 2
        canvas.text(edge + ticks.width + 17, middle, ticks.label, NORMAL, room=box.height + 30, upward=True)

    return Key(_BAR + 7 + ticks.width + (16 if ticks.label else 0), draw)
