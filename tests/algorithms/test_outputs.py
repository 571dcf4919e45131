"""Raster files, and that no failure costs the user a file."""

import os
import resource
import signal
import subprocess
import sys

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
)

from kit import reference
from kit.layers import Log, box, columns_of, mapped, points, raster, refusal, run, shapes, survey
from kit.synthetic import scattered
from variokrige.algorithms import settings
from variokrige.algorithms.destinations.raster_formats import EXTENSIONS

SAMPLES = scattered(40)
MODEL = "nugget(0.1) + spherical(1, 40)"


def layer():
    return points(SAMPLES.points, v=SAMPLES.values)


def test_a_geotiff_is_tiled_compressed_and_says_how_it_was_made():
    dataset = mapped("kriging", INPUT=layer(), MODEL=MODEL, MAX_POINTS=9).dataset
    band = dataset.GetRasterBand(1)
    assert (band.GetBlockSize(), band.DataType, dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE")) == (
        [128, 128],
        gdal.GDT_Float32,
        "DEFLATE",
    )
    assert band.GetNoDataValue() == float(np.finfo(np.float32).min) and dataset.GetGeoTransform()[1] == 0.2
    expected = {
        "METHOD": "ordinary kriging",
        "MODEL": MODEL,
        "NEIGHBOURHOOD": "the nearest 9 points",
        "DISTANCE_UNIT": "m",
        "FIELD": "v",
    }
    assert expected.items() <= dataset.GetMetadata().items()


def test_the_logged_model_repeats_the_map_exactly():
    log = Log()
    results = run("kriging", INPUT=layer(), PIXEL_SIZE=5, DATA_TYPE="float64", log=log)
    assert f"Fitted model: {results['MODEL']}" in log
    np.testing.assert_array_equal(
        raster(results["OUTPUT"]).values,
        mapped("kriging", INPUT=layer(), PIXEL_SIZE=5, DATA_TYPE="float64", MODEL=results["MODEL"]).values,
    )


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_every_format_holds_the_same_cells(extension, tmp_path):
    options = {"INPUT": layer(), "PIXEL_SIZE": 10, "EXTENT": "0,100,0,120"}
    expected, actual = (
        mapped("triangulation", **options),
        mapped("triangulation", OUTPUT=str(tmp_path / f"m.{extension}"), **options),
    )
    assert (actual.dataset.GetDriver().ShortName == "GTiff") == extension.startswith("tif")
    assert actual.geotransform == pytest.approx(expected.geotransform) and np.isnan(expected.values).any()
    np.testing.assert_array_equal(actual.values.astype(np.float32), expected.values)
    assert not [path for path in tmp_path.iterdir() if path.is_dir() or ".tif" in path.name[2 + len(extension) :]]


@pytest.mark.parametrize("name", ["m.png", "m.xyzzy"])
def test_a_format_that_would_spoil_the_values_is_refused(name, tmp_path):
    import processing

    with pytest.raises(Exception, match=r"cannot be saved as|not supported"):
        processing.run("variokrige:idw", {"INPUT": layer(), "FIELD": "v", "OUTPUT": str(tmp_path / name)})
    assert not list(tmp_path.iterdir())


def test_no_valid_value_is_lost_to_nodata_or_rounding():
    result = mapped("nearest", INPUT=survey([(0, 0, -9999), (10, 0, 0), (20, 10, 16_777_217)]), PIXEL_SIZE=2)
    assert set(result.values.ravel()) == {-9999, 0, 16_777_217}
    assert "do not fit the raster" in refusal(
        "nearest", INPUT=survey([(0, 0, float(np.finfo(np.float32).min)), (9, 9, 1)])
    )


def test_far_cells_can_be_left_blank():
    result = mapped("kriging", INPUT=layer(), MODEL=MODEL, PIXEL_SIZE=2, MAX_SAMPLE_DISTANCE=6)
    nearest = np.linalg.norm(result.centres()[:, None] - SAMPLES.points, axis=2).min(axis=1)
    np.testing.assert_array_equal(np.isnan(result.values.ravel()), nearest > 6)


def test_the_default_grid_grows_to_hold_a_mask_without_moving_a_cell():
    plain, masked = (
        mapped("idw", INPUT=layer(), PIXEL_SIZE=4, MASK=mask) for mask in (None, shapes([box(-20, 30, 50, 130)]))
    )
    assert masked.geotransform[0] <= -20 and np.isfinite(masked.at(-15, 125))
    assert masked.at(20, 50) == plain.at(20, 50) and np.isnan(masked.at(80, 50))
    assert "No cell received a value" in refusal(
        "idw", INPUT=layer(), EXTENT="0,9,0,9", MASK=shapes([box(20, 20, 30, 30)])
    )


def test_the_thread_setting_is_used_and_changes_no_cell():
    from processing.core.ProcessingConfig import ProcessingConfig

    maps = []
    for count in (1, 3, 0):
        ProcessingConfig.setSettingValue(settings.THREADS, count)
        assert settings.thread_count() == (count or len(os.sched_getaffinity(0)))
        maps.append(mapped("kriging", INPUT=layer(), MAX_POINTS=8, PIXEL_SIZE=0.3, DATA_TYPE="float64").values)
    np.testing.assert_array_equal(maps[0], maps[1])


def test_a_script_that_names_no_output_gets_the_usual_ones():
    import processing

    results = processing.run("variokrige:kriging", {"INPUT": layer(), "FIELD": "v", "PIXEL_SIZE": 10})
    assert all(os.path.getsize(results[name]) for name in ("OUTPUT", "OUTPUT_STD_ERROR", "OUTPUT_REPORT"))


def test_outputs_may_go_to_gdals_memory_or_to_a_new_folder(tmp_path):
    maps = [
        mapped("idw", INPUT=layer(), PIXEL_SIZE=10, OUTPUT=path).values
        for path in ("/vsimem/m.tif", str(tmp_path / "é ü" / "m.tif"))
    ]
    np.testing.assert_array_equal(*maps)


class TestAnEarlierOutputSurvives:
    @pytest.fixture
    def earlier(self, tmp_path):
        path = tmp_path / "maps" / "m.tif"
        run("idw", INPUT=layer(), PIXEL_SIZE=10, OUTPUT=str(path))
        before = {each: each.read_bytes() for each in (path, path.with_suffix(".qml"))}
        yield path
        assert {each: each.read_bytes() for each in before} == before

    def test_a_cancelled_run(self, earlier):
        log = Log()
        log.progressChanged.connect(lambda percent: percent > 50 and log.cancel())
        assert run("kriging", INPUT=layer(), MODEL=MODEL, PIXEL_SIZE=0.1, OUTPUT=str(earlier), log=log) == {}
        assert 50 < log.progress() < 60 and sorted(os.listdir(earlier.parent)) == ["m.qml", "m.tif"]

    @pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # GDAL raises while closing.
    @pytest.mark.parametrize("exceptions", [gdal.UseExceptions, gdal.DontUseExceptions])
    @pytest.mark.parametrize("pixel_size", [0.1, 0.5], ids=["midway", "on closing"])
    def test_a_full_disk(self, earlier, pixel_size, exceptions):
        limits, handler, restore = (
            resource.getrlimit(resource.RLIMIT_FSIZE),
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN),
            gdal.GetUseExceptions(),
        )
        exceptions()
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))
        try:
            message = refusal("idw", INPUT=layer(), PIXEL_SIZE=pixel_size, OUTPUT=str(earlier))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            signal.signal(signal.SIGXFSZ, handler)
            (gdal.UseExceptions if restore else gdal.DontUseExceptions)()
        assert "could not be written" in message and sorted(os.listdir(earlier.parent)) == ["m.qml", "m.tif"]

    def test_a_killed_process(self, earlier, tmp_path):
        (tmp_path / "variokrige").symlink_to(reference.ROOT)
        script = f"""
import os, signal, variokrige
from qgis.core import *
application = QgsApplication([], False)
application.initQgis()
plugin = variokrige.classFactory(None)
plugin.initProcessing()
feedback = QgsProcessingFeedback()
feedback.progressChanged.connect(lambda percent: percent > 70 and os.kill(os.getpid(), signal.SIGKILL))
parameters = dict(INPUT="variokrige/examples/survey.geojson", FIELD="zinc", PIXEL_SIZE=1, OUTPUT={str(earlier)!r})
application.processingRegistry().createAlgorithmById("variokrige:idw").run(parameters, QgsProcessingContext(), feedback)
"""
        assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -signal.SIGKILL
        (partial,) = earlier.parent.glob(".variokrige-partial-*/m.tif")
        for path in (partial, partial.parent):
            os.utime(path, (0, 0))
        run("idw", INPUT=layer(), PIXEL_SIZE=10, OUTPUT=str(earlier.with_name("next.tif")))
        assert not partial.parent.exists()

    def test_a_failure_in_a_later_output(self, earlier, tmp_path):
        assert "is a folder" in refusal(
            "idw", INPUT=layer(), OUTPUT=str(earlier), OUTPUT_REPORT=str(self.folder(tmp_path))
        )
        assert "both named" in refusal("kriging", INPUT=layer(), OUTPUT=str(earlier), OUTPUT_VARIANCE=str(earlier))

    def folder(self, tmp_path):
        (tmp_path / "r.html").mkdir()
        return tmp_path / "r.html"

    def test_being_an_input_of_the_run(self, earlier, tmp_path):
        (tmp_path / "link.tif").symlink_to(earlier)
        assert "would overwrite an input" in refusal(
            "idw", INPUT=layer(), TEMPLATE=str(earlier), OUTPUT=str(tmp_path / "link.tif")
        )
        drift = {"METHOD": "external drift", "DRIFT_RASTERS": [str(earlier)]}
        assert "would overwrite an input" in refusal("kriging", INPUT=layer(), OUTPUT=str(earlier), **drift)


def test_a_table_may_join_its_inputs_geopackage_but_not_replace_it(tmp_path):
    path = run("native:savefeatures", INPUT=layer(), OUTPUT=str(tmp_path / "s.gpkg"))["OUTPUT"]
    for destination in (path, f"ogr:dbname='{path}' table=\"s\" (geom)"):
        assert "would overwrite an input" in refusal("decluster", INPUT=f"{path}|layername=s", OUTPUT=destination)
    assert "would overwrite an input" in refusal("idw", INPUT=path, OUTPUT=path)
    run("decluster", INPUT=f"{path}|layername=s", OUTPUT=f"ogr:dbname='{path}' table=\"weights\" (geom)")
    assert [len(columns_of(f"{path}|layername={name}")["v"]) for name in ("s", "weights")] == [40, 40]


def test_stale_statistics_and_overviews_do_not_outlive_an_overwrite(tmp_path):
    path = str(tmp_path / "m.tif")
    dataset = mapped("idw", INPUT=layer(), PIXEL_SIZE=1, OUTPUT=path).dataset
    dataset.BuildOverviews("NEAREST", [2])
    dataset.GetRasterBand(1).ComputeStatistics(False)
    del dataset
    assert len(list(tmp_path.iterdir())) == 4
    run("idw", INPUT=points(SAMPLES.points, v=SAMPLES.values + 100), PIXEL_SIZE=1, OUTPUT=path)
    assert sorted(os.listdir(tmp_path)) == ["m.qml", "m.tif"]


@pytest.mark.parametrize("suffix", ["csv", "gpkg", "xlsx", "shp", "geojson"])
def test_a_layer_can_be_saved_in_the_usual_formats(suffix, tmp_path):
    path = run("idw", INPUT=layer(), OUTPUT=None, OUTPUT_RESIDUALS=str(tmp_path / f"r.{suffix}"))["OUTPUT_RESIDUALS"]
    np.testing.assert_allclose(np.array(columns_of(path)["observed"], dtype=float), SAMPLES.values)


def test_no_output_changes_another_datasets_crs_or_layers(tmp_path):
    wells, package = (
        run("native:savefeatures", INPUT=layer(), OUTPUT=str(tmp_path / f"wells.{end}"))["OUTPUT"]
        for end in ("shp", "gpkg")
    )
    assert "share its .prj file with wells.shp" in refusal("idw", INPUT=wells, OUTPUT=str(tmp_path / "wells.asc"))
    assert "share its .prj" in refusal(
        "idw", INPUT=wells, OUTPUT=str(tmp_path / "m.asc"), OUTPUT_RESIDUALS=str(tmp_path / "m.shp")
    )
    assert "with its other layers" in refusal("idw", INPUT=wells, OUTPUT=package)
    table = f"ogr:dbname='{tmp_path / 'm.gpkg'}' table=\"residuals\" (geom)"
    assert "both named" in refusal("idw", INPUT=wells, OUTPUT=str(tmp_path / "m.gpkg"), OUTPUT_RESIDUALS=table)
    assert [
        mapped("idw", INPUT=wells, EXTENT="0,9,0,9", PIXEL_SIZE=size, OUTPUT=str(tmp_path / "m.gpkg")).values.size
        for size in (3, 1)
    ] == [9, 81]


@pytest.mark.parametrize("crs", ["EPSG:2263", "EPSG:2154", "EPSG:28992"])
def test_every_format_keeps_the_crs(crs, tmp_path):
    source = points(SAMPLES.points, crs, v=SAMPLES.values)
    paths = [
        run("idw", INPUT=source, PIXEL_SIZE=20, OUTPUT=str(tmp_path / f"{end}.{end}"))["OUTPUT"] for end in EXTENSIONS
    ]
    reference_point = QgsPointXY(300_000, 400_000)
    for path in paths:
        stored = QgsRasterLayer(path).crs()
        moved = QgsCoordinateTransform(stored, source.crs(), QgsProject.instance()).transform(reference_point)
        assert stored.isValid() and moved.distance(reference_point) < 0.01, path
