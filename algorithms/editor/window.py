"""The editor's window: the samples and lags on the left, the model in the middle, its consequences on the right."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any, Callable

from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QIcon, QKeySequence
from qgis.PyQt.QtWidgets import QGroupBox, QHBoxLayout, QSplitter, QTabWidget, QVBoxLayout, QWidget

from ...core.runtime.language import tr
from ..algorithm import icon_path
from .cloud_plot import CloudPlot
from .controls import button, choice_box, explain, label
from .history import History
from .lags_panel import LagsPanel
from .model_files import ModelFileDialogs
from .model_panel import ModelPanel
from .notes import NoteList, StatusLine
from .preview_plot import PreviewPlot
from .samples_panel import SamplesPanel
from .score_panel import ScorePanel
from .study import Study
from .surface_plot import SurfacePlot
from .variogram_plot import VariogramPlot


class Editor(QWidget):
    """Computes on `pool`, and deletes itself when closed. `kriging_wanted` gives parameters for variokrige:kriging."""

    kriging_wanted = pyqtSignal("PyQt_PyObject")
    help_wanted = pyqtSignal()

    def __init__(self, pool: Executor, histories: dict[Any, History], parent: Any = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Variogram editor"))
        self.setWindowIcon(QIcon(icon_path("editor")))
        self.study = study = Study(pool, histories, self)
        self.samples, self.lags, self.model = SamplesPanel(study), LagsPanel(study), ModelPanel(study)
        self.chart, self.cloud = VariogramPlot(study), CloudPlot(study)
        self.surface, self.preview = SurfacePlot(study), PreviewPlot(study)
        self.scores, self.notes, self.status = ScorePanel(study), NoteList(study), StatusLine(study)
        self.tabs, files = QTabWidget(), ModelFileDialogs(study, self)
        self.open = button(
            tr("Open…"), tr("Open a model file, converted to this layer's unit."), files.open, "/mActionFileOpen.svg"
        )
        self.open.setShortcut(QKeySequence(QKeySequence.StandardKey.Open))
        self.save = button(
            tr("Save…"), tr("Save the model with its field, transform and unit."), files.save, "/mActionFileSave.svg"
        )
        self.save.setShortcut(QKeySequence(QKeySequence.StandardKey.Save))
        self.krige = button(tr("Krige…"), tr("Open Kriging with these samples and this model."), self._krige)
        self.krige.setIcon(QIcon(icon_path("kriging")))
        self.use = button(tr("Use this model"), tr("Fill it into the dialog that opened the editor."), self._use)
        self._receiver: Callable[[dict[str, Any]], None] | None = None
        self.help = button(tr("Help"), tr("Open the editor's page of the manual."), self.help_wanted.emit)
        self._lay_out()
        self.samples.layer_changed.connect(self.lags.reset)
        self.cloud.picked.connect(self.samples.select)
        study.changed.connect(self._refresh)
        study.load(None)
        self.serve(None)

    def serve(self, receiver: Callable[[dict[str, Any]], None] | None) -> None:
        """While there is a `receiver`, the model goes to it rather than to a new Kriging dialog."""
        self._receiver = receiver
        self.use.setVisible(receiver is not None)
        self.krige.setVisible(receiver is None)

    def closeEvent(self, event: Any) -> None:
        self.samples.release()
        super().closeEvent(event)

    def _lay_out(self) -> None:
        drag = tr("Drag the yellow squares until the curve follows the points. Hollow points have under 30 pairs.")
        pick = tr("Each dot is a pair of samples. Click one, or drag a box, to select the points on the map.")
        self.tabs.addTab(_column(QWidget(), self.chart, label(drag, wrap=True)), tr("Variogram"))
        self.tabs.addTab(_column(QWidget(), self.cloud, label(pick, wrap=True)), tr("Cloud"))
        explain(
            self.surface,
            tr(
                "The variogram in every direction, with lag zero in the middle, north at the top, and the maximum "
                "distance at the edges. A long dark valley means anisotropy. An ellipse shows a structure's ranges."
            ),
        )
        quantity = choice_box({"estimate": tr("Estimate"), "error": tr("Standard error")})
        quantity.currentIndexChanged.connect(self.preview.show_error)
        turn = tr("Drag the squares to lay the ellipse along a dark valley.")
        surface = _column(QGroupBox(tr("Variogram map")), self.surface, label(turn, wrap=True))
        preview = _column(QGroupBox(tr("Preview")), self.preview, quantity)
        notes = _column(QGroupBox(tr("Notes")), self.notes)
        splitter, line = QSplitter(), self.fontMetrics().height()
        splitter.setChildrenCollapsible(False)
        for column in (
            _column(QWidget(), self.samples, self.lags, notes, growing=(notes,)),
            _column(QWidget(), self.tabs, self.model),
            _column(QWidget(), surface, preview, self.scores, growing=(surface, preview)),
        ):
            column.layout().setContentsMargins(0, 0, 0, 0)
            splitter.addWidget(column)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([19 * line, 42 * line, 17 * line])
        bottom = QHBoxLayout()
        bottom.addWidget(self.help)
        bottom.addWidget(self.status, 1)
        close = button(tr("Close"), tr("Close the editor."), self.close)
        for widget in (self.open, self.save, self.krige, self.use, close):
            bottom.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.addWidget(splitter, 1)
        layout.addLayout(bottom)
        self.resize(QSize(80 * line, 48 * line).boundedTo(self.screen().availableSize() * 0.95))

    def _refresh(self) -> None:
        self.open.setEnabled(self.study.survey is not None)
        self.save.setEnabled(self.study.draft is not None)
        self.krige.setEnabled(self.study.draft is not None)
        self.use.setEnabled(self.study.draft is not None)

    def _krige(self) -> None:
        self._hand_to(self.kriging_wanted.emit)

    def _use(self) -> None:
        if self._receiver is not None:
            self._hand_to(self._receiver)
            self.close()

    def _hand_to(self, receiver: Callable[[dict[str, Any]], None]) -> None:
        subject, draft = self.study.subject, self.study.draft
        if subject is not None and draft is not None:
            receiver({**subject.parameters, "MODEL": str(draft.model)})


def _column(container: Any, *widgets: Any, growing: tuple[Any, ...] = ()) -> Any:
    """Spare height goes to the `growing` widgets, by default the first."""
    layout = QVBoxLayout(container)
    layout.setContentsMargins(4, 4, 4, 4)
    for widget in widgets:
        layout.addWidget(widget, int(widget in (growing or widgets[:1])))
    return container
