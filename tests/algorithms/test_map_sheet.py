"""The map sheet, as a file and as a layout in the project."""

import numpy as np
import pytest
import qgis.utils
from osgeo import gdal
from platforms.open_files import WindowsRule
from qgis.core import (
    QgsDistanceArea,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QPointF, QRectF
from qgis.PyQt.QtGui import QImage

from kit.layers import TEMPORARY, UTM, Log, box, points, raster, refusal, run, shapes, write_raster
from kit.synthetic import scattered

SAMPLES = scattered(30)
PLACES = SAMPLES.points * [10, 16] + [500_000, 5_000_000]
OPTIONS = {"MODEL": "nugget(0.1) + spherical(1, 600)", "PIXEL_SIZE": 25, "UNIT": "ppm", "OUTPUT_STD_ERROR": TEMPORARY}


@pytest.fixture(autouse=True)
def project(qgis_iface, monkeypatch):
    monkeypatch.setattr(qgis.utils, "iface", qgis_iface)
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture(scope="module")
def maps():
    return run("kriging", INPUT=points(PLACES, v=SAMPLES.values), VALIDATION_METHOD="leave-one-out", **OPTIONS)


@pytest.fixture
def sheet(project, tmp_path):
    def make(name="sheet.pdf", **parameters):
        before = {each.name() for each in project.layoutManager().layouts()}
        run("mapsheet", OUTPUT=str(tmp_path / name), **parameters)
        (layout,) = [each for each in project.layoutManager().layouts() if each.name() not in before]
        return layout

    return make


def legend_rows(layout, name="Legend"):
    model = layout.itemById(name).model()
    return [row.data(0) for node in model.rootGroup().findLayers() for row in model.layerLegendNodes(node, False)]


def test_a_map_finds_its_error_and_samples_in_the_project_and_brings_its_verdict(project, maps, sheet, tmp_path):
    other = run("kriging", INPUT=points(PLACES, v=SAMPLES.values), **{**OPTIONS, "MODEL": "nugget(1)"})
    estimate, _, error = (
        project.addMapLayer(QgsRasterLayer(path))
        for path in (maps["OUTPUT"], other["OUTPUT_STD_ERROR"], maps["OUTPUT_STD_ERROR"])
    )
    project.addMapLayer(points(PLACES[:20], v=SAMPLES.values[:20]))
    # Points without a value took no part in the map.
    samples = project.addMapLayer(points([*PLACES, PLACES.mean(axis=0)], v=[*SAMPLES.values, None]))
    layout = sheet(INPUT=estimate)
    dots, drawn = layout.itemById("Map").layers()
    assert drawn is estimate and layout.itemById("Error map").layers()[-1] is error
    assert dots.featureCount() == 31 and samples.renderer().type() == "singleSymbol"
    labels = [label for label, _ in estimate.renderer().legendSymbologyItems()]
    assert legend_rows(layout) == [*reversed(labels), "Samples (30)"]
    verdict = gdal.Open(maps["OUTPUT"]).GetMetadataItem("VERDICT")
    assert layout.itemById("Verdict").currentText().split() == verdict.split() and "RMSE" in verdict
    assert layout.itemById("North arrow").mode() == layout.itemById("North arrow").Format.FormatSVG
    assert not project.layerTreeRoot().findGroup(layout.name()).isVisible()
    assert (tmp_path / "sheet.pdf").read_bytes().startswith(b"%PDF") and len(list(tmp_path.iterdir())) == 1
    assert sheet(INPUT=estimate).name() != layout.name() and len(legend_rows(layout)) > 5


def test_the_picture_shows_each_value_at_its_place_in_its_colour(maps, sheet, tmp_path):
    middle = float(np.median(SAMPLES.values))
    layout = sheet("sheet.png", INPUT=maps["OUTPUT"], BREAKS=[middle])
    picture, frame, result = QImage(str(tmp_path / "sheet.png")), layout.itemById("Map"), raster(maps["OUTPUT"])
    assert (picture.width(), picture.height()) in ((2480, 3507), (2480, 3508))
    colours = [colour.name() for _, colour in frame.layers()[0].renderer().legendSymbologyItems()]
    for place, value in zip(result.centres()[::37], result.values.ravel()[::37]):
        spot = frame.mapToScene(frame.mapToItemCoords(QPointF(*place))) * 300 / 25.4
        assert picture.pixelColor(spot.toPoint()).name() == colours[int(value > middle)]


@pytest.mark.parametrize(
    ("crs", "geotransform"),
    [
        (UTM, (5e5, 30, 0, 5e6, 0, -30)),
        ("EPSG:2263", (1e6, 100, 0, 2e5, 0, -100)),
        ("EPSG:4326", (10, 0.01, 0, 60, 0, -0.001)),
        ("EPSG:3857", (1e6, 500, 0, 8e6, 0, -500)),
    ],
)
def test_the_scale_bar_and_the_scale_are_true_on_the_ground(project, sheet, tmp_path, crs, geotransform):
    layout = sheet(INPUT=write_raster(tmp_path / "r.tif", np.eye(10, 30), geotransform, crs))
    frame, bar, ground = layout.itemById("Map"), layout.itemById("Scale bar"), QgsDistanceArea()
    ground.setSourceCrs(frame.crs(), project.transformContext())
    ground.setEllipsoid("WGS84")
    extent = frame.extent()
    metres = ground.measureLine(*(QgsPointXY(x, extent.center().y()) for x in (extent.xMinimum(), extent.xMaximum())))
    stated = int(layout.itemById("Scale").text().split()[1][2:].replace(",", ""))
    assert stated == pytest.approx(1000 * metres / frame.rect().width(), rel=2e-3)
    millimetres = 2 * bar.unitsPerSegment() * {"m": 1e3, "km": 1e6, "ft": 304.8}[bar.unitLabel()] / stated
    assert 10 < millimetres < bar.rect().width() < millimetres + 15
    assert layout.pageCollection().page(0).pageSize().width() == 297


def test_no_scale_or_north_is_claimed_where_there_is_none(sheet, tmp_path):
    world = sheet(INPUT=write_raster(tmp_path / "w.tif", np.eye(18, 36), (-180, 10, 0, 90, 0, -10), "EPSG:4326"))
    assert world.itemById("Scale bar") is None and "varies" in world.itemById("Scale").text()
    local = sheet(INPUT=write_raster(tmp_path / "l.tif", np.eye(9), (0, 1, 0, 9, 0, -1), ""))
    assert local.itemById("North arrow") is None and local.itemById("Verdict") is None


def test_users_text_stays_text_and_everything_stays_on_the_page(maps, sheet):
    title = "[% 6 * 7 %] $CURRENT_DATE <b>" + " long" * 18
    site = shapes([box(500_100, 5_000_100, 500_500, 5_000_500)], name="[% 6 * 7 %]")
    inputs = {"INPUT": maps["OUTPUT"], "STD_ERROR": maps["OUTPUT_STD_ERROR"], "OVERLAYS": [site]}
    layout = sheet(**inputs, TITLE=title, UNIT="[% 6 * 7 %]", BREAKS=list(range(50)))
    texts = [layout.itemById(name).currentText() for name in ("Title", "Legend, heading")] + legend_rows(layout)[-1:]
    assert [text.replace("\u200b", "") for text in texts] == [title, "v ([% 6 * 7 %])", "[% 6 * 7 %]"]
    items = [each for each in layout.items() if isinstance(each, (QgsLayoutItemLabel, QgsLayoutItemLegend))]
    boxes = [each.mapRectToScene(each.rect()).adjusted(0.1, 0.1, -0.1, -0.1) for each in items]
    assert all(QRectF(10, 10, 190, 280).contains(each) for each in boxes)
    assert not any(first.intersects(second) for at, first in enumerate(boxes) for second in boxes[:at])


def test_outside_the_desktop_the_project_is_left_alone(project, maps, monkeypatch):
    monkeypatch.setattr(qgis.utils, "iface", None)
    path = run("mapsheet", INPUT=maps["OUTPUT"])["OUTPUT"]
    assert path.endswith(".pdf") and not project.mapLayers() and not project.layoutManager().layouts()


def test_it_follows_an_interpolator_in_a_model(project):
    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm()
    samples = source.fromStaticValue(project.addMapLayer(points(PLACES, v=SAMPLES.values)).id())
    steps = {
        "idw": {"INPUT": samples, "FIELD": source.fromStaticValue("v"), "PIXEL_SIZE": source.fromStaticValue(50)},
        "classesandcontours": {"INPUT": source.fromChildOutput("idw", "OUTPUT")},
        "mapsheet": {
            "INPUT": source.fromChildOutput("idw", "OUTPUT"),
            "OVERLAYS": source.fromChildOutput("classesandcontours", "OUTPUT_CONTOURS"),
        },
    }
    for name, inputs in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"variokrige:{name}")
        child.setChildId(name)
        for key, value in inputs.items():
            child.addParameterSources(key, [value])
        model.addChildAlgorithm(child)
    import processing

    results = processing.run(model, {}, feedback=Log())
    assert results["CHILD_RESULTS"]["mapsheet"]["OUTPUT"].endswith(".pdf")
    (layout,) = project.layoutManager().layouts()
    assert layout.itemById("Map").layers()[-2].labeling().settings().fieldName == "label"


def test_what_would_mislead_is_refused_and_leaves_nothing(project, maps, tmp_path, tmp_path_factory):
    turned = tmp_path_factory.mktemp("turned") / "r.tif"

    def message(name="sheet.pdf", **parameters):
        return refusal("mapsheet", INPUT=maps["OUTPUT"], OUTPUT=str(tmp_path / name), **parameters)

    other = run("kriging", INPUT=points(PLACES, v=SAMPLES.values), **{**OPTIONS, "MODEL": "nugget(1)"})
    assert "is not the standard error of" in message(STD_ERROR=other["OUTPUT_STD_ERROR"])
    assert "is not the standard error of" in message(STD_ERROR=maps["OUTPUT"])
    assert "lie outside the map" in message(SAMPLES=points(PLACES + 9000))
    assert "must end in .pdf or .png" in message("sheet.docx")
    assert "at most 120 characters" in message(TITLE="x" * 121)
    assert "at most 10 layers" in message(OVERLAYS=[points(PLACES) for _ in range(11)])
    assert "is rotated" in message(STD_ERROR=write_raster(turned, np.eye(4), (5e5, 80, 30, 5e6, 30, -80)))
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 50 and log.cancel())
    assert run("mapsheet", INPUT=maps["OUTPUT"], OUTPUT=str(tmp_path / "sheet.pdf"), log=log) == {}
    assert not list(tmp_path.iterdir()) and not project.mapLayers() and not project.layoutManager().layouts()


def test_a_refused_run_leaves_no_file_open(tmp_path, monkeypatch):
    """Or Windows would not let the next run replace it."""
    path = write_raster(tmp_path / "r.tif", np.eye(4), (5e5, 80, 0, 5e6, 0, -80))
    context = QgsProcessingContext()
    assert "lie outside the map" in refusal("mapsheet", INPUT=path, SAMPLES=points([(0, 0)]), context=context)
    context.temporaryLayerStore().removeAllMapLayers()
    assert not WindowsRule(monkeypatch).open_under(path)


def test_samples_that_are_not_the_maps_are_pointed_out(maps):
    log = Log()
    run("mapsheet", INPUT=maps["OUTPUT"], SAMPLES=points(PLACES[:20]), log=log)
    assert "made from 30 samples, and the sheet shows 20" in log.warnings[0]
