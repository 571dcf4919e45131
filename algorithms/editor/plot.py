"""A chart that Qt paints itself.

matplotlib is too slow to follow a drag, and its lock may be held by an algorithm's report in the background.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...core.runtime.language import tr
from ...core.space.grid import round_number
from ..reports.chart import FAINT, INK
from .lane import Lane
from .study import Study


def pen(colour: str, width: float = 1.0, style: Any = Qt.PenStyle.SolidLine) -> Any:
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap)


class Plot(QWidget):
    """Shows the result of a `lane`, or why there is none. A subclass gives `limits` and `draw`."""

    def __init__(self, study: Study, lane: Lane[Any]) -> None:
        super().__init__()
        self.study, self.lane = study, lane
        self.setMinimumSize(10 * self.line, 8 * self.line)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        study.changed.connect(self.refresh)

    @property
    def line(self) -> int:
        """The height of a line of text, which is the measure of all margins."""
        return self.fontMetrics().height()

    def limits(self) -> tuple[float, float, float, float]:
        """The left, right, bottom and top of the area, in the chart's units."""
        raise NotImplementedError

    def draw(self, painter: Any, result: Any) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        self.update()

    def placeholder(self) -> str:
        return self.lane.failure or (tr("Computing…") if self.study.busy else "")

    def area(self) -> Any:
        return QRectF(self.rect()).adjusted(5 * self.line, 2.2 * self.line, -1.5 * self.line, -2.8 * self.line)

    def pixel(self, x: float, y: float) -> Any:
        holder = self.pixels([x], [y])
        return QPointF(holder[0])  # An item is only a reference into its polygon.

    def pixels(self, x: Any, y: Any) -> Any:
        (left, right, bottom, top), area = self.limits(), self.area()
        across = area.left() + (np.asarray(x) - left) / (right - left) * area.width()
        down = area.bottom() - (np.asarray(y) - bottom) / (top - bottom) * area.height()
        # Qt is slow to clip a line that ends very far away.
        return QPolygonF([QPointF(*each) for each in np.column_stack([across, down]).clip(-1e5, 1e5).tolist()])

    def value(self, position: Any) -> tuple[float, float]:
        """The chart's coordinates of a pixel."""
        (left, right, bottom, top), area = self.limits(), self.area()
        return (
            left + (position.x() - area.left()) / area.width() * (right - left),
            bottom + (area.bottom() - position.y()) / area.height() * (top - bottom),
        )

    def paintEvent(self, event: Any) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor("white"))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(pen(INK))
            if self.lane.result is None:
                inside = self.rect().adjusted(self.line, 0, -self.line, 0)
                painter.drawText(inside, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.placeholder())
            else:
                self.draw(painter, self.lane.result)

    def write(self, painter: Any, x: float, y: float, text: str, anchor: float = 0.5, colour: str = INK) -> float:
        """Text centred on the pixel row `y`, with the share `anchor` of its width left of `x`. Returns the width."""
        width = self.fontMetrics().horizontalAdvance(text)
        left = max(min(x - anchor * width, self.width() - width - 2), 2)
        painter.setPen(pen(colour))
        painter.drawText(QPointF(left, y + self.fontMetrics().capHeight() / 2), text)
        return width

    def draw_axes(self, painter: Any, x_label: str, y_label: str) -> None:
        """For limits that start at zero."""
        (_, right, _, top), area, line = self.limits(), self.area(), self.line
        for value in _ticks(right, area.width() / (6 * line)):
            x = self.pixel(value, 0).x()
            painter.fillRect(QRectF(round(x), area.top(), 1, area.height()), QColor("#ebebeb" if value else FAINT))
            self.write(painter, x, area.bottom() + 0.8 * line, f"{value:.7g}")
        for value in _ticks(top, area.height() / (3 * line)):
            y = self.pixel(0, value).y()
            painter.fillRect(QRectF(area.left(), round(y), area.width(), 1), QColor("#ebebeb" if value else FAINT))
            self.write(painter, area.left() - 0.6 * line, y, f"{value:.6g}", 1)
        self.write(painter, area.center().x(), area.bottom() + 2 * line, x_label)
        painter.save()
        painter.rotate(-90)
        text = self.fontMetrics().elidedText(y_label, Qt.TextElideMode.ElideRight, self.height())
        painter.drawText(QRectF(-self.height(), 0, self.height(), 1.5 * line), Qt.AlignmentFlag.AlignCenter, text)
        painter.restore()


def _ticks(end: float, count: float) -> list[float]:
    step = round_number(end / max(count, 2))
    return [step * number for number in range(math.floor(end / step) + 1)]
