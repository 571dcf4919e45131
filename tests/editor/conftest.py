import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from editor.driving import settle, type_in, wait_until
from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtTest import QTest

from kit.layers import UTM, points
from variokrige.algorithms.editor.window import Editor


@pytest.fixture
def add_survey(qgis_app):
    """Adds a layer to the project whose field `v` is a smooth, positive pattern with some noise."""

    def add(count=120, crs=UTM, origin=(500_000, 5_000_000), size=1000.0, **columns):
        random = np.random.default_rng(1)
        unit = random.random((count, 2))
        waves = np.cos(unit @ random.normal(0, 9, (2, 30)) + random.uniform(0, 7, 30)).sum(axis=1) / 4
        values = 10 + waves + random.normal(0, 0.3, count)
        return QgsProject.instance().addMapLayer(points(origin + unit * size, crs, **{"v": values, **columns}))

    yield add
    QgsProject.instance().removeAllMapLayers()


@pytest.fixture
def pool():
    with ThreadPoolExecutor(3) as threads:
        yield threads


@pytest.fixture
def window(add_survey, pool, monkeypatch):
    """An editor with no layer. An exception in a slot or a paint event fails the test."""
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: raised.append(error))
    editor = Editor(pool, {})
    editor.resize(1300, 800)
    editor.show()
    editor.activateWindow()
    QTest.qWaitForWindowActive(editor)
    yield editor
    if not sip.isdeleted(editor):
        editor.close()
        sip.delete(editor)
    if raised:
        raise raised[0]


@pytest.fixture
def editor(window, add_survey):
    """An editor on a survey, with a known model."""
    window.setUpdatesEnabled(False)  # Tests that take the bare window paint each stage on the way here.
    window.samples.offer(add_survey())
    wait_until(lambda: not window.study.busy)
    type_in(window.model.notation, "nugget(0.2) + spherical(0.7, 300)")
    wait_until(lambda: not window.study.busy)
    window.setUpdatesEnabled(True)
    settle(window)
    return window
