"""Contours and shores as samples."""

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsProject,
)

from kit.layers import TEMPORARY, UTM, Log, columns_of, mapped, points, raster, refusal, run, shapes, write_raster

CENTRE = np.array([500_000, 5_000_000])
GRID = {"EXTENT": "499900,500100,4999900,5000100", "PIXEL_SIZE": 5}
LEVELS = np.arange(0.0, 10, 2)
MODEL = "nugget(0.001) + matern(50, 400, smoothness=1.5)"


def bowl(places):
    """10 deep at the centre, and 0 on an ellipse."""
    return 10 * (1 - (((places - CENTRE) / [100, 70]) ** 2).sum(axis=1))


def ring(level, count=240):
    turns = np.append(np.arange(count), 0) * 2 * np.pi / count
    return CENTRE + np.sqrt(1 - level / 10) * np.column_stack([100 * np.cos(turns), 70 * np.sin(turns)])


def text(vertices):
    return ", ".join(" ".join(map(repr, row)) for row in np.asarray(vertices).tolist())


def contours(count=240):
    return shapes([f"LineString ({text(ring(level, count))})" for level in LEVELS], kind="LineString", v=LEVELS)


def shore(crs=UTM, **columns):
    outline = QgsGeometry.fromWkt(f"Polygon (({text(ring(0))}))")
    outline.transform(QgsCoordinateTransform(*map(QgsCoordinateReferenceSystem, (UTM, crs)), QgsProject.instance()))
    return shapes([outline.asWkt()], crs, name="shore", **columns)


def soundings(**columns):
    places = CENTRE + np.random.default_rng(0).uniform(-1, 1, (30, 2)) * [60, 40]
    return points(places, **{"v": bowl(places), **columns})


def errors(grid):
    truth = bowl(grid.centres())
    return (grid.values.ravel() - truth)[truth > 0]


@pytest.mark.parametrize("algorithm", ["kriging", "autointerpolate"])
def test_contours_give_the_surface_between_them_and_above_the_last(algorithm):
    log = Log()
    grid = mapped(algorithm, log=log, INPUT=contours(), MASK=shore(), **GRID)
    assert np.abs(errors(grid)).max() < 0.1 and np.nanmax(grid.values) > 9.9
    assert "sampled at their ends and bends" in log and "samples equal" not in log


def test_the_spacing_follows_the_gaps_and_not_the_vertices():
    counts = [
        len(
            columns_of(run("idw", INPUT=contours(count), OUTPUT=None, OUTPUT_RESIDUALS=TEMPORARY)["OUTPUT_RESIDUALS"])[
                "id"
            ]
        )
        for count in (60, 6000)
    ]
    assert 100 < counts[0] < 300 and counts[1] == pytest.approx(counts[0], rel=0.15)


def test_z_and_a_field_give_one_map_and_a_varying_z_keeps_each_vertex():
    lifted = [f"LineStringZ ({text(np.column_stack([ring(level), np.full(241, level)]))})" for level in LEVELS]
    from_z = mapped("idw", INPUT=shapes(lifted, kind="LineStringZ"), FIELD=None, VALUE_SOURCE="z", **GRID)
    np.testing.assert_array_equal(from_z.values, mapped("idw", INPUT=contours(), **GRID).values)
    tracks = [np.column_stack([np.arange(100), np.full(100, y), np.arange(100) % 7]) + 0.5 for y in (0, 50, 99)]
    tracks[1][40, 2] = -9999
    layer, log = shapes([f"LineStringZ ({text(each)})" for each in tracks], kind="LineStringZ"), Log()
    parameters = {"FIELD": None, "VALUE_SOURCE": "z", "MISSING_VALUES": "-9999", "EXTENT": "0,100,0,100"}
    grid = mapped("nearest", log=log, INPUT=layer, PIXEL_SIZE=1, **parameters)
    np.testing.assert_array_equal(grid.values[-1], tracks[0][:, 2])
    assert grid.values.min() == 0.5 and "in use: 299" in log and "in whole or in part: 1" in log


@pytest.mark.parametrize(
    ("columns", "value"), [({}, 0), ({}, "2 - 2"), ({"v": [0]}, None), ({"water level": ["0,0"]}, "water level")]
)
def test_a_shore_in_another_crs_holds_the_map_at_its_value(columns, value):
    inputs = {"INPUT": soundings(), "MODEL": MODEL, **GRID}
    held = mapped("kriging", SAMPLE_LINES=shore("EPSG:4326", **columns), LINE_VALUE=value, **inputs)
    assert np.abs(errors(held)).max() < 0.5 and np.abs(errors(mapped("kriging", **inputs))).max() > 1


def test_a_code_of_zero_for_missing_soundings_leaves_the_shore():
    depths = columns_of(soundings())["v"] * (np.arange(30) > 2)
    log, inputs = Log(), {"SAMPLE_LINES": shore(), "LINE_VALUE": "0", "MISSING_VALUES": "0", **GRID}
    grid = mapped("kriging", log=log, INPUT=soundings(v=depths), MODEL=MODEL, **inputs)
    assert np.abs(errors(grid)).max() < 0.5 and "Skipped 3 point(s)" in log


def test_the_automatic_map_takes_a_shores_zeros_for_no_skewness():
    inputs = {"INPUT": soundings(), "SAMPLE_LINES": shore(), "LINE_VALUE": 0, "OUTPUT": None}
    ranking = columns_of(run("autointerpolate", OUTPUT_RANKING=TEMPORARY, **inputs)["OUTPUT_RANKING"])
    assert set(ranking["transform"]) == {"none"}


def test_variography_fits_the_samples_that_kriging_uses():
    inputs = {"INPUT": soundings(), "SAMPLE_LINES": shore(), "LINE_VALUE": 0, "OUTPUT": None}
    fitted = run("fitvariogram", **inputs)["MODEL"]
    assert fitted == run("kriging", **inputs)["MODEL"] != run("kriging", INPUT=soundings(), OUTPUT=None)["MODEL"]


def test_no_test_of_a_contour_sees_another_point_of_its_value():
    pieces = [(level, ring(level)[start : start + 31]) for level in LEVELS for start in range(0, 240, 30)]
    layer = shapes([f"LineString ({text(own)})" for _, own in pieces], kind="LineString", v=[v for v, _ in pieces])
    result = run("nearest", INPUT=layer, DUPLICATES="error", OUTPUT_RESIDUALS=TEMPORARY, **GRID)
    assert np.abs(columns_of(result["OUTPUT_RESIDUALS"])["residual"]).min() == 2
    assert "neighbours on the same line" in refusal("nearest", INPUT=layer, VALIDATION_METHOD="leave-one-out")
    for method, field, is_flattered in (("spatial blocks", None, True), ("groups", "v", False)):
        log = Log()
        run("nearest", log, INPUT=layer, VALIDATION_METHOD=method, GROUP_FIELD=field, OUTPUT=None)
        assert ("left out only in part" in log) == is_flattered


@pytest.mark.parametrize("method", ["automatic", "leave-one-out", "k-fold", "like the map", "spatial blocks", "groups"])
def test_beside_points_only_those_are_tested_and_the_shore_stays(method):
    layer = soundings(v=np.arange(30) + 1, track=np.arange(30) % 3)
    far = points(CENTRE + np.array([[-99.0, 0]]), v=[77], track=[0])
    layer.dataProvider().addFeatures(list(far.getFeatures()))
    inputs = {"SAMPLE_LINES": shore(), "LINE_VALUE": 0, "GROUP_FIELD": "track" if method == "groups" else None}
    result = run("nearest", INPUT=layer, VALIDATION_METHOD=method, OUTPUT_RESIDUALS=TEMPORARY, **inputs, **GRID)
    tests = columns_of(result["OUTPUT_RESIDUALS"])
    assert tests["observed"].min() > 0 and set(tests["estimate"][tests["observed"] == 77]) == {0}


def test_krigefeatures_keeps_lines_as_means_and_takes_a_shore_beside_points():
    place, log = points(CENTRE + np.array([[100.0, 0]])), Log()
    inputs = {"FEATURES": place, "MODEL": MODEL}
    held = run("krigefeatures", INPUT=soundings(), SAMPLE_LINES=shore(), LINE_VALUE=0, **inputs)["OUTPUT"]
    assert columns_of(held)["estimate"][0] == pytest.approx(0, abs=1e-9)
    run("krigefeatures", log, INPUT=contours(12), **inputs)
    assert "the mean along its line" in log and "ends and bends" not in log
    assert "SAMPLE_LINES" in refusal("krigefeatures", INPUT=contours(12), SAMPLE_LINES=shore(v=[0]), **inputs)


def test_a_model_hands_on_a_shore_and_its_value():
    import processing

    model, child = QgsProcessingModelAlgorithm("lake"), QgsProcessingModelChildAlgorithm("variokrige:triangulation")
    inputs = {"INPUT": soundings(), "SAMPLE_LINES": shore(), "BREAK_LINES": shore()}
    for name in inputs:
        model.addModelParameter(QgsProcessingParameterFeatureSource(name), QgsProcessingModelParameter(name))
        child.addParameterSources(name, [QgsProcessingModelChildParameterSource.fromModelParameter(name)])
    settings = {"FIELD": "v", "LINE_VALUE": "0", "METHOD": "natural neighbour", **GRID}
    for name, value in settings.items():
        child.addParameterSources(name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    output = QgsProcessingModelOutput("map")
    output.setChildOutputName("OUTPUT")
    child.setChildId("tin")
    child.setModelOutputs({"map": output})
    model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    name = model.destinationParameterDefinitions()[0].name()
    chained = raster(processing.run(model, {**inputs, name: TEMPORARY})[name])
    np.testing.assert_array_equal(chained.values, mapped("triangulation", **inputs, **settings).values)
    np.testing.assert_array_equal(np.isfinite(chained.values).ravel(), bowl(chained.centres()) > 0)


def test_samples_in_degrees_get_the_same_lines():
    layer = shapes([], "EPSG:4326", "LineString", v=[])
    transform = QgsCoordinateTransform(QgsCoordinateReferenceSystem(UTM), layer.crs(), QgsProject.instance())
    for feature in contours().getFeatures():
        geometry = feature.geometry()
        geometry.transform(transform)
        feature.setGeometry(geometry)
        layer.dataProvider().addFeatures([feature])
    assert np.abs(errors(mapped("kriging", INPUT=layer, TARGET_CRS=UTM, **GRID))).max() < 0.1


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({}, "a number such as 0, or a field"),
        ({"LINE_VALUE": "0,5"}, "a point as the decimal mark"),
        ({"LINE_VALUE": "depth"}, "'shore' has no field 'depth'"),
        ({"LINE_VALUE": "NULL"}, "No line of 'shore' has a value"),
        ({"LINE_VALUE": 0, "SAMPLE_LINES": None}, "but no lines of known value"),
        ({"LINE_VALUE": 0, "THREE_D": True}, "THREE_D"),
        ({"LINE_VALUE": 0, "FIELD": "empty"}, "0 usable points"),
    ],
)
def test_lines_that_cannot_be_used_are_refused(parameters, words):
    assert words in refusal("idw", **{"INPUT": soundings(empty=[None] * 30), "SAMPLE_LINES": shore(), **parameters})


def test_polygons_are_still_no_samples_and_terraces_are_announced():
    assert "must be points" in refusal("idw", INPUT=shore(v=[1]))
    log = Log()
    grid = raster(run("triangulation", log, INPUT=contours(), **GRID)["OUTPUT"])
    assert np.nanmax(grid.values) == 8 and any("terraces" in each for each in log.warnings)


def test_the_automatic_map_takes_a_measured_covariate_beside_a_shore(tmp_path):
    """Depth is twice the covariate, which the soundings have in a field and the shore only from the raster."""
    cells = CENTRE + np.mgrid[119:-120:-2, -119:120:2].reshape(2, -1).T[:, ::-1]

    def half(places):
        return bowl(places) * (1 + 0.5 * np.sin(places[:, 0] / 6) * np.cos(places[:, 1] / 5)) / 2

    drift = write_raster(tmp_path / "d.tif", half(cells).reshape(120, 120), (499_880, 2, 0, 5_000_120, 0, -2))
    places = cells[bowl(cells) > 1][::97]
    options = {"SAMPLE_LINES": shore(), "LINE_VALUE": "0", "DRIFT_RASTERS": [drift], "DRIFT_FIELDS": ["own"], **GRID}
    result = mapped("autointerpolate", INPUT=points(places, v=2 * half(places), own=half(places)), **options)
    errors = result.values.ravel() - 2 * half(result.centres())
    assert errors[bowl(result.centres()) > 0].std() < 0.3


def beside_an_island(places):
    return bowl(places) * np.tanh((np.hypot(*(places - CENTRE).T) - 4) / 3)


@pytest.mark.parametrize("algorithm", ["kriging", "autointerpolate"])
def test_an_island_between_two_tracks_leaves_the_rest_of_the_lake_unstriped(algorithm):
    places = CENTRE + np.mgrid[-90:91:20, -66:67:3].reshape(2, -1).T
    places = places[bowl(places) > 0.5]
    depths = beside_an_island(places) + np.random.default_rng(0).normal(0, 0.03, len(places))
    island = CENTRE + (ring(0, 40) - CENTRE) / [25, 17.5]
    lake, log = shapes([f"Polygon (({text(ring(0))}), ({text(island)}))"]), Log()
    options = {"INPUT": points(places, v=depths), "SAMPLE_LINES": lake, "LINE_VALUE": "0"}
    result = raster(run(algorithm, log, **options, **GRID)["OUTPUT"])
    cells = result.centres()
    open_water = (bowl(cells) > 0) & (np.hypot(*(cells - CENTRE).T) > 30)
    assert np.abs(result.values.ravel() - beside_an_island(cells))[open_water].max() < 0.5
    assert sum("rough, isotropic" in each for each in log.lines) == 1


def test_a_gentle_shore_keeps_its_smooth_model():
    model = run("fitvariogram", INPUT=soundings(), SAMPLE_LINES=shore(), LINE_VALUE="0")["MODEL"]
    assert "gaussian" in model or "matern" in model
