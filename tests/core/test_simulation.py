"""Conditional simulation, against the plain kriging solver, the models' formulas and known laws."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, special, stats

from kit import plain
from kit.synthetic import scattered
from variokrige.core import (
    Grid,
    Job,
    Kriging,
    Model,
    Neighbourhood,
    Samples,
    Simulation,
    VarioKrigeError,
    fit_model,
    interpolate,
)
from variokrige.core.simulation.fields import Fields
from variokrige.core.simulation.fitting import model_to_simulate
from variokrige.core.simulation.hidden_model import untied
from variokrige.core.simulation.histogram import Histogram
from variokrige.core.simulation.spectra import Spectrum, draw_waves
from variokrige.core.simulation.totals import Blocks, Totals, quantiles
from variokrige.core.simulation.untying import Untying

MODEL = "nugget(0.1) + spherical(1, 40)"
NESTED = "nugget(0.2) + spherical(0.5, 15) + exponential(1, 90, minor_range=20, azimuth=60)"
QUIET = Job().quiet()
GRID = Grid.covering(0, 0, 100, 100, 2.5)


@pytest.mark.parametrize(
    ("text", "dimension"),
    [
        *((f"{shape}(1, 30)", 2) for shape in ("spherical", "exponential", "gaussian", "cubic", "circular")),
        ("hole(1, 5)", 2),
        ("matern(1, 30, smoothness=0.1)", 2),
        ("matern(1, 30, smoothness=2.2)", 3),
        ("exponential(1, 1e7)", 2),
        ("gaussian(1, 1e5)", 2),
        ("spherical(1, 60, vertical_range=6)", 3),
        ("spherical(1, inf, minor_range=20, azimuth=30)", 2),
        ("exponential(1, 80) * hole(1, 4)", 2),
        ("spherical(1, 30)", 1),
    ],
)
def test_the_waves_have_the_variogram_of_their_shape(text, dimension):
    model, random = Model.parse(text), np.random.default_rng(0)
    part, points = model.structures[0], random.uniform(0, 100, (50, dimension))
    frequencies, variances = draw_waves([Spectrum(each, points) for each in (part, *part.factors)], 60_000, random)
    lags = random.normal(size=(8, dimension)) * np.geomspace(0.2, 50, 8)[:, None]
    found = 2 * np.sin(lags @ frequencies.T / 2) ** 2 @ variances
    np.testing.assert_allclose(found, [plain.gamma(model, lag) for lag in lags], rtol=0.025)


def test_fields_are_normal_with_the_models_variogram_and_independent_of_one_another():
    points, model = scattered(300).points, Model.parse(NESTED)
    fields = Fields(model, points, 200, 3)
    values = fields.at(points)
    for lag in [(0.01, 0), (3, 2), (-2, 3), (25, 15), (-15, 25)]:
        gamma = ((fields.at(points + lag) - values) ** 2).mean(axis=0) / 2
        assert abs(gamma.mean() - plain.gamma(model, np.array(lag))) < 4 * gamma.std() / 200**0.5
    assert stats.kstest(values[0] / 1.7**0.5, "norm").pvalue > 0.01
    assert abs((values[:, ::2] * values[:, 1::2]).mean()) < 0.05


def assert_as_kriged(values, estimate, variance, slack=0.0):
    """Within four standard errors of Monte Carlo at each place, and over all places."""
    count = values.shape[1]
    assert np.abs((values.mean(axis=1) - estimate) / np.sqrt(variance / count)).max() < 4
    assert np.abs(values.var(axis=1, ddof=1) / variance - 1).max() < 4 * (2 / count) ** 0.5 + slack
    squares = ((values - estimate[:, None]) ** 2 / variance[:, None]).mean(axis=0)
    assert abs(squares.mean() - 1) < 4 * squares.std() / count**0.5 + slack


@pytest.mark.parametrize(
    ("model", "dimension", "options"),
    [
        (NESTED, 2, {}),
        ("gaussian(1, 30)", 2, {}),
        ("exponential(1e5, 1e7)", 2, {}),
        (MODEL, 2, {"mean": 0.5}),
        (MODEL, 2, {"drift_degree": 2}),
        (MODEL, 2, {"errors": np.linspace(0, 1, 30)}),
        (MODEL, 2, {"covariates": np.cos(np.arange(30))}),
        ("nugget(0.1) + spherical(1, 80, vertical_range=30)", 3, {}),
    ],
)
def test_realisations_have_the_mean_and_variance_of_kriging(model, dimension, options):
    columns = {name: options[name] for name in ("errors", "covariates") if name in options}
    method = {name: value for name, value in options.items() if name not in columns}
    samples = scattered(30, dimension=dimension, **columns)
    places = np.random.default_rng(5).uniform(-40, 140, (25, dimension))
    places[0] = samples.points[-1] if "errors" in columns else places[0]
    covariates = np.linspace(-2, 2, 25) if "covariates" in columns else None
    values = Simulation(samples, model, 1000, job=QUIET, **method).predict(places, covariates=covariates).estimate
    known = {"means": [method["mean"]] if "mean" in method else None, "degree": method.get("drift_degree", 0)}
    expected = [
        plain.krige([samples], Model.parse(model), place, Neighbourhood(0), covariate=covariate, **known)[:2]
        for place, covariate in zip(places, [None] * 25 if covariates is None else covariates)
    ]
    assert_as_kriged(values, *np.transpose(expected))


def test_a_large_survey_is_conditioned_by_patches_as_all_its_samples_would():
    samples, places = scattered(1300, covariates=np.cos(np.arange(1300))), scattered(60, seed=4, side=130).points
    samples = samples.with_values(np.sin(samples.points[:, 0] / 9) + samples.covariates[:, 0])
    simulation, covariates = Simulation(samples, MODEL, 400, drift_degree=1, job=QUIET), np.linspace(-1, 1, 60)
    kriged = Kriging(samples, MODEL, Neighbourhood(0), drift_degree=1).predict(places, covariates=covariates)
    values = simulation.predict(places, covariates=covariates).estimate
    assert_as_kriged(values, kriged.estimate, kriged.variance, 0.01)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.sampled_from([40, 1100]), st.sampled_from(["none", "log", "square root", "normal score"]), st.integers(0, 999)
)
def test_realisations_tend_to_each_sample_beside_it(count, transform, seed):
    samples = scattered(count, seed)
    samples = samples.with_values(np.exp(np.sin(samples.points @ [0.1, 0.07])))
    simulation = Simulation(samples, "exponential(0.5, 60)", 3, transform=transform, seed=seed, job=QUIET)
    points, values = samples.points[:10], samples.values[:10, None]
    assert (simulation.predict(points).estimate == values).all()
    assert np.abs(simulation.predict(points + 1e-6).estimate - values).mean() < 0.002


@pytest.mark.parametrize("transform", ["normal score", "square root"])
def test_zeros_keep_their_share_and_their_ground(transform):
    def truth(points):
        return np.maximum(np.sin(points[:, 0] / 9) + np.cos(points[:, 1] / 12) - 0.3, 0)

    samples, cells = scattered(150), scattered(800, seed=3).points
    simulation = Simulation(
        samples.with_values(truth(samples.points)), "spherical(0.4, 45)", 10, transform=transform, job=QUIET
    )
    values = simulation.predict(cells).estimate
    assert (values == 0).mean() == pytest.approx((truth(cells) == 0).mean(), abs=0.04) and values.min() == 0
    assert ((values == 0) == (truth(cells) == 0)[:, None]).mean() > 0.85


def test_a_seed_fixes_the_result_whatever_the_threads_tiles_executor_and_count():
    samples = scattered(1100)
    simulation = Simulation(samples, MODEL, 4, transform="normal score", job=QUIET)
    expected = interpolate(simulation, GRID, tile_size=16, job=Job(threads=1)).estimate
    with ThreadPoolExecutor(3) as pool:
        copied = interpolate(pickle.loads(pickle.dumps(simulation)), GRID, tile_size=16, executor=pool)
    np.testing.assert_array_equal(copied.estimate, expected)
    np.testing.assert_allclose(interpolate(simulation, GRID, tile_size=23).estimate, expected, atol=1e-9)
    diagonal = simulation.predict(np.column_stack([GRID.x, GRID.y])).estimate
    np.testing.assert_allclose(diagonal, expected[range(40), range(40)], atol=1e-4)
    more, other = (
        interpolate(Simulation(samples, MODEL, count, seed=seed, transform="normal score", job=QUIET), GRID).estimate
        for count, seed in ((60, 1), (4, 2))
    )
    np.testing.assert_allclose(more[..., :4], expected, atol=1e-9)
    assert np.abs(other - expected).mean() > 0.1


def test_dask_gives_the_same_realisations():
    from distributed import Client

    simulation = Simulation(scattered(50), MODEL, 3)
    with Client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        actual = interpolate(simulation, GRID, tile_size=16, executor=client)
    np.testing.assert_array_equal(actual.estimate, interpolate(simulation, GRID, tile_size=16).estimate)


def test_a_cluster_of_high_values_does_not_take_over_the_histogram():
    random, background = np.random.default_rng(0), scattered(150).points
    points = np.vstack([background, random.normal(50, 0.3, (150, 2))])
    samples = Samples(points, np.append(random.uniform(0, 1, 150), random.uniform(5, 6, 150)))
    model = fit_model(
        samples, shape="spherical", anisotropy="none", structures=1, transform="normal score", job=QUIET
    ).model
    simulation = Simulation(samples, model, 50, transform="normal score", job=QUIET)
    assert 0.002 < (interpolate(simulation, GRID).estimate > 4).mean() < 0.04


def test_the_tails_of_a_lognormal_histogram_go_on_as_that_law_and_never_below_zero():
    histogram = Histogram(np.exp(special.ndtri(np.arange(1, 101) / 101)), np.ones(100), 1, 0)
    scores = np.array([-3.5, -2.8, 0, 2.8, 3.5])
    np.testing.assert_allclose(histogram.common_values(scores), np.exp(scores), rtol=0.03)
    assert Histogram(np.arange(1.0, 101), np.ones(100), 1, 0).common_values(np.array([-9.0]))[0] >= 0


def test_with_no_structure_a_share_is_as_doubtful_as_a_binomial_one():
    samples = scattered(100)
    simulation = Simulation(samples.with_values(np.arange(100.0)), "nugget(1)", 400, transform="normal score")
    shares = (interpolate(simulation, Grid.covering(0, 0, 100, 100, 2)).estimate > 84.5).mean(axis=(0, 1))
    assert shares.mean() == pytest.approx(0.15, abs=0.015)
    assert shares.std() == pytest.approx((0.15 * 0.85 / 100) ** 0.5, rel=0.25)


def test_tied_scores_are_drawn_as_rejection_would_draw_them():
    points, model = np.array([[0, 0], [10, 0], [20, 0], [14, 9.0]]), Model.parse(MODEL)
    covariance = 1.1 - np.array([[plain.gamma(model, a - b) for a in points] for b in points])
    slopes, random = covariance[1:, 0] / covariance[0, 0], np.random.default_rng(0)
    free = random.multivariate_normal(1.5 * slopes, covariance[1:, 1:] - np.outer(slopes, covariance[0, 1:]), 200_000)
    expected = free[(free < 0.2).all(axis=1)]
    untying = Untying(Samples(points, np.zeros(4)), np.arange(4) > 0, model, 0.0, 0, QUIET)
    start, low, high = (np.tile([[1.5], [each], [each], [each]], 50) for each in (0.0, -1000.0, 0.2))
    drawn = np.hstack([untying.drawn(start, low, high, random, QUIET) for _ in range(16)])[1:]
    np.testing.assert_allclose(drawn.mean(axis=1), expected.mean(axis=0), atol=0.07)
    np.testing.assert_allclose(np.cov(drawn), np.cov(expected.T), atol=0.07)


def test_the_model_behind_an_indicator_follows_the_arcsine_law():
    normal, lags = np.linspace(-4, 4, 2000), np.array([5.0, 10, 20, 40])
    seen = Model.parse("nugget(0.2) + exponential(0.8, 60)")
    hidden = untied(seen, normal, 1.0 * (normal > 0), 200)
    np.testing.assert_allclose(hidden.gamma(lags), 1 - np.sin(np.pi / 2 * (1 - seen.gamma(lags))), atol=0.04)


def test_constant_values_are_repeated():
    samples = scattered(20).with_values(np.full(20, 3.0))
    np.testing.assert_allclose(Simulation(samples, "nugget(0)", 2).predict([(5, 5)]).estimate, 3)


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ("linear(1)", {}, "with a sill"),
        ("gaussian(1, 900)", {}, "small nugget"),
        (MODEL, {"realisations": 1001}, "1 to 1,000 realisations"),
        (MODEL, {"seed": -1}, "seed"),
        (MODEL, {"mean": 0, "drift_degree": 1}, "no drift"),
    ],
)
def test_what_cannot_be_simulated_is_refused(model, options, words):
    with pytest.raises(VarioKrigeError, match=words):
        Simulation(scattered(60), model, job=QUIET, **options)


def test_one_more_draw_falls_below_a_quantile_as_often_as_its_level():
    draws = np.random.default_rng(0).normal(size=(40_000, 20))
    assert (draws[:, :1] < quantiles(draws[:, 1:], [0.05, 0.9])).mean(axis=0) == pytest.approx([0.05, 0.9], abs=0.005)
    assert quantiles(np.array([np.nan, 3, 1, np.nan, 2]), [0.5]) == 2


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(1, 9), st.integers(3, 12), st.sampled_from([(0, 1, 2), (0, 0, 1), (1, 0, 1)]))
def test_block_totals_are_those_of_the_whole_array_whatever_the_tiles(side, tile, layers):
    random, grid = np.random.default_rng(side), Grid.covering(0, 0, 13, 11, 1)
    values, sizes = random.normal(size=(3, 11, 13, 2)), random.uniform(1, 2, (3, 11, 13))
    sizes[random.random(sizes.shape) < 0.3] = 0
    cover = np.array([sizes, sizes * random.random(sizes.shape)])
    totals = Totals(2, [0.1], 2, [-0.2, 0.1])
    blocks = Blocks(totals, grid, side, layers)
    for level in range(3):
        for window in grid.windows(tile):
            own = np.where(sizes[..., None] > 0, values, np.nan)[level][window.slices].reshape(-1, 2)
            blocks.add(
                level, window, own, sparse.csr_matrix(cover[(slice(None), level, *window.slices)].reshape(2, -1))
            )
    level, row, column = np.indices(sizes.shape)
    codes = np.take(layers, level) * 400 + row // side * 20 + column // side
    for code in np.unique(codes[sizes > 0]):
        values[codes == code] = np.average(values[codes == code], 0, sizes[codes == code])
    np.testing.assert_allclose(totals.sizes[:, 1], np.einsum("zlrc,lrcn->zn", cover, values > 0.1))
    np.testing.assert_allclose(totals.quantities[:, 1], np.einsum("zlrc,lrcn->zn", cover, values * (values > 0.1)))
    np.testing.assert_allclose(totals.curve[:, 1], [totals.sizes[0, 1], totals.quantities[0, 1]])


def test_a_fit_that_finds_only_noise_keeps_a_structure_and_says_so():
    samples, warnings = scattered(60).with_values(np.random.default_rng(1).normal(size=60)), []
    assert len(fit_model(samples, job=QUIET).model.structures) == 1
    model = model_to_simulate(samples, "none", 0, Job(warn=warnings.append))
    assert model.structures[-1].shape == "exponential" and len(warnings) == 1 and "too narrow" in warnings[0]


@pytest.mark.parametrize("dimension", [2, 3])
def test_three_high_values_in_a_row_among_zeros_give_no_grain(dimension):
    points = scattered(90, dimension=dimension).points.copy()
    points[:3] = np.array([(20, 30, 50), (28, 35, 50), (36, 40, 50)])[:, :dimension]
    samples, warnings = Samples(points, np.append([3.0, 5.0, 4.0], np.zeros(87))), []
    model = model_to_simulate(samples, "normal score", 0, Job(warn=warnings.append))
    assert all(part.ranges[0] == part.ranges[1] for part in model.structures) and "only 3" in warnings[0]
