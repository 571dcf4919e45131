"""Filled classes, contours and true areas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from osgeo import gdal
from platforms.loading import run_and_load
from qgis.core import QgsGeometry, QgsPointXY, QgsProject

from kit.layers import TEMPORARY, UTM, Log, columns_of, points, refusal, run, write_raster
from kit.synthetic import scattered
from variokrige.core.runtime import limits

# On UTM's central meridian, where its scale is 0.9996.
WEST, NORTH, SCALE = 499_000, 5_001_000, 0.9996
PLACED = (WEST, 10, 0, NORTH, 0, -10)
APEX = np.array([WEST + 800, NORTH - 1100])
ROWS, COLUMNS = np.indices((200, 180)) + 0.5
CONE = 1000 - np.hypot(WEST + 10 * COLUMNS - APEX[0], NORTH - 10 * ROWS - APEX[1])


@pytest.fixture
def contoured(tmp_path):
    def contour(values, geotransform=PLACED, crs=UTM, **parameters):
        path = write_raster(tmp_path / f"{len(list(tmp_path.iterdir()))}.tif", values, geotransform, crs, np.nan)
        outputs = {"OUTPUT_CONTOURS": TEMPORARY, "OUTPUT_AREAS": TEMPORARY}
        results = run("classesandcontours", INPUT=path, **{**outputs, **parameters})
        return results, columns_of(results["OUTPUT_AREAS"])

    return contour


def zone_area(south, north, degrees):
    """Between two parallels of WGS 84, by the closed formula for an ellipsoid."""
    a, e = 6_378_137.0, 0.0818191908426
    sine = np.sin(np.radians([south, north]))
    return (
        np.radians(degrees)
        * a**2
        * (1 - e**2)
        / 2
        * np.diff(sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)[0]
    )


@pytest.mark.parametrize("factor", [1, 1e-9, 1e9])
def test_contours_of_a_cone_lie_on_their_circles(contoured, factor):
    results, table = contoured(CONE * factor, BREAKS=[level * factor for level in (800, 300, 550)])
    lines = list(results["OUTPUT_CONTOURS"].getFeatures())
    assert [line["level"] for line in lines] == [level * factor for level in (300, 550, 800)]
    for line, radius in zip(lines, (700, 450, 200)):
        vertices = np.array([(each.x(), each.y()) for each in line.geometry().vertices()])
        # A straight line between two cells strays from the cone by at most cell² / (8 radius).
        np.testing.assert_allclose(np.linalg.norm(vertices - APEX, axis=1), radius, atol=0.1)
        assert line.geometry().length() == pytest.approx(2 * np.pi * radius, rel=1e-3)
    discs = np.array([1800 * 2000, *np.pi * np.array([700, 450, 200]) ** 2, 0])
    np.testing.assert_allclose(table["area"], -np.diff(discs) / SCALE**2, rtol=1e-3)
    top = list(results["OUTPUT"].getFeatures())[-1]
    assert top["class"] == 4 and top.geometry().centroid().asPoint().distance(QgsPointXY(*APEX)) < 0.1


def test_the_table_lists_every_class_and_the_map_those_that_occur(contoured):
    results, table = contoured(CONE, BREAKS="-5000, 500, 2000, 3000", UNIT="mg/kg")
    assert table["label"][::2] == ["≤ -5000 mg/kg", "500 … 2000 mg/kg", "> 3000 mg/kg"]
    np.testing.assert_array_equal([table["lower"][:2], table["upper"][-2:]], [[np.nan, -5000], [3000, np.nan]])
    disc = np.pi * 500**2
    np.testing.assert_allclose(table["hectares"] * SCALE**2, np.array([0, 3.6e6 - disc, disc, 0, 0]) / 1e4, rtol=1e-3)
    assert table["percent"].sum() == pytest.approx(100)
    assert columns_of(results["OUTPUT"])["class"].tolist() == [2, 3]


def test_breaks_are_round_by_default(contoured):
    _, table = contoured(COLUMNS / 2)
    assert table["upper"][:-1].tolist() == [10, 20, 30, 40, 50, 60, 70, 80]


@pytest.mark.parametrize(("west", "north", "cell"), [(5, 70, 0.1), (-180, 90, 2), (0, 90, 2), (170, -10, 0.1)], ids=str)
def test_areas_are_true_in_longitude_and_latitude(contoured, west, north, cell):
    latitudes = np.repeat(north - cell * (np.arange(90)[:, None] + 0.5), 180, axis=1)
    middle, south = north - 20 * cell, north - 90 * cell
    _, table = contoured(latitudes, (west, cell, 0, north, 0, -cell), "EPSG:4326", BREAKS=str(middle))
    expected = [zone_area(south, middle, 180 * cell), zone_area(middle, north, 180 * cell)]
    np.testing.assert_allclose(table["area"], expected, rtol=1e-5)


def test_areas_are_true_in_web_mercator_in_feet_and_over_a_pole(contoured):
    flat, radius = np.zeros((20, 20)), 6_378_137
    south, north = np.degrees(np.arctan(np.sinh(np.array([8e6, 8.2e6]) / radius)))
    cases = [
        ("EPSG:3857", (0, 1e4, 0, 8.2e6, 0, -1e4), zone_area(south, north, np.degrees(2e5 / radius))),
        ("EPSG:2263", (1e6, 100, 0, 2e5, 0, -100), (2000 * 1200 / 3937) ** 2),
        ("EPSG:6932", (-1e6, 1e5, 0, 1e6, 0, -1e5), 2e6**2),  # An equal-area grid of Antarctica.
    ]
    for crs, geotransform, expected in cases:
        assert contoured(flat, geotransform, crs)[1]["area"].sum() == pytest.approx(expected, rel=1e-4)


@given(arrays(float, (7, 6), elements=st.sampled_from([0, 1, 1.5, 2, 3, 50, np.nan]), fill=st.nothing()))
def test_classes_tile_the_cells_that_have_values(tmp_path_factory, values):
    values[3, 3] = 2
    path = write_raster(tmp_path_factory.mktemp("tiles") / "r.tif", values, (0, 1, 0, 7, 0, -1), "", np.nan)
    found = {
        each["class"]: each.geometry()
        for each in run("classesandcontours", INPUT=path, BREAKS="1 2 9")["OUTPUT"].getFeatures()
    }
    union = QgsGeometry.unaryUnion(list(found.values()))
    assert all(each.isGeosValid() for each in found.values())
    assert [sum(each.area() for each in found.values()), union.area()] == pytest.approx([np.isfinite(values).sum()] * 2)
    for (row, column), value in np.ndenumerate(values):
        centre = QgsGeometry.fromPointXY(QgsPointXY(column + 0.5, 6.5 - row))
        inside = [number for number, shape in found.items() if shape.intersects(centre)]
        assert inside == ([] if np.isnan(value) else [1 + sum(value > limit for limit in (1, 2, 9))])


def test_a_value_at_a_limit_is_not_above_it_even_in_single_precision(contoured):
    log = Log()
    results, table = contoured(np.full((3, 3), float(np.float32(0.1))), BREAKS="0.1", log=log)
    assert table["percent"].tolist() == [100, 0] and not results["OUTPUT_CONTOURS"].featureCount()
    assert "No break parts the values" in log


def test_without_a_crs_no_hectares_are_claimed(contoured):
    log = Log()
    _, table = contoured(CONE, crs="", log=log)
    assert table["area"].sum() == pytest.approx(3.6e6) and np.isnan(table["hectares"]).all() and "no CRS" in log


def test_a_map_brings_its_own_classes_and_unit_and_any_band_can_be_taken():
    samples = scattered(30)
    layer, middle = points(samples.points, v=samples.values), float(np.median(samples.values))
    maps = run("kriging", INPUT=layer, MODEL="spherical(1, 50)", PIXEL_SIZE=4, UNIT="ppm", THRESHOLDS=[middle, 99])
    dataset = gdal.Open(maps["OUTPUT"])
    table = columns_of(run("classesandcontours", INPUT=maps["OUTPUT"], OUTPUT_AREAS=TEMPORARY)["OUTPUT_AREAS"])
    assert table["upper"][:-1].tolist() == list(map(float, dataset.GetRasterBand(1).GetMetadataItem("BREAKS").split()))
    assert table["label"][0].endswith(" ppm")
    near, far = (run("classesandcontours", INPUT=maps["OUTPUT_PROBABILITY"], BAND=band)["OUTPUT"] for band in (1, 2))
    assert columns_of(near)["label"][-1] == "> 0.95" and columns_of(far)["label"] == ["≤ 0.05"]
    assert "has no band 3" in refusal("classesandcontours", INPUT=maps["OUTPUT_PROBABILITY"], BAND=3)


def test_loaded_contours_are_labelled_and_lie_over_the_classes(tmp_path):
    path, project = write_raster(tmp_path / "cone.tif", CONE, PLACED), QgsProject.instance()
    outputs = dict.fromkeys(("OUTPUT", "OUTPUT_CONTOURS"), TEMPORARY)
    log = run_and_load("classesandcontours", outputs, True, INPUT=path, BREAKS="500")
    lines, classes = (node.layer() for node in project.layerTreeRoot().findLayers())
    assert (lines.name(), lines.labelsEnabled(), lines.labeling().settings().fieldName) == (
        "cone, contours",
        True,
        "label",
    )
    assert [each.label() for each in classes.renderer().categories()] == ["≤ 500", "> 500"] and not log.warnings
    project.removeAllMapLayers()


def test_what_cannot_be_done_is_refused_with_a_remedy(tmp_path):
    def message(values, **parameters):
        path = write_raster(tmp_path / f"{len(list(tmp_path.iterdir()))}.tif", values, PLACED, UTM, np.nan)
        return refusal("classesandcontours", INPUT=path, **parameters)

    assert "only NoData" in message(np.full((4, 4), np.nan))
    assert "must be numbers" in message(CONE, BREAKS="low, high")
    assert "at most 50 values" in message(CONE, BREAKS=list(range(51)))
    assert "at most 20 characters" in message(CONE, UNIT="m" * 21)
    assert "Give fewer breaks" in message(np.indices((200, 200)).sum(axis=0) % 2.0, BREAKS="0.5")
    gdal.GetDriverByName("VRT").Create(str(tmp_path / "huge.vrt"), limits.CONTOURED_CELLS // 1000, 1001).FlushCache()
    assert "resample it" in refusal("classesandcontours", INPUT=str(tmp_path / "huge.vrt"))


def test_cancel_stops_the_tracing_and_writes_nothing(tmp_path):
    path, log = write_raster(tmp_path / "cone.tif", CONE, PLACED), Log()
    log.progressChanged.connect(lambda percent: percent > 30 and log.cancel())
    assert run("classesandcontours", INPUT=path, OUTPUT=str(tmp_path / "c.gpkg"), log=log) == {}
    assert log.progress() < 40 and not list(tmp_path.glob("*.gpkg"))
