"""A coarse kriged map under the current model."""

from __future__ import annotations

from typing import Any

from ..reports.chart import INK, MANY_POINTS
from .computations import Trial
from .grid_picture import draw_grid, grid_area, grid_limits
from .plot import Plot, pen
from .study import Study


class PreviewPlot(Plot):
    def __init__(self, study: Study) -> None:
        super().__init__(study, study.trial)
        self._error = False

    def show_error(self, wanted: object) -> None:
        """The standard error, rather than the estimate."""
        self._error = bool(wanted)
        self.update()

    def limits(self) -> tuple[float, float, float, float]:
        trial = self.study.trial.result
        return (0.0, 1.0, 0.0, 1.0) if trial is None else grid_limits(trial.grid)

    def area(self) -> Any:
        return grid_area(self)

    def draw(self, painter: Any, result: Trial) -> None:
        draw_grid(self, painter, *((result.std_error, "magma") if self._error else (result.estimate, "viridis")))
        if len(result.sites) <= MANY_POINTS / 3:
            sites = self.pixels(*result.sites.T)
            for dot in (pen(INK, 3), pen("white", 1.8)):
                painter.setPen(dot)
                painter.drawPoints(sites)
