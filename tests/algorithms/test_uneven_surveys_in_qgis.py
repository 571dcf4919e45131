"""Pressing Run on survey lines: the map against the truth, and the verdict against the map."""

import numpy as np
import pytest

from kit.layers import TEMPORARY, Log, box, columns_of, points, raster, refusal, run, shapes
from kit.synthetic import on_lines, scattered, wavy_surface

LINES, DENSE = on_lines(480), on_lines(1200)
NAMES = [f"line {number // 80}" for number in range(480)]
MODEL = "nugget(0.003) + exponential(0.5, 80)"
GRID = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 2.5}


def layer():
    return points(LINES.points, v=LINES.values, line=NAMES)


@pytest.mark.parametrize("algorithm", ["kriging", "autointerpolate", "idw", "nearest"])
def test_the_claimed_error_is_the_maps_own(algorithm):
    log = Log()
    samples = DENSE if algorithm == "kriging" else LINES  # Past 1,000 samples, kriging is in patches.
    results = run(algorithm, INPUT=points(samples.points, v=samples.values), log=log, **GRID)
    result = raster(results["OUTPUT"])
    # New samples would have their own noise too.
    true = np.hypot(np.sqrt(np.mean((result.values.ravel() - wavy_surface(result.centres())) ** 2)), 0.05)
    assert true / 2 < results["RMSE"] < 2 * true
    assert "in gaps like the map's own" in log and "in gaps like" in result.dataset.GetMetadataItem("VERDICT")


def test_leave_one_out_keeps_its_meaning_and_is_said_to_flatter():
    log, options = Log(), {"MODEL": MODEL, "VALIDATION_METHOD": "leave-one-out", "OUTPUT_RESIDUALS": TEMPORARY}
    results = run("kriging", INPUT=layer(), log=log, **options, **GRID)
    assert len(columns_of(results["OUTPUT_RESIDUALS"])["id"]) == 480 and results["RMSE"] < 0.07
    assert "These scores flatter the map" in log.warnings[-1] and "well supported" not in log


def test_the_residuals_with_their_weights_give_the_score():
    results = run("kriging", INPUT=layer(), MODEL=MODEL, OUTPUT_RESIDUALS=TEMPORARY, **GRID)
    table = columns_of(results["OUTPUT_RESIDUALS"])
    assert results["RMSE"] == pytest.approx(np.sqrt(np.average(table["residual"] ** 2, weights=table["weight"])))
    np.testing.assert_allclose(table["observed"], LINES.values[table["id"].astype(int) - 1])


def test_a_mask_along_the_lines_makes_the_map_and_its_test_easier():
    strip = shapes([box(0, 7, 100, 10)])
    masked, whole = (run("kriging", INPUT=layer(), MODEL=MODEL, MASK=each, **GRID)["RMSE"] for each in (strip, None))
    assert masked < whole / 2


def test_a_map_far_wider_than_the_survey_is_said_to_be_untested():
    samples, log = scattered(200), Log()
    run("kriging", INPUT=points(samples.points, v=samples.values), EXTENT="0,1000,0,1000", PIXEL_SIZE=20, log=log)
    share = next(line for line in log.lines if "further from the samples than any test" in line)
    assert int(share.split("% of the map")[0].split()[-1]) > 90 and "well supported" not in log


def test_a_group_field_leaves_out_whole_lines_and_does_not_change_the_map():
    log = Log()
    grouped = run("kriging", INPUT=layer(), GROUP_FIELD="line", OUTPUT_RESIDUALS=TEMPORARY, log=log, **GRID)
    plain = run("kriging", INPUT=layer(), VALIDATION_METHOD="none", **GRID)
    np.testing.assert_array_equal(raster(grouped["OUTPUT"]).values, raster(plain["OUTPUT"]).values)
    np.testing.assert_array_equal(columns_of(grouped["OUTPUT_RESIDUALS"])["fold"], np.arange(480) // 80 + 1)
    assert "whole groups left out" in log


def test_groups_need_their_field():
    assert "GROUP_FIELD" in refusal("idw", INPUT=layer(), VALIDATION_METHOD="groups")


@pytest.mark.parametrize(("search", "warned"), [({"MAX_POINTS": 16}, True), ({"MAX_POINTS": 32, "SECTORS": 8}, False)])
@pytest.mark.parametrize("algorithm", ["kriging", "idw"])
def test_a_set_maximum_that_sees_one_line_draws_a_warning(algorithm, search, warned):
    log, dense = Log(), points(DENSE.points, v=DENSE.values)
    run(algorithm, INPUT=dense, MODEL=MODEL, VALIDATION_METHOD="none", log=log, **search, **GRID)
    assert any("all lie on one side" in each for each in log.warnings) == warned


def test_tests_out_of_reach_of_the_radius_are_not_passed_over():
    log = Log()
    run("kriging", INPUT=layer(), MODEL=MODEL, RADIUS=8, MIN_POINTS=8, log=log, **GRID)
    assert "got no estimate" in log.warnings[-1] and "well supported" not in log


def test_a_dozen_samples_never_make_a_map_well_supported():
    samples, log = scattered(12), Log()
    run("kriging", INPUT=points(samples.points, v=samples.points[:, 0]), MODEL="linear(1)", PIXEL_SIZE=5, log=log)
    assert "so few tests" in log and "well supported" not in log


@pytest.mark.parametrize("size", [2.5, 100 / 12])
def test_the_verdict_does_not_turn_on_the_pixel_size(size):
    log = Log()
    run("kriging", INPUT=layer(), MODEL=MODEL, EXTENT="0,100,0,100", PIXEL_SIZE=size, log=log)
    assert "well supported" in log


def test_on_a_lattice_the_verdict_gives_the_smaller_error_of_the_cells():
    sites, log = np.stack(np.meshgrid(*[np.linspace(0, 100, 12)] * 2), axis=-1).reshape(-1, 2), Log()
    model = "exponential(0.5, 80)"
    results = run("kriging", INPUT=points(sites, v=wavy_surface(sites)), MODEL=model, log=log, **GRID)
    result = raster(results["OUTPUT"])
    true = np.sqrt(np.mean((result.values.ravel() - wavy_surface(result.centres())) ** 2))
    said = float(result.dataset.GetMetadataItem("VERDICT").split("errs less: typically ")[1].split(". ")[0])
    assert true / 1.5 < said < 0.8 * results["RMSE"]
