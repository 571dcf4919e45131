from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from kit import plain
from kit.synthetic import QUIET, listening, scattered
from variokrige.core import Grid, Kriging, Model, Neighbourhood, Samples, Support, VarioKrigeError, interpolate

MODEL = "nugget(0.1) + spherical(1, 40)"
JOINT = "nugget([[0.1, 0.03], [0.03, 0.2]]) + spherical([[1, -0.7], [-0.7, 2]], 50)"
MODELS = [
    MODEL,
    "exponential(2, 60, minor_range=20, azimuth=110)",
    "nugget(0.01) + gaussian(1, 40)",
    "nugget(0.02) + matern(1, 50, smoothness=0.8) + cubic(0.5, 30)",
    "power(0.02, exponent=1.8)",
    "nugget(0.1) + linear(0.05, minor_ratio=0.4, azimuth=20)",
    "circular(1, 45) + hole(0.3, 9) + spherical(0.4, inf, minor_range=30, azimuth=70)",
    "nugget(0.1) + exponential(1, 90) * hole(1, inf, minor_range=6, azimuth=90)",
    "nugget(1)",
]
RULES = [Neighbourhood(0), Neighbourhood(9), Neighbourhood(0, 4, 24.0), Neighbourhood(12, 1, 40.0, 4)]
TARGETS = np.random.default_rng(5).uniform(-5, 105, (12, 2))
seeds, rules = st.integers(0, 1000), st.sampled_from(RULES)


def close(actual, expected, tolerance=1e-9):
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=tolerance)


def check_against_plain(result, variables, model, rule, targets=TARGETS, covariates=None, **options):
    expected = [
        plain.krige(
            variables,
            Model.parse(model),
            target,
            rule,
            covariate=None if covariates is None else covariates[row],
            **options,
        )[:2]
        for row, target in enumerate(targets)
    ]
    close(np.column_stack([result.estimate.ravel(), result.variance.ravel()]), expected)


@pytest.mark.parametrize("rule", RULES, ids=Neighbourhood.describe)
class TestTheFastPathEqualsAPlainSolver:
    @pytest.mark.parametrize("model", MODELS)
    def test_ordinary(self, rule, model):
        samples = scattered(30)
        check_against_plain(Kriging(samples, model, rule).predict(TARGETS), [samples], model, rule)

    def test_simple_with_measurement_errors(self, rule):
        samples = scattered(40, errors=np.linspace(0, 0.5, 40))
        check_against_plain(
            Kriging(samples, MODEL, rule, mean=4.5).predict(TARGETS), [samples], MODEL, rule, means=[4.5]
        )

    @pytest.mark.parametrize("degree", [0, 1, 2])
    def test_polynomial_and_external_drift(self, rule, degree):
        samples = scattered(70, covariates=np.random.default_rng(1).normal(size=70), errors=np.linspace(0, 0.2, 70))
        rule, covariates = replace(rule, min_points=9), np.linspace(-1, 1, len(TARGETS))
        result = Kriging(samples, MODEL, rule, drift_degree=degree).predict(TARGETS, covariates=covariates)
        assert np.isfinite(result.estimate).sum() >= 3
        check_against_plain(result, [samples], MODEL, rule, covariates=covariates, degree=degree)

    @pytest.mark.parametrize("means", [None, [5.0, 4.0]])
    def test_cokriging_with_partly_shared_sites(self, rule, means):
        primary = scattered(30)
        secondary = Samples(np.vstack([primary.points[:6], scattered(6, 3).points]), scattered(12, 4).values)
        result = Kriging(primary, JOINT, rule, secondaries=[secondary], mean=means).predict(TARGETS)
        check_against_plain(result, [primary, secondary], JOINT, rule, means=means)

    def test_blocks_with_a_drift(self, rule):
        samples, rule = scattered(60), replace(rule, min_points=8)
        result = interpolate(
            Kriging(samples, MODEL, rule, drift_degree=2), Grid.covering(30, 30, 70, 70, 20), block_points=2
        )
        centres = np.array([(40, 60), (60, 60), (40, 40), (60, 40)])
        offsets = np.array([(-5, -5), (-5, 5), (5, -5), (5, 5)])
        check_against_plain(result, [samples], MODEL, rule, centres, degree=2, offsets=offsets)


def test_a_large_moving_neighbourhood_equals_a_plain_solver():
    samples, rule = scattered(150), Neighbourhood(0, radius=60.0)
    result = Kriging(samples, MODEL, rule, drift_degree=1).predict(TARGETS)
    assert max(len(plain.neighbours(samples.points, target, rule)) for target in TARGETS) > 100
    check_against_plain(result, [samples], MODEL, rule, degree=1)


@pytest.mark.parametrize("dimension", [1, 3])
@pytest.mark.parametrize("rule", RULES[:2], ids=Neighbourhood.describe)
def test_lines_and_volumes_equal_a_plain_solver(dimension, rule):
    samples, targets = scattered(30, dimension=dimension), scattered(6, 9, dimension).points
    check_against_plain(
        Kriging(samples, MODEL, rule, drift_degree=1).predict(targets), [samples], MODEL, rule, targets, degree=1
    )


@pytest.mark.parametrize("options", [{}, {"mean": 5.0}, {"drift_degree": 1}])
@pytest.mark.parametrize("model", ["nugget(0.1) + spherical(1, 12)", "nugget(0.1) + exponential(1, 12)"])
def test_a_large_global_system_equals_one_dense_solve(options, model):
    """Large enough for several panels, and for the path that skips distant samples."""
    samples, grid = scattered(700), Grid.covering(0, 0, 100, 100, 1)
    result = interpolate(Kriging(samples, model, Neighbourhood(0), **options), grid)
    cells = grid.position(*(np.indices((100, 100)) + 0.5)).reshape(-1, 2)

    def covariance(first, second):
        r = cdist(first, second) / 12
        return 0.1 * (r == 0) + (np.exp(-3 * r) if "exponential" in model else (1 - 1.5 * r + 0.5 * r**3) * (r < 1))

    def drift(points):
        return np.vstack([np.ones(len(points)), points.T])[: 0 if "mean" in options else 3 if options else 1]

    terms = drift(samples.points)
    left = np.block([[covariance(samples.points, samples.points), terms.T], [terms, np.zeros((len(terms),) * 2)]])
    right = np.vstack([covariance(samples.points, cells), drift(cells)])
    solution = np.linalg.solve(left, right)
    close(result.estimate.ravel(), 5 + (samples.values - 5) @ solution[:700])
    close(result.variance.ravel(), 1.1 - (solution * right).sum(axis=0))


@given(seeds, st.sampled_from(MODELS), rules)
def test_kriging_is_exact_at_the_samples(seed, model, rule):
    samples = scattered(25, seed)
    result = Kriging(samples, model, replace(rule, min_points=1), job=QUIET).predict(samples.points)
    close(result.estimate, samples.values)
    close(result.variance, 0)


@given(seeds, rules, st.sampled_from([0, 1, 2]))
def test_shifting_by_millions_of_metres_changes_nothing(seed, rule, degree):
    samples, shift = scattered(60, seed), np.array([2.0**22, 2.0**23])
    samples, targets = replace(samples, points=np.round(samples.points * 1024) / 1024), np.round(TARGETS * 1024) / 1024
    here = Kriging(samples, MODEL, rule, drift_degree=degree).predict(targets)
    there = Kriging(replace(samples, points=samples.points + shift), MODEL, rule, drift_degree=degree).predict(
        targets + shift
    )
    close(there.estimate, here.estimate)
    close(there.variance, here.variance)


@given(seeds, st.sampled_from([0, 9]), st.floats(-6, 6), st.floats(-6, 6))
def test_rescaling_distances_and_values_rescales_the_result(seed, count, distance_power, value_power):
    samples, a, b = scattered(30, seed), 10**distance_power, 10**value_power
    here = Kriging(samples, MODEL, Neighbourhood(count), drift_degree=1).predict(TARGETS)
    model = f"nugget({0.1 * b * b!r}) + spherical({b * b!r}, {40 * a!r})"
    there = Kriging(
        Samples(samples.points * a, samples.values * b), model, Neighbourhood(count), drift_degree=1
    ).predict(TARGETS * a)
    close(there.estimate / b, here.estimate)
    close(there.variance / b**2, here.variance)


@given(seeds, rules)
def test_the_variance_ignores_the_values_and_the_order_of_samples(seed, rule):
    samples, order = scattered(30, seed), np.random.default_rng(seed).permutation(30)
    first = Kriging(samples, MODEL, rule).predict(TARGETS)
    second = Kriging(samples.subset(order).with_values(np.arange(30.0)), MODEL, rule).predict(TARGETS)
    close(first.variance, second.variance)


@given(seeds)
def test_a_block_estimate_is_the_mean_of_its_points_estimates(seed):
    kriging, block = Kriging(scattered(30, seed), MODEL, drift_degree=2), Support.box((50, 40), (30, 20))
    close(kriging.over(block).prediction.estimate, kriging.predict(block.points).estimate.mean())


@given(seeds, st.sampled_from([0, 8]))
def test_cokriging_a_sum_gives_the_sum_of_the_cokrigings(seed, count):
    first = scattered(25, seed)
    second = first.with_values(scattered(25, seed + 1).values)
    nugget, sill = (np.array(structure.psill) for structure in Model.parse(JOINT).structures)

    def cokriged(mix):
        mix = np.array(mix)
        primary, secondary = (first.with_values(row @ [first.values, second.values]) for row in mix)
        model = f"nugget({(mix @ nugget @ mix.T).tolist()}) + spherical({(mix @ sill @ mix.T).tolist()}, 50)"
        return Kriging(primary, model, Neighbourhood(count), secondaries=[secondary]).predict(TARGETS).estimate

    close(cokriged([[1, 1], [1, 0]]), cokriged([[1, 0], [0, 1]]) + cokriged([[0, 1], [1, 0]]))


@given(seeds, rules)
def test_with_no_cross_correlation_cokriging_is_kriging(seed, rule):
    primary, model = scattered(25, seed), "nugget([[0.1, 0], [0, 0.3]]) + spherical([[1, 0], [0, 2]], 40)"
    together = Kriging(primary, model, rule, secondaries=[scattered(30, seed + 1)]).predict(TARGETS)
    alone = Kriging(primary, MODEL, rule).predict(TARGETS)
    close(together.estimate, alone.estimate)
    close(together.variance, alone.variance)


@pytest.mark.parametrize("rule", RULES[:2], ids=Neighbourhood.describe)
@pytest.mark.parametrize("degree", [0, 1])
def test_weights_and_multipliers_solve_the_textbook_system(rule, degree):
    samples, target = scattered(20), np.array([40.0, 55.0])
    result = Kriging(samples, MODEL, rule, drift_degree=degree).over(Support.point(target))
    _, _, weights, multipliers = plain.krige([samples], Model.parse(MODEL), target, rule, degree=degree)
    close(result.weights, weights)
    close(list(result.multipliers.values()), multipliers)


def test_the_search_can_follow_the_anisotropy():
    samples = Samples([(0, 30), (0, -30), (10, 0), (-10, 0)], [1, 1, 9, 9])
    model, rule = "spherical(1, 100, minor_range=20, azimuth=0)", Neighbourhood(2)
    close(Kriging(samples, model, rule, job=QUIET).predict([(0, 0)]).estimate, 9)
    close(Kriging(samples, model, rule, follow_anisotropy=True, job=QUIET).predict([(0, 0)]).estimate, 1)


class TestWhatCannotBeSolved:
    def test_a_covariate_constant_among_the_neighbours_matters_only_where_the_target_differs(self):
        samples = scattered(80)
        zoned = replace(samples, covariates=(samples.points[:, 0] > 50) * 1.0)
        result = Kriging(zoned, MODEL, Neighbourhood(6)).predict([(10, 50), (10, 50)], covariates=[0, 1])
        close(result.estimate[0], Kriging(samples, MODEL, Neighbourhood(6)).predict([(10, 50)]).estimate[0])
        assert np.isnan([result.estimate[1], result.variance[1]]).all()
        assert result.unsolved == 1

    def test_neighbours_on_a_line_give_no_drift_off_it(self):
        points = [(x, y) for y in (0, 100) for x in range(20)]
        samples = Samples(points, [x + 0.5 * y for x, y in points])
        result = Kriging(samples, MODEL, Neighbourhood(6), drift_degree=1).predict([(7.5, 0), (7.5, 10)])
        close(result.estimate, [7.5, np.nan])

    def test_a_smooth_model_without_a_nugget_is_refused_or_left_blank(self):
        with pytest.raises(VarioKrigeError, match="Add a small nugget"):
            Kriging(scattered(200), "gaussian(1, 200)", job=QUIET)
        result = Kriging(scattered(200), "gaussian(1, 900)", Neighbourhood(40), job=QUIET).predict(TARGETS)
        assert result.unsolved == len(TARGETS) == np.isnan(result.estimate).sum()

    def test_a_sound_model_draws_no_warning(self):
        job, messages = listening()
        Kriging(scattered(200), MODEL, job=job)
        assert messages == []

    @pytest.mark.parametrize(
        ("samples", "model", "options", "words"),
        [
            (scattered(9), "linear(1)", {"mean": 0}, "needs a model with a sill"),
            (scattered(9), "nugget(0)", {}, "no variance"),
            (scattered(9), JOINT, {}, "describes 2 variable"),
            (scattered(9, dimension=3), "circular(1, 9)", {}, "not valid in 3 dimensions"),
            (scattered(9), "spherical(1, 9, dip=10)", {}, "need 3D"),
            (scattered(9, covariates=np.ones(9)), MODEL, {}, "Drift raster 1 is constant"),
            (scattered(5), MODEL, {"drift_degree": 2}, "needs more than 6 points"),
            (Samples([(n, 2 * n) for n in range(9)], range(9)), MODEL, {"drift_degree": 1}, "along a line"),
            (Samples([(0, 0), (0, 0), (1, 1)], [1, 2, 3]), MODEL, {}, "Samples 0 and 1 lie at one place"),
            (scattered(9), "spherical([[1, 2], [2, 4]], 9)", {"secondaries": [scattered(9)]}, "merely repeats"),
            (scattered(10_001), MODEL, {"neighbourhood": Neighbourhood(0)}, "limited to 10,000"),
            (scattered(2000), MODEL, {"neighbourhood": Neighbourhood(1500)}, "at most 1,000 points"),
        ],
    )
    def test_the_refusal_names_the_cause(self, samples, model, options, words):
        with pytest.raises(VarioKrigeError, match=words):
            Kriging(samples, model, **options)
