from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kit.synthetic import QUIET, scattered
from variokrige.core import Kriging, Model, Neighbourhood, Samples, Support, VarioKrigeError, cross_validate, fit_model
from variokrige.core.kriging.regions import Area
from variokrige.core.variogram.blur import between_samples
from variokrige.core.variogram.model import semivariance


def gaussian_covariance(first, second, blur):
    """exp(−3h²/60²) in the plane, averaged over a normal error of this variance an axis: a closed form."""
    width = 60**2 / 6 + blur
    return (width - blur) / width * np.exp(-((first[:, None] - second) ** 2).sum(axis=2) / (2 * width))


@pytest.mark.parametrize(
    ("notation", "dimension"),
    [
        ("exponential(1, 100)", 2),
        ("spherical(1, 100)", 2),
        ("power(0.01, exponent=0.7)", 2),
        ("spherical(1, 200, minor_range=80, azimuth=30)", 2),
        ("exponential(1, 100, vertical_range=5)", 3),
        ("exponential(1, 100)", 3),
        ("exponential(1, 100)", 1),
    ],
)
@pytest.mark.parametrize("error", [3, 20])
def test_the_blurred_variogram_is_the_mean_over_simulated_errors(notation, dimension, error):
    random, model = np.random.default_rng(0), Model.parse(notation)
    lags = random.normal(size=(dimension, 8)) * np.geomspace(0.1, 100, 8)
    errors = random.normal(size=(dimension, 1, 30_000)) * error * 2**0.5
    errors[2:] = 0
    seen = between_samples(model, Samples(np.zeros((1, dimension)), [0], position_error=error))
    simulated = semivariance(model, list(lags[:, :, None] + errors)).mean(axis=1)
    np.testing.assert_allclose(semivariance(seen, list(lags)), simulated, rtol=0.03)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(0.5, 10), st.sampled_from([0, 8]), st.integers(0, 999))
def test_kriging_solves_the_equations_of_a_gaussian_models_closed_form(error, count, seed):
    samples = replace(scattered(25, seed), position_error=error)
    targets = np.vstack([samples.points[:1], [(40, 60), (120, 10)]])
    result = Kriging(samples, "nugget(0.1) + gaussian(1, 60)", Neighbourhood(count), job=QUIET).predict(targets)
    for row, target in enumerate(targets):
        near = samples.subset(np.argsort(np.linalg.norm(samples.points - target, axis=1))[: count or None])
        matrix = np.pad(gaussian_covariance(near.points, near.points, 2 * error**2), (0, 1), constant_values=1)
        np.fill_diagonal(matrix, [*[1.1] * len(near), 0])
        right = np.append(gaussian_covariance(near.points, target[None], error**2), 1)
        weights = np.linalg.solve(matrix, right)
        assert result.estimate[row] == pytest.approx(weights[:-1] @ near.values, abs=0.03)
        assert result.variance[row] == pytest.approx(1.1 - weights @ right, rel=0.02)


def test_the_variance_is_the_mean_squared_error_over_simulated_fields_and_positions():
    """At a sample's stated place, between samples, and for a mean along a line."""
    random, stated, error = np.random.default_rng(0), scattered(12).points, 8.0
    line = np.column_stack([np.linspace(30, 60, 8), np.full(8, 50.0)])
    supports = [Support.point(stated[0]), Support.point((50, 20)), Support(line, np.full(8, 1 / 8))]
    kriging = Kriging(Samples(stated, np.zeros(12), position_error=error), "exponential(1, 80)")
    results = [kriging.over(support) for support in supports]
    draws = 8000
    exact = np.broadcast_to(np.vstack([stated[:1], [(50, 20)], line]), (draws, 10, 2))
    points = np.concatenate([stated + error * random.normal(size=(draws, 12, 2)), exact], axis=1)
    covariance = np.exp(-3 * np.linalg.norm(points[:, :, None] - points[:, None], axis=3) / 80)
    values = np.einsum("nij,nj->ni", np.linalg.cholesky(covariance), random.normal(size=(draws, 22)))
    for result, truth in zip(results, (values[:, 12], values[:, 13], values[:, 14:].mean(axis=1))):
        squared_error = np.mean((values[:, :12] @ result.weights - truth) ** 2)
        assert result.prediction.variance[0] == pytest.approx(squared_error, rel=0.05)


@pytest.mark.parametrize("count", [0, 12])
def test_a_polygons_mean_is_blurred_as_that_of_a_fine_lattice_is(count):
    samples, model = replace(scattered(12), position_error=10), "gaussian(1, 60)"
    result = Kriging(samples, model, Neighbourhood(count)).over(Area([[(20, 30), (60, 30), (60, 70), (20, 70)]]))
    lattice = Support.box((40, 50), (40, 40), 25).points
    matrix = np.pad(gaussian_covariance(samples.points, samples.points, 200), (0, 1), constant_values=1)
    np.fill_diagonal(matrix, [*[1] * 12, 0])
    right = np.append(gaussian_covariance(samples.points, lattice, 100).mean(axis=1), 1)
    variance = gaussian_covariance(lattice, lattice, 0).mean() - np.linalg.solve(matrix, right) @ right
    assert result.prediction.variance[0] == pytest.approx(variance, rel=0.02)


@pytest.mark.parametrize("method", ["reml", "least squares"])
def test_a_fit_no_longer_takes_the_blur_for_a_nugget(method):
    nuggets = []
    for seed in range(3):
        random = np.random.default_rng(seed)
        true = random.uniform(0, 200, (150, 2))
        values = np.linalg.cholesky(gaussian_covariance(true, true, 0) + 0.02 * np.eye(150)) @ random.normal(size=150)
        stated = true + 9 * random.normal(size=true.shape)
        fits = [
            fit_model(Samples(stated, values, position_error=error), shape="gaussian", method=method, structures=1)
            for error in (0, 9)
        ]
        nuggets.append([fit.model.nugget for fit in fits])
        assert fits[1].model == Model.parse(str(fits[1].model))
    ignored, allowed_for = np.mean(nuggets, axis=0)
    assert ignored == pytest.approx(0.02 + 1 - 600 / (600 + 2 * 81), abs=0.07) and allowed_for < 0.08


def test_left_out_samples_are_as_misplaced_as_the_others_in_every_kind_of_validation():
    kriging = Kriging(replace(scattered(20), position_error=5), "nugget(0.02) + spherical(0.6, 60)")
    one, folds = cross_validate(kriging), cross_validate(kriging, "k-fold", 20)
    np.testing.assert_allclose(one.prediction.estimate, folds.prediction.estimate, rtol=1e-9)
    np.testing.assert_allclose(one.prediction.variance, folds.prediction.variance, rtol=1e-9)


@pytest.mark.parametrize(("count", "dimension"), [(40, 2), (40, 3), (400, 2), (1100, 2)])
def test_a_vanishing_error_gives_plain_kriging_with_a_drift_and_a_transform(count, dimension):
    samples, targets = scattered(count, dimension=dimension), scattered(300, 1, dimension, side=10).points
    model, options = "nugget(0.002) + spherical(0.03, 20)", {"drift_degree": 1, "transform": "log"}
    blurred = Kriging(replace(samples, position_error=1e-6), model, **options)
    plain = Kriging(samples, model, blurred.neighbourhood, **options).predict(targets)
    np.testing.assert_allclose(blurred.predict(targets).estimate, plain.estimate, rtol=1e-6)
    np.testing.assert_allclose(blurred.predict(targets).variance, plain.variance, rtol=1e-5)


@pytest.mark.parametrize(
    ("error", "model", "words"),
    [
        (-1, "spherical(1, 50)", "zero or more"),
        (np.nan, "spherical(1, 50)", "finite distance"),
        (5, "spherical(1, 50, minor_range=10)", "third of the model's minor range"),
        (1, "spherical(1, 50) * exponential(1, 90)", "product of structures"),
    ],
)
def test_what_cannot_be_blurred_is_refused(error, model, words):
    with pytest.raises(VarioKrigeError, match=words):
        Kriging(replace(scattered(20), position_error=error), model)
