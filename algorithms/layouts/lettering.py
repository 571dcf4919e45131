"""Text on a layout, which stays text and stays in its box."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from qgis.core import QgsLayoutItemLabel, QgsTextFormat
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF

INK, GREY = "#222222", "#5a5a5a"
MILLIMETRES_A_POINT = 25.4 / 72
_MEASURED_AT = 100


class Box(NamedTuple):
    """In millimetres from the page's top left corner."""

    x: float
    y: float
    width: float
    height: float


def inert(text: str) -> str:
    """QGIS would evaluate [% … %] and replace $CURRENT_DATE. A space of no width keeps it from seeing them."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", "\\g<0>\u200b", text)


def font(size: float, bold: bool = False) -> Any:
    face = QFont("Arial")
    face.setStyleHint(QFont.StyleHint.SansSerif)
    face.setPointSizeF(size)
    face.setBold(bold)
    return face


def text_format(size: float, bold: bool = False, colour: str = INK) -> Any:
    style = QgsTextFormat()
    style.setFont(font(size, bold))
    style.setSize(size)
    style.setColor(QColor(colour))
    return style


def place(layout: Any, item: Any, name: str, box: Box) -> Any:
    """`name` is the item's id, which the layout's list of items shows."""
    layout.addLayoutItem(item)
    item.setId(name)
    item.attemptSetSceneRect(QRectF(*box))
    return item


def add_text(layout: Any, name: str, text: str, box: Box, size: float, bold: bool = False, colour: str = INK) -> None:
    """At `size` points, or as much smaller as it takes to fit."""
    while size > 3 and not _fits(text, box, size, bold):
        size -= 0.25
    label = QgsLayoutItemLabel(layout)
    label.setText(inert(text))
    if hasattr(label, "setTextFormat"):  # From QGIS 3.24.
        label.setTextFormat(text_format(size, bold, colour))
    else:
        label.setFont(font(size, bold))
        label.setFontColor(QColor(colour))
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    label.setVAlign(Qt.AlignmentFlag.AlignTop)
    place(layout, label, name, box)


def _fits(text: str, box: Box, size: float, bold: bool) -> bool:
    face = font(size, bold)
    face.setPixelSize(_MEASURED_AT)
    metrics, pixel = QFontMetricsF(face), size * MILLIMETRES_A_POINT / _MEASURED_AT
    # With a little to spare, since versions of QGIS break lines and space them in their own ways.
    room, lines = 0.97 * box.width / pixel, 0
    for paragraph in text.split("\n"):
        used, lines = 0.0, lines + 1
        for width in (metrics.horizontalAdvance(word + " ") for word in paragraph.split(" ")):
            if width > room:
                return False
            used, lines = (used + width, lines) if used + width <= room else (width, lines + 1)
    return lines * metrics.lineSpacing() * 1.05 * pixel <= box.height
