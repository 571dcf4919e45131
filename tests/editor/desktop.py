"""Runs inside the QGIS desktop, uses the plugin, and writes what it saw to seen.json for test_desktop.py."""

import gc
import json
import os
import sys
import threading
import traceback
from pathlib import Path

import qgis.utils
from editor.driving import choose, click, pull, settle, type_in, wait_until
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QLabel, QMessageBox, QToolBar, QWidget

LIBRARIES = ("scipy", "matplotlib")


def main_window():
    return qgis.utils.iface.mainWindow()


def trigger(name):
    main_window().findChild(QAction, f"variokrige_{name}").trigger()


def open_editor():
    """By a click on the toolbar."""
    toolbar = main_window().findChild(QToolBar, "mPluginToolBar")
    action = main_window().findChild(QAction, "variokrige_editor")
    QTest.mouseClick(toolbar.widgetForAction(action), Qt.MouseButton.LeftButton)
    return next(iter(editors()), None)


def editors():
    return [child for child in main_window().findChildren(QWidget) if type(child).__name__ == "Editor"]


def manuals():
    return [child for child in main_window().findChildren(QWidget) if type(child).__name__ == "Manual"]


def flush():
    QTest.qWait(1)
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def load():
    assert qgis.utils.loadPlugin("variokrige")
    assert qgis.utils.startPlugin("variokrige")


def traces():
    """All that the plugin could leave behind."""
    flush()
    window, project = main_window(), QgsProject.instance()
    return {
        "menu": [action.text() for action in qgis.utils.iface.pluginMenu().actions()],
        "toolbar": [action.text() for action in window.findChild(QToolBar, "mPluginToolBar").actions()],
        "actions": sum(action.objectName().startswith("variokrige") for action in window.findChildren(QAction)),
        "windows": len(editors() + window.findChildren(QgsProcessingAlgorithmDialogBase)),
        "threads": sum(thread.name.startswith(("variokrige", "ThreadPool")) for thread in threading.enumerate()),
        "provider": QgsApplication.processingRegistry().providerById("variokrige") is not None,
        "connections": [project.receivers(project.layersWillBeRemoved)]
        + [layer.receivers(layer.afterRollBack) for layer in project.mapLayersByName("Example survey (synthetic)")],
    }


def without_libraries():
    hidden = {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in LIBRARIES}
    sys.modules.update(dict.fromkeys(LIBRARIES))
    load()
    opened = open_editor() is not None
    message = main_window().findChild(QMessageBox).text()
    qgis.utils.unloadPlugin("variokrige")
    for name in LIBRARIES:
        del sys.modules[name]
    sys.modules.update(hidden)
    return {"opened": opened, "message": message}


def from_layer_to_raster():
    load()
    trigger("example")
    editor = open_editor()
    settle(editor)
    choose(editor.samples.transform, "log")
    settle(editor)
    choose(editor.model.table.shapes[1], "spherical")
    type_in(editor.model.table.cells[1]["range"].box, "700")
    click(editor.model.table.cells[1]["range"].lock)
    click(editor.model.fit)
    settle(editor)
    pull(editor.chart, 0, y=0.05)
    click(editor.krige)
    dialog = main_window().findChild(QgsProcessingAlgorithmDialogBase)
    click(dialog.runButton())
    wait_until(dialog.wasExecuted)
    layers = [layer.source() for layer in QgsProject.instance().mapLayers().values()]
    seen = {"notation": editor.model.notation.text(), "raster": dialog.results()["OUTPUT"], "layers": layers}
    qgis.utils.unloadPlugin("variokrige")
    return seen


def automatic_map():
    load()
    trigger("autointerpolate")
    algorithm = main_window().findChild(QgsProcessingAlgorithmDialogBase).algorithm().id()
    qgis.utils.unloadPlugin("variokrige")
    return {"algorithm": algorithm, "windows_after_unload": traces()["windows"]}


def run_dialog(algorithm, **parameters):
    import processing

    survey = QgsProject.instance().mapLayersByName("Example survey (synthetic)")[0]
    dialog = processing.createAlgorithmDialog(
        f"variokrige:{algorithm}", {"INPUT": survey, "FIELD": "zinc", **parameters}
    )
    dialog.show()
    click(dialog.runButton())
    wait_until(dialog.wasExecuted)
    dialog.close()


def stacked_results():
    """Each run starts with the bottom layer current, above which QGIS would load its results."""
    QgsProject.instance().removeAllMapLayers()
    load()
    trigger("example")
    root = QgsProject.instance().layerTreeRoot()
    options = {"MODEL": "nugget(900) + spherical(4000, 600)", "PIXEL_SIZE": 50}
    for algorithm, parameters in (("kriging", {}), ("idw", {}), ("kriging", {"FIELD": "lead", "THRESHOLDS": "30"})):
        qgis.utils.iface.setActiveLayer(root.findLayers()[-1].layer())
        run_dialog(algorithm, **options, **parameters)
    qgis.utils.unloadPlugin("variokrige")
    return [[node.name(), node.isVisible()] for node in root.findLayers()]


def open_dialog(algorithm, **parameters):
    import processing

    dialog = processing.createAlgorithmDialog(f"variokrige:{algorithm}", parameters)
    dialog.show()
    flush()
    return dialog


def values(dialog, *names):
    parameters = dialog.createProcessingParameters()
    return [parameters[name] for name in names]


def guided_dialogs():
    from processing.core.ProcessingResults import resultsList

    QgsProject.instance().removeAllMapLayers()
    load()
    trigger("example")
    dialog = open_dialog("kriging", TRANSFORM="log", PIXEL_SIZE=100)
    wrappers = dialog.mainWidget().wrappers
    seen = {"field": values(dialog, "FIELD"), "labels": [label.text() for label in dialog.findChildren(QLabel)]}
    link = wrappers["MODEL"].wrappedLabel()
    start = link.fontMetrics().horizontalAdvance(link.text().partition("<a")[0])
    QTest.mouseClick(link, Qt.MouseButton.LeftButton, pos=QPoint(start + 15, link.fontMetrics().height() // 2))
    editor = editors()[0]
    settle(editor)
    seen["studied"] = [editor.samples.fields.currentField(), editor.samples.transform.currentText()]
    choose(editor.samples.fields, "lead")
    settle(editor)
    type_in(editor.model.notation, "nugget(0.1) + spherical(0.3, 567)")
    click(editor.use)
    seen["returned"] = values(dialog, "FIELD", "TRANSFORM", "MODEL", "PIXEL_SIZE")
    click(dialog.runButton())
    wait_until(dialog.wasExecuted)
    seen["report"] = resultsList.getResults()[-1].name
    seen["given_field"] = values(open_dialog("idw", FIELD="lead"), "FIELD")

    dialog = open_dialog("cokriging")
    survey = QgsProject.instance().mapLayersByName("Example survey (synthetic)")[0]
    other = QgsVectorLayer("Point?crs=EPSG:32631&field=id:int&field=x:double&field=clay:double", "other", "memory")
    QgsProject.instance().addMapLayer(other)
    names, seen["secondary"] = {survey.id(): "survey", other.id(): "other"}, []
    for change in (
        {},
        {"INPUT": other},
        {"SECONDARY_INPUT": survey},
        {"INPUT": survey, "SECONDARY_INPUT": other},
    ):
        dialog.setParameters(change)
        samples, field, secondary = values(dialog, "INPUT", "FIELD", "SECONDARY_INPUT")
        seen["secondary"].append([names[samples], field, names[secondary]])
    open_dialog("idw", INPUT=other)  # Nothing refers to this one, and yet it must survive the loss of its layer.
    gc.collect()
    QgsProject.instance().removeMapLayer(other)
    for dialog in main_window().findChildren(QgsProcessingAlgorithmDialogBase):
        dialog.close()
    qgis.utils.unloadPlugin("variokrige")
    return seen


def manual_and_reopened_editor():
    load()
    trigger("tutorial")
    editor = open_editor()
    settle(editor)
    type_in(editor.model.notation, "nugget(12) + spherical(34, 567)")
    click(editor.help)
    pages = sorted(page.toPlainText().partition("\n")[0] for page in manuals())
    editor.close()
    flush()
    editor = open_editor()
    settle(editor)
    seen = {"pages": pages, "notation": editor.model.notation.text()}
    qgis.utils.unloadPlugin("variokrige")
    flush()
    return {**seen, "pages_after_unload": len(manuals())}


def reloads():
    """With no algorithm dialog, since each of those leaves a connection of Processing's own behind."""
    seen = {"before": traces(), "loaded": [], "after": []}
    for _ in range(2):
        load()
        editor = open_editor()
        wait_until(lambda editor=editor: editor.study.fitting)
        open_editor()
        seen["loaded"].append(traces())
        qgis.utils.unloadPlugin("variokrige")
        seen["after"].append(traces())
    return seen


def run():
    seen = {"errors": []}
    sys.excepthook = lambda *error: seen["errors"].append("".join(traceback.format_exception(*error)))
    qgis.utils.showException = lambda kind, error, trace, *_, **__: sys.excepthook(kind, error, trace)
    try:
        for scenario in (
            without_libraries,
            from_layer_to_raster,
            automatic_map,
            stacked_results,
            guided_dialogs,
            manual_and_reopened_editor,
            reloads,
        ):
            seen[scenario.__name__] = scenario()
            flush()
    except Exception:
        sys.excepthook(*sys.exc_info())
    Path("seen.json").write_text(json.dumps(seen))
    os._exit(0)  # Quitting would ask whether to save the project.
