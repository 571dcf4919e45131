"""Covariates that are offered to the automatic map, and those that are measured at the samples."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsCoordinateTransformContext, QgsRasterLayer

from kit.layers import TEMPORARY, Log, columns_of, points, raster, refusal, run, shapes, write_raster
from kit.synthetic import QUIET, on_lines, scattered
from variokrige.algorithms.reading.raster_values import RasterValues
from variokrige.core import Samples
from variokrige.core.automatic.screening import screen_covariates
from variokrige.core.data.covariates import Covariate

SAMPLES, PLACE = scattered(45), (0, 5, 0, 100, 0, -5)
GRID = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 5, "DATA_TYPE": "float64"}
HEIGHTS, NOISE = np.random.default_rng(0).normal(size=(2, 20, 20))
ROCKS = np.random.default_rng(1).integers(0, 3, (20, 20))
MODEL = "nugget(0.1) + spherical(1, 40)"


def at_samples(cells, places=SAMPLES.points):
    return cells[((100 - places[:, 1]) // 5).astype(int), (places[:, 0] // 5).astype(int)]


@pytest.fixture
def rasters(tmp_path):
    return lambda **cells: [write_raster(tmp_path / f"{name}.tif", own * 1.0, PLACE) for name, own in cells.items()]


def test_useless_rasters_leave_the_map_as_it_was_and_cost_no_sample(rasters):
    given, log = {"INPUT": points(SAMPLES.points, v=SAMPLES.values), **GRID}, Log()
    holed, half = NOISE.copy(), np.where(np.arange(20) < 10, NOISE, np.nan)
    holed[at_samples(np.indices((20, 20))[0])[0], at_samples(np.indices((20, 20))[1])[0]] = np.nan
    offer = rasters(holed=holed, half=half, flat=NOISE * 0)
    found = run("autointerpolate", log, DRIFT_RASTERS=offer, **given)
    assert np.array_equal(raster(found["OUTPUT"]).values, raster(run("autointerpolate", **given)["OUTPUT"]).values)
    assert "'half' was not tried: it is known at only" in log and "'flat' was not tried" in log


def test_a_cause_is_kept_and_classes_count_whatever_their_codes(rasters):
    effect = 3 * HEIGHTS + np.array([0, 6, 1])[ROCKS]
    given = {"INPUT": points(SAMPLES.points, v=SAMPLES.values - 40 + at_samples(effect)), **GRID}
    offer = rasters(noise=NOISE, height=HEIGHTS, rock=ROCKS)
    result = run("autointerpolate", DRIFT_RASTERS=offer, OUTPUT_REPORT=TEMPORARY, OUTPUT_RANKING=TEMPORARY, **given)
    found = raster(result["OUTPUT"])
    x, y = found.centres().T
    truth = effect.ravel() - 35 + np.sin(x * 0.07) + np.cos(y * 0.05)
    assert np.sqrt(np.mean((found.values.ravel() - truth) ** 2)) < 0.4
    assert sorted(found.dataset.GetMetadataItem("COVARIATES").split(", ")) == ["height", "rock"]
    assert columns_of(result["OUTPUT_RANKING"])["method"][0] == "external drift kriging"
    page = Path(result["OUTPUT_REPORT"]).read_text(encoding="utf-8")
    assert page.count("<td>Kept</td>") == 2 and "<td>rock</td><td>3 classes</td>" in page and "<td>noise</td>" in page
    recoded = rasters(height=HEIGHTS, recoded=np.array([512, 111, 211])[ROCKS])
    again = run("autointerpolate", DRIFT_RASTERS=recoded, VALIDATION_METHOD="spatial blocks", FOLDS=2, **given)
    assert raster(again["OUTPUT"]).values == pytest.approx(found.values, abs=1e-3)


@pytest.mark.parametrize("samples", [on_lines(150, lines=3), on_lines(900, lines=3), scattered(600)], ids=len)
def test_only_the_cause_is_kept_on_lines_and_on_large_surveys(samples):
    x, y = samples.points.T
    covariates = np.column_stack([np.sin(x / 30 + y / 40), np.sin(x / 2.1) * np.cos(y / 3)])
    offered = Samples(samples.points, samples.values + 2 * covariates[:, 1], covariates=covariates)
    results = screen_covariates(offered, [Covariate("swell", (0,)), Covariate("cause", (1,))], QUIET)
    assert [each.covariate.name for each in results if each.kept] == ["cause"]


@pytest.mark.parametrize(
    ("cells", "is_classes"),
    [
        (ROCKS, True),
        (np.random.default_rng(0).choice(np.arange(111, 523, 13), (5, 5)).repeat(4, 0).repeat(4, 1), True),
        (np.add.outer(np.arange(20), np.arange(20)), False),
        (ROCKS + 0.5, False),
    ],
    ids=["few codes", "many codes", "whole metres", "fractions"],
)
def test_classes_are_told_from_a_quantity_in_whole_numbers(rasters, cells, is_classes):
    layer = QgsRasterLayer(*rasters(own=cells))
    values = RasterValues(layer, QgsCoordinateTransformContext(), QUIET)
    values.at(SAMPLES.points, layer.crs())
    assert values.holds_classes() == is_classes


class TestFields:
    """The values are exactly 3 + 2 × altitude, which the raster has only roughly at the samples."""

    ALTITUDES = at_samples(HEIGHTS) + np.random.default_rng(2).normal(0, 0.3, 45)

    def layer(self, altitudes=ALTITUDES):
        return points(SAMPLES.points, v=3 + 2 * self.ALTITUDES, altitude=altitudes, rock=["chalk"] * 45)

    @pytest.mark.parametrize("algorithm", ["kriging", "autointerpolate"])
    def test_a_field_stands_for_the_raster_that_it_agrees_with(self, rasters, algorithm):
        given = {"DRIFT_RASTERS": rasters(noise=NOISE, dem=HEIGHTS), "DRIFT_FIELDS": ["altitude"], "MODEL": MODEL}
        found = raster(run(algorithm, INPUT=self.layer(), **given, **GRID)["OUTPUT"])
        assert found.values == pytest.approx(3 + 2 * HEIGHTS, abs=1e-6)

    def test_a_gap_takes_the_rasters_value_and_another_unit_is_warned_of(self, rasters):
        log, given = Log(), {"DRIFT_RASTERS": rasters(dem=HEIGHTS), "DRIFT_FIELDS": ["altitude"], "MODEL": MODEL}
        run("kriging", log, INPUT=self.layer([None, *self.ALTITUDES[1:] * 3.28]), **given, **GRID)
        assert "no 'altitude', which take the value of 'dem': 1." in log and "in use: 45" in log
        assert any("disagree at the samples" in each for each in log.warnings)

    def test_features_and_validation_points_may_bring_the_field_in_place_of_a_raster(self):
        sites = points([(10, 10), (60, 70), (5, 5)], altitude=[-1, 4, None], v=[1, 11, 0])
        given = {"DRIFT_FIELDS": ["altitude"], "MODEL": MODEL, "FEATURES": sites, "VALIDATION": sites}
        result = run("krigefeatures", INPUT=self.layer(), **given)
        assert columns_of(result["OUTPUT"])["estimate"] == pytest.approx([1, 11, np.nan], nan_ok=True)
        assert result["RMSE"] < 1e-9

    @pytest.mark.parametrize(
        ("algorithm", "field", "words"),
        [
            ("kriging", "altitude", "Add a raster of it"),
            ("krigefeatures", "altitude", "Give them a field of that name"),
            ("autointerpolate", "rock", "holds no numbers"),
            ("kriging", "v", "its own covariate"),
        ],
    )
    def test_one_that_cannot_serve_is_refused(self, algorithm, field, words):
        assert words in refusal(algorithm, INPUT=self.layer(), DRIFT_FIELDS=[field], FEATURES=points([(1, 1)]))


def test_lines_of_known_value_take_from_the_raster_what_the_points_measured(rasters):
    heights = HEIGHTS.copy()
    heights[10] = 0
    own = at_samples(heights)
    shore = shapes(["LineString (2 47.5, 98 47.5)"], kind="LineString", v=[5])
    layer = points(SAMPLES.points, v=5 + 3 * own + np.random.default_rng(0).normal(0, 0.01, 45), height=own)
    offer = {"DRIFT_RASTERS": rasters(dem=heights), "DRIFT_FIELDS": ["height"]}
    result = run("autointerpolate", INPUT=layer, SAMPLE_LINES=shore, **offer, **GRID)
    assert raster(result["OUTPUT"]).values == pytest.approx(5 + 3 * heights, abs=0.3)
