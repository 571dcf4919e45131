import gc
import os
from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from kit.layers import TEMPORARY, Log, box, columns_of, mapped, points, refusal, run, shapes, survey
from kit.synthetic import QUIET
from variokrige.algorithms.gis.values import new_field
from variokrige.algorithms.reading.bulk_read import bulk_columns
from variokrige.algorithms.reading.features import point_table, read_points
from variokrige.core import Cancelled

ROWS = [(0, 0, 1), (10, 0, 2), (0, 10, 3), (10, 10, 4), (5, 5, 5)]


def used(layer, log=None, **options):
    """The (id, x, y, value) of the samples that a run takes from a layer."""
    residuals = run("nearest", INPUT=layer, OUTPUT=None, OUTPUT_RESIDUALS=TEMPORARY, log=log, **options)[
        "OUTPUT_RESIDUALS"
    ]
    return [(each["id"], *each.geometry().asPoint(), each["observed"]) for each in residuals.getFeatures()]


def values(layer, **options):
    return [row[-1] for row in used(layer, **options)]


@pytest.fixture(params=["memory", "gpkg", "shp"])
def layer(request, tmp_path):
    loaded = survey(ROWS)
    if request.param != "memory":
        loaded = QgsVectorLayer(
            run("native:savefeatures", INPUT=loaded, OUTPUT=str(tmp_path / f"s.{request.param}"))["OUTPUT"], "s"
        )
    QgsProject.instance().addMapLayer(loaded)
    yield loaded
    QgsProject.instance().removeAllMapLayers()


def test_all_features_are_read_with_their_ids(layer):
    assert used(layer) == [(each.id(), *row) for each, row in zip(layer.getFeatures(), ROWS)]


@pytest.fixture(
    scope="module", params=[pytest.param(kind, marks=pytest.mark.xdist_group(kind)) for kind in ("gpkg", "shp")]
)
def large_file(request, tmp_path_factory):
    """More rows than GDAL reads in one batch, with NULLs, absent geometries and gaps in the ids."""
    wkts = [None if row % 1001 == 5 else f"Point ({row} {row % 17})" for row in range(70_000)]
    source = shapes(
        wkts, kind="Point", note=["x"] * 70_000, v=[None if row % 7 == 0 else row / 8 for row in range(70_000)]
    )
    target = tmp_path_factory.mktemp("large") / f"s.{request.param}"
    path = run("native:savefeatures", INPUT=source, OUTPUT=str(target))["OUTPUT"]
    stored = QgsVectorLayer(path)
    assert stored.dataProvider().deleteFeatures([3, 4, 66_000])
    return path


def test_reading_in_bulk_equals_reading_feature_by_feature(large_file):
    stored = QgsVectorLayer(large_file)
    fast, slow = point_table(*bulk_columns(stored, ["v"], QUIET), stored), read_points(stored, ["v"], QUIET)
    for name in ("ids", "coordinates", "columns"):
        np.testing.assert_equal(getattr(fast, name), getattr(slow, name))


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="Only Linux lists a process's threads there.")
def test_reading_in_bulk_keeps_clear_of_gdals_racing_reader_thread(large_file):
    stored = QgsVectorLayer(large_file)
    before, started = set(os.listdir("/proc/self/task")), []
    watching = replace(QUIET, progress=lambda _: started.append(set(os.listdir("/proc/self/task")) - before))
    bulk_columns(stored, ["v"], watching)
    assert started == [set(), set()]


def test_a_bulk_read_that_is_cancelled_halfway_leaves_the_file_readable(large_file):
    stored = QgsVectorLayer(large_file)
    with pytest.raises(Cancelled):
        bulk_columns(stored, ["v"], replace(QUIET, cancelled=lambda: True))
    gc.collect()
    assert len(bulk_columns(stored, ["v"], QUIET)[0]) == 69_997


def test_a_selection_a_limit_and_a_filter_are_honoured(layer):
    layer.selectByExpression("v > 3")
    assert sorted(values(QgsProcessingFeatureSourceDefinition(layer.id(), True))) == [4, 5]
    assert values(QgsProcessingFeatureSourceDefinition(layer.id(), False, 3)) == [1, 2, 3]
    layer.setSubsetString("v < 3")
    assert values(layer) == [1, 2]


def test_unsaved_edits_and_virtual_fields_are_honoured(layer):
    layer.addExpressionField("v * 10", new_field("tenfold", float))
    assert values(layer, FIELD="tenfold") == [10, 20, 30, 40, 50]
    layer.startEditing()
    layer.changeAttributeValue(next(layer.getFeatures(QgsFeatureRequest())).id(), layer.fields().lookupField("v"), 9.0)
    assert sorted(values(layer)) == [2, 3, 4, 5, 9]
    layer.rollBack()


@pytest.mark.parametrize("suffix", ["", ".gpkg"])
def test_multipoints_empty_geometries_and_values_that_are_not_finite(suffix, tmp_path):
    wkts = ["MultiPoint (0 0, 5 5)", None, "MultiPoint EMPTY", *(f"MultiPoint ({x} 9)" for x in range(4))]
    layer, log = shapes(wkts, kind="MultiPoint", v=[1, 2, 3, np.nan, np.inf, None, 7]), Log()
    layer = run("native:savefeatures", INPUT=layer, OUTPUT=str(tmp_path / f"s{suffix}"))["OUTPUT"] if suffix else layer
    assert used(layer, log) == [(1, 0, 0, 1), (1, 5, 5, 1), (7, 3, 9, 7)]
    assert "Skipped 2 point(s) of 'v': no position." in log and "Skipped 3 point(s) of 'v': no value." in log


@pytest.mark.parametrize("suffix", ["", ".gpkg"])
@pytest.mark.parametrize(
    ("kind", "tail", "source", "expected"),
    [("PointZM", "7 8", "z", 7), ("PointZM", "7 8", "m", 8), ("PointM", "6", "m", 6), ("PointZ", "6", "z", 6)],
)
def test_z_or_m_can_be_the_value(kind, tail, source, expected, suffix, tmp_path):
    layer = shapes([f"{kind} ({x} 0 {tail})" for x in (0, 1)], kind=kind)
    layer = run("native:savefeatures", INPUT=layer, OUTPUT=str(tmp_path / f"s{suffix}"))["OUTPUT"] if suffix else layer
    assert values(layer, FIELD=None, VALUE_SOURCE=source) == [expected] * 2


def test_a_missing_value_code_is_skipped_if_declared_and_warned_of_if_not():
    layer, log = survey([*ROWS, (3, 3, -9999), (4, 1, -3.4028234663852886e38)]), Log()
    assert (
        values(layer, MISSING_VALUES="-9999, -3.40282e38", log=log) == [1, 2, 3, 4, 5]
        and "looks like a code" not in log
    )
    assert -9999 in values(layer, MISSING_VALUES="-3.40282e38", log=log)
    assert "holds the value -9999 (1 times)" in log.warnings[-2]


def test_a_measurement_of_999_among_its_like_draws_no_warning():
    log = Log()
    values(survey([(0, 0, 700), (1, 0, 850), (2, 0, 999)]), log=log)
    assert "looks like a code" not in log


def test_nearly_coincident_points_are_merged_within_the_chosen_distance():
    layer = survey([*ROWS, (5.01, 5, 9)])
    assert values(layer) == [1, 2, 3, 4, 5, 9]
    assert used(layer, DUPLICATE_DISTANCE=0.05, DUPLICATES="maximum")[-1] == (5, 5, 5, 9)


def test_choosing_the_key_of_a_geopackage_draws_a_warning(tmp_path):
    log = Log()
    run(
        "idw",
        INPUT=run("native:savefeatures", INPUT=survey(ROWS), OUTPUT=str(tmp_path / "s.gpkg"))["OUTPUT"],
        FIELD="fid",
        PIXEL_SIZE=5,
        log=log,
    )
    assert "is the layer's key" in log.warnings[0]


def test_a_layer_that_cannot_serve_is_explained():
    assert "variokrige:importsamples" in refusal("kriging", INPUT=shapes([None] * 3, kind="None", v=[1, 2, 3]))
    assert "Centroids" in refusal("idw", INPUT=shapes([box(0, 0, 1, 1)], v=[1]))
    assert "no field 'w'. Its fields are: v." in refusal("idw", INPUT=survey(ROWS), FIELD="w")
    assert "Choose the field" in refusal("idw", INPUT=survey(ROWS), FIELD=None)
    assert "0 usable points" in refusal("idw", INPUT=survey([(0, 0, "NA"), (1, 1, "-")]))
    assert "has no Z values" in refusal("idw", INPUT=survey(ROWS), THREE_D=True)
    assert "not longitudes and latitudes" in refusal("idw", INPUT=survey([(181072, 333611, 1)], "EPSG:4326"))


def test_samples_down_one_hole_are_not_duplicates_in_3d():
    layer = points([(0, 0, depth) for depth in (0, -1, -2)], v=[1, 2, 4])
    table = columns_of(run("variogram", INPUT=layer, THREE_D=True, LAG_WIDTH=1, MAX_DISTANCE=2, DIPS="90")["OUTPUT"])
    assert table["gamma"].tolist() == [1.25, 4.5]


def test_a_stray_point_and_a_code_among_the_elevations_are_named():
    log, places = Log(), [(500_000 + n, 5_000_000 + n * n % 7) for n in range(12)]
    layer = points([(0, 0), *places], v=range(13), z=[*range(12), -9999])
    run("idw", INPUT=layer, THREE_D=True, Z_FIELD="z", PIXEL_SIZE=1e6, log=log)
    assert "Sample 1 lies 5.02e+06 from the rest" in log and "'z' holds the value -9999" in log
    run("idw", INPUT=layer, THREE_D=True, Z_FIELD="z", PIXEL_SIZE=1e6, MISSING_VALUES="-9999", log=log)
    assert "Skipped 1 point(s) of 'v': no elevation." in log


def test_values_from_scripts_are_read_or_refused_but_never_taken_as_zero():
    options = {"INPUT": points([(0, 0, 0), (9, 9, 9), (0, 9, 5)], v=[1, 5, 9]), "MODEL": "linear(1)", "THREE_D": True}
    result = mapped("kriging", ELEVATIONS=[1, 2.5], PIXEL_SIZE=np.int64(3), UPPER_BOUND=np.float32(4), **options)
    assert result.bands.shape == (2, 3, 3) and result.bands.max() == 4
    assert "point as the decimal mark" in refusal("kriging", UPPER_BOUND="4,5", **options)
    assert "one number or two" in refusal("kriging", QUANTILES="0,05", **options)
    assert "not a known CRS" in refusal("kriging", TARGET_CRS="EPSG:99999", **options)
