"""Runs as the toolbox makes them: in QGIS's pool of threads, in a process that has not yet loaded matplotlib."""

import subprocess
import sys

from kit.reference import ROOT

SCRIPT = """
import os, time, variokrige
from qgis.core import *
application = QgsApplication([], False)
application.initQgis()
plugin = variokrige.classFactory(None)
plugin.initProcessing()
kept = []
for name in ("describe", "kriging", "variogrammap", "idw"):
    context, feedback, done = QgsProcessingContext(), QgsProcessingFeedback(), []
    parameters = dict(INPUT="variokrige/examples/survey.geojson", FIELD="zinc", PIXEL_SIZE=50)
    algorithm = application.processingRegistry().algorithmById("variokrige:" + name)
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda ok, results: done.append(ok and os.path.isfile(results["OUTPUT_REPORT"])))
    application.taskManager().addTask(task)
    while not done:
        application.processEvents()
        time.sleep(0.01)
    kept.append((context, feedback))
    print(name, done[0], flush=True)
os._exit(0)
"""


def test_one_run_after_another_draws_its_report(tmp_path):
    (tmp_path / "variokrige").symlink_to(ROOT)
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True, timeout=180)
    assert done.stdout.splitlines() == ["describe True", "kriging True", "variogrammap True", "idw True"], done.stderr
