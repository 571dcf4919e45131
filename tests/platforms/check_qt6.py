"""The plugin's windows under real PyQt6, driven by mouse and keys. QGIS itself is a stand-in."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from editor.driving import choose, click, drag, pull, settle, status, type_in, wait_until
from PyQt6 import sip
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QAction, QImage
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QFileDialog, QMainWindow, QMenu, QMessageBox, QWidget
from qgis.core import QgsVectorLayer

from variokrige.algorithms.editor import check_window, menu
from variokrige.algorithms.editor.manual import Manual
from variokrige.algorithms.editor.window import Editor
from variokrige.algorithms.gis.interface_thread import on_interface_thread
from variokrige.algorithms.installation.report import Case
from variokrige.algorithms.reports.drawing.drawing import Drawing

APPLICATION = QApplication(["test"])
RANDOM = np.random.default_rng(1)
POINTS = RANDOM.uniform(0, 1000, (120, 2))
VALUES = 10 + np.sin(POINTS / 110).sum(axis=1) + RANDOM.normal(0, 0.3, 120)
START = "nugget(0.2) + spherical(0.7, 300)"


@pytest.fixture(autouse=True)
def pool(monkeypatch):
    """An exception in a slot or a paint event fails the test."""
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: raised.append(error))
    with ThreadPoolExecutor(3) as threads:
        yield threads
    if raised:
        raise raised[0]


@pytest.fixture
def editor(pool):
    window = Editor(pool, {})
    window.resize(1300, 800)
    window.show()
    window.activateWindow()
    QTest.qWaitForWindowActive(window)
    window.samples.layers.setLayer(QgsVectorLayer(POINTS, VALUES))
    settle(window)
    assert window.study.draft is not None, window.study.notes
    type_in(window.model.notation, START)
    settle(window)
    yield window
    window.close()
    sip.delete(window)


def structure(editor):
    return editor.study.draft.model.structures[1]


def test_dragging_undoing_and_copying(editor):
    pull(editor.chart, 1, 200, 0.6)
    assert (structure(editor).range, structure(editor).psill) == pytest.approx((200, 0.4), rel=0.03)
    click(editor.model.undo)
    click(editor.model.copy)
    assert QApplication.clipboard().text() == START


def test_typing_locking_and_fitting(editor):
    cell = editor.model.table.cells[1]["range"]
    type_in(cell.box, "abc")
    assert "not a number" in status(editor)
    type_in(cell.box, "250,5")
    click(cell.lock)
    choose(editor.model.table.shapes[1], "exponential")
    click(editor.model.fit)
    settle(editor)
    assert (structure(editor).shape, structure(editor).range) == ("exponential", 250.5) and structure(
        editor
    ).psill != 0.7
    click(editor.model.add)
    assert len(editor.study.draft.model.structures) == 3


def test_anisotropy_on_the_variogram_map(editor):
    pull(editor.surface, 0, 400 * np.sin(np.pi / 3), 400 * np.cos(np.pi / 3))
    settle(editor)
    assert structure(editor).azimuth == pytest.approx(60, abs=1)
    QTest.keyClick(editor.model.table.cells[1]["azimuth"].box, Qt.Key.Key_Up)
    assert structure(editor).azimuth == pytest.approx(65, abs=1)


def test_picking_a_pair_in_the_cloud(editor):
    editor.tabs.setCurrentIndex(1)
    settle(editor)
    cloud = editor.study.cloud.result
    place = cloud.distance[cloud.gamma.argmax()], cloud.gamma.max()
    drag(editor.cloud, place, place)
    editor.grab()
    assert np.ptp(VALUES[editor.samples.layer.selected]) ** 2 / 2 == pytest.approx(cloud.gamma.max())


def test_the_pointer_may_pass_over_everything_and_the_charts_are_drawn(editor):
    editor.preview.show_error(1)
    for x, y in np.ndindex(65, 40):
        QTest.mouseMove(editor.windowHandle(), QPoint(20 * x, 20 * y))
    for plot in (editor.chart, editor.surface, editor.preview):
        image = plot.grab().toImage()
        assert len({image.pixel(x, y) for x in range(0, image.width(), 3) for y in range(0, image.height(), 3)}) > 30


def test_saving_and_opening_a_model(editor, tmp_path):
    for action in (editor.save, editor.open):
        click(action)
        (dialog,) = [each for each in editor.findChildren(QFileDialog) if each.isVisible()]
        dialog.fileSelected.emit(str(tmp_path / "model.json"))
        dialog.close()
        assert editor.model.notation.text() == START and "model.json" in status(editor)
        type_in(editor.model.notation, "nugget(1)")


def test_the_menu_opens_each_window_and_removes_itself(monkeypatch):
    monkeypatch.setattr(check_window, "known_cases", lambda: [Case("Division", lambda bench: 1 / 0)])
    monkeypatch.setattr(menu, "QgsVectorLayer", lambda *_: SimpleNamespace(isValid=bool))
    main, plugins = QMainWindow(), QMenu()
    desktop = {"mainWindow": lambda: main, "pluginMenu": lambda: plugins, "activeLayer": lambda: None}
    added = menu.Menu(SimpleNamespace(addToolBarIcon=main.addAction, removeToolBarIcon=main.removeAction, **desktop))
    for name in ("editor", "tutorial", "example", "check"):
        main.findChild(QAction, f"variokrige_{name}").trigger()
    check = main.findChild(check_window.CheckWindow)
    wait_until(lambda: not check.busy)
    assert "[FAILED] Division" in check.text.toPlainText() and "PyQt 6" in check.text.toPlainText()
    assert main.findChild(Manual).toPlainText().startswith("Tutorial")
    assert all(main.findChild(kind).grab().width() for kind in (Editor, Manual, QMessageBox))
    added.remove()
    assert not plugins.actions() and not [each for each in main.findChildren(QWidget) if each.isVisible()]


def test_a_worker_hands_work_to_the_interface_thread(pool):
    seen = []
    outcome = pool.submit(on_interface_thread, lambda: seen.append(threading.current_thread())).result()
    wait_until(outcome.done)
    assert seen == [threading.main_thread()]


def test_a_drawing_is_saved_with_its_text_from_another_thread(pool, tmp_path):
    chart = Drawing(lambda canvas: canvas.text(36, 36, "█", 40), "", (1, 1))
    for name in ("c.png", "c.pdf"):
        pool.submit(chart.save, tmp_path / name).result()
    image = QImage(str(tmp_path / "c.png"))
    assert [image.pixelColor(at, at).name() for at in (5, 100)] == ["#ffffff", "#222222"]
    assert b"/MediaBox [0 0 72" in (tmp_path / "c.pdf").read_bytes()
