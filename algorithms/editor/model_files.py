"""Opening and saving the study's model."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingContext, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFileDialog

from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.variogram.model_file import ModelFile
from ..destinations.replacing import replace_together
from ..destinations.staging import StagedFile, write_failure
from ..parameters.model import FILE_FILTER, setting
from .study import Study


def open_model(study: Study, path: str) -> None:
    with study.reporting():
        if study.survey is not None:
            said = [tr("Opened {name}.", name=Path(path).name)]
            study.adopt(ModelFile.read(path).model_for(setting([study.survey]), Job(info=said.append)))
            study.tell(" ".join(said))


def save_model(study: Study, path: str) -> None:
    with study.reporting():
        if study.survey is not None and study.draft is not None:
            staged = StagedFile(path)
            try:
                ModelFile(study.draft.model, setting([study.survey])).write(staged.path)
                staged.flush()
                replace_together([staged], QgsProcessingContext())
            except OSError as error:
                raise write_failure(error.strerror or error) from error
            finally:
                staged.discard()
            study.tell(tr("Saved {name}.", name=Path(path).name))


class ModelFileDialogs:
    """Asks for the path. The dialogs run no event loop of their own, so the window can be deleted under them."""

    def __init__(self, study: Study, window: Any) -> None:
        self._study, self._window = study, window
        self._folder = QgsProject.instance().homePath() or str(Path.home())

    def open(self) -> None:
        dialog = self._dialog(tr("Open a variogram model"), open_model)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.open()

    def save(self) -> None:
        dialog = self._dialog(tr("Save the variogram model"), save_model)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("json")
        dialog.open()

    def _dialog(self, title: str, action: Callable[[Study, str], None]) -> Any:
        dialog = QFileDialog(self._window, title, self._folder, FILE_FILTER)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(partial(self._chosen, action))
        return dialog

    def _chosen(self, action: Callable[[Study, str], None], path: str) -> None:
        self._folder = str(Path(path).parent)
        action(self._study, path)
