"""What a plan of new samples brings, in words and charts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.planning.plan import SamplePlan
from ...core.runtime.language import tr
from ...core.variogram.model import Model
from ..call import Call
from ..reading.survey import Survey
from ..reports.chart import COLOURS, INK, Chart, style, ticker
from ..reports.drawing.canvas import Canvas
from ..reports.drawing.drawing import Drawing
from ..reports.map_charts import draw_bands
from ..reports.model_report import add_model
from ..reports.page import Figure, figure_text
from ..reports.publishing import report, where_to_find
from ..styling.classes import ERROR_RAMP, PROBABILITY_BREAKS, PROBABILITY_RAMP, Classes, suited_classes
from ..writing.legends import ShownBand
from .planning_area import PlanningArea

_NUMBERED, _SLIGHT = 40, 0.02


def _percent(share: float) -> Figure:
    return Figure(tr("{percent}%", percent=figure_text(100 * float(share), 3)))


@dataclass(frozen=True, eq=False)
class PlanAccount:
    survey: Survey
    area: PlanningArea
    plan: SamplePlan
    threshold: float | None

    def verdict(self) -> str:
        losses, count = self.plan.losses, len(self.plan.rows)
        share = 1 - losses[-1] / losses[0]
        facts = {
            "count": count,
            "before": self._text(losses[0]),
            "after": self._text(losses[-1]),
            "share": _percent(share),
        }
        if self.threshold is None:
            first = tr(
                "With {count} new sample(s), the mean kriging variance falls from {before} to {after}, which is "
                "{share} less.",
                **facts,
            )
        else:
            first = tr(
                "With {count} new sample(s), the area that the map is expected to put on the wrong side of "
                "{threshold:.9g} falls from {before} to {after}, which is {share} less.",
                threshold=self.threshold,
                **facts,
            )
        half = int(np.argmax(losses <= (losses[0] + losses[-1]) / 2))
        sentences = [
            first,
            tr("Half of that gain is reached by sample {rank}.", rank=half) if count > 3 else "",
            tr("The variance is that of {name}.", name=self.survey.score_name)
            if self.threshold is None and self.survey.transform != "none"
            else "",
            tr("So few new samples will hardly change the map.") if share < _SLIGHT else "",
            tr("These figures hold only as far as the model does."),
        ]
        return " ".join(filter(None, sentences))

    def gain_chart(self) -> Chart:
        losses, ranks = self.plan.losses, np.arange(len(self.plan.losses))

        def draw(figure: Any) -> None:
            each, left = figure.subplots(1, 2)
            each.bar(ranks[1:], 100 * self.plan.gains / losses[0], 0.8 if len(ranks) <= 60 else 1, color=COLOURS[1])
            style(each, tr("Rank of the new sample"), tr("% of the starting value"), tr("Gain from each"))
            scale = 1 if self.threshold is None else 100
            left.plot(ranks, scale * losses, "o-" if len(ranks) <= 60 else "-", color=COLOURS[0], markersize=3.5)
            left.set_ylim(0, 1.05 * scale * losses[0])
            style(left, tr("Number of new samples"), self._measure + ("" if scale == 1 else " (%)"), tr("Remaining"))
            for axes in (each, left):
                axes.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))

        caption = tr(
            "Stop where a further sample is no longer worth its cost. The places are chosen to work together, so if "
            "you settle on far fewer, plan again with that number."
        )
        return Chart(draw, caption, (8.0, 3.5))

    def write_report(self, call: Call, model: Model) -> None:
        losses, positions = self.plan.losses, self.area.positions[self.plan.rows]
        digits = max(0, 1 - int(np.floor(np.log10(self.area.lattice.grid.geotransform[1]))))
        rows = [
            (rank, *(Figure(f"{each:.{digits}f}") for each in position), _percent(gain / losses[0]), self._text(left))
            for rank, (position, gain, left) in enumerate(zip(positions, self.plan.gains, losses[1:]), 1)
        ]
        with report(call, self.survey.name, self.verdict()) as page:
            page.chart(self._map_chart(positions))
            page.chart(self.gain_chart())
            page.heading(tr("New samples"))
            page.table([tr("Rank"), "x", "y", tr("Gain"), self._measure], rows, where_to_find(call))
            add_model(page, model, self.survey.frame.unit_label, [self.survey.score_name])

    @property
    def _measure(self) -> str:
        return tr("Mean kriging variance") if self.threshold is None else tr("Area on the wrong side")

    def _text(self, loss: float) -> Figure:
        return Figure(figure_text(float(loss))) if self.threshold is None else _percent(loss)

    def _map_chart(self, positions: np.ndarray) -> Chart:
        if self.plan.chances is None:
            title, values = (
                tr("{name}, standard error", name=self.survey.score_name) if self.survey.name else tr("Standard error"),
                np.sqrt(self.plan.variances),
            )
            classes = suited_classes(values, ERROR_RAMP)
        else:
            title, values = f"P({self.survey.name} > {self.threshold:.9g})", self.plan.chances
            classes = Classes(PROBABILITY_BREAKS, PROBABILITY_RAMP)
        band = ShownBand(title, *self.area.preview(values), classes)

        def draw(canvas: Canvas) -> None:
            [panel] = draw_bands(canvas, [band], self.area.lattice)
            (x, y), is_numbered = positions.T, len(positions) <= _NUMBERED
            radius, fill = (5.7, "#ffffff") if is_numbered else (2.0, "#00e5ff")
            panel.dots(x, y, radius, fill, stroke=INK, stroke_width=0.8)
            for rank, (across, down) in enumerate(panel.place(x, y) if is_numbered else (), 1):
                canvas.text(across, down, str(rank), 7)

        return Drawing(
            draw,
            tr(
                "The new samples, on the map as it is before them. Small dots are the present ones, unless they "
                "are too many to show."
            ),
            (7.0, 5.4),
        )
