"""A second run into the same files, under Windows's rule that an open file cannot be replaced."""

import os
import threading
from contextlib import ExitStack

import numpy as np
import pytest
from platforms.loading import loaded, run_and_load
from platforms.open_files import WindowsRule
from qgis.core import (
    QgsApplication,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QCoreApplication

from kit.layers import Log, columns_of, points, raster, refusal, run
from kit.synthetic import scattered
from variokrige.algorithms.destinations.raster_formats import EXTENSIONS

SAMPLES = scattered(30)
FIRST = {"MODEL": "nugget(1)", "VALIDATION_METHOD": "leave-one-out", "EXTENT": "0,100,0,100", "PIXEL_SIZE": 10}
SECOND = {"MODEL": "nugget(4)", "VALIDATION_METHOD": "leave-one-out", "EXTENT": "0,200,0,100", "PIXEL_SIZE": 5}
# Under a pure nugget c, the estimate is the mean and its variance c (1 + 1/n).
SECOND_MEAN, SECOND_ERROR = SAMPLES.values[:20].mean() + 100, np.sqrt(4 * (1 + 1 / 20))


def first():
    return {"INPUT": points(SAMPLES.points, v=SAMPLES.values), **FIRST}


def second():
    return {"INPUT": points(SAMPLES.points[:20], v=SAMPLES.values[:20] + 100), **SECOND}


def shown(layer):
    """In the part that only the second map covers."""
    return layer.dataProvider().sample(QgsPointXY(151, 51), 1)[0]


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    yield WindowsRule(monkeypatch)
    QgsProject.instance().removeAllMapLayers()


@pytest.fixture
def maps(tmp_path):
    """The files of a first run."""
    paths = {"OUTPUT": str(tmp_path / "m.tif"), "OUTPUT_STD_ERROR": str(tmp_path / "e.tif")}
    run("kriging", **first(), **paths)
    return paths


@pytest.mark.parametrize("background", [False, True], ids=["script", "dialog"])
def test_loaded_results_show_the_new_run_under_its_legend(tmp_path, background):
    names = {"OUTPUT": "m.tif", "OUTPUT_STD_ERROR": "e.tif", "OUTPUT_RESIDUALS": "r.gpkg"}
    outputs = {name: tmp_path / file for name, file in names.items()}
    run_and_load("kriging", outputs, background, **first())
    estimate, error, residuals = map(loaded, outputs.values())
    assert len(columns_of(residuals)["observed"]) == 30 and estimate.dataProvider().bandStatistics(1).mean < 10
    log = run_and_load("kriging", outputs, background, **second())
    assert [shown(estimate), shown(error)] == pytest.approx([SECOND_MEAN, SECOND_ERROR])
    assert (estimate.width(), estimate.extent().xMaximum()) == (40, 200)
    assert estimate.dataProvider().bandStatistics(1).mean == pytest.approx(SECOND_MEAN)
    assert estimate.renderer().classificationMin() == pytest.approx(SECOND_MEAN)
    np.testing.assert_allclose(columns_of(residuals)["observed"], SAMPLES.values[:20] + 100)
    assert len(QgsProject.instance().layerTreeRoot().findLayers()) == 3 and "could not be styled" not in log


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_loaded_raster_of_any_format_keeps_its_settings(tmp_path, extension):
    path = str(tmp_path / f"m.{extension}")
    run("kriging", OUTPUT=path, **first())
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(path, "mine"))
    layer.renderer().setOpacity(0.25)
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-7, -7)])
    run("kriging", OUTPUT=path, **second())
    assert shown(layer) == pytest.approx(SECOND_MEAN)
    excluded = [each.min() for each in layer.dataProvider().userNoDataValues(1)]
    assert (layer.name(), layer.renderer().opacity(), excluded) == ("mine", 0.25, [-7])


@pytest.mark.parametrize("extension", ["gpkg", "shp", "csv", "geojson", "xlsx", "fgb", "gdb"])
def test_a_loaded_table_of_any_format_keeps_its_filter_and_style(tmp_path, extension):
    path = str(tmp_path / f"r.{extension}")
    run("kriging", OUTPUT=None, OUTPUT_RESIDUALS=path, **first())
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(path, "mine"))
    if layer.isSpatial():
        layer.renderer().symbol().setSize(9)
        assert layer.setSubsetString("observed > 0")
    assert len(columns_of(layer)["observed"]) == 30
    run("kriging", OUTPUT=None, OUTPUT_RESIDUALS=path, **second())
    observed = np.array(columns_of(layer)["observed"], dtype=float)
    np.testing.assert_allclose(np.sort(observed), np.sort(SAMPLES.values[:20]) + 100)
    assert not layer.isSpatial() or (layer.subsetString(), layer.renderer().symbol().size()) == ("observed > 0", 9)
    assert not list(tmp_path.glob(".variokrige*"))


def test_a_map_that_is_being_drawn_is_no_obstacle(maps):
    layer, canvas = QgsProject.instance().addMapLayer(QgsRasterLayer(maps["OUTPUT"])), QgsMapCanvas()
    canvas.setLayers([layer])
    canvas.setExtent(layer.extent())
    canvas.show()
    canvas.refresh()
    while not canvas.isDrawing():
        QCoreApplication.processEvents()
    run("kriging", **second(), **maps)
    canvas.waitWhileRendering()
    canvas.setLayers([])
    assert shown(layer) == pytest.approx(SECOND_MEAN)


def test_a_layer_that_was_removed_is_no_obstacle(tmp_path):
    path = tmp_path / "r.shp"
    run_and_load("kriging", {"OUTPUT_RESIDUALS": path}, **first())
    columns_of(loaded(path))
    QgsProject.instance().removeAllMapLayers()
    run("kriging", OUTPUT_RESIDUALS=str(path), **second())
    assert len(columns_of(path)["observed"]) == 20


def test_a_map_that_a_model_or_an_earlier_run_has_read_is_no_obstacle(maps):
    context = QgsProcessingContext()
    layer = QgsProcessingUtils.mapLayerFromString(maps["OUTPUT"], context)
    path = maps["OUTPUT"]
    run("idw", INPUT=first()["INPUT"], PIXEL_SIZE=10, EXTENT="0,100,0,100", OUTPUT=path, context=context)
    run("kriging", METHOD="external drift", DRIFT_RASTERS=[path], context=context, **first())
    run("kriging", context=context, **second(), **maps)
    assert shown(layer) == pytest.approx(SECOND_MEAN)


def test_a_script_may_block_the_interface_while_a_thread_runs(maps, monkeypatch):
    monkeypatch.undo()  # On Windows the layer cannot then be closed, and the run is refused.
    monkeypatch.setattr("variokrige.algorithms.destinations.open_layers.INTERFACE_PATIENCE", 0.01)
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(maps["OUTPUT"]))
    parameters = {"FIELD": "v", **second(), **maps}
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("variokrige:kriging")
    thread = threading.Thread(target=lambda: algorithm.run(parameters, QgsProcessingContext(), Log()))
    thread.start()
    thread.join()
    QCoreApplication.processEvents()
    assert shown(layer) == pytest.approx(SECOND_MEAN)


class TestNothingChanges:
    def test_when_another_program_holds_a_file_which_is_said_before_computing(self, maps, windows, tmp_path):
        layer, before, log = QgsRasterLayer(maps["OUTPUT"]), contents(tmp_path), Log()
        QgsProject.instance().addMapLayer(layer)
        with windows.another_program(maps["OUTPUT_STD_ERROR"]):
            message = refusal("kriging", log=log, **second(), **maps)
        assert "e.tif cannot be replaced, because another program has it open" in message and log.progress() == 0
        assert contents(tmp_path).items() >= before.items() and not list(tmp_path.glob(".variokrige*"))
        assert layer.isValid() and layer.width() == 10

    def test_when_another_program_opens_a_file_during_the_run(self, maps, windows, tmp_path):
        before, log, opened = contents(tmp_path), Log(), []
        with ExitStack() as stack:
            program = windows.another_program(maps["OUTPUT_STD_ERROR"])
            log.progressChanged.connect(lambda _: opened or opened.append(stack.enter_context(program)))
            message = refusal("kriging", log=log, **second(), **maps)
        assert contents(tmp_path) == before and "e.tif cannot be replaced" in message

    @pytest.mark.parametrize("failing", range(5))
    def test_when_any_one_renaming_fails(self, maps, tmp_path, monkeypatch, failing):
        (tmp_path / "m.tif.aux.xml").write_text("<PAMDataset/>")
        before, replace, moves = contents(tmp_path), os.replace, []

        def unreliable(source, target):
            moves.extend([source] if source != target else [])
            if len(moves) == failing + 1 and source != target:
                raise OSError(5, "Input/output error")
            replace(source, target)

        monkeypatch.setattr(os, "replace", unreliable)
        assert "Input/output error" in refusal("kriging", **second(), **maps)
        assert contents(tmp_path) == before

    def test_when_a_layer_is_being_edited(self, tmp_path):
        path = tmp_path / "r.gpkg"
        run_and_load("kriging", {"OUTPUT_RESIDUALS": path}, **first())
        layer = loaded(path)
        assert layer.startEditing() and layer.deleteFeature(1)
        assert "is being edited" in refusal("kriging", OUTPUT_RESIDUALS=str(path), **second())
        assert layer.isModified() and layer.featureCount() == 29 and layer.rollBack()


def test_earlier_files_that_cannot_be_moved_back_are_kept_and_named(maps, tmp_path, monkeypatch):
    before, replace = contents(tmp_path), os.replace

    def one_way(source, target):
        if source != target and ".variokrige" in str(source):
            raise OSError(5, "Input/output error")
        replace(source, target)

    monkeypatch.setattr(os, "replace", one_way)
    message = refusal("kriging", **second(), **maps)
    kept = list(tmp_path.glob(".variokrige-earlier-*/*"))
    assert {path.name: path.read_bytes() for path in kept} == before and all(str(path) in message for path in kept)


def test_a_geopackages_table_changes_only_when_the_run_succeeds_and_then_shows(tmp_path):
    table = f"ogr:dbname='{tmp_path / 'all.gpkg'}' table=\"residuals\" (geom)"
    run_and_load("kriging", {"OUTPUT_RESIDUALS": table}, **first())
    layer, path = loaded(tmp_path / "all.gpkg"), str(tmp_path / "m.tif")
    nowhere = {"EXTENT": "900,910,0,10", "MAX_SAMPLE_DISTANCE": 1}
    assert "No cell received" in refusal("kriging", OUTPUT_RESIDUALS=table, **second() | nowhere)
    assert len(columns_of(f"{tmp_path / 'all.gpkg'}|layername=residuals")["observed"]) == 30
    run("kriging", OUTPUT=path, OUTPUT_RESIDUALS=table, **second())
    assert layer.featureCount() == 20 and raster(path).values[0, 0] == pytest.approx(SECOND_MEAN)
    np.testing.assert_allclose(columns_of(layer)["observed"], SAMPLES.values[:20] + 100)
