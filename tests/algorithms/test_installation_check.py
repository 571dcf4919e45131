"""The installation check passes here, and fails on each fault that it is meant to find."""

import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy
from editor.driving import click, wait_until
from osgeo import gdal
from platforms.open_files import WindowsRule
from qgis.core import Qgis, QgsProject
from qgis.PyQt.QtWidgets import QApplication

from variokrige.algorithms.destinations import open_layers
from variokrige.algorithms.editor.check_window import CheckWindow
from variokrige.algorithms.installation import report, speed
from variokrige.algorithms.reading.raster_values import RasterValues
from variokrige.algorithms.writing.raster_file import RasterFile
from variokrige.core import Job

KRIGING, DRIFT, WORKBOOK, OVERWRITE, BLAS = report.known_cases()


@pytest.fixture
def pool(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(speed, "SLOW", 0.0)  # A busy machine must not change the outcome.
    with ThreadPoolExecutor(1) as threads:
        yield threads
    assert not list(tmp_path.glob("variokrige*"))


def finished(pool):
    window = CheckWindow(pool)
    window.show()
    wait_until(lambda: not window.busy)
    click(window.copy)
    verdict = window.verdict.text()
    click(window.stop)
    return verdict, QApplication.clipboard().text()


def test_it_passes_under_windowss_rule_and_gives_text_to_paste(pool, monkeypatch):
    WindowsRule(monkeypatch)
    layers = QgsProject.instance().count()
    verdict, text = finished(pool)
    assert text.count("[Passed]") == 5 and "right answers" in verdict, text
    stated = (Qgis.version(), f"GDAL {gdal.__version__}", f"numpy {np.__version__}", f"scipy {scipy.__version__}")
    assert all(each in text for each in (*stated, "GFLOPS")) and QgsProject.instance().count() == layers


def test_one_failure_is_named_and_the_other_cases_still_run(pool, monkeypatch):
    cells = RasterValues.cells
    monkeypatch.setattr(RasterValues, "cells", lambda self, rows, columns: cells(self, rows % 512, columns))
    verdict, text = finished(pool)
    assert "1 of 5" in verdict and "[FAILED] A large drift raster\n    The result is wrong" in text
    assert text.count("[Passed]") == 4


def test_cancel_stops_it(pool, monkeypatch):
    started = []

    def endless(bench):
        started.append(True)
        while True:
            bench.krige(bench.samples(np.eye(2), np.arange(2.0)), "nugget(1)", 100, 1)

    monkeypatch.setattr(report.cases, "kriging", endless)
    monkeypatch.setattr(report.cases, "drift_raster", endless)
    window = CheckWindow(pool)
    window.show()
    wait_until(lambda: started)
    click(window.stop)
    pool.submit(int).result()
    QApplication.processEvents()
    assert started == [True]


def test_it_finds_a_slightly_wrong_map(monkeypatch):
    write = RasterFile.write
    monkeypatch.setattr(
        RasterFile, "write", lambda self, band, window, values: write(self, band, window, values + 1e-4)
    )
    assert "wrong by up to 0.0001" in report.outcome(KRIGING, Job()).text


def test_it_finds_a_layer_that_stays_stale(monkeypatch):
    monkeypatch.setattr(open_layers, "_close", lambda layer: lambda: None)
    assert "wrong by up to 30" in report.outcome(OVERWRITE, Job()).text


def test_it_names_a_function_that_gdal_lacks(monkeypatch):
    monkeypatch.delattr(gdal, "OpenEx")
    result = report.outcome(WORKBOOK, Job())
    assert result.failed and "OpenEx" in result.text


def test_a_slow_blas_is_a_warning_with_its_remedy(monkeypatch):
    monkeypatch.setattr(speed, "SLOW", np.inf)
    result = report.outcome(BLAS, Job())
    assert not result.failed and result.text.startswith("[Warning]") and "Install OpenBLAS" in result.text
