"""A simulation's totals in words, and its report."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.simulation.reproduction import variograms
from ...core.simulation.scores import declustering_weights
from ...core.variogram.model import Model
from ..reading.survey import Survey
from ..writing.tally import Tally
from .page import Figure, Page, count_text, figure_text
from .simulation_charts import grade_tonnage_chart, histogram_chart, reproduction_chart


@dataclass(frozen=True, eq=False)
class Findings:
    """The `columns` of the table of totals, whose intervals have this `level`."""

    survey: Survey
    tally: Tally
    columns: Mapping[str, Any]
    level: float
    density: float | None

    @property
    def lead(self) -> str:
        """The answer for the first threshold, or else the mean."""
        thresholds, level = self.tally.totals.thresholds, 100 * self.level
        if len(thresholds) == 1:
            value, low, high = self._three("mean", 0)
            return tr(
                "The mean of {name} over the map is {value}, and between {low} and {high} with {level:g}% confidence.",
                name=self.survey.name,
                value=value,
                low=low,
                high=high,
                level=level,
            )
        factor, unit = self._unit
        value, low, high = self._three(self._size, 1, factor)
        return tr(
            "{name} is above {threshold:g} over {value} {unit} of the map's {whole}, and between {low} and {high} with "
            "{level:g}% confidence.",
            name=self.survey.name,
            threshold=thresholds[1],
            value=value,
            unit=unit,
            whole=self._three(self._size, 0, factor)[0],
            low=low,
            high=high,
            level=level,
        )

    def add_totals(self, page: Page, whole: str) -> None:
        """`whole` says where to find the rows that a page has no room for."""
        columns, (factor, unit) = self.columns, self._unit
        size = tr("Volume ({unit})", unit=unit) if self.tally.is_solid else tr("Area ({unit})", unit=unit)
        quantity = tr("Quantity (mean × {unit})", unit=unit)
        tables = [[(self._size, size, factor), ("mean", tr("Mean"), 1.0), ("quantity", quantity, factor)]]
        if self.density is not None:
            tables.append([("tonnes", tr("Tonnes"), 1.0), ("metal", tr("Metal (mean × tonnes)"), 1.0)])

        def cells(row: int, shown: list[tuple[str, str, float]]) -> list[str]:
            threshold = columns["threshold"][row]
            above = Figure(tr("All") if math.isnan(threshold) else f"> {threshold:g}")
            figures = (self._three(name, row, scale) for name, _, scale in shown)
            texts = (tr("{value} ({low} to {high})", value=a, low=b, high=c) if b != c else a for a, b, c in figures)
            return [self._zone(row), above, *map(Figure, texts)]

        page.heading(tr("Totals"))
        page.paragraph(
            tr(
                "Each figure is the mean over the realisations, with its {level:g}% interval. The intervals take the "
                "samples to be typical of the ground around them, and the model to hold everywhere.",
                level=100 * self.level,
            )
        )
        for shown in tables:
            header = [tr("Zone"), tr("Values"), *(label for _, label, _ in shown)]
            page.table(header, (cells(row, shown) for row in range(len(columns["threshold"]))), whole)
        if self.density is not None:
            factor, size = self.density, tr("Tonnes")
        tally = self.tally
        if np.ptp(tally.totals.cutoffs):
            page.chart(grade_tonnage_chart(tally.totals, self.level, factor, size, self.survey.name, tally.block))

    def add_checks(self, page: Page, model: Model, drift_degree: int, job: Job) -> None:
        survey, (cells, values) = self.survey, self.tally.picked()
        page.heading(tr("How the realisations reproduce the data"))
        page.chart(histogram_chart(survey.samples.values, declustering_weights(survey.samples), values, survey.name))
        sampled, simulated = variograms(survey.samples, cells, values, model, survey.transform, drift_degree, job)
        if len(simulated.lags):
            page.chart(reproduction_chart(sampled, simulated, survey.score_name, survey.frame.unit_label))

    @property
    def _size(self) -> str:
        return "volume" if self.tally.is_solid else "area"

    @property
    def _unit(self) -> tuple[float, str]:
        """What to multiply sizes by, for a unit that suits the map."""
        whole, is_solid = self.columns[self._size][0], self.tally.is_solid
        if self.survey.frame.metres_per_unit is None:
            return 1.0, tr("cubic units") if is_solid else tr("square units")
        if is_solid:
            return (1e-9, "km³") if whole >= 1e10 else (1.0, "m³")
        return (1e-6, "km²") if whole >= 1e8 else (1e-4, "ha") if whole >= 5e4 else (1.0, "m²")

    def _zone(self, row: int) -> str:
        number = self.columns["feature_id"][row] if "feature_id" in self.columns else None
        return tr("Whole map") if number is None else self.columns["name"][row] or str(number)

    def _three(self, name: str, row: int, factor: float = 1.0) -> list[str]:
        """A figure and its limits, to three digits, or to as many as tell the limits apart."""
        figures = [float(factor * self.columns[name + suffix][row]) for suffix in ("", "_lo", "_hi")]
        width = figures[2] - figures[1]
        digits = 3
        if width > 1e-9 * abs(figures[0]) > 0:
            digits = max(3, math.ceil(math.log10(abs(figures[0]) / width)) + 1)
        rounded = [float(f"{each:.{digits}g}") for each in figures]
        return [
            count_text(round(each)) if 1000 <= abs(each) < 1e15 and each.is_integer() else figure_text(each, digits)
            for each in rounded
        ]
