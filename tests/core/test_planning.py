"""Planning new samples."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kit.synthetic import QUIET, gaussian_field, listening, on_lines, scattered
from variokrige.core import Cancelled, Job, Kriging, Model, Neighbourhood, Samples, VarioKrigeError
from variokrige.core.planning.aim import Aim
from variokrige.core.planning.errors import Sites
from variokrige.core.planning.local import FINE, Surroundings
from variokrige.core.planning.plan import plan_samples
from variokrige.core.prediction.prediction import Targets

MODEL = Model.parse("nugget(0.1) + spherical(1, 40)")


def lattice(side, low=0.0, high=100.0):
    axis = low + (np.arange(side) + 0.5) * (high - low) / side
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)


def covariate(points):
    return np.sin(points[:, :1] / 20)


def mean_variance(samples, new, model, places, degree=0):
    """By kriging again. The places move by a hair, so that none shares the nugget of a new sample."""
    points, has_drift = np.vstack([samples.points, new]), samples.covariates is not None
    errors = None if samples.errors is None else np.append(samples.errors, [np.median(samples.errors)] * len(new))
    both = Samples(points, np.zeros(len(points)), covariates=covariate(points) if has_drift else None, errors=errors)
    kriging = Kriging(both, model, Neighbourhood(0), drift_degree=degree, job=QUIET)
    return kriging.predict(places + 1e-7, covariates=covariate(places) if has_drift else None).variance.mean()


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.integers(0, 100),
    st.sampled_from(
        [str(MODEL), "power(0.1, exponent=1.4)", "nugget(0.01) + gaussian(1, 50, minor_range=20, azimuth=30)"]
    ),
    st.integers(0, 2),
    st.booleans(),
    st.booleans(),
)
def test_each_stated_loss_is_the_one_found_by_kriging_again(seed, notation, degree, has_drift, has_errors):
    samples, model, places = scattered(15, seed), Model.parse(notation), lattice(14)
    samples = replace(
        samples,
        covariates=covariate(samples.points) if has_drift else None,
        errors=np.linspace(0, 0.3, 15) if has_errors else None,
    )
    area = Targets(places, covariate(places) if has_drift else None)
    plan = plan_samples(samples, model, area, 4, drift_degree=degree, job=QUIET)
    expected = [mean_variance(samples, places[plan.rows[:count]], model, places, degree) for count in range(5)]
    np.testing.assert_allclose(plan.losses, expected, rtol=1e-6)


@pytest.mark.parametrize(("count", "new"), [(10, 1), (10, 3), (60, 12), (701, 4)])
def test_the_plan_beats_the_best_of_a_hundred_random_ones(count, new):
    samples, places, random = scattered(count), lattice(18), np.random.default_rng(1)
    plan = plan_samples(samples, MODEL, Targets(places), new, job=QUIET)
    rivals = [random.choice(len(places), new, replace=False) for _ in range(100)]
    # A large constant in the covariance stands for the unknown mean.
    points = np.vstack([samples.points, places])
    prior = 1e5 - MODEL.gamma(np.linalg.norm(points[:, None] - points, axis=2))
    given = prior[count:, count:] - prior[count:, :count] @ np.linalg.solve(
        prior[:count, :count], prior[:count, count:]
    )
    shared = given - MODEL.nugget * np.eye(len(places))
    own, *others = (
        np.sum(shared[rows] * np.linalg.solve(given[np.ix_(rows, rows)], shared[rows])) for rows in (plan.rows, *rivals)
    )
    assert own >= max(others) * (1 - 1e-9) and len(set(plan.rows)) == new


def test_two_samples_share_a_gap_as_well_as_any_pair_can():
    samples, places = Samples([0, 100], [0, 0]), np.linspace(2, 98, 25)[:, None]
    model = Model.parse("linear(1)")
    plan = plan_samples(samples, model, Targets(places), 2, job=QUIET)
    best = min(mean_variance(samples, np.array(pair), model, places) for pair in combinations(places, 2))
    assert plan.losses[-1] == pytest.approx(best, rel=1e-3) and 50 not in places[plan.rows]


@pytest.mark.parametrize("places", [lattice(20), lattice(15, 44, 56)], ids=["whole", "one gap"])
def test_the_gain_on_a_large_survey_is_that_of_kriging_with_all_points(places):
    samples = on_lines(2004)
    plan = plan_samples(samples, MODEL, Targets(places), 3, job=QUIET)
    before, after = (mean_variance(samples, places[plan.rows[:count]], MODEL, places) for count in (0, 3))
    assert plan.gains.sum() == pytest.approx(before - after, rel=0.01)
    assert samples.tree.query(places[plan.rows])[0].min() > 3


def test_the_share_on_the_wrong_side_is_that_of_simulated_truths():
    field, places, level = gaussian_field(20, 3, 40, nugget=0.1, side=100), lattice(12), 0.5
    samples = field.with_values(np.exp(field.values))
    plan = plan_samples(samples, MODEL, Targets(places), 6, threshold=np.exp(level), transform="log", job=QUIET)
    points = np.vstack([field.points, places[plan.rows], places + 1e-7])
    # A large constant in the covariance stands for the unknown mean.
    covariance = 1e5 - MODEL.gamma(np.linalg.norm(points[:, None] - points, axis=2))
    weights = np.linalg.solve(covariance[:20, :20], covariance[:20, 20:])
    spread = np.linalg.cholesky(covariance[20:, 20:] - covariance[20:, :20] @ weights)
    truths = field.values @ weights + np.random.default_rng(0).normal(size=(8000, len(spread))) @ spread.T
    for count in (0, 6):
        known = np.hstack([np.tile(field.values, (len(truths), 1)), truths[:, :count]])
        maps = known @ np.linalg.solve(covariance[: 20 + count, : 20 + count], covariance[: 20 + count, 26:])
        assert plan.losses[count] == pytest.approx(np.mean((maps > level) != (truths[:, 6:] > level)), abs=0.002)
    assert plan.gains.sum() > 0.02


@pytest.mark.parametrize("count", [40, 800])
def test_a_threshold_draws_the_samples_to_its_contour(count):
    points, places = scattered(count).points, lattice(20)
    plan = plan_samples(Samples(points, points[:, 0]), Model.parse("linear(1)"), Targets(places), 5, threshold=30)
    assert np.abs(places[plan.rows, 0] - 30).max() < 8


def test_places_with_no_drift_are_left_out_with_a_warning():
    (job, messages), samples, places = listening(), scattered(20), lattice(10)
    area = Targets(places, np.where(places[:, :1] < 30, np.nan, covariate(places)))
    plan = plan_samples(replace(samples, covariates=covariate(samples.points)), MODEL, area, 5, job=job)
    assert places[plan.rows, 0].min() > 30 and messages[-1].startswith("30% of the area")


def test_under_a_pure_nugget_the_gaps_are_filled_and_only_the_mean_gains():
    (job, messages), samples, places = listening(), scattered(20, side=50), lattice(15)
    plan = plan_samples(samples, Model.parse("nugget(2)"), Targets(places), 3, job=job)
    np.testing.assert_allclose(plan.losses, 2 + 2 / np.arange(20, 24))
    assert samples.tree.query(places[plan.rows])[0].min() > 20 and "all nugget" in messages[-1]


@pytest.mark.parametrize(
    ("model", "count", "threshold", "words"),
    [(MODEL, 501, None, "1 to 500"), (Model.parse("nugget(0)"), 1, None, "no variance"), (MODEL, 1, 900, "no doubt")],
)
def test_what_cannot_be_planned_is_refused(model, count, threshold, words):
    with pytest.raises(VarioKrigeError, match=words):
        plan_samples(scattered(20), model, Targets(lattice(10)), count, threshold=threshold, job=QUIET)


def test_cancel_stops_the_choice():
    progress = [0.0]
    with pytest.raises(Cancelled):
        plan_samples(
            scattered(20), MODEL, Targets(lattice(10)), 9, job=Job(progress.append, lambda: progress[-1] > 0.32)
        )
    assert progress[-1] < 0.4


def test_a_place_beside_the_survey_is_judged_on_about_as_many_nodes_as_one_within():
    samples, places = scattered(5000), np.array([(50.0, 50.0), (-1.0, 50.0), (50.0, 103.0)])
    known, proposed = (
        Sites(each, np.ones((len(each), 1)), np.full(len(each), 0.1)) for each in (samples.points, places)
    )
    around = Surroundings(samples, MODEL, known, proposed, Aim(np.ones(3), np.ones(3)))
    assert all(0.8 * FINE.nodes <= len(view) <= 2 * FINE.nodes for view in around.views(np.arange(3), FINE))
