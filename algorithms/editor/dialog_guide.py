"""What the desktop adds to Processing's own dialog: headings, a likely field, and a link to the editor.

The dialog is neither replaced nor rebuilt, since its classes change between versions of QGIS. Only its labels and
values are set, through the public interface of its widget wrappers. Where those cannot be found it stays plain.
"""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer
from qgis.gui import QgsProcessingParametersWidget
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QCheckBox

from ...core.runtime.language import tr
from ..gis.values import is_null
from ..parameters.topics import is_advanced, topics_of, without_topic
from .likely_field import likely_field


def guide_for(algorithm: Any) -> DialogGuide | None:
    """For the dialog of this very instance, if it has one that can be guided."""
    for window in QApplication.topLevelWidgets():
        for panel in window.findChildren(QgsProcessingParametersWidget):
            wrappers = getattr(panel, "wrappers", None)
            if isinstance(wrappers, dict) and panel.algorithm() is algorithm and not panel.findChild(DialogGuide):
                return DialogGuide(algorithm, wrappers, panel)
    return None


class DialogGuide(QObject):
    """Lives as long as the `panel`. `editor_wanted` is a click on the link beside the model."""

    editor_wanted = pyqtSignal()

    def __init__(self, algorithm: Any, wrappers: Mapping[str, Any], panel: Any) -> None:
        super().__init__(panel)
        # The wrappers point to what only the panel's Python object keeps alive. QGIS crashes if they outlive it.
        self._panel, self._algorithm, self._wrappers = panel, algorithm, wrappers
        self._context = QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        self._followed: Any = None
        self._label()
        if "FIELD" in wrappers:
            self._wrappers["INPUT"].widgetValueHasChanged.connect(self._samples_changed)
            self._wrappers["FIELD"].widgetValueHasChanged.connect(self._name_report)
            self._samples_changed()

    def value(self, name: str) -> Any:
        """None if it is blank, or if the algorithm has no such parameter."""
        value = self._wrappers[name].parameterValue() if name in self._wrappers else None
        return None if is_null(value) or value == "" else value

    def layer(self, name: str = "INPUT") -> Any:
        value = self.value(name)
        value = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
        layers = self._algorithm.parameterAsLayerList({name: value}, name, self._context) if value else []
        return next((each for each in layers if isinstance(each, QgsVectorLayer)), None)

    def take(self, parameters: Mapping[str, Any]) -> None:
        """A model from the editor, with the samples that it describes if the dialog has a field of values."""
        values = dict(parameters) if "FIELD" in self._wrappers else {"MODEL": parameters["MODEL"]}
        if self.layer() is not None and self.layer().id() == values.get("INPUT"):
            del values["INPUT"]  # Setting it again would untick "Selected features only".
        for name, value in {**values, "MODEL_FILE": ""}.items():
            self._set(name, value)
        window = self._panel.window()
        window.raise_()
        window.activateWindow()

    def _set(self, name: str, value: Any) -> None:
        if name in self._wrappers:
            self._wrappers[name].setParameterValue(value, self._context)

    def _label(self) -> None:
        """Topics move from the labels to headings."""
        topics = topics_of(self._algorithm.parameterDefinitions())
        headed: set[tuple[str, bool]] = set()
        for definition in self._algorithm.parameterDefinitions():
            name = definition.name()
            if definition.isDestination() or name not in self._wrappers:
                continue
            label, widget = self._wrappers[name].wrappedLabel(), self._wrappers[name].wrappedWidget()
            if label is None:
                if isinstance(widget, QCheckBox):
                    widget.setText(without_topic(widget.text()))
                continue
            text = escape(without_topic(label.text()))
            if name == "FIELD" and "VALUE_SOURCE" in self._wrappers:
                text = escape(tr("Field of values"))  # It is optional only for those who take Z or M instead.
            if name == "MODEL" and "MODEL_FILE" in self._wrappers and "SECONDARY_FIELDS" not in self._wrappers:
                link = tr("shape one in the variogram editor…")
                text += f' – <a href="editor">{escape(link)}</a>'
                label.setTextInteractionFlags(
                    Qt.TextInteractionFlag.LinksAccessibleByMouse | Qt.TextInteractionFlag.LinksAccessibleByKeyboard
                )
                label.linkActivated.connect(self.editor_wanted)
            if name in topics and (topics[name], is_advanced(definition)) not in headed:
                gap = "<br>" if any(part == is_advanced(definition) for _, part in headed) else ""
                text = f"{gap}<big><b>{escape(topics[name])}</b></big><br>{text}"
                headed.add((topics[name], is_advanced(definition)))
            label.setTextFormat(Qt.TextFormat.RichText)
            label.setText(text)

    def _samples_changed(self, *_: object) -> None:
        layer = self.layer()
        if layer is not None:
            self._suggest_field(layer)
            self._follow_samples()
        self._name_report()

    def _suggest_field(self, layer: Any) -> None:
        """In place of a blank, or of the key that QGIS picks because it comes first."""
        keys = [layer.fields()[index].name() for index in layer.primaryKeyAttributes()]
        needed = self.value("VALUE_SOURCE") == "field" or self._algorithm.name() == "describe"
        if needed and self.value("FIELD") in (None, *keys) and likely_field(layer):
            self._set("FIELD", likely_field(layer))

    def _follow_samples(self) -> None:
        """The secondary layer is the samples, which lists their fields, until the user picks another."""
        if "SECONDARY_INPUT" not in self._wrappers:
            return
        secondary = self.layer("SECONDARY_INPUT")
        if secondary is None or secondary.id() == self._followed:
            fields = self.value("SECONDARY_FIELDS") or []
            self._set("SECONDARY_INPUT", self.value("INPUT"))
            self._set("SECONDARY_FIELDS", [name for name in fields if name in self.layer().fields().names()])
        if self.layer("SECONDARY_INPUT") is self.layer():
            self._followed = self.layer().id()

    def _name_report(self, *_: object) -> None:
        """The Results Viewer lists a report under its output's description, and also shows that as HTML."""
        output, title = self._algorithm.outputDefinition("OUTPUT_REPORT"), self._algorithm.displayName()
        source = self.value("VALUE_SOURCE")
        field = self.value("FIELD") if source in (None, "field") else source.upper()
        if output is not None:
            name = tr("{title}: {subject}", title=title, subject=field) if field else title
            output.setDescription(name.replace("<", "‹"))
