from functools import cache

import numpy as np
import pytest
from scipy import optimize, stats

from kit import plain
from kit.synthetic import QUIET, gaussian_field, listening, scattered
from variokrige.core import Kriging, Lags, Model, Samples, VarioKrigeError, fit_model
from variokrige.core.fitting.blocks import likelihood_blocks

METHODS = ["automatic", "least squares"]
FIELD = gaussian_field(150, 3, nugget=0.2)


def fitted(samples, **options):
    return fit_model(samples, job=QUIET, **options).model


def numbers(model):
    return np.array([[*part.sills.ravel(), *part.ranges, part.azimuth] for part in model.structures])


@pytest.mark.parametrize("degree", [0, 1])
def test_reml_finds_the_optimum_of_the_textbook_likelihood(degree):
    lengths = np.linalg.norm(FIELD.points[:, None] - FIELD.points, axis=2)
    design = np.column_stack([np.ones(150), FIELD.points / 1000])[:, : 1 + 2 * degree]

    def loss(logs):
        nugget, psill, reach = np.exp(logs)
        covariance = nugget * np.eye(150) + psill * np.exp(-3 * lengths / reach)
        inverse = np.linalg.inv(covariance)
        normal = design.T @ inverse @ design
        residuals = FIELD.values - design @ np.linalg.solve(normal, design.T @ inverse @ FIELD.values)
        return np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(normal)[1] + residuals @ inverse @ residuals

    best = np.exp(
        optimize.minimize(loss, np.log([0.2, 1, 300]), method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-9}).x
    )
    nugget, part = fitted(
        FIELD, method="reml", shape="exponential", structures=1, anisotropy="none", drift_degree=degree
    ).structures
    np.testing.assert_allclose([nugget.psill, part.psill, part.range], best, rtol=2e-3)


def test_the_automatic_method_restrains_the_sill_that_a_trend_inflates():
    trending = FIELD.with_values(FIELD.values + FIELD.points[:, 0] / 100)
    options, variance = {"shape": "exponential", "structures": 1, "anisotropy": "none"}, trending.values.var()
    assert fitted(trending, **options).sill < 1.6 * variance < fitted(trending, method="reml", **options).sill


@pytest.mark.parametrize("method", METHODS)
def test_anisotropy_is_found_where_it_is_and_not_where_it_is_not(method):
    found = isotropic = 0
    for seed in range(10):
        azimuth = 17.0 * seed + 5
        # Trying a second structure takes most of the time, and comes after anisotropy is decided.
        options = {"method": method, "structures": None if seed < 2 else 1}
        main = max(
            fitted(gaussian_field(500, seed, 300, 100, azimuth), **options).structures[1:],
            key=lambda part: part.psill,
        )
        found += not main.is_isotropic and abs((main.azimuth - azimuth + 90) % 180 - 90) <= 15
        isotropic += fitted(gaussian_field(500, 100 + seed, 200), **options).is_isotropic
    assert found >= 9 and isotropic >= 8


@cache
def fitted_in_units(method, a, b):
    samples = gaussian_field(150, 1, 500, 120, 60, nugget=0.2)
    return fitted(Samples(samples.points * a, samples.values * b), method=method)


@pytest.mark.xdist_group("units")
@pytest.mark.parametrize(("a", "b"), [(1e6, 1e-6), (1e-6, 1e6), (3.28084, 0.7)])
@pytest.mark.parametrize("method", METHODS)
def test_a_fit_does_not_depend_on_units(method, a, b):
    here, there = fitted_in_units(method, 1, 1), fitted_in_units(method, a, b)
    assert [part.shape for part in there.structures] == [
        part.shape for part in here.structures
    ] and not here.is_isotropic
    np.testing.assert_allclose(numbers(there)[1:] / [b * b, a, a, a, 1], numbers(here)[1:], rtol=2e-5)
    assert there.nugget / b**2 == pytest.approx(here.nugget, abs=2e-5 * here.sill)


@pytest.mark.parametrize("method", METHODS)
def test_fixed_parameters_keep_every_digit_and_the_rest_move(method):
    initial = "nugget(0.123456789) + spherical(0.3, 80) + spherical(0.3, 400.123456789, minor_range=200, azimuth=200)"
    nugget, short, long = fitted(
        FIELD, method=method, initial=initial, fixed=["nugget", "3.range", "azimuth"]
    ).structures
    assert (nugget.psill, long.range, long.azimuth) == (0.123456789, 400.123456789, 200)
    assert short.range != 80 and long.psill != 0.3 and long.minor_range != 200


def test_a_second_structure_is_added_only_when_the_data_have_two_scales():
    long = gaussian_field(400, 5, 700, nugget=0)
    short = long.with_values(
        np.linalg.cholesky(_spherical(long.points, 70)) @ np.random.default_rng(9).normal(size=400)
    )
    assert len(fitted(long, shape="spherical", anisotropy="none").structures) == 2
    ranges = sorted(
        part.range
        for part in fitted(
            long.with_values(1.5 * long.values + short.values), shape="spherical", anisotropy="none"
        ).structures[1:]
    )
    assert 45 < ranges[0] < 100 and ranges[1] > 300


def _spherical(points, reach):
    r = np.minimum(np.linalg.norm(points[:, None] - points, axis=2) / reach, 1)
    return 1 - 1.5 * r + 0.5 * r**3


@pytest.mark.parametrize("method", METHODS)
def test_zonal_anisotropy_is_aligned_with_the_bands(method):
    samples = gaussian_field(300, 2, 150)
    banded = samples.with_values(samples.values + 2 * np.sin(samples.points @ [np.cos(0.7), -np.sin(0.7)] / 70))
    zonal = fitted(banded, method=method, anisotropy="zonal", shape="spherical", structures=1).structures[-1]
    assert zonal.range == np.inf and zonal.azimuth == pytest.approx(np.degrees(0.7), abs=8)


def test_bedded_3d_data_get_a_short_vertical_range():
    holes = np.random.default_rng(0).uniform(0, 500, (25, 2)).repeat(12, axis=0)
    points = np.column_stack([holes, np.tile(np.arange(12) * 2.0, 25)])
    values = np.linalg.cholesky(_spherical(points * [1, 1, 30], 300)) @ np.random.default_rng(1).normal(size=300)
    part = fitted(Samples(points, values), shape="spherical").structures[1]
    assert part.vertical_range == pytest.approx(10, rel=0.3) and part.range == pytest.approx(300, rel=0.3)


@pytest.mark.parametrize("method", METHODS)
def test_a_fitted_gaussian_model_does_not_swing_around_a_close_pair(method):
    smooth = scattered(150)
    values = np.sin(smooth.points[:, 0] / 20)
    samples = Samples(np.vstack([smooth.points, smooth.points[0] + 0.01]), np.append(values, values[0] + 1))
    job, messages = listening()
    estimates = (
        Kriging(samples, fitted(samples, method=method, shape="gaussian"), job=job)
        .predict(scattered(500, 1).points)
        .estimate
    )
    assert np.abs(estimates).max() < 2 and not messages


def test_known_measurement_error_is_kept_out_of_the_nugget():
    clean = gaussian_field(400, 4, nugget=0)
    noisy = Samples(
        clean.points, clean.values + np.random.default_rng(0).normal(0, 0.7, 400), errors=np.full(400, 0.49)
    )
    assert fitted(noisy).nugget < 0.1 < 0.35 < fitted(Samples(noisy.points, noisy.values)).nugget


@pytest.mark.parametrize("count", [401, 2400, 2401, 60_000])
def test_likelihood_blocks_are_disjoint_bounded_and_blind_to_row_order(count):
    samples = scattered(count)
    rows, backwards = (np.concatenate(likelihood_blocks([samples.subset(slice(None, None, s))]).model) for s in (1, -1))
    assert len(set(rows)) == len(rows) and min(count, 2000) <= len(rows) <= 3500
    np.testing.assert_array_equal(np.sort(count - 1 - backwards), np.sort(rows))


class TestCoregionalisation:
    COMMON, OWN = gaussian_field(120, 6, nugget=0.05), np.random.default_rng(2).normal(size=120)
    OTHER = COMMON.with_values(-2 * COMMON.values + 0.7 * OWN)

    @pytest.mark.parametrize("method", METHODS)
    def test_it_is_admissible_and_indifferent_to_each_variables_units(self, method):
        options = {"method": method, "structures": 1, "anisotropy": "none", "shape": "spherical"}
        here = fitted(self.COMMON.subset(slice(80)), secondaries=[self.OTHER], **options)
        there = fitted(
            self.COMMON.subset(slice(80)), secondaries=[self.OTHER.with_values(self.OTHER.values * 1e6)], **options
        )
        for ours, scaled in zip(here.structures, there.structures):
            assert np.linalg.eigvalsh(ours.sills)[0] >= 0
            np.testing.assert_allclose(scaled.sills / np.outer([1, 1e6], [1, 1e6]), ours.sills, rtol=1e-4, atol=1e-6)
            assert scaled.range == pytest.approx(ours.range, rel=1e-4)
        sills = here.structures[1].sills
        assert sills[0, 1] / np.sqrt(sills[0, 0] * sills[1, 1]) < -0.9

    def test_likelihood_needs_no_shared_sites(self):
        variables = {"samples": self.COMMON.subset(slice(60)), "secondaries": [self.OTHER.subset(slice(60, None))]}
        assert plain.gamma(fitted(**variables), (200, 0), 0, 1) < -0.5
        with pytest.raises(VarioKrigeError, match="share 0 site"):
            fitted(method="least squares", **variables)

    def test_a_secondary_that_repeats_the_primary_is_refused(self):
        with pytest.raises(VarioKrigeError, match="Variable 2 merely repeats variable 1"):
            fitted(self.COMMON, secondaries=[self.COMMON.with_values(3 * self.COMMON.values + 1)])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fixed": ["nugget"]}, "only in a starting model"),
        ({"initial": Model.parse("spherical(1, 9)"), "fixed": ["nugget"]}, "no parameter 'nugget'"),
        ({"lags": Lags(1, 3)}, "needs 3 lags"),
        ({"shape": "round"}, "not a choice"),
    ],
)
def test_a_request_that_cannot_be_met_is_explained(options, words):
    with pytest.raises(VarioKrigeError, match=words):
        fitted(FIELD, **options)


class TestUnderATransform:
    SKEWED = Samples(FIELD.points[:60], np.exp(FIELD.values[:60]))

    @pytest.mark.parametrize(
        ("transform", "forward"),
        [
            ("log", np.log),
            ("square root", np.sqrt),
            ("normal score", lambda values: stats.norm.ppf((stats.rankdata(values) - 0.5) / len(values))),
        ],
    )
    def test_the_model_is_that_of_the_transformed_values(self, transform, forward):
        scores = Samples(self.SKEWED.points, forward(self.SKEWED.values))
        assert fitted(self.SKEWED, transform=transform, shape="spherical") == fitted(scores, shape="spherical")

    def test_secondaries_stay_as_they_are_as_in_kriging(self):
        secondary = Samples(FIELD.points, FIELD.values + np.cos(np.arange(150)))
        options = {"secondaries": [secondary], "shape": "spherical", "structures": 1, "method": "least squares"}
        logs = Samples(self.SKEWED.points, np.log(self.SKEWED.values))
        assert fitted(self.SKEWED, transform="log", **options) == fitted(logs, **options)

    @pytest.mark.parametrize(("transform", "words"), [("log", "Use the normal score"), ("ln", "Use one of: none, log")])
    def test_one_that_cannot_be_used_is_refused(self, transform, words):
        with pytest.raises(VarioKrigeError, match=words):
            fitted(FIELD, transform=transform)
