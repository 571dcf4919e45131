"""The legends of rasters: in the project, in the report and in the .qml file."""

import numpy as np
import pytest
from osgeo import gdal
from platforms.loading import run_and_load
from qgis.core import QgsLayerTreeModel, QgsProject, QgsRasterLayer, QgsVectorLayer

from kit.layers import TEMPORARY, Log, points, raster, refusal, run
from variokrige.algorithms.destinations.raster_formats import EXTENSIONS
from variokrige.algorithms.styling.raster_style import head_reopened

RANDOM = np.random.default_rng(1)
# A diagonal strip, which leaves most of its rectangle unsampled, with a long upper tail.
PLACES = RANDOM.uniform(0, 100, (80, 1)) + RANDOM.uniform(-8, 8, (80, 2))
VALUES = 100 * np.exp(2 * np.sin(PLACES.sum(axis=1) / 17))
SKEWED = {"MODEL": "nugget(0.01) + spherical(2, 70)", "PIXEL_SIZE": 2}


@pytest.fixture(autouse=True)
def project():
    yield QgsProject.instance()
    QgsProject.instance().removeAllMapLayers()


def survey(factor=1):
    return {"INPUT": points(PLACES, v=VALUES * factor), **SKEWED}


def items(layer):
    return layer.renderer().shader().rasterShaderFunction().colorRampItemList()


def rows(node):
    """The legend as the list of layers shows it."""
    model = QgsLayerTreeModel(QgsProject.instance().layerTreeRoot())
    return [row.data(0) for row in model.layerLegendNodes(node)]


@pytest.mark.parametrize("output", ["OUTPUT", "OUTPUT_STD_ERROR"])
def test_the_colours_are_spent_on_the_survey_and_not_on_the_empty_corners(output):
    path = run("kriging", **survey(), **{output: TEMPORARY})[output]
    result, breaks = raster(path), [item.value for item in items(QgsRasterLayer(path))]
    x, y = result.centres().T
    surveyed = result.values.ravel()[(np.abs(x - y) < 8) & (np.abs(x + y - 100) < 85)]
    shares = np.bincount(np.digitize(surveyed, breaks, right=True)) / len(surveyed)
    assert shares.max() < 0.45 and np.count_nonzero(shares) >= 5
    assert all(each == float(f"{each:.3g}") for each in breaks)


def test_each_cell_is_drawn_in_the_colour_that_the_legend_gives_its_value():
    path = run("kriging", **survey(), CLIP="samples")["OUTPUT"]
    layer, values = QgsRasterLayer(path), raster(path).values
    drawn = layer.renderer().block(1, layer.extent(), layer.width(), layer.height())
    legend = layer.renderer().legendSymbologyItems()
    tops = [np.inf if label[0] == ">" else float(label.split()[-1]) for label, _ in legend]
    for (row, column), value in list(np.ndenumerate(values))[::7]:
        expected = 0 if np.isnan(value) else next(c.rgba() for top, (_, c) in zip(tops, legend) if value <= top)
        assert drawn.color(row, column) == expected


def test_legends_give_the_unit_and_no_band_number(project, tmp_path):
    outputs = {"OUTPUT": tmp_path / "m.tif", "OUTPUT_STD_ERROR": TEMPORARY, "OUTPUT_VARIANCE": TEMPORARY}
    run_and_load("kriging", outputs, **survey(), UNIT="mg/kg")
    variance, error, estimate = map(rows, project.layerTreeRoot().findLayers())
    assert (estimate[0], error[0], variance[0]) == ("v", "Standard error", "Variance")
    assert all(row.endswith(" mg/kg") for row in estimate[1:] + error[1:]) and variance[1].endswith(" (mg/kg)²")
    assert gdal.Open(str(tmp_path / "m.tif")).GetRasterBand(1).GetUnitType() == "mg/kg"
    assert "at most 20 characters" in refusal("kriging", **survey(), UNIT="x" * 21)


def test_each_threshold_and_quantile_is_a_layer_and_a_map_of_the_report(project, tmp_path):
    outputs = {"OUTPUT": TEMPORARY, "OUTPUT_PROBABILITY": tmp_path / "p.tif", "OUTPUT_QUANTILES": TEMPORARY}
    report = tmp_path / "r.html"
    run_and_load("kriging", outputs, **survey(), THRESHOLDS="50, 200, 400", OUTPUT_REPORT=str(report))
    nodes = project.layerTreeRoot().findLayers()
    assert [(node.name(), node.layer().renderer().usesBands(), node.isVisible()) for node in nodes] == [
        ("v, quantile 0.95", [2], False),
        ("v, quantile 0.05", [1], False),
        ("P(v > 400)", [3], False),
        ("P(v > 200)", [2], False),
        ("P(v > 50)", [1], True),
        ("v, kriged", [1], True),
    ]
    assert rows(nodes[4])[:2] == ["Probability", "≤ 0.05"] and rows(nodes[0])[1:] == rows(nodes[1])[1:]
    assert report.read_text(encoding="utf-8").count('alt="A preview of the result') == 3
    renderer = nodes[4].layer().renderer().clone()
    renderer.setBand(2)
    nodes[4].layer().setRenderer(renderer)
    assert "P(v > 200)" in rows(nodes[4])[0]


def test_a_second_run_leaves_no_layer_named_after_an_earlier_threshold(project, tmp_path):
    for thresholds in ("50, 200, 400", "70, 90"):
        run_and_load("kriging", {"OUTPUT_PROBABILITY": tmp_path / "p.tif"}, **survey(), THRESHOLDS=thresholds)
    shown = [(node.name(), node.layer().renderer().band()) for node in project.layerTreeRoot().findLayers()]
    assert shown == [("P(v > 90)", 2), ("P(v > 70)", 1)]


def test_only_the_first_of_very_many_bands_load(project):
    log = run_and_load("kriging", {"OUTPUT_PROBABILITY": TEMPORARY}, **survey(), THRESHOLDS=list(range(10, 24)))
    assert len(project.mapLayers()) == 12 and "The first 12 of the 14 bands" in log


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_saved_raster_reopens_in_the_style_of_its_latest_run(tmp_path, extension):
    path = str(tmp_path / f"m.{extension}")
    for factor, unit in ((1, "ppm"), (1000, "<ppb>")):
        run("idw", INPUT=points(PLACES, v=VALUES * factor), PIXEL_SIZE=5, UNIT=unit, OUTPUT=path)
    lowest = items(QgsRasterLayer(path))[0]
    assert lowest.value > 1000 * VALUES.min() and lowest.label.endswith("000 <ppb>")


def test_the_desktop_heads_a_reopened_rasters_legend(project):
    root = project.layerTreeRoot()
    root.addedChildren.connect(head_reopened)
    layer = project.addMapLayer(QgsRasterLayer(run("kriging", **survey())["OUTPUT"], "reopened"))
    project.addMapLayer(points(PLACES))
    root.addedChildren.disconnect(head_reopened)
    assert rows(root.findLayer(layer.id()))[0] == "v, kriged"


def test_a_users_own_style_is_kept(tmp_path):
    path, log = str(tmp_path / "m.tif"), Log()
    layer = QgsRasterLayer(run("kriging", **survey(), OUTPUT=path)["OUTPUT"])
    layer.renderer().setOpacity(0.5)
    layer.saveNamedStyle(str(tmp_path / "m.qml"))
    own = (tmp_path / "m.qml").read_bytes()
    run("kriging", **survey(10), OUTPUT=path, log=log)
    assert (tmp_path / "m.qml").read_bytes() == own and "m.qml was not written by VarioKrige" in log


def test_no_style_is_saved_that_another_raster_would_take_for_its_own(tmp_path):
    log = Log()
    run("kriging", **survey(), OUTPUT=str(tmp_path / "m.tif"), OUTPUT_STD_ERROR=str(tmp_path / "m.img"), log=log)
    run("kriging", **survey(), OUTPUT=str(tmp_path / "m.grd"), log=log)
    assert not (tmp_path / "m.qml").exists() and sum("No style was saved" in each for each in log.warnings) == 3


def test_samples_of_the_same_name_take_no_notice_of_the_style(tmp_path):
    path = run("native:savefeatures", INPUT=survey()["INPUT"], OUTPUT=str(tmp_path / "site.shp"))["OUTPUT"]
    run("idw", INPUT=path, PIXEL_SIZE=5, OUTPUT=str(tmp_path / "site.tif"))
    layer = QgsVectorLayer(path)
    assert (tmp_path / "site.qml").exists() and not layer.loadDefaultStyle()[1] and layer.renderer().symbol()
