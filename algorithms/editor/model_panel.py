"""The model: its structures, the ways to fit it, and its notation."""

from __future__ import annotations

from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import (
    QApplication,
    QCheckBox,
    QFrame,
    QGroupBox,
    QHBoxLayout,
    QLineEdit,
    QScrollArea,
    QVBoxLayout,
)

from ...core.runtime.language import tr
from ...core.variogram.model import Model
from ..reports.model_report import model_summary
from .controls import button, choice_box, explain, icon_button, label
from .structure_table import StructureTable
from .study import Study

_ROWS_IN_VIEW = 3


class ModelPanel(QGroupBox):
    def __init__(self, study: Study) -> None:
        super().__init__(tr("Model"))
        self._study = study
        self.table, self._summary = StructureTable(study), label(wrap=True)
        self.add = button(tr("Add structure"), tr("For variation at another scale."), self._add, "/symbologyAdd.svg")
        self.anisotropy = QCheckBox(tr("Anisotropy"))
        explain(self.anisotropy, tr("Let the range depend on the direction."))
        self.anisotropy.clicked.connect(lambda wanted: study.edit(lambda draft: draft.with_anisotropy(wanted)))
        self.method = choice_box({"least squares": tr("to the chart's points"), "reml": tr("to the samples (REML)")})
        explain(
            self.method,
            tr(
                "Weighted least squares follows the chart. Maximum likelihood needs no lags, and often predicts better."
            ),
        )
        self.fit = button(
            tr("Fit"),
            tr("Keep these structures and the locked values, and fit all the rest."),
            lambda: study.fit_unlocked(self.method.currentData()),
        )
        self.automatic = button(
            tr("Automatic"), tr("Start again: let the data choose the whole model."), study.fit_automatically
        )
        self.undo = icon_button("/mActionUndo.svg", tr("Undo"), lambda: study.step(-1))
        self.undo.setShortcut(QKeySequence(QKeySequence.StandardKey.Undo))
        self.redo = icon_button("/mActionRedo.svg", tr("Redo"), lambda: study.step(1))
        self.redo.setShortcut(QKeySequence(QKeySequence.StandardKey.Redo))
        self.notation = QLineEdit()
        self.notation.setPlaceholderText("nugget(0.05) + spherical(0.59, 900)")
        self.notation.setAccessibleName(tr("Variogram model"))
        explain(self.notation, tr("The model as the algorithms take it. Type or paste another, and press Enter."))
        self.notation.editingFinished.connect(self._typed)
        self.copy = icon_button("/mActionEditCopy.svg", tr("Copy the notation."), self._copy)
        self._lay_out()
        study.changed.connect(self._refresh)

    def _lay_out(self) -> None:
        scroller = QScrollArea()
        scroller.setWidget(self.table)
        scroller.setWidgetResizable(True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setFixedHeight(_ROWS_IN_VIEW * (self.fit.sizeHint().height() + 5) + self.fontMetrics().height() + 4)
        actions, notation = QHBoxLayout(), QHBoxLayout()
        for widget in (self.add, self.anisotropy, self.fit, self.method, self.automatic):
            actions.addWidget(widget)
        actions.insertStretch(2)
        for widget in (self.notation, self.copy, self.undo, self.redo):
            notation.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.addWidget(scroller)
        layout.addLayout(actions)
        layout.addLayout(notation)
        layout.addWidget(self._summary)

    def _add(self) -> None:
        study, survey = self._study, self._study.survey
        if survey is not None:
            study.edit(lambda draft: draft.extended(float(survey.scores.values.var()), 0.75 * study.reach))

    def _typed(self) -> None:
        """A refused text stays in the box, to be corrected."""
        if self.notation.isModified():
            with self._study.reporting():
                if self.notation.text().strip():
                    self._study.adopt(Model.parse(self.notation.text()))
                self.notation.setModified(False)

    def _copy(self) -> None:
        if self._study.draft is not None:
            QApplication.clipboard().setText(str(self._study.draft.model))
            self._study.tell(tr("The model's notation is on the clipboard."))

    def _refresh(self) -> None:
        study, survey, draft = self._study, self._study.survey, self._study.draft
        self.setEnabled(survey is not None)
        self.fit.setEnabled(draft is not None)
        self.copy.setEnabled(draft is not None)
        self.undo.setEnabled(study.history.can_step(-1))
        self.redo.setEnabled(study.history.can_step(1))
        self.anisotropy.setEnabled(draft is not None and len(draft.structures) > 1)
        self.anisotropy.setChecked(draft is not None and any(part.minor_range for part in draft.structures))
        unit = "" if self._study.survey is None else self._study.survey.frame.unit_label
        self._summary.setText("" if draft is None else model_summary(draft.model, unit))
        text = "" if draft is None else str(draft.model)
        if text != self.notation.text() and not (self.notation.isModified() and self.notation.hasFocus()):
            self.notation.setText(text)
            self.notation.setCursorPosition(0)
