"""Choosing the layer, the field and the transform."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QGroupBox, QLineEdit

from ...core.data.transforms import TRANSFORMS
from ...core.runtime.language import tr
from ..parameters import samples
from .controls import choice_box, form
from .lane import Level
from .likely_field import likely_field
from .study import Study
from .subject import Subject

_EDIT_PAUSE_MS = 300


class SamplesPanel(QGroupBox):
    """Follows the layer's edits, filter and CRS. `layer_changed` comes before the new layer is read."""

    layer_changed = pyqtSignal()

    def __init__(self, study: Study) -> None:
        super().__init__(tr("Samples"))
        self._study = study
        self.layer: Any = None
        # Before the box connects, or it would slide to a neighbouring layer that nobody asked to study.
        QgsProject.instance().layersWillBeRemoved.connect(self._layers_leaving)
        self.layers, self.fields, self.missing = QgsMapLayerComboBox(), QgsFieldComboBox(), QLineEdit()
        self.layers.setFilters(QgsMapLayerProxyModel.Filter.PointLayer)
        self.layers.setAllowEmptyLayer(True)
        self.layers.setLayer(None)
        self.transform = choice_box({name: name for name in TRANSFORMS})
        form(
            self,
            (tr("Layer"), self.layers, tr("A point layer in any CRS. Its filter applies, and its selection does not.")),
            (tr("Field"), self.fields, tr("The measured variable. Numbers held as text are read too.")),
            (tr("Transform"), self.transform, samples.transform().help()),
            (tr("Missing values"), self.missing, samples.cleaning()[0].help()),
        )
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._load)
        self.layers.layerChanged.connect(self._layer_chosen)
        self.fields.fieldChanged.connect(self._load)
        self.transform.currentIndexChanged.connect(self._load)
        self.missing.editingFinished.connect(self._missing_typed)

    def offer(self, layer: Any) -> None:
        """Unless a layer is chosen already, take this one if it holds points, or else the first that does."""
        offered = [each for each in map(self.layers.layer, range(self.layers.count())) if each is not None]
        if self.layer is None and offered:
            self.layers.setLayer(layer if layer in offered else offered[0])

    def choose(self, layer: Any, field: str, transform: str, missing: str) -> None:
        """Study these samples, if the layer is a point layer of the project."""
        if layer is None or layer not in map(self.layers.layer, range(self.layers.count())):
            return
        self.layers.setLayer(layer)
        if field:
            self.fields.setField(field)
        self.transform.setCurrentIndex(self.transform.findData(transform))
        self.missing.setText(missing)
        self._load()

    def select(self, ids: list[int]) -> None:
        if self.layer is not None:
            self.layer.selectByIds(ids)

    def release(self) -> None:
        """Let go of the layer and the project for good."""
        with suppress(TypeError):  # A window can be closed twice before it is deleted.
            QgsProject.instance().layersWillBeRemoved.disconnect(self._layers_leaving)
        for widget in (self.layers, self.fields, self.missing):
            widget.blockSignals(True)
        self._watch(None)
        self._load()

    def _layer_chosen(self, layer: Any) -> None:
        if layer is self.layer:
            return
        self._watch(layer)
        self.layer_changed.emit()
        self._load()

    def _layers_leaving(self, ids: list[str]) -> None:
        if self.layer is not None and self.layer.id() in ids:
            self.layers.setLayer(None)
            self._study.tell(tr("The layer was removed from the project. Choose another."), Level.WARNING)

    def _watch(self, layer: Any) -> None:
        for signal in _changes(self.layer):
            signal.disconnect(self._layer_edited)
        self.layer = layer
        for signal in _changes(layer):
            signal.connect(self._layer_edited)
        blocked = self.fields.blockSignals(True)
        self.fields.setLayer(layer)
        self.fields.setField("" if layer is None else likely_field(layer))
        self.fields.blockSignals(blocked)

    def _layer_edited(self) -> None:
        self._pause.start(_EDIT_PAUSE_MS)

    def _missing_typed(self) -> None:
        if self.missing.isModified():
            self.missing.setModified(False)
            self._load()

    def _load(self) -> None:
        self._pause.stop()
        field, transform, missing = self.fields.currentField(), self.transform.currentData(), self.missing.text()
        self._study.load(Subject(self.layer, field, transform, missing) if self.layer is not None and field else None)


def _changes(layer: Any) -> list[Any]:
    if layer is None or sip.isdeleted(layer):
        return []
    return [
        layer.layerModified,
        layer.dataChanged,
        layer.afterCommitChanges,
        layer.afterRollBack,
        layer.subsetStringChanged,
        layer.crsChanged,
    ]
