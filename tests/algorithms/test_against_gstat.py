"""The Meuse survey through processing.run, against gstat and GDAL. test_gstat_twins.py mirrors each test."""

import numpy as np
import pytest

from kit import reference
from kit.layers import TEMPORARY, columns_of, points, raster, run
from variokrige.core import Model


def agree(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-8)


def test_every_reference_case_is_run():
    assert list(reference.meuse_cases()["cases"]) == reference.MEUSE_CASES.split()


@pytest.mark.parametrize("name", reference.MEUSE_CASES.split())
def test_cells_agree(name):
    cases = reference.meuse_cases()
    case = cases["cases"][name]
    parameters = {**cases["grid"], **case["parameters"], "INPUT": reference.meuse_layer()}
    if "DRIFT_RASTERS" in parameters:
        parameters["DRIFT_RASTERS"] = [str(reference.MEUSE / each) for each in parameters["DRIFT_RASTERS"]]
    if "kriging" in case["algorithm"]:
        parameters["OUTPUT_VARIANCE"] = parameters["OUTPUT_STD_ERROR"] = TEMPORARY
    results = run(case["algorithm"], **parameters)
    expected = reference.table(reference.MEUSE / "expected_cells.csv", case=name)
    agree(raster(results["OUTPUT"]).at(expected["x"], expected["y"]), expected["estimate"])
    if "kriging" in case["algorithm"]:
        agree(raster(results["OUTPUT_VARIANCE"]).at(expected["x"], expected["y"]), expected["variance"])
        agree(raster(results["OUTPUT_STD_ERROR"]).at(expected["x"], expected["y"]), np.sqrt(expected["variance"]))


@pytest.mark.parametrize(
    ("case", "options"),
    [("omnidirectional", {}), ("directional", {"AZIMUTHS": "0,45,90,135"}), ("cressie", {"ESTIMATOR": "cressie"})],
)
def test_variograms_agree(case, options):
    results = run(
        "variogram", INPUT=reference.meuse_layer(), FIELD="log_zinc", LAG_WIDTH=100, MAX_DISTANCE=1500, **options
    )
    actual = columns_of(results["OUTPUT"])
    for name, expected in reference.table(reference.MEUSE / "expected_variograms.csv", case=case).items():
        agree(actual[name], expected)


def test_the_least_squares_fit_is_as_good_as_gstats():
    results = run(
        "fitvariogram",
        INPUT=reference.meuse_layer(),
        FIELD="log_zinc",
        LAG_WIDTH=100,
        MAX_DISTANCE=1500,
        SHAPE="spherical",
    )
    lags = reference.table(reference.MEUSE / "expected_variograms.csv", case="omnidirectional")

    def sum_of_squares(nugget, psill, reach):
        r = np.minimum(lags["distance"] / reach, 1)
        return np.sum(
            lags["pairs"] / lags["distance"] ** 2 * (nugget + psill * (1.5 * r - 0.5 * r**3) - lags["gamma"]) ** 2
        )

    nugget, spherical = Model.parse(results["MODEL"]).structures
    assert spherical.is_isotropic
    assert sum_of_squares(nugget.psill, spherical.psill, spherical.range) <= 4.7916e-06


@pytest.mark.parametrize(
    "search", [{"MAX_POINTS": 0}, {"MAX_POINTS": 154}], ids=["closed form", "moving neighbourhood"]
)
def test_leave_one_out_agrees(search):
    parameters = {**reference.meuse_cases()["cases"]["spherical"]["parameters"], **search}
    results = run("kriging", INPUT=reference.meuse_layer(), OUTPUT=None, OUTPUT_RESIDUALS=TEMPORARY, **parameters)
    actual, expected = (
        columns_of(results["OUTPUT_RESIDUALS"]),
        reference.table(reference.MEUSE / "expected_leave_one_out.csv"),
    )
    agree(actual["estimate"], expected["estimate"])
    agree(actual["variance"], expected["variance"])
    observed = reference.table(reference.MEUSE / "samples.csv")["log_zinc"]
    agree(results["RMSE"], np.sqrt(np.mean((observed - expected["estimate"]) ** 2)))
    assert "OUTPUT" not in results


def test_cokriging_cadmium_with_a_fitted_model_beats_gstats_kriging():
    train, test = (reference.table(reference.DATA / "jura" / f"{part}.csv") for part in ("train", "test"))
    both = {name: np.concatenate([train[name], test[name]]) for name in train}

    def layer(table, *names):
        return points(np.column_stack([table["x"], table["y"]]), "", **{name: table[name] for name in names})

    results = run(
        "cokriging",
        INPUT=layer(train, "Cd"),
        FIELD="Cd",
        SECONDARY_INPUT=layer(both, "Ni", "Zn"),
        SECONDARY_FIELDS=["Ni", "Zn"],
        VALIDATION=layer(test, "Cd"),
        OUTPUT=None,
    )
    kriging = reference.table(reference.DATA / "gstat_scores.csv", set="jura", field="Cd")
    assert results["MAE"] < kriging["kriging_mae"][0] and results["RMSE"] < kriging["kriging_rmse"][0]
