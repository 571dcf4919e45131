"""Shapes, text and pictures as SVG, measured in points from the top left corner.

Only SVG Tiny is written, which Qt reads as browsers do. It has no clipping, and no way to centre text vertically.
"""

from __future__ import annotations

import base64
import re
import struct
import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from ..chart import INK

# Two fonts of nearly the same widths, one of which is on almost any computer.
FONTS = "DejaVu Sans, Verdana, sans-serif"
SMALL, NORMAL, LARGE = 8.5, 9.5, 10.0
_EMS = {
    **dict.fromkeys(" .,:;'’!|/ijlIJ", 0.32),
    **dict.fromkeys("()[]-frt", 0.41),
    **dict.fromkeys("abcdeghknopqsuvxyzéèàê", 0.61),
    **dict.fromkeys("0123456789", 0.64),
    **dict.fromkeys("mwMW%@…ЖШЩЮжшщю", 1.0),
}
_INDEXED, _RGBA = 3, 6  # PNG's colour types.
_NOT_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def inset(self, left: float, top: float, right: float, bottom: float) -> Box:
        return Box(self.left + left, self.top + top, self.width - left - right, self.height - top - bottom)

    def cells(self, columns: int, rows: int = 1) -> list[Box]:
        width, height = self.width / columns, self.height / rows
        return [
            Box(self.left + column * width, self.top + row * height, width, height)
            for row in range(rows)
            for column in range(columns)
        ]


def text_width(text: str, size: float = SMALL) -> float:
    """An estimate, since the reader's computer supplies the font."""
    return size * sum(_EMS.get(each) or (1.0 if unicodedata.east_asian_width(each) in "WF" else 0.72) for each in text)


def _fitted(text: str, size: float, room: float) -> tuple[str, float]:
    """Text that is too long shrinks by up to a quarter, and then loses its middle. Its end may be a unit or offset."""
    size = max(0.75 * size, min(size, size * room / text_width(text, size)))
    shown, kept = text, len(text) // 2
    while kept > 1 and text_width(shown, size) > room + 0.01:
        kept -= 1
        shown = f"{text[:kept]}…{text[-kept:]}"
    return shown, size


def _attributes(look: dict[str, object]) -> str:
    return "".join(f' {name.replace("_", "-")}="{escape(str(value))}"' for name, value in look.items())


class Canvas:
    """A `look` is SVG's attributes, with underscores for their hyphens."""

    def __init__(self, width: float, height: float) -> None:
        self.box = Box(0, 0, width, height)
        self._parts: list[str] = []
        self.rectangle(self.box, "#ffffff")

    def rectangle(self, box: Box, fill: str, **look: object) -> None:
        place = 'x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}"'.format(*box)
        self._parts.append(f"<rect {place}{_attributes({'fill': fill, **look})}/>")

    def lines(self, lines: Iterable[Iterable[Sequence[float]]], colour: str, width: float, **look: object) -> None:
        steps = "".join("M" + "L".join(f"{x:.2f} {y:.2f}" for x, y in line) for line in lines)
        if steps:
            look = {"fill": "none", "stroke": colour, "stroke_width": width, "stroke_linejoin": "round", **look}
            self._parts.append(f'<path d="{steps}"{_attributes(look)}/>')

    def circles(self, circles: Iterable[tuple[float, float, float, str]], **look: object) -> None:
        """Each is an x, a y, a radius and a colour."""
        shapes = (f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{r:.2f}" fill="{fill}"/>' for x, y, r, fill in circles)
        self._parts.append(f"<g{_attributes(look)}>{''.join(shapes)}</g>")

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float = SMALL,
        anchor: str = "middle",
        room: float = np.inf,
        upward: bool = False,
    ) -> None:
        """One line, whose digits are centred on the level of (x, y). Its "start", "middle" or "end" lies there."""
        text = " ".join(_NOT_XML.sub(" ", text).split())
        if text:
            text, size = _fitted(text, size, room)
            self._parts.append(
                f'<text transform="translate({x:.2f} {y:.2f}){" rotate(-90)" * upward}" y="{0.36 * size:.2f}" '
                f'font-size="{size:.2f}" text-anchor="{anchor}" fill="{INK}">{escape(text)}</text>'
            )

    def picture(self, pixels: np.ndarray, palette: Sequence[str], matrix: Sequence[float]) -> None:
        """`pixels` (rows, columns) index colours, given as #rrggbb or #rrggbbaa. SVG's `matrix` places them."""
        data = base64.b64encode(_png(pixels, palette)).decode("ascii")
        self._parts.append(
            f'<image transform="matrix({" ".join(f"{each:.7g}" for each in matrix)})" width="{pixels.shape[1]}" '
            f'height="{pixels.shape[0]}" xlink:href="data:image/png;base64,{data}"/>'
        )

    def svg(self) -> bytes:
        _, _, width, height = self.box
        head = (
            '<?xml version="1.0" encoding="utf-8"?>\n'
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'width="{width:g}pt" height="{height:g}pt" viewBox="0 0 {width:g} {height:g}" font-family="{FONTS}">'
        )
        return "\n".join([head, *self._parts, "</svg>\n"]).encode()


def _png(pixels: np.ndarray, palette: Sequence[str]) -> bytes:
    colours = np.array([list(bytes.fromhex(each[1:].ljust(8, "f"))) for each in palette], np.uint8)
    if len(colours) <= 256:
        kind, rows = _INDEXED, pixels.astype(np.uint8)
        tables = [b"PLTE" + colours[:, :3].tobytes(), b"tRNS" + colours[:, 3].tobytes()]
    else:
        kind, rows, tables = _RGBA, colours[pixels].reshape(len(pixels), -1), []
    rows = np.pad(rows, ((0, 0), (1, 0)))  # Each starts with its filter, which is none.
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", pixels.shape[1], pixels.shape[0], 8, kind, 0, 0, 0),
        *tables,
        b"IDAT" + zlib.compress(rows.tobytes(), 3),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
