"""A twin of each Meuse and Jura comparison, on the synthetic survey of tests/gstat/references.R. None can skip."""

import numpy as np
import pytest
from osgeo import gdal

from kit import reference
from kit.layers import TEMPORARY, columns_of, mapped, points, raster, run, write_raster
from kit.reference import SYNTHETIC
from variokrige.core import Model

SURVEY = reference.table(SYNTHETIC / "samples.csv")
SCORES = reference.table(SYNTHETIC / "expected_scores.csv")
GRID = {"EXTENT": "0,1000,0,1000", "PIXEL_SIZE": 125, "DATA_TYPE": "float64"}
LAGS = {"LAG_WIDTH": 80, "MAX_DISTANCE": 960}
MODEL = "nugget(0.1) + spherical(1, 600)"
JOINT = {
    "FIELD": "sparse",
    "SECONDARY_FIELDS": ["w"],
    "MODEL": "nugget([[0.1, 0.05], [0.05, 0.2]]) + spherical([[1, 0.9], [0.9, 1.5]], 600)",
}
NESTED = "nugget(0.05) + exponential(0.4, 300) + spherical(0.7, 800, minor_range=200, azimuth=115)"
CASES = {
    "spherical": ("kriging", {}),
    "exponential": ("kriging", {"MODEL": "nugget(0.05) + exponential(1.2, 750)"}),
    "gaussian": ("kriging", {"MODEL": "nugget(0.2) + gaussian(0.9, 450)"}),
    "matern": ("kriging", {"MODEL": "nugget(0.15) + matern(1.1, 650, smoothness=2.5)"}),
    "hole": ("kriging", {"MODEL": "nugget(0.25) + hole(0.8, 110)"}),
    "power": ("kriging", {"MODEL": "nugget(0.1) + power(0.002, exponent=1.2)"}),
    "nested_anisotropic": ("kriging", {"MODEL": NESTED}),
    "zonal": ("kriging", {"MODEL": f"{MODEL} + spherical(0.5, inf, minor_range=400, azimuth=70)"}),
    "nearest_16": ("kriging", {"MAX_POINTS": 16}),
    "radius": ("kriging", {"RADIUS": 170, "MIN_POINTS": 4}),
    "simple": ("kriging", {"METHOD": "simple", "MEAN": 1.4}),
    "universal_linear": ("kriging", {"METHOD": "universal", "DRIFT_DEGREE": 1}),
    "universal_quadratic": ("kriging", {"METHOD": "universal", "DRIFT_DEGREE": 2}),
    "external_drift": ("kriging", {"METHOD": "external drift"}),
    "block": ("kriging", {"SUPPORT": "block", "BLOCK_POINTS": 4}),
    "cokriging": ("cokriging", JOINT),
    "cokriging_nearest_12": ("cokriging", {**JOINT, "MAX_POINTS": 12}),
    "idw": ("idw", {"POWER": 2}),
    "idw_nearest_8": ("idw", {"POWER": 3, "MAX_POINTS": 8}),
    "nearest": ("nearest", {}),
}


def layer(first=0, last=60):
    """The field `sparse` is `v` at every third sample."""
    columns = {name: column[first:last] for name, column in SURVEY.items()}
    sparse = [None if row % 3 else value for row, value in enumerate(columns["v"])]
    return points(np.column_stack([columns["x"], columns["y"]]), **columns, sparse=sparse)


def drift_raster(path):
    x, y = np.meshgrid(np.arange(62.5, 1000, 125), np.arange(937.5, 0, -125))
    return write_raster(path, np.sin(x / 200) + y / 2000, (0, 125, 0, 1000, 0, -125))


def agree(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-8)


def test_every_meuse_case_has_a_twin():
    assert [*CASES, "triangulation"] == reference.MEUSE_CASES.split()


@pytest.mark.parametrize("name", CASES)
def test_cells_agree(name, tmp_path):
    algorithm, options = CASES[name]
    parameters = {**GRID, "MODEL": MODEL, "MAX_POINTS": 0, **options}
    if name == "external_drift":
        parameters["DRIFT_RASTERS"] = [drift_raster(tmp_path / "drift.tif")]
    results = run(algorithm, INPUT=layer(), OUTPUT_VARIANCE=TEMPORARY, OUTPUT_STD_ERROR=TEMPORARY, **parameters)
    expected = reference.table(SYNTHETIC / "expected_cells.csv", case=name)
    agree(raster(results["OUTPUT"]).at(expected["x"], expected["y"]), expected["estimate"])
    if "kriging" in algorithm:
        agree(raster(results["OUTPUT_VARIANCE"]).at(expected["x"], expected["y"]), expected["variance"])
        agree(raster(results["OUTPUT_STD_ERROR"]).at(expected["x"], expected["y"]), np.sqrt(expected["variance"]))


def test_triangulation_agrees_with_gdal(tmp_path):
    """gstat does not triangulate."""
    source = run("native:savefeatures", INPUT=layer(), OUTPUT=str(tmp_path / "samples.gpkg"))["OUTPUT"]
    options = "-a linear:radius=0:nodata=-9999 -zfield v -txe 0 1000 -tye 0 1000 -outsize 8 8 -ot Float64"
    gdal.Grid(str(tmp_path / "gdal.tif"), source, options=options).FlushCache()
    actual = mapped("triangulation", INPUT=layer(), METHOD="linear", **GRID)
    assert 32 < np.isfinite(actual.values).sum() < 64
    agree(actual.values.ravel(), raster(tmp_path / "gdal.tif").at(*actual.centres().T))


@pytest.mark.parametrize(
    ("case", "options"),
    [("omnidirectional", {}), ("directional", {"AZIMUTHS": "0,45,90,135"}), ("cressie", {"ESTIMATOR": "cressie"})],
)
def test_variograms_agree(case, options):
    actual = columns_of(run("variogram", INPUT=layer(), **LAGS, **options)["OUTPUT"])
    for name, expected in reference.table(SYNTHETIC / "expected_variograms.csv", case=case).items():
        agree(actual[name], expected)


def test_the_least_squares_fit_is_as_good_as_gstats():
    nugget, spherical = Model.parse(run("fitvariogram", INPUT=layer(), SHAPE="spherical", **LAGS)["MODEL"]).structures
    lags = reference.table(SYNTHETIC / "expected_variograms.csv", case="omnidirectional")
    r = np.minimum(lags["distance"] / spherical.range, 1)
    misfit = nugget.psill + spherical.psill * (1.5 * r - 0.5 * r**3) - lags["gamma"]
    assert spherical.is_isotropic
    # The notation keeps six digits, and so can only come this near to the minimum that gstat finds.
    assert np.sum(lags["pairs"] / lags["distance"] ** 2 * misfit**2) <= SCORES["sum_of_squares"][0] * (1 + 1e-8)


@pytest.mark.parametrize("count", [0, 59], ids=["closed form", "moving neighbourhood"])
def test_leave_one_out_agrees(count):
    options = {"MODEL": MODEL, "MAX_POINTS": count, "VALIDATION_METHOD": "leave-one-out"}
    results = run("kriging", INPUT=layer(), OUTPUT=None, OUTPUT_RESIDUALS=TEMPORARY, **options)
    actual, expected = (
        columns_of(results["OUTPUT_RESIDUALS"]),
        reference.table(SYNTHETIC / "expected_leave_one_out.csv"),
    )
    agree(actual["estimate"], expected["estimate"])
    agree(actual["variance"], expected["variance"])
    agree(results["RMSE"], np.sqrt(np.mean((SURVEY["v"] - expected["estimate"]) ** 2)))


def test_cokriging_with_a_fitted_model_beats_gstats_kriging():
    results = run(
        "cokriging",
        INPUT=layer(0, 30),
        SECONDARY_INPUT=layer(),
        SECONDARY_FIELDS=["w"],
        VALIDATION=layer(30, 60),
        OUTPUT=None,
    )
    assert results["MAE"] < SCORES["kriging_mae"][0] and results["RMSE"] < SCORES["kriging_rmse"][0]
