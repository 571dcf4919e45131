"""`simulate`, with its summaries and totals worked out again from its realisations; and means under a transform."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)

from kit.layers import TEMPORARY, Log, box, columns_of, points, raster, refusal, run, shapes, write_raster

RANDOM = np.random.default_rng(0)
PLACES = RANDOM.uniform(0, 100, (40, 2))
VALUES = np.exp(np.sin(PLACES[:, 0] / 20) + 0.5 * RANDOM.normal(size=40))
MODEL = "nugget(0.2) + spherical(0.8, 50)"
USUAL = {"MODEL": MODEL, "REALISATIONS": 19, "EXTENT": "0,100,0,100", "PIXEL_SIZE": 5, "DATA_TYPE": "float64"}
SUMMARIES = ("OUTPUT_MEAN", "OUTPUT_STD_DEVIATION", "OUTPUT_QUANTILES", "OUTPUT_TOTALS")


def simulated(log=None, **parameters):
    given = {"INPUT": points(PLACES, v=VALUES), **USUAL, "OUTPUT_TOTALS": TEMPORARY, **parameters}
    return run("simulate", log, **given)


def assert_figure(totals, row, name, draws):
    """Of 19 realisations, the least and the greatest bound a 90% interval."""
    found = [totals[name + suffix][row] for suffix in ("", "_lo", "_hi")]
    assert found == pytest.approx([draws.mean(), draws.min(), draws.max()], rel=1e-6)


def test_summaries_and_totals_are_those_of_the_realisations(tmp_path):
    zones = shapes(
        [box(0, 50, 52.5, 100), box(25, 0, 100, 75), box(80, 0, 120, 40), None], label=["=a", "<b>", "c", "d"]
    )
    log, report = Log(), tmp_path / "report.html"
    outputs = {**dict.fromkeys(SUMMARIES, TEMPORARY), "OUTPUT_REPORT": str(report)}
    results = simulated(log, THRESHOLDS="1.2", FEATURES=zones, DENSITY=2.5, **outputs)
    fields, totals = raster(results["OUTPUT"]).bands, columns_of(results["OUTPUT_TOTALS"])
    assert fields.shape == (19, 20, 20) and fields.min() >= 0
    expected = {
        "OUTPUT_MEAN": [fields.mean(axis=0)],
        "OUTPUT_STD_DEVIATION": [fields.std(axis=0, ddof=1)],
        "OUTPUT_PROBABILITY": [(fields > 1.2).mean(axis=0)],
        "OUTPUT_QUANTILES": [fields.min(axis=0), fields.max(axis=0)],
    }
    for name, bands in expected.items():
        np.testing.assert_allclose(raster(results[name]).bands, bands, atol=1e-12)
    first = np.zeros((20, 20))
    first[:10, :10], first[:10, 10] = 25, 12.5
    for row, cover in ((1, 25.0), (3, first)):
        area, quantity = ((cover * (fields > 1.2) * each).sum(axis=(1, 2)) for each in (1, fields))
        for name, draws in {"area": area, "quantity": quantity, "tonnes": 2.5 * area, "metal": 2.5 * quantity}.items():
            assert_figure(totals, row, name, draws)
        assert totals["mean"][row] == pytest.approx(quantity.sum() / area.sum())
    assert_figure(totals, 4, "mean", fields[:, 5:, 5:].mean(axis=(1, 2)))
    assert totals["mapped"][::2] == pytest.approx([1, 1, 1, 0.5, 0]) and np.isnan(totals["area"][8])
    assert totals["name"][::2] == [None, "=a", "<b>", "c", "d"] and "partly or wholly off the map: 1" in log
    page = report.read_text(encoding="utf-8")
    assert "v is above 1.2 over" in page and "grade–tonnage" in page and "&lt;b&gt;" in page and "<b>" not in page


def test_totals_alone_are_the_same_and_another_seed_gives_others():
    whole, alone, other = (
        columns_of(simulated(**each)["OUTPUT_TOTALS"])["mean"] for each in ({}, {"OUTPUT": None}, {"SEED": 2})
    )
    assert whole == alone != other


def test_blocks_in_three_dimensions_give_volumes_across_tiles():
    layer = points(np.column_stack([PLACES, RANDOM.uniform(0, 20, 40)]), v=VALUES)
    options = {"THREE_D": True, "ELEVATIONS": "4:16:4", "BLOCK_SIZE": 5, "BLOCK_HEIGHT": 8, "THRESHOLDS": "1.2"}
    results = simulated(INPUT=layer, EXTENT="0,135,0,10", PIXEL_SIZE=1, **options)
    blocks = raster(results["OUTPUT"]).bands.reshape(2, 2, 19, 2, 5, 27, 5).mean(axis=(1, 4, 6))
    totals = columns_of(results["OUTPUT_TOTALS"])
    assert totals["volume"][0] == pytest.approx(135 * 10 * 16)
    assert_figure(totals, 1, "volume", 200 * (blocks > 1.2).sum(axis=(0, 2, 3)))


@pytest.mark.parametrize(("west", "span"), [(10, 1), (179.5, 1), (-60, 80)])
def test_areas_in_longitude_and_latitude_are_true_ones(west, span):
    def ellipsoid(south, north, width):
        sines, e = np.sin(np.radians([south, north])), 0.0818191908
        zones = sines / (1 - (e * sines) ** 2) + np.arctanh(e * sines) / e
        return 6356752.314**2 * np.radians(width) * np.diff(zones)[0] / 2

    degrees = PLACES / 100 * (span, min(span, 20)) + (west, 55)
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    left = (west + 0.6 * span + 180) % 360 - 180
    zone = shapes([box(left, 55, left + 0.5 * span, 55 + min(span, 20) / 2)], "EPSG:4326")
    options = {"MODEL": f"exponential(1, {50_000 * span})", "EXTENT": None, "PIXEL_SIZE": span / 50, "CLIP": "samples"}
    totals = columns_of(
        simulated(INPUT=points(degrees, "EPSG:4326", v=VALUES), FEATURES=zone, **options)["OUTPUT_TOTALS"]
    )
    assert totals["area"][1] == pytest.approx(ellipsoid(55, 55 + min(span, 20) / 2, span / 2), rel=0.01)


def test_samples_are_honoured_unless_they_have_an_error_and_masked_cells_are_blank():
    places = np.vstack([[(12.5, 12.5), (32.5, 12.5)], PLACES[2:]])
    layer, mask = points(places, v=VALUES, e=[0, 0.05, *[0] * 38]), shapes([box(0, 0, 50, 100)])
    results = simulated(INPUT=layer, ERROR_FIELD="e", MASK=mask, THRESHOLDS="1")
    fields = raster(results["OUTPUT"]).bands
    assert (fields[:, 17, 2] == VALUES[0]).all() and fields[:, 17, 6].std() > 0.05
    assert np.isnan(fields[:, :, 10:]).all() and np.isnan(raster(results["OUTPUT_PROBABILITY"]).values[:, 10:]).all()
    assert columns_of(results["OUTPUT_TOTALS"])["area"][0] == 5000


@pytest.fixture
def following_a_raster(tmp_path):
    """Values that are exactly exp(x / 25), with a raster of x."""
    drift = write_raster(tmp_path / "x.tif", np.tile(np.arange(200) / 2 + 0.25, (200, 1)), (0, 0.5, 0, 100, 0, -0.5))
    layer = points(PLACES, v=np.exp((PLACES[:, 0] // 0.5 / 2 + 0.25) / 25))
    return {"INPUT": layer, "DRIFT_RASTERS": [drift], "TRANSFORM": "log", "MODEL": "spherical(1e-6, 30)"}


def test_realisations_follow_a_drift_raster(following_a_raster):
    results = simulated(**following_a_raster, PIXEL_SIZE=2.5, OUTPUT_REPORT=TEMPORARY)
    assert columns_of(results["OUTPUT_TOTALS"])["mean"][0] == pytest.approx((np.exp(4) - 1) / 4, rel=0.002)
    assert Path(results["OUTPUT_REPORT"]).exists()


def test_means_under_a_transform_average_the_drift_after_the_way_back(following_a_raster):
    expected = np.diff(np.exp([0, 2, 4])) / 2
    grid = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 50, "SUPPORT": "block"}
    np.testing.assert_allclose(
        raster(run("kriging", **following_a_raster, **grid)["OUTPUT"]).values[0], expected, 0.003
    )
    features = shapes([box(0, 0, 50, 50), box(50, 0, 100, 50)])
    means = columns_of(run("krigefeatures", **following_a_raster, FEATURES=features)["OUTPUT"])
    np.testing.assert_allclose(means["estimate"], expected, rtol=0.003)


@pytest.mark.parametrize("transform", ["log", "normal score"])
def test_kriged_blocks_polygons_and_simulation_agree_under_a_transform(transform):
    common = {"INPUT": points(PLACES, v=VALUES), "MODEL": "nugget(0.1) + spherical(0.6, 50)", "TRANSFORM": transform}
    features, cell, log = shapes([box(30, 30, 70, 70)]), {"EXTENT": "30,70,30,70"}, Log()
    polygon = columns_of(run("krigefeatures", log, **common, FEATURES=features)["OUTPUT"])
    block = run("kriging", log, **common, **cell, PIXEL_SIZE=40, SUPPORT="block", OUTPUT_QUANTILES=TEMPORARY)
    totals = columns_of(simulated(**common, **cell, PIXEL_SIZE=2, REALISATIONS=500, OUTPUT=None)["OUTPUT_TOTALS"])
    limits, error = [polygon["lower"][0], polygon["upper"][0]], polygon["std_error"][0]
    assert raster(block["OUTPUT_QUANTILES"]).bands.ravel() == pytest.approx(limits, abs=0.15 * error)
    assert [totals["mean_lo"][0], totals["mean_hi"][0]] == pytest.approx(limits, abs=0.6 * error)
    assert not [line for line in log.warnings if "points per axis" in line]


def test_negative_values_and_too_few_realisations_are_warned_of():
    log = Log()
    simulated(log, TRANSFORM="none", REALISATIONS=5, BLOCK_SIZE=10)
    assert "simulated values are negative" in log and "at least 19 realisations" in log and "only 2 cell(s)" in log


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"MODEL": "power(1, exponent=1)"}, "with a sill"),
        ({"REALISATIONS": 5000}, "1 to 1,000 realisations"),
        ({"REALISATIONS": 1000, "PIXEL_SIZE": 0.05}, "Skip that output"),
        ({"DENSITY": 0}, "density must be above zero"),
        ({"BLOCK_HEIGHT": 3}, "3D is off"),
        ({"BLOCK_SIZE": 500}, "larger than the whole map"),
        ({"CONFIDENCE": 0.9}, "as a percentage"),
        ({"OUTPUT_PROBABILITY": TEMPORARY}, "at least one threshold"),
    ],
)
def test_a_bad_request_is_refused_with_its_remedy(parameters, words):
    assert words in refusal("simulate", INPUT=points(PLACES, v=VALUES), **{**USUAL, **parameters})


def test_progress_rises_and_cancel_leaves_nothing_behind(tmp_path):
    log, seen = Log(), []

    def watch(percent):
        seen.append(percent)
        if percent > 50:
            log.cancel()

    log.progressChanged.connect(watch)
    with suppress(QgsProcessingException):
        simulated(log, PIXEL_SIZE=0.2, REALISATIONS=2, OUTPUT=str(tmp_path / "fields.tif"))
    assert seen == sorted(seen) and 50 < seen[-1] < 70 and not list(tmp_path.iterdir())


def test_a_model_hands_a_fitted_variogram_to_the_simulation():
    workflow, source = QgsProcessingModelAlgorithm("chain"), QgsProcessingModelChildParameterSource
    common = {"INPUT": points(PLACES, v=VALUES), "FIELD": "v", "TRANSFORM": "normal score"}
    for name, values in (("fitvariogram", common), ("simulate", {**common, "PIXEL_SIZE": 10})):
        step = QgsProcessingModelChildAlgorithm(f"variokrige:{name}")
        step.setChildId(name)
        for key, value in values.items():
            step.addParameterSources(key, [source.fromStaticValue(value)])
        if name == "simulate":
            step.addParameterSources("MODEL", [source.fromChildOutput("fitvariogram", "MODEL")])
            output = QgsProcessingModelOutput("totals")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT_TOTALS")
            step.setModelOutputs({"totals": output})
        workflow.addChildAlgorithm(step)
    workflow.updateDestinationParameters()
    name, context = workflow.destinationParameterDefinitions()[0].name(), QgsProcessingContext()
    results, succeeded = workflow.run({name: TEMPORARY}, context, Log())
    totals = columns_of(context.getMapLayer(results[name]))
    assert succeeded and totals["mean_lo"][0] < VALUES.mean() < totals["mean_hi"][0]


def test_contours_of_a_cone_give_its_slopes_and_no_terraces():
    turns, radii = np.linspace(0, 2 * np.pi, 41), (10, 20, 30, 40, 50)
    rings = [", ".join(f"{50 + r * np.cos(t):.4f} {50 + r * np.sin(t):.4f}" for t in turns) for r in radii]
    contours, log = shapes([f"LineString ({ring})" for ring in rings], kind="LineString", v=radii), Log()
    fields = raster(simulated(log, INPUT=contours, MODEL=None)["OUTPUT"])
    truth = np.hypot(*(fields.centres() - 50).T)
    between = (truth > 10) & (truth < 50)
    assert np.abs(fields.bands.reshape(19, -1) - truth)[:, between].mean() < 1 and not log.warnings
    simulated(log, INPUT=contours)
    assert "flat over wide ground" in log


def test_totals_in_feet_come_in_cubic_metres_and_tonnes():
    layer = points(np.column_stack([np.add(PLACES, (1e6, 2e5)), np.arange(40)]), "EPSG:2263", v=VALUES)
    options = {"EXTENT": "1000000,1000100,200000,200100", "THREE_D": True, "ELEVATIONS": "20", "DENSITY": 2}
    assert "BLOCK_HEIGHT" in refusal("simulate", INPUT=layer, **{**USUAL, **options})
    totals = columns_of(simulated(INPUT=layer, BLOCK_HEIGHT=10, **options)["OUTPUT_TOTALS"])
    assert totals["tonnes"][0] == pytest.approx(2 * 100 * 100 * 10 * (1200 / 3937) ** 3)


def test_totals_that_go_beyond_the_samples_are_warned_of():
    log, layer = Log(), points(PLACES, v=VALUES * np.exp(PLACES[:, 0] / 25))
    simulated(log, INPUT=layer, THRESHOLDS="2")
    assert not log.warnings
    simulated(log, INPUT=layer, THRESHOLDS="2, 1e4", EXTENT="0,300,0,100", TRANSFORM="log", METHOD="universal")
    assert "A drift goes on" in log and "No sample reaches the threshold 10000" in log and "from every sample" in log
