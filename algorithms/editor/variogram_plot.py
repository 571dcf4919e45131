"""The experimental variogram, with the model over it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QEvent, QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPolygonF
from qgis.PyQt.QtWidgets import QToolTip

from ...core.runtime.language import tr
from ...core.variogram.advice import ENOUGH_PAIRS
from ...core.variogram.lags import Lags
from ...core.variogram.table import ExperimentalVariogram
from ..reports.chart import COLOURS, FAINT
from ..reports.variogram_charts import direction_labels, distance_label, model_curve
from .draft import Draft
from .handles import Handle, curve_handles
from .model_plot import ModelPlot
from .plot import pen
from .study import Study

# The number of corners of each direction's marker, and the angle of the first. Squares are left to the handles.
_MARKERS = ((16, 0), (3, -90), (4, 0), (3, 90), (5, -90))


class VariogramPlot(ModelPlot):
    def __init__(self, study: Study) -> None:
        super().__init__(study, study.variogram)

    def placeholder(self) -> str:
        if self.study.subject is None:
            return tr("Choose a point layer and a field. The VarioKrige menu, under Plugins, has an example survey.")
        return self.study.reading.failure or super().placeholder()

    def limits(self) -> tuple[float, float, float, float]:
        """The points, and as much of the model as leaves them most of the chart."""
        variogram, draft = self.study.variogram.result, self.study.draft
        if self.drag is not None:
            return self.drag.limits
        if variogram is None:
            return 0.0, 1.0, 0.0, 1.0
        right = 1.02 * variogram.lags.extent()[1]
        top = 1.12 * max(float(variogram.gamma.max()), variogram.variance) or 1.0
        if draft is not None:
            parts = [part for part in draft.structures[1:] if part.has_sill]
            longest = max((length for part in parts for length in part.ranges if length < math.inf), default=0.0)
            right = max(right, min(1.1 * longest, 1.5 * right))
            top = max(top, min(1.12 * sum(part.psill for part in (draft.structures[0], *parts)), 2 * top))
        return 0.0, right, 0.0, top

    def handles_of(self, draft: Draft) -> list[Handle]:
        return curve_handles(draft, *self.limits()[1::2])

    def draw(self, painter: Any, result: ExperimentalVariogram) -> None:
        survey, draft, right = self.study.survey, self.study.draft, self.limits()[1]
        if survey is None:
            return
        self.draw_axes(painter, distance_label(survey.frame.unit_label), f"γ  {survey.score_name}")
        labels = direction_labels(result.lags)
        painter.save()
        painter.setClipRect(self.area())
        painter.setPen(pen(FAINT, 1, Qt.PenStyle.DashLine))
        painter.drawPolyline(self.pixels([0, right], [result.variance] * 2))
        if draft is not None:
            across = replace(result, lags=replace(result.lags, max_distance=right))
            for number in range(len(labels)):
                painter.setPen(pen(_colour(number if len(labels) > 1 else 1), 2))
                painter.drawPolyline(self.pixels(*model_curve(draft.model, across, number, survey.samples.dimension)))
        painter.restore()
        for centre, number, pairs in zip(self.pixels(result.distance, result.gamma), result.direction, result.pairs):
            self._draw_marker(painter, centre, number, pairs >= ENOUGH_PAIRS)
        self._draw_legend(painter, result.lags)
        self._draw_guides(painter)
        self.draw_handles(painter)

    def event(self, event: Any) -> bool:
        variogram = self.study.variogram.result if event.type() == QEvent.Type.ToolTip else None
        if variogram is None:
            return super().event(event)
        centres = self.pixels(variogram.distance, variogram.gamma)
        gaps = [QLineF(centre, QPointF(event.pos())).length() for centre in centres]
        row = int(np.argmin(gaps))
        text = tr(
            "Distance {distance:.5g}, γ {gamma:.4g}, pairs {pairs:,}",
            distance=variogram.distance[row],
            gamma=variogram.gamma[row],
            pairs=variogram.pairs[row],
        )
        QToolTip.showText(event.globalPos(), text if gaps[row] < self.line else "", self)
        return True

    def _draw_marker(self, painter: Any, centre: Any, number: int, filled: bool) -> None:
        corners, first = _MARKERS[number % len(_MARKERS)]
        radius = self.line * (0.2 + 0.25 / corners)
        angles = [math.radians(first + 360 * corner / corners) for corner in range(corners)]
        painter.setPen(pen(_colour(number), 1.2))
        painter.setBrush(QColor(_colour(number) if filled else "white"))
        painter.drawPolygon(QPolygonF([centre + radius * QPointF(math.cos(a), math.sin(a)) for a in angles]))

    def _draw_legend(self, painter: Any, lags: Lags) -> None:
        line, labels, variance = self.line, direction_labels(lags), tr("Variance of the samples")
        x, y = float(line), 0.8 * line
        widths = [self.fontMetrics().horizontalAdvance(text) + 2 * line for text in (*labels, variance)]
        if sum(widths) > self.width() - 2 * line and len(labels) > 1:
            labels = [f"{azimuth:g}°" for azimuth, _ in lags.directions]
        for number, label in enumerate(labels):
            if x > self.width() - 4 * line:
                return
            self._draw_marker(painter, QPointF(x, y), number, True)
            x += self.write(painter, x + 0.6 * line, y, label, 0) + 2 * line
        if x + widths[-1] < self.width():
            painter.setPen(pen(FAINT, 1, Qt.PenStyle.DashLine))
            painter.drawLine(QPointF(x - 0.5 * line, y), QPointF(x + 0.8 * line, y))
            self.write(painter, x + 1.2 * line, y, variance, 0)

    def _draw_guides(self, painter: Any) -> None:
        """A line from each handle down to the distance axis, and its name wherever no other name lies."""
        taken: list[Any] = []
        for handle in self.handles():
            centre, width = self.pixel(handle.x, handle.y), self.fontMetrics().horizontalAdvance(handle.label)
            painter.setPen(pen(FAINT, 1, Qt.PenStyle.DotLine))
            painter.drawLine(centre, self.pixel(handle.x, 0))
            left = centre.x() - width / 2 if handle.x else centre.x() + 0.6 * self.line
            top = centre.y() - 1.5 * self.line if handle.x else min(centre.y(), self.area().bottom() - self.line)
            box = QRectF(min(left, self.width() - width - 2), top, width, self.line)
            if any(box.intersects(other) for other in taken):
                box.translate(0, 2 * self.line)
            if not any(box.intersects(other) for other in taken):
                taken.append(box)
                for right, down in ((-1, 0), (1, 0), (0, -1), (0, 1)):  # A halo, to be legible over the curves.
                    self.write(painter, box.left() + right, box.center().y() + down, handle.label, 0, "white")
                self.write(painter, box.left(), box.center().y(), handle.label, 0)


def _colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]
