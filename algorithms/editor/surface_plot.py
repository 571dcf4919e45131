"""The variogram map, with the ellipses of the model's ranges over it."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QPointF, Qt

from ...core.variogram.surface import Surface
from ..reports.chart import INK
from .draft import Draft
from .grid_picture import draw_grid, grid_area, grid_limits
from .handles import Handle, ellipse_handles
from .model_plot import ModelPlot
from .plot import pen
from .study import Study


class SurfacePlot(ModelPlot):
    def __init__(self, study: Study) -> None:
        super().__init__(study, study.surface)

    def limits(self) -> tuple[float, float, float, float]:
        surface = self.study.surface.result
        return (-1.0, 1.0, -1.0, 1.0) if surface is None else grid_limits(surface.grid)

    def area(self) -> Any:
        return grid_area(self)

    def handles_of(self, draft: Draft) -> list[Handle]:
        return ellipse_handles(draft, self.limits()[1])

    def draw(self, painter: Any, result: Surface) -> None:
        draw_grid(self, painter, result.reliable, "viridis")
        area, radius, draft = self.area(), self.limits()[1], self.study.draft
        for structure in draft.structures[1:] if draft else ():
            if not structure.has_sill:
                continue
            major, minor = (min(length / radius, 50) * area.width() / 2 for length in structure.ranges[:2])
            painter.save()
            painter.setClipRect(area)
            painter.translate(area.center())
            painter.rotate(structure.azimuth)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for stroke in (pen(INK, 3.2), pen("white", 1.6)):
                painter.setPen(stroke)
                painter.drawEllipse(QPointF(0, 0), minor, major)
            painter.restore()
        self.draw_handles(painter)
