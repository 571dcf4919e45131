"""What the kriging algorithms say and map where data are tied, misplaced, extreme or extrapolated."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from kit.layers import (
    TEMPORARY,
    Log,
    box,
    cell_at,
    columns_of,
    mapped,
    points,
    raster,
    refusal,
    run,
    shapes,
    write_raster,
)
from kit.reference import meuse_layer
from kit.synthetic import QUIET, gaussian_field, scattered
from variokrige.core import Kriging, Model, fit_model

SAMPLES = scattered(40)
MODEL = "nugget(0.02) + spherical(0.8, 60)"
SMALL = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 10}


def layer(values=SAMPLES.values, **columns):
    return points(SAMPLES.points, v=values, **columns)


class TestRange:
    def test_a_drift_that_explains_all_is_not_called_flat_and_its_extrapolation_is_placed(self, tmp_path):
        heights = np.add.outer(np.arange(10) * 50.0, np.arange(10) * 20.0)
        sites = SAMPLES.points[SAMPLES.points[:, 1] > 40]
        at_sites = heights[((100 - sites[:, 1]) // 10).astype(int), (sites[:, 0] // 10).astype(int)]
        values = 20 - at_sites / 100 + 0.02 * np.random.default_rng(0).normal(size=len(sites))
        log, path = Log(), write_raster(tmp_path / "dem.tif", heights, (0, 10, 0, 100, 0, -10))
        result = mapped(
            "kriging", log=log, INPUT=points(sites, v=values), METHOD="external drift", DRIFT_RASTERS=[path], **SMALL
        )
        outside = np.mean((result.values < values.min()) | (result.values > values.max()))
        gap = np.linalg.norm(sites - (95, 5), axis=1).min()
        assert "flat" not in log and "weights may be negative" not in log
        assert "The drift explains 99% of the variation" in log
        assert f"Outside the samples' range: {outside:.0%}" in log and f"But {outside:.0%} of the estimates" in log
        assert f"is at (95, 5), {gap:.3g} m from the nearest sample. There 'dem' is 630" in " ".join(log.warnings)

    def test_meuse_zinc_under_the_log_says_where_it_passes_the_highest_sample(self):
        log = Log()
        result = mapped("kriging", log=log, INPUT=meuse_layer(), FIELD="zinc", TRANSFORM="log", PIXEL_SIZE=100)
        x, y = result.centres()[result.values.argmax()]
        assert f"is at ({x:.8g}, {y:.8g})" in " ".join(log.warnings) and "mean of a skewed law" in log

    def test_features_that_a_drift_takes_below_zero_are_counted(self):
        log, features = Log(), shapes([box(40, 40, 50, 50), box(-300, 0, -290, 10)])
        source = layer(SAMPLES.values + SAMPLES.points[:, 0] / 5)
        run("krigefeatures", log, INPUT=source, FEATURES=features, MODEL=MODEL, METHOD="universal")
        assert re.search(r"Negative: 50%.* at \(-295, 5\).*A drift goes on", " ".join(log.warnings))


class TestTies:
    FIELD = gaussian_field(120, 0)
    RAIN = 10 * np.maximum(FIELD.values - np.quantile(FIELD.values, 0.7), 0) ** 2

    @pytest.mark.parametrize("transform", ["none", "square root", "normal score"])
    def test_the_log_says_how_zeros_were_treated(self, transform):
        log, source = Log(), points(self.FIELD.points, v=self.RAIN)
        results = run("kriging", log, INPUT=source, TRANSFORM=transform, THRESHOLDS="0", PIXEL_SIZE=50)
        assert ("errors cannot be normal" in log) == (transform == "none") == ("Many values are tied" not in log)
        if transform != "none":
            assert raster(results["OUTPUT_PROBABILITY"]).values.mean() == pytest.approx(0.3, abs=0.06)
            assert "cautious" not in log and "biased" not in log

    def test_meuse_cadmium_keeps_its_detection_limit_under_a_tiny_error(self):
        columns = columns_of(meuse_layer())
        sites, values = np.column_stack([columns["x"], columns["y"]]), columns["cadmium"]
        source, beside = points(sites, v=values, e=[1e-8] * 155), points(sites[values == 0.2] + 0.01)
        result = run("krigefeatures", INPUT=source, FEATURES=beside, TRANSFORM="normal score", ERROR_FIELD="e")
        np.testing.assert_allclose(columns_of(result["OUTPUT"])["estimate"], 0.2, atol=0.005)


def test_a_clear_bias_is_named_in_the_verdict():
    log, unseen = Log(), scattered(60, 1)
    run("kriging", log, INPUT=layer(), MODEL=MODEL, VALIDATION=points(unseen.points, v=unseen.values + 0.4), **SMALL)
    assert re.search(rf"The map is biased.* values average {unseen.values.mean() + 0.4:.3g}", " ".join(log.warnings))


def test_a_typed_model_in_the_wrong_units_is_named():
    message = refusal("kriging", INPUT=layer(np.exp(SAMPLES.values)), MODEL="spherical(40000, 60)", TRANSFORM="log")
    assert "The model spherical(40000, 60) expects" in message


def test_a_noisy_secondary_raster_is_read_at_every_cell_so_the_map_is_as_good_as_claimed(tmp_path):
    random = np.random.default_rng(0)
    smooth = gaussian_filter(random.normal(size=(60, 60)), 5)
    secondary = smooth / smooth.std() + 0.6 * random.normal(size=(60, 60))
    truth = secondary + 0.3 * random.normal(size=(60, 60))
    sites = random.uniform(0, 60, (100, 2))
    source = points(sites, v=truth[(60 - sites[:, 1]).astype(int), sites[:, 0].astype(int)])
    secondary[:3] = np.nan
    path = write_raster(tmp_path / "s.tif", secondary, (0, 1, 0, 60, 0, -1), nodata=np.nan)
    model = "nugget([[0.45, 0.36], [0.36, 0.36]]) + gaussian([[1.01, 1], [1, 1]], 17)"
    options = {"EXTENT": "0,60,0,60", "PIXEL_SIZE": 1.5, "MAX_POINTS": 12, "OUTPUT_STD_ERROR": TEMPORARY}
    results = run("cokriging", INPUT=source, SECONDARY_RASTERS=[path], MODEL=model, **options)
    estimate, errors = raster(results["OUTPUT"]), raster(results["OUTPUT_STD_ERROR"]).values
    x, y = estimate.centres().T
    misses = estimate.values - truth[(60 - y).astype(int), x.astype(int)].reshape(40, 40)
    assert [np.sqrt(np.mean(misses[2:] ** 2)), errors[2:].mean()] == pytest.approx([0.32, 0.32], abs=0.03)
    assert results["RMSE"] == pytest.approx(0.34, abs=0.06)
    assert errors[:2].min() > 0.6  # Off the raster its noise is unknown.
    options.update(EXTENT="20,32,20,32", PIXEL_SIZE=4, SUPPORT="block", BLOCK_POINTS=4, VALIDATION_METHOD="none")
    blocks = mapped("cokriging", INPUT=source, SECONDARY_RASTERS=[path], MODEL=model, **options).values
    np.testing.assert_allclose(blocks, truth[28:40, 20:32].reshape(3, 4, 3, 4).mean(axis=(1, 3)), atol=0.25)


class TestPositionError:
    def test_the_map_and_its_metadata_are_those_of_the_core(self):
        x, y = SAMPLES.points[0]
        expected = Kriging(replace(SAMPLES, position_error=4), MODEL).predict([(x, y)]).estimate[0]
        result = mapped("kriging", INPUT=layer(), MODEL=MODEL, POSITION_ERROR=4, **cell_at(x, y))
        assert result.values[0, 0] == pytest.approx(expected) != pytest.approx(SAMPLES.values[0], abs=1e-3)
        assert result.dataset.GetMetadata()["POSITION_ERROR"] == "4"

    def test_a_fit_and_a_map_that_fits_agree_and_their_reports_explain_the_curve(self, tmp_path):
        few = SAMPLES.subset(slice(25))
        source = points(few.points, v=few.values)
        options = {"INPUT": source, "POSITION_ERROR": 4, "FIT_CAP": 6, "OUTPUT_REPORT": str(tmp_path / "r.html")}
        expected = fit_model(replace(few, position_error=4), cap=6, job=QUIET).model
        for algorithm, more in (("fitvariogram", {}), ("kriging", SMALL)):
            assert Model.parse(run(algorithm, **options, **more)["MODEL"]) == expected
            page = (tmp_path / "r.html").read_text(encoding="utf-8")
            assert "an error of 4 in the positions blurs it" in page and "values capped at 6" in page

    def test_it_is_in_metres_for_longitude_and_latitude(self):
        degrees = points(SAMPLES.points / (111_319.5, 110_574.3), "EPSG:4326", v=SAMPLES.values)
        estimates = [
            columns_of(run("krigefeatures", INPUT=each, FEATURES=each, MODEL=MODEL, POSITION_ERROR=4)["OUTPUT"])
            for each in (degrees, layer())
        ]
        np.testing.assert_allclose(*(each["estimate"] for each in estimates), rtol=1e-3)

    def test_it_widens_the_interval_of_a_veins_polygon(self):
        options = {"INPUT": layer(t=SAMPLES.values[::-1]), "FEATURES": shapes([box(30, 30, 60, 60)])}
        options.update(THICKNESS_FIELD="t", MODEL="spherical(50, 60)", THICKNESS_MODEL=MODEL, VALIDATION_METHOD="none")
        plain, blurred = (columns_of(run("krigefeatures", **options, POSITION_ERROR=each)["OUTPUT"]) for each in (0, 8))
        assert blurred["accum_var"][0] > plain["accum_var"][0] and blurred["thick_var"][0] > plain["thick_var"][0]

    def test_one_in_the_wrong_unit_is_refused(self):
        assert "a tenth of the survey's size" in refusal("kriging", INPUT=layer(), POSITION_ERROR=400)


def test_a_cap_for_fitting_leaves_the_kriged_values_as_measured():
    log, highest = Log(), SAMPLES.values.argmax()
    result = mapped("kriging", log=log, INPUT=layer(), FIT_CAP=6, **cell_at(*SAMPLES.points[highest]))
    assert result.values[0, 0] == pytest.approx(SAMPLES.values[highest])
    assert f"Values lowered to 6 for the fit alone: {(SAMPLES.values > 6).sum()}." in log
    run("kriging", log, INPUT=layer(), FIT_CAP=6, MODEL=MODEL, **SMALL)
    assert "cap for fitting is ignored" in log
