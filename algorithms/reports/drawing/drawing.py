"""A chart that draws on a `Canvas`, and its files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF
from qgis.PyQt.QtGui import QColor, QFont, QGuiApplication, QImage, QPageSize, QPainter, QPainterPath, QPdfWriter
from qgis.PyQt.QtSvg import QSvgRenderer

from ....core.runtime.errors import VarioKrigeError
from ....core.runtime.language import tr
from ..chart import Chart
from .canvas import Canvas

_DOTS_AN_INCH = 200


class Drawing(Chart):
    """`draw` gets a `Canvas` in place of matplotlib's figure."""

    def svg(self) -> bytes:
        canvas = Canvas(72 * self.size[0], 72 * self.size[1])
        self.draw(canvas)
        return canvas.svg()

    def save(self, path: Path) -> None:
        """Qt paints into memory, since it would not report a full disk."""
        kind = path.suffix.lower()
        path.write_bytes(self.svg() if kind == ".svg" else self._painted(kind))

    def _painted(self, kind: str) -> bytes:
        # Without an application, merely asking for a font would end the process.
        if not isinstance(QGuiApplication.instance(), QGuiApplication) or not _has_font():
            raise VarioKrigeError(tr("QGIS finds no font for the chart's text. Save the chart as .svg instead."))
        buffer = QBuffer()
        buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        if kind == ".pdf":
            page = QPdfWriter(buffer)
            page.setCreator("VarioKrige")
            page.setResolution(_DOTS_AN_INCH)
            page.setPageSize(
                QPageSize(QSizeF(*self.size), QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)
            )
            page.setPageMargins(QMarginsF())
            self._paint(page)
        else:
            image = QImage(*(round(_DOTS_AN_INCH * side) for side in self.size), QImage.Format.Format_ARGB32)
            image.fill(QColor("white"))
            self._paint(image)
            image.setDotsPerMeterX(round(_DOTS_AN_INCH / 0.0254))
            image.setDotsPerMeterY(round(_DOTS_AN_INCH / 0.0254))
            image.save(buffer, "PNG")
        return bytes(buffer.data())

    def _paint(self, device: Any) -> None:
        with QPainter(device) as painter:
            QSvgRenderer(self.svg()).render(painter, QRectF(0, 0, device.width(), device.height()))


def _has_font() -> bool:
    """With none, Qt draws the same box, or nothing, for every character."""
    zero, one = QPainterPath(), QPainterPath()
    zero.addText(0, 0, QFont(), "0")
    one.addText(0, 0, QFont(), "1")
    return zero != one
