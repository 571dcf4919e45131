"""The key beside a chart of named classes."""

from __future__ import annotations

from ..styling.classes import Categories
from .chart import shortened
from .drawing.canvas import Box, Canvas, text_width
from .drawing.keys import Key

_MOST, _ROW, _INDENT, _WIDEST = 20, 12.0, 20.0, 170.0


def class_key(categories: Categories) -> Key:
    shown = [(colour, shortened(name, 30)) for colour, name in zip(categories.colours[:_MOST], categories.names)]
    shown += [("#ffffff", "…")] * (len(categories) > _MOST)
    room = min(max(text_width(name) for _, name in shown), _WIDEST)

    def draw(canvas: Canvas, box: Box) -> None:
        top = max(box.top + (box.height - _ROW * len(shown)) / 2, _ROW)
        for number, (colour, name) in enumerate(shown):
            level = top + _ROW * (number + 0.5)
            canvas.rectangle(Box(box.left, level - 4, 15, 8), colour)
            canvas.text(box.left + _INDENT, level, name, anchor="start", room=room)

    return Key(_INDENT + room, draw)
