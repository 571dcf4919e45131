"""Compass directions: noticed, and mapped as angles."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsRasterLayer

from kit.layers import TEMPORARY, Log, cell_at, columns_of, mapped, points, raster, refusal, run, survey, write_raster

RANDOM = np.random.default_rng(0)
PLACES = RANDOM.uniform(0, 1000, (60, 2))
ANGLES = {"VALUES_ARE_DIRECTIONS": True}
GRID = {"EXTENT": "0,1000,0,1000", "PIXEL_SIZE": 50, "DATA_TYPE": "float64"}
MODEL = "nugget(5) + spherical(250, 700)"


def northerly(places):
    return 24 * np.sin(places[:, 0] / 200) * np.cos(places[:, 1] / 300)


WIND = (northerly(PLACES) + RANDOM.uniform(-4, 4, 60)) % 360


def apart(first, second):
    return np.degrees(np.angle(np.exp(1j * np.radians(first - second))))


@pytest.mark.parametrize("algorithm", ["kriging", "idw", "triangulation", "variogram", "describe"])
def test_directions_taken_as_amounts_are_warned_of(algorithm):
    log = Log()
    run(algorithm, log, INPUT=points(PLACES, v=WIND), PIXEL_SIZE=100)
    assert "looks like compass directions" in log.warnings[0] and "VALUES_ARE_DIRECTIONS" in log.warnings[0]
    assert "well supported" not in log and "Spikes" not in log
    assert ("nor the map can be trusted" in log) == (algorithm not in ("variogram", "describe"))


@pytest.mark.parametrize(("name", "warned"), [("WindDir", True), ("dip_direction", True), ("direct_cost", False)])
def test_a_name_gives_away_directions_that_have_no_pattern(name, warned):
    log = Log()
    run("idw", log, INPUT=points(PLACES, **{name: np.arange(60) * 6.0}), FIELD=name, PIXEL_SIZE=200)
    assert ("compass directions" in log) == warned


@pytest.mark.parametrize("algorithm", ["kriging", "idw"])
def test_a_north_wind_is_mapped_and_scored_as_one(algorithm):
    log = Log()
    results = run(algorithm, log, INPUT=points(PLACES, v=WIND), OUTPUT_RESIDUALS=TEMPORARY, **ANGLES, **GRID)
    result, residuals = raster(results["OUTPUT"]), columns_of(results["OUTPUT_RESIDUALS"])
    assert ((result.values >= 0) & (result.values < 360)).all() and not log.warnings
    assert np.sqrt(np.mean(apart(result.values.ravel(), northerly(result.centres())) ** 2)) < 6
    errors = apart(residuals["observed"], residuals["estimate"])
    assert residuals["residual"] == pytest.approx(errors)
    assert results["RMSE"] == pytest.approx(np.sqrt(np.average(errors**2, weights=residuals["weight"])))
    assert results["RMSE"] < 7 and "by an angle of typically" in log


def test_idw_gives_the_direction_of_the_weighted_vectors():
    layer = survey([(-1, 0, 0), (2, 0, 90)])
    assert mapped("idw", INPUT=layer, **ANGLES, **cell_at(0, 0)).values[0, 0] == pytest.approx(
        np.degrees(np.arctan(0.25))
    )


@pytest.mark.parametrize("extra", [{}, {"METHOD": "universal"}, {"MAX_POINTS": 12}, {"POSITION_ERROR": 10}])
def test_close_directions_are_kriged_as_their_angles_would_be(extra):
    """Within a few degrees, the circle is a straight line."""
    small = {"MODEL": "nugget(0.05) + spherical(2.5, 700)", "OUTPUT_STD_ERROR": TEMPORARY, **GRID, **extra}
    angles = apart(WIND, 0) / 10
    plain = run("kriging", INPUT=points(PLACES, v=angles), **small)
    turned = run("kriging", INPUT=points(PLACES, v=angles % 360), **small, **ANGLES)
    assert apart(raster(turned["OUTPUT"]).values, 0) == pytest.approx(raster(plain["OUTPUT"]).values, abs=2e-3)
    errors = [raster(each["OUTPUT_STD_ERROR"]).values for each in (turned, plain)]
    assert errors[0] == pytest.approx(errors[1], rel=2e-3)
    assert [turned[name] for name in ("RMSE", "COVERAGE_90")] == pytest.approx(
        [plain[name] for name in ("RMSE", "COVERAGE_90")], rel=2e-3
    )


@pytest.mark.parametrize(
    "how",
    [
        {"VALIDATION_METHOD": "k-fold", "FOLDS": 2, "REFIT": True},
        {"VALIDATION_METHOD": "like the map", "MODEL": MODEL},
        {"VALIDATION": "held out", "MODEL": MODEL, "ERROR_FIELD": "e"},
        {"DRIFT_RASTERS": "drift", "MODEL": MODEL},
        {"THREE_D": True, "Z_FIELD": "e", "ELEVATIONS": "1", "MODEL": MODEL},
        {"INPUT": "world", "EXTENT": None, "PIXEL_SIZE": 10, "MODEL": "nugget(5) + spherical(250, 4e6)"},
    ],
    ids=lambda how: next(iter(how)),
)
def test_other_options_score_angles_too(how, tmp_path):
    others = np.random.default_rng(1).uniform(0, 1000, (30, 2))
    layers = {
        "held out": points(others, v=northerly(others) % 360),
        "drift": [write_raster(tmp_path / "d.tif", np.arange(100.0).reshape(10, 10), (0, 100, 0, 1000, 0, -100))],
        "world": points(PLACES / 20, "EPSG:4326", v=WIND),
    }
    given = {name: layers.get(value, value) for name, value in how.items()}
    results = run("kriging", **{"INPUT": points(PLACES, v=WIND, e=np.ones(60)), **ANGLES, **GRID, **given})
    assert results["RMSE"] < 10 and results["COVERAGE_90"] > 0.7
    assert np.abs(apart(raster(results["OUTPUT"]).values, 0)).max() < 45


@pytest.mark.parametrize(("rule", "expected"), [("mean", 1), ("median", 2), ("minimum", 355), ("maximum", 6)])
def test_directions_at_one_place_are_merged_as_angles(rule, expected):
    layer = survey([(0, 0, 355), (0, 0, 2), (0, 0, 6), (50, 0, 90)])
    assert mapped("idw", INPUT=layer, DUPLICATES=rule, **ANGLES, **cell_at(0, 0)).values[0, 0] == pytest.approx(
        expected
    )


def test_points_of_the_compass_are_read_in_english_and_french():
    spelled = {"N": 0, "nne": 22.5, "SO": 225, "Nord-Ouest": 315, "south east": 135, "270°": 270, "-90": 270}
    layer = survey([(10 * n, n % 2, text) for n, text in enumerate([*spelled, "calm"])])
    results = run(
        "idw", INPUT=layer, OUTPUT=None, OUTPUT_RESIDUALS=TEMPORARY, VALIDATION_METHOD="leave-one-out", **ANGLES
    )
    assert columns_of(results["OUTPUT_RESIDUALS"])["observed"].tolist() == list(spelled.values())
    assert "VALUES_ARE_DIRECTIONS" in refusal("idw", INPUT=survey([(0, 0, "N"), (1, 1, "SW")]))


def test_the_legend_goes_round_the_compass_and_the_report_speaks_of_angles(tmp_path):
    outputs = {"OUTPUT": str(tmp_path / "wind.tif"), "OUTPUT_REPORT": str(tmp_path / "wind.html")}
    run("kriging", INPUT=points(PLACES, v=WIND), MODEL=MODEL, **ANGLES, **GRID, **outputs)
    layer = QgsRasterLayer(outputs["OUTPUT"])
    function = layer.renderer().shader().rasterShaderFunction()
    colours = [function.shade(angle) for angle in np.arange(0, 360, 22.5)]
    assert len(set(colours)) == 16 and function.shade(359) == function.shade(1)
    assert function.colorRampItemList()[4].label == "E (78.75 – 101.25°)"
    assert "the shorter way round" in Path(outputs["OUTPUT_REPORT"]).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "option",
    [{"TRANSFORM": "log"}, {"THRESHOLDS": "90"}, {"METHOD": "simple"}, {"LOWER_BOUND": 0}, {"SUPPORT": "block"}],
)
def test_options_that_rank_values_are_refused(option):
    assert f"({next(iter(option))})" in refusal("kriging", INPUT=points(PLACES, v=WIND), **ANGLES, **option)


def test_a_code_for_a_variable_wind_is_refused_until_it_is_declared():
    layer = survey([(0, 0, 10), (5, 5, 990), (9, 0, 350)])
    assert "MISSING_VALUES" in refusal("idw", INPUT=layer, **ANGLES)
    assert run("idw", INPUT=layer, MISSING_VALUES="990", PIXEL_SIZE=3, **ANGLES)["RMSE"] == pytest.approx(20)


def test_nearest_scores_directions_as_angles_without_being_told():
    places, log = [(10 * step, step % 2) for step in range(12)], Log()
    result = run("nearest", log, INPUT=points(places, wind_dir=[355, 5] * 6), FIELD="wind_dir", PIXEL_SIZE=1)
    assert result["RMSE"] == pytest.approx(10) and "taken as amounts" not in " ".join(log.lines).lower()
    assert set(raster(result["OUTPUT"]).values.ravel()) == {5, 355}
