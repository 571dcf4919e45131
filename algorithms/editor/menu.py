"""The plugin's menu and toolbar buttons, and the windows that they open."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any, Callable

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QMenu, QMessageBox

from ...core.runtime import libraries
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..algorithm import ROOT, Algorithm, icon_path
from ..styling.raster_style import head_reopened
from .check_window import CheckWindow
from .dialog_guide import DialogGuide, guide_for
from .history import History
from .manual import Manual
from .window import Editor

EXAMPLE = ROOT / "examples" / "valley.geojson"
# Enough for the charts to follow while a fit is running.
_THREADS = 3


class Menu:
    """Owns all that the plugin adds to the desktop, until `remove`."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._pool = ThreadPoolExecutor(_THREADS, "variokrige-editor")
        self._editor: Any = None
        self._histories: dict[Any, History] = {}
        self._dialogs: list[Any] = []
        self._guides: list[DialogGuide] = []
        self._menu = QMenu("VarioKrige", iface.mainWindow())
        self._menu.setObjectName("variokrige_menu")
        self._menu.setIcon(QIcon(icon_path("variokrige")))
        automatic = self._add("autointerpolate", tr("Automatic map…"), lambda: self._open_dialog("autointerpolate", {}))
        self._add("mapsheet", tr("Map sheet…"), self._open_sheet)
        self._buttons = automatic, self._add("editor", tr("Variogram editor…"), self._open_editor)
        self._menu.addSeparator()
        self._add("example", tr("Load the example survey"), self._load_example, "importsamples")
        self._add("tutorial", tr("Tutorial"), lambda: self._open_manual(tr("tutorial.md")), "variokrige")
        self._add("check", tr("Check this installation"), self._open_check)
        iface.pluginMenu().addMenu(self._menu)
        for button in self._buttons:
            iface.addToolBarIcon(button)
        QgsProject.instance().layerTreeRoot().addedChildren.connect(head_reopened)
        Algorithm.dialog_watchers.append(self._dialog_coming)

    def remove(self) -> None:
        Algorithm.dialog_watchers.remove(self._dialog_coming)
        for guide in filter(_alive, self._guides):
            sip.delete(guide)
        QgsProject.instance().layerTreeRoot().addedChildren.disconnect(head_reopened)
        if _alive(self._editor):
            self._editor.close()
            sip.delete(self._editor)
        for dialog in filter(_alive, self._dialogs):
            dialog.close()
        self._pool.shutdown()
        for button in self._buttons:
            self._iface.removeToolBarIcon(button)
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        sip.delete(self._menu)

    def _add(self, name: str, text: str, slot: Callable[[], None], icon: str = "") -> Any:
        action = self._menu.addAction(QIcon(icon_path(icon or name)), text)
        action.setObjectName(f"variokrige_{name}")
        action.triggered.connect(lambda: slot())
        return action

    @property
    def _editor_is_open(self) -> bool:
        return _alive(self._editor) and not self._editor.isHidden()

    def _dialog_coming(self, algorithm: Algorithm) -> None:
        QTimer.singleShot(0, lambda: self._guide(algorithm))

    def _guide(self, algorithm: Algorithm) -> None:
        guide = guide_for(algorithm) if _alive(self._menu) and _alive(algorithm) else None
        if guide is not None:
            self._guides = [*filter(_alive, self._guides), guide]
            guide.editor_wanted.connect(lambda: self._edit_for(guide))

    def _edit_for(self, guide: DialogGuide) -> None:
        """If the dialog has been closed by the time that the model is ready, the model gets a new one."""

        def receive(parameters: dict[str, Any]) -> None:
            if _alive(guide) and guide.parent().window().isVisible():
                guide.take(parameters)
            else:
                self._open_dialog("kriging", parameters)

        self._open_editor()
        if self._editor_is_open:
            field, transform, missing = map(guide.value, ("FIELD", "TRANSFORM", "MISSING_VALUES"))
            self._editor.samples.choose(guide.layer(), field or "", transform or "none", missing or "")
            self._editor.serve(receive)

    def _open_editor(self) -> None:
        if not self._editor_is_open:
            try:
                libraries.spatial.cKDTree  # noqa: B018 (loads scipy, or says how to install it)
            except VarioKrigeError as error:
                self._refuse(str(error))
                return
            self._editor = Editor(self._pool, self._histories, self._iface.mainWindow())
            self._editor.kriging_wanted.connect(lambda parameters: self._open_dialog("kriging", parameters))
            self._editor.help_wanted.connect(lambda: self._open_manual("editor.md"))
        self._editor.serve(None)
        self._editor.samples.offer(self._iface.activeLayer())
        self._editor.setWindowState(self._editor.windowState() & ~Qt.WindowState.WindowMinimized)
        self._editor.show()
        self._editor.raise_()
        self._editor.activateWindow()

    def _open_sheet(self) -> None:
        """On the topmost raster that is showing. QGIS would offer the first by name, which may be an error map."""
        layers = QgsProject.instance().layerTreeRoot().checkedLayers()
        rasters = [layer for layer in layers if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"]
        band = (rasters[0].renderer().usesBands() or [1])[0] if rasters and rasters[0].renderer() else 1
        self._open_dialog("mapsheet", {"INPUT": rasters[0], "BAND": band} if rasters else {})

    def _open_manual(self, page: str) -> None:
        self._show(Manual(page, self._iface.mainWindow()))

    def _open_check(self) -> None:
        self._show(CheckWindow(self._pool, self._iface.mainWindow()))

    def _open_dialog(self, algorithm: str, parameters: dict[str, Any]) -> None:
        import processing  # Another plugin, which a standalone script may lack.

        self._show(processing.createAlgorithmDialog(f"variokrige:{algorithm}", parameters))

    def _load_example(self) -> None:
        layer = QgsVectorLayer(str(EXAMPLE), tr("Example survey (synthetic)"), "ogr")
        if not layer.isValid():
            self._refuse(tr("The example survey could not be opened. Install the plugin again."))
            return
        layer.setReadOnly(True)
        QgsProject.instance().addMapLayer(layer)
        self._iface.setActiveLayer(layer)
        self._iface.zoomToActiveLayer()
        if self._editor_is_open:
            self._editor.samples.offer(layer)

    def _refuse(self, text: str) -> None:
        box = QMessageBox(QMessageBox.Icon.Warning, "VarioKrige", text, parent=self._iface.mainWindow())
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._show(box)

    def _show(self, dialog: Any) -> None:
        self._dialogs = [*filter(_alive, self._dialogs), dialog]
        dialog.show()


def _alive(widget: Any) -> bool:
    return widget is not None and not sip.isdeleted(widget)
