"""What the editor has to say: the computations' notes, and the outcome of the last action."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import QAbstractItemView, QHBoxLayout, QListWidget, QListWidgetItem, QWidget

from ...core.runtime.language import tr
from .controls import label
from .lane import Level, Note
from .study import Study

_ICONS = {Level.ERROR: "/mIconCritical.svg", Level.WARNING: "/mIconWarning.svg", Level.INFO: "/mIconInfo.svg"}


class NoteList(QListWidget):
    def __init__(self, study: Study) -> None:
        super().__init__()
        self._study = study
        self._shown: list[Note] = []
        self.setIconSize(QSize(self.fontMetrics().height(), self.fontMetrics().height()))
        self.setWordWrap(True)
        self.setSpacing(2)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        study.changed.connect(self._refresh)

    def _refresh(self) -> None:
        if self._study.notes != self._shown:
            self._shown = self._study.notes
            self.clear()
            for note in self._shown:
                self.addItem(QListWidgetItem(QgsApplication.getThemeIcon(_ICONS[note.level]), note.text))


class StatusLine(QWidget):
    def __init__(self, study: Study) -> None:
        super().__init__()
        self._study, self._icon, self.text = study, label(), label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._icon)
        layout.addWidget(self.text, 1)
        study.changed.connect(self._refresh)

    def _refresh(self) -> None:
        remark = self._study.remark
        self._icon.setVisible(remark is not None)
        if remark is not None:
            self._icon.setPixmap(QgsApplication.getThemeIcon(_ICONS[remark.level]).pixmap(self.fontMetrics().height()))
        self.text.setText(self._activity() if remark is None else remark.text)

    def _activity(self) -> str:
        if self._study.reading.busy:
            return tr("Reading the layer…")
        if self._study.fitting:
            return tr("Fitting the model…")
        return tr("Computing…") if self._study.busy else ""
