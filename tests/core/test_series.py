"""Pooled variograms, and kriging many maps from one system."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kit import plain
from kit.synthetic import QUIET, on_lines
from variokrige.core import Model, Neighbourhood, Samples
from variokrige.core.data.covariates import Covariate
from variokrige.core.series.checks import Examiner
from variokrige.core.series.network import PooledKriging
from variokrige.core.series.pool import Pool, fit_pool
from variokrige.core.series.series import Series, predictor_of
from variokrige.core.space.distance import SPHERE

MODEL, FREE = Model.parse("nugget(0.2) + exponential(0.8, 60)"), (-np.inf, np.inf)


def pool_of(spread):
    return Pool(MODEL, np.full(len(spread), 0.4), np.reshape(spread, (len(spread),) * 2), 1.0, 2.0)


def draws(points, count, random):
    """Rows of exact draws from MODEL."""
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    factor = np.linalg.cholesky(0.8 * np.exp(-distances / 20) + 0.2 * np.eye(len(points)))
    return random.normal(size=(count, len(points))) @ factor.T


@settings(max_examples=12, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), dimension=st.sampled_from([2, 3]), has_drift=st.booleans())
def test_maps_kriged_together_equal_the_plain_solution_of_each(seed, dimension, has_drift):
    """A very wide spread of the coefficient is an external drift."""
    random = np.random.default_rng(seed)
    points, heights, target = random.uniform(0, 100, (14, dimension)), random.normal(size=14), np.full(dimension, 40.0)
    maps = [
        Samples(points, random.normal(size=14), covariates=heights if has_drift else None).subset(
            random.permutation(14)[:count]
        )
        for count in (14, 12, 4, 9)
    ]
    series = Series(maps)
    (numbers,) = series.groups()
    batch = series.batch(numbers, pool_of([1e8] * has_drift), FREE, None, QUIET)
    found = batch.together.predict([target], covariates=[0.7] if has_drift else None)
    for each, member, estimate, variance in zip(maps, batch.members, found.estimate[0], found.variance[0]):
        wanted = plain.krige([each], MODEL, target, Neighbourhood(0), covariate=0.7 if has_drift else None)
        assert (estimate, variance / member.scale) == pytest.approx(wanted[:2], abs=1e-5)


def test_leaving_one_out_equals_kriging_without_it_even_in_the_variance():
    random = np.random.default_rng(0)
    samples = Samples(random.uniform(0, 100, (9, 2)), random.normal(size=9), covariates=random.normal(size=9))
    found = PooledKriging(samples, pool_of([0.5]), FREE).leave_one_out(np.arange(9), QUIET)
    for row in range(9):
        rest = PooledKriging(samples.subset(np.arange(9) != row), pool_of([0.5]), FREE)
        wanted = rest.predict(samples.points[[row]], covariates=samples.covariates[[row]])
        assert (found.estimate[row], found.variance[row]) == pytest.approx((wanted.estimate[0], wanted.variance[0]))


def test_eight_stations_find_the_model_and_honest_intervals_from_many_dates():
    random = np.random.default_rng(1)
    points = random.uniform(0, 60, (48, 2))
    truth = draws(points, 150, random) * np.exp(random.normal(0, 0.7, (150, 1))) + random.normal(0, 50, (150, 1))
    maps = [Samples(points[:8], row[:8]) for row in truth]
    pool = fit_pool(maps, QUIET)
    assert pool.model.gamma([15, 30]) / pool.model.gamma(50) == pytest.approx(
        MODEL.gamma([15, 30]) / MODEL.gamma(50), abs=0.1
    )
    found = [predictor_of(each, pool, FREE, QUIET).predict(points[8:]) for each in maps]
    held = [np.abs(each.estimate - row[8:]) < 1.645 * each.std_error for each, row in zip(found, truth)]
    assert np.mean(held) == pytest.approx(0.9, abs=0.04)


def test_a_cause_is_kept_and_a_coincidence_is_not():
    random = np.random.default_rng(2)
    points, covariates = random.uniform(0, 100, (40, 2)), random.normal(size=(40, 2))
    maps = [Samples(points, row - 2 * covariates[:, 1], covariates=covariates) for row in draws(points, 12, random)]
    results = Series(maps).screened([Covariate("noise", (0,)), Covariate("height", (1,))], QUIET)
    assert [(each.covariate.name, each.kept) for each in results] == [("height", True), ("noise", False)]


def test_a_space_without_directions_gets_no_anisotropy_and_keeps_its_kind():
    points = np.random.default_rng(3).normal(size=(60, 3)) * [1, 1, 0.2] + [0, 0, 3]
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    series = Series([Samples(points, np.sin(9 * points[:, 0] + turn)).in_space(SPHERE) for turn in range(3)])
    pool = fit_pool(series.maps, QUIET)
    assert pool.model.is_isotropic
    assert series.batch([0, 1, 2], pool, FREE, None, QUIET).together.samples.space is SPHERE


def test_stations_on_lines_are_tested_in_gaps_whichever_are_present():
    whole, examine = on_lines(240, lines=3), Examiner()
    for stations in (np.arange(240), np.arange(240)[::-1][30:]):
        samples = whole.subset(stations)
        tests = examine(PooledKriging(samples, pool_of([]), FREE), stations, None, QUIET)
        assert tests.method == "like the map" and np.average(tests.reach, weights=tests.weights) > 5
        assert np.array_equal(tests.observed, samples.values[tests.rows])
