"""The variogram cloud, in which pairs can be picked."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QPainter

from ...core.runtime.language import tr
from ...core.variogram.cloud import Cloud
from ..reports.chart import COLOURS, INK, MANY_POINTS
from ..reports.variogram_charts import distance_label
from .plot import Plot, pen
from .study import Study


class CloudPlot(Plot):
    """`picked` gives the feature ids of the points of the pairs that were clicked or boxed."""

    picked = pyqtSignal(list)

    def __init__(self, study: Study) -> None:
        super().__init__(study, study.cloud)
        self._cloud: Cloud | None = None
        self._chosen: np.ndarray = np.empty(0, bool)
        self._box: Any = None
        self._dots: Any = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def refresh(self) -> None:
        if self.study.cloud.result is not self._cloud:
            self._cloud, self._dots, self._box = self.study.cloud.result, None, None
            self._chosen = np.zeros(0 if self._cloud is None else len(self._cloud.gamma), bool)
        self.update()

    def limits(self) -> tuple[float, float, float, float]:
        cloud = self._cloud
        if cloud is None:
            return 0.0, 1.0, 0.0, 1.0
        right, top = (1.03 * float(column.max(initial=0)) or 1.0 for column in (cloud.distance, cloud.gamma))
        return 0.0, right, 0.0, top

    def resizeEvent(self, event: Any) -> None:
        self._dots = None

    def draw(self, painter: Any, result: Cloud) -> None:
        survey = self.study.survey
        if survey is None:
            return
        self.draw_axes(painter, distance_label(survey.frame.unit_label), f"γ  {survey.score_name}")
        if self._dots is None:
            self._dots = self._painted(result)
        painter.drawImage(0, 0, self._dots)
        if self._box is not None:
            painter.setPen(pen(INK, 1, Qt.PenStyle.DashLine))
            painter.drawRect(self._box.normalized())

    def mousePressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._box = QRectF(QPointF(event.pos()), QPointF(event.pos()))

    def mouseMoveEvent(self, event: Any) -> None:
        if self._box is not None:
            self._box.setBottomRight(QPointF(event.pos()))
            self.update()

    def mouseReleaseEvent(self, event: Any) -> None:
        box, self._box = self._box, None
        cloud, survey = self._cloud, self.study.survey
        if box is None or cloud is None or survey is None:
            return
        adding = event.modifiers() & (Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier)
        self._chosen, self._dots = self._within(cloud, box.normalized()) | (self._chosen & bool(adding)), None
        ids = np.unique(survey.samples.ids[np.union1d(cloud.first[self._chosen], cloud.second[self._chosen])])
        self.picked.emit(ids.tolist())
        pairs = int(self._chosen.sum())
        self.study.tell(tr("Pairs picked: {pairs:,}. Points selected on the map: {ids:,}.", pairs=pairs, ids=len(ids)))

    def _within(self, cloud: Cloud, box: Any) -> np.ndarray:
        """The pairs in the box. A box too small to be meant is a click, and takes the nearest pair."""
        slack = self.line / 2
        is_click = max(box.width(), box.height()) < slack
        if is_click:
            box = box.adjusted(-slack, -slack, slack, slack)
        (left, top), (right, bottom) = self.value(box.topLeft()), self.value(box.bottomRight())
        inside = (left <= cloud.distance) & (cloud.distance <= right) & (bottom <= cloud.gamma) & (cloud.gamma <= top)
        if is_click and inside.any():
            x, y = self.value(box.center())
            gaps = np.hypot((cloud.distance - x) / (right - left), (cloud.gamma - y) / (top - bottom))
            return np.arange(len(gaps)) == gaps.argmin()
        return inside

    def _painted(self, cloud: Cloud) -> Any:
        """The dots are too many to paint again at each move of the mouse."""
        ratio = self.devicePixelRatioF()
        image = QImage(self.size() * ratio, QImage.Format.Format_ARGB32_Premultiplied)
        image.setDevicePixelRatio(ratio)
        image.fill(QColor(0, 0, 0, 0))
        size = self.line * (0.21 if len(cloud.gamma) > MANY_POINTS else 0.28)
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for rows, colour, scale, opacity in (
                (~self._chosen, COLOURS[0], 1, 0.6),
                (self._chosen, COLOURS[1], 1.8, 1),
            ):
                painter.setOpacity(opacity)
                painter.setPen(pen(colour, size * scale))
                painter.drawPoints(self.pixels(cloud.distance[rows], cloud.gamma[rows]))
        return image
