"""A chart on which the model can be dragged."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor

from ..reports.chart import INK
from .draft import Draft
from .handles import Handle
from .lane import Lane
from .plot import Plot, pen
from .study import Study


@dataclass
class Drag:
    """`offset` leads from the pointer to the handle. `limits` are held still, or the chart would slide away."""

    handle: Handle
    offset: Any
    limits: tuple[float, float, float, float]
    start: Draft
    recorded: bool = False


class ModelPlot(Plot):
    """A subclass gives `handles_of` a draft."""

    def __init__(self, study: Study, lane: Lane[Any]) -> None:
        super().__init__(study, lane)
        self.drag: Drag | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def handles_of(self, draft: Draft) -> list[Handle]:
        raise NotImplementedError

    def handles(self) -> list[Handle]:
        draft = self.study.draft
        return [] if draft is None or self.lane.result is None else self.handles_of(draft)

    def refresh(self) -> None:
        if self.study.draft is None:
            self.drag = None
        self.update()

    def draw_handles(self, painter: Any) -> None:
        half = 0.32 * self.line
        for handle in self.handles():
            centre = self.pixel(handle.x, handle.y)
            painter.setPen(pen(INK, 1.4))
            painter.setBrush(QColor("#bbbbbb" if handle.locked else "#ffd84d"))
            painter.drawRect(QRectF(centre.x() - half, centre.y() - half, 2 * half, 2 * half))

    def mousePressEvent(self, event: Any) -> None:
        handle, draft = self._handle_at(event.pos()), self.study.draft
        if event.button() == Qt.MouseButton.LeftButton and handle is not None and draft is not None:
            self.drag = Drag(handle, self.pixel(handle.x, handle.y) - QPointF(event.pos()), self.limits(), draft)

    def mouseMoveEvent(self, event: Any) -> None:
        drag = self.drag
        if drag is None:
            over = self._handle_at(event.pos()) is not None
            self.setCursor(Qt.CursorShape.SizeAllCursor if over else Qt.CursorShape.ArrowCursor)
        elif self.lane.result is not None:
            x, y = self.value(QPointF(event.pos()) + drag.offset)
            self.study.edit(lambda _: drag.handle.move(x, y), amend=drag.recorded)
            drag.recorded |= self.study.draft != drag.start

    def mouseReleaseEvent(self, event: Any) -> None:
        self.drag = None
        self.update()

    def _handle_at(self, position: Any) -> Handle | None:
        def gap(handle: Handle) -> float:
            return QLineF(self.pixel(handle.x, handle.y), QPointF(position)).length()

        near = [handle for handle in self.handles() if not handle.locked and gap(handle) < 0.8 * self.line]
        return min(near, key=gap, default=None)
