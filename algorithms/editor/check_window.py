"""The window of "Check this installation"."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QApplication, QDialog, QHBoxLayout, QPlainTextEdit, QProgressBar, QVBoxLayout

from ...core.runtime.language import tr
from ..algorithm import icon_path
from ..installation.report import Outcome, known_cases, outcome, versions
from .controls import button, label
from .lane import Lane


class CheckWindow(QDialog):
    """Runs the cases in turn on `pool` as soon as it is made, and deletes itself when closed."""

    def __init__(self, pool: Executor, parent: Any = None) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Check this installation"))
        self.setWindowIcon(QIcon(icon_path("check")))
        self._cases = known_cases()
        self._outcomes: list[Outcome] = []
        self._lane: Lane[Outcome] = Lane(pool, self._case_done, self)
        self.verdict = label(tr("Running cases whose answers are known. Your project is not touched."), wrap=True)
        self.text, self.progress = QPlainTextEdit(versions() + "\n"), QProgressBar()
        self.text.setReadOnly(True)
        self.text.setAccessibleName(self.windowTitle())
        self.progress.setRange(0, len(self._cases))
        self.copy = button(tr("Copy"), tr("Copy this text, to paste it into a bug report."), self._copy)
        self.stop = button(tr("Cancel"), tr("Close this window."), self.close)
        self.finished.connect(lambda _: self._lane.cancel())
        self._lay_out()
        self._go_on()

    @property
    def busy(self) -> bool:
        return self._lane.busy

    def _lay_out(self) -> None:
        bottom, layout, line = QHBoxLayout(), QVBoxLayout(self), self.fontMetrics().height()
        bottom.addWidget(self.progress, 100)
        bottom.addStretch(1)
        bottom.addWidget(self.copy)
        bottom.addWidget(self.stop)
        layout.addWidget(self.verdict)
        layout.addWidget(self.text, 1)
        layout.addLayout(bottom)
        self.resize(QSize(42 * line, 25 * line).boundedTo(self.screen().availableSize() * 0.95))

    def _case_done(self) -> None:
        self._outcomes.append(self._lane.result or Outcome(True, self._lane.failure))
        self.text.appendPlainText(self._outcomes[-1].text)
        self._go_on()

    def _go_on(self) -> None:
        self.progress.setValue(len(self._outcomes))
        if len(self._outcomes) < len(self._cases):
            self._lane.start(partial(outcome, self._cases[len(self._outcomes)]))
            return
        failures = sum(each.failed for each in self._outcomes)
        self.verdict.setText(
            tr(
                "Checks that failed: {failures} of {count}. Follow any advice below, or copy the text into a bug "
                "report. Until then, do not rely on what failed.",
                failures=failures,
                count=len(self._cases),
            )
            if failures
            else tr("VarioKrige gave the right answers in every check.")
        )
        self.progress.hide()
        self.stop.setText(tr("Close"))

    def _copy(self) -> None:
        QApplication.clipboard().setText(self.text.toPlainText())
