"""The model's cross-validation scores, beside those of the automatic model."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QGridLayout, QGroupBox

from ...core.runtime.language import tr
from ...core.validation.scores import Validation
from ..reports.page import error_text, share_text
from .controls import label
from .study import Study


class ScorePanel(QGroupBox):
    """Figures are grey while newer ones are on their way."""

    def __init__(self, study: Study) -> None:
        super().__init__(tr("Cross-validation scores"))
        self._study = study
        names = [
            label(
                "RMSE", tr("The typical error when samples are left out and kriged from the others. Lower is better.")
            ),
            label(tr("Bias"), tr("The mean error: positive where the map is too high. It should be near 0.")),
            label(tr("Skill"), tr("100% is perfect, and 0% is no better than the mean of the samples.")),
            label(tr("90% coverage"), tr("The share of samples within their 90% interval. It should be near 90%.")),
        ]
        self.current, self.automatic = [label() for _ in names], [label() for _ in names]
        layout = QGridLayout(self)
        layout.setVerticalSpacing(2)
        for row, name in enumerate(names, 1):
            layout.addWidget(name, row, 0)
        for column, cells in enumerate(
            ([label(tr("This model")), *self.current], [label(tr("Automatic")), *self.automatic]), 1
        ):
            for row, cell in enumerate(cells):
                layout.addWidget(cell, row, column, Qt.AlignmentFlag.AlignRight)
        study.changed.connect(self._refresh)

    def _refresh(self) -> None:
        trial, automatic = self._study.trial, self._study.automatic_scores
        for cells, scores, stale in (
            (self.current, None if trial.result is None else trial.result.scores, trial.busy),
            (self.automatic, automatic.result, automatic.busy),
        ):
            for cell, text in zip(cells, _figures(scores)):
                cell.setText(text)
                cell.setEnabled(not stale)


def _figures(scores: Validation | None) -> list[str]:
    if scores is None:
        return ["–"] * 4
    return [*map(error_text, (scores.rmse, scores.bias)), *map(share_text, (scores.skill, scores.coverage(0.9)))]
