"""Runs as the toolbox makes them: in QGIS's pool of threads, in a process that has not yet loaded matplotlib."""

import re
import subprocess
import sys

import pytest

from kit.reference import ROOT

SCRIPT = """
import os, sys, variokrige
from qgis.core import *
application = QgsApplication([], False)
application.initQgis()
plugin = variokrige.classFactory(None)
plugin.initProcessing()
kept = []
for name, more in {runs}:
    context, feedback, done = QgsProcessingContext(), QgsProcessingFeedback(), []
    layer = QgsVectorLayer("variokrige/examples/survey.geojson").materialize(QgsFeatureRequest().setLimit({count}))
    algorithm = application.processingRegistry().algorithmById("variokrige:" + name)
    task = QgsProcessingAlgRunnerTask(algorithm, dict(INPUT=layer, FIELD="zinc", **more), context, feedback)
    wanted = "OUTPUT_CHART" if name == "variogram" else "OUTPUT_REPORT"
    task.executed.connect(lambda ok, results: done.append(ok and os.path.isfile(results[wanted])))
    application.taskManager().addTask(task)
    while not done:
        application.processEvents()
        application.thread().msleep(10)
    kept.append((context, feedback, layer))
    print(done[0], "matplotlib" in sys.modules, "no font" in feedback.textLog(), flush=True)
os._exit(0)
"""


def in_background(runs, tmp_path, count=30):
    """For each run: whether it wrote its report or chart, loaded matplotlib, and found no font."""
    (tmp_path / "variokrige").symlink_to(ROOT)
    command = [sys.executable, "-c", SCRIPT.format(runs=runs, count=count)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=180)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_one_run_after_another_draws_its_report(tmp_path):
    runs = [(name, {"PIXEL_SIZE": 50}) for name in ("describe", "kriging", "variogrammap", "idw")]
    assert in_background(runs, tmp_path, count=-1) == ["True True False"] * 4


def test_maps_and_the_variogram_are_drawn_in_background_tasks_without_matplotlib(tmp_path):
    runs = [(name, {"PIXEL_SIZE": 200}) for name in ("kriging", "autointerpolate")]
    runs += [("variogram", {"OUTPUT_CHART": str(tmp_path / name)}) for name in ("c.png", "c.pdf")]
    assert in_background(runs, tmp_path) == ["True False False"] * 4
    assert re.search(rb"/MediaBox \[0 0 576[.0]* 360[.0]*\]", (tmp_path / "c.pdf").read_bytes())


@pytest.mark.skipif(sys.platform != "linux", reason="Fonts are hidden through fontconfig")
def test_with_no_font_a_png_is_refused_rather_than_left_without_text(tmp_path, monkeypatch):
    (tmp_path / "fonts.conf").write_text("<fontconfig/>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
    runs = [("variogram", {"OUTPUT_CHART": str(tmp_path / name)}) for name in ("c.png", "c.svg")]
    assert in_background(runs, tmp_path) == ["False False True", "True False False"]
