"""The automatic neighbourhood, against kriging with all points, and its parts against their definitions."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit.synthetic import QUIET, listening, on_lines, scattered
from variokrige.core import Grid, Job, Kriging, Neighbourhood, Samples, cross_validate, interpolate
from variokrige.core.runtime.errors import Cancelled
from variokrige.core.search.patches import Patches
from variokrige.core.search.pyramid import Pyramid
from variokrige.core.space.distance import SPHERE
from variokrige.core.space.points import kd_tree

ALL = Neighbourhood(0)
LINES = on_lines(1200)
PLACES = np.random.default_rng(5).uniform(0, 100, (300, 2))
MODEL = "nugget(0.02) + exponential(1, 60)"


def agree(samples, model, places=PLACES, covariates=None, **options):
    """The two maps differ by so little that the error grows by under 2%: a fifth of it, in quadrature."""
    automatic, exact = (Kriging(samples, model, rule, job=QUIET, **options) for rule in (None, ALL))
    assert "in bunches" in automatic.describe()["NEIGHBOURHOOD"]
    ours, theirs = (each.predict(places, covariates=covariates) for each in (automatic, exact))
    assert np.mean((ours.estimate - theirs.estimate) ** 2 / theirs.variance) < 0.2**2
    assert np.sqrt(np.mean(np.log(ours.std_error / theirs.std_error) ** 2)) < 0.05
    return ours


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        "spherical(1, 40)",
        "nugget(0.01) + matern(1, 70, smoothness=1.5)",
        "nugget(0.01) + gaussian(1, 60)",
        "nugget(0.5) + spherical(0.5, 15) + exponential(1, 90)",
        "nugget(0.02) + exponential(1, 90, minor_range=25, azimuth=30)",
        "nugget(0.02) + power(0.02, exponent=1.2)",
    ],
)
def test_survey_lines_are_kriged_as_with_all_points(model):
    agree(LINES, model)


@pytest.mark.parametrize(
    "options",
    [{"mean": 4.0}, {"drift_degree": 1}, {"drift_degree": 2}, {"transform": "log"}, {"transform": "normal score"}],
    ids=str,
)
def test_so_is_every_kind_of_kriging(options):
    agree(LINES, "nugget(0.001) + exponential(0.04, 60)" if "log" in options.values() else MODEL, **options)


def test_so_is_an_external_drift():
    def height(points):
        return np.sin(points[:, 0] / 4) * np.cos(points[:, 1] / 9)

    samples = Samples(LINES.points, LINES.values + 2 * height(LINES.points), covariates=height(LINES.points))
    agree(samples, MODEL, covariates=height(PLACES))


def test_so_are_samples_with_errors_of_their_own():
    errors = np.random.default_rng(0).choice([0.0, 0.01, 4.0], len(LINES))
    noise = np.sqrt(errors) * np.random.default_rng(1).normal(size=len(LINES))
    agree(Samples(LINES.points, LINES.values + noise, errors=errors), MODEL)


@pytest.mark.parametrize("options", [{}, {"mean": [5.0, 5.0]}], ids=str)
def test_so_is_a_sparse_variable_with_a_dense_secondary(options):
    joint = "nugget([[0.04, 0], [0, 0.01]]) + exponential([[1, 0.8], [0.8, 1]], 60)"
    agree(scattered(40), joint, secondaries=[LINES], **options)


def test_so_are_drill_holes():
    random = np.random.default_rng(0)
    points = np.array([(*collar, depth) for collar in random.uniform(0, 100, (30, 2)) for depth in range(40)], float)
    samples = Samples(points, np.sin(points[:, 0] / 15) + np.cos(points[:, 2] / 4) + 0.1 * random.normal(size=1200))
    agree(samples, "nugget(0.01) + exponential(1, 80, vertical_range=15)", random.uniform(0, (100, 100, 40), (300, 3)))


def test_so_is_a_survey_of_the_globe():
    def on_globe(points):
        longitude, latitude = np.radians(points * (3.6, 1.6) - (180, 80)).T
        return 50 * np.column_stack([np.cos(latitude) * f(longitude) for f in (np.cos, np.sin)] + [np.sin(latitude)])

    agree(Samples(on_globe(LINES.points), LINES.values).in_space(SPHERE), MODEL, on_globe(PLACES))


def test_the_nearest_32_would_fail_that_test():
    near, exact = (Kriging(LINES, MODEL, rule).predict(PLACES) for rule in (Neighbourhood(32), ALL))
    assert np.mean((near.estimate - exact.estimate) ** 2 / exact.variance) > 0.2**2


def test_block_means_agree_too():
    grid = Grid.covering(0, 0, 100, 100, 10)
    ours, exact = (interpolate(Kriging(LINES, MODEL, rule), grid, block_points=3) for rule in (None, ALL))
    assert np.mean((ours.estimate - exact.estimate) ** 2 / exact.variance) < 0.2**2


def test_leave_one_out_agrees_too():
    ours, exact = (cross_validate(Kriging(LINES, MODEL, rule)).prediction for rule in (None, ALL))
    assert np.mean((ours.estimate - exact.estimate) ** 2 / exact.variance) < 0.05**2
    np.testing.assert_allclose(ours.variance, exact.variance, rtol=0.02)


def test_the_map_is_exact_at_the_samples():
    result = Kriging(LINES, MODEL).predict(LINES.points[::7])
    np.testing.assert_allclose(result.estimate, LINES.values[::7], atol=1e-9)
    assert result.variance.max() < 1e-9


@pytest.mark.parametrize("model", [MODEL, "nugget(0.02) + linear(0.02)"])
def test_a_quadratic_drift_is_reproduced_although_the_nearest_samples_lie_on_a_line(model):
    def surface(points):
        return 3 + points @ [0.5, -0.2] + 0.01 * points[:, 0] * points[:, 1] - 0.02 * points[:, 1] ** 2

    straight = on_lines(1200, sway=0).points
    estimate = Kriging(Samples(straight, surface(straight)), model, drift_degree=2).predict(PLACES).estimate
    np.testing.assert_allclose(estimate, surface(PLACES), atol=1e-6)


def test_a_profile_across_the_lines_has_no_step():
    profile = np.column_stack([np.linspace(20, 70, 4000), np.linspace(0, 100, 4000)])
    steps = [
        np.abs(np.diff(Kriging(LINES, MODEL, rule).predict(profile, variance=False).estimate)).max()
        for rule in (None, ALL, Neighbourhood(32))
    ]
    assert steps[0] < 1.5 * steps[1] < steps[2] / 5


def test_a_value_depends_on_no_other_target_row_order_thread_or_process():
    kriging, grid = Kriging(LINES, MODEL), Grid.covering(0, 0, 100, 100, 0.7)
    whole = interpolate(kriging, grid, job=Job(threads=3))
    centres = np.array([(x, y) for y in grid.y[40:49] for x in grid.x[90:97]])
    for twin in (pickle.loads(pickle.dumps(kriging)), Kriging(LINES.subset(slice(None, None, -1)), MODEL)):
        part = twin.predict(centres, job=Job(threads=1))
        np.testing.assert_allclose(part.estimate, whole.estimate[40:49, 90:97].ravel(), atol=1e-10)
        np.testing.assert_allclose(part.variance, whole.variance[40:49, 90:97].ravel(), atol=1e-10)


def test_far_from_the_survey_the_map_returns_to_the_mean():
    agree(LINES, MODEL, np.array([(1e3, 50), (-1e6, 1e7), (400.0, 400.0)]))


def test_a_model_too_smooth_for_it_is_said_to_be():
    job, messages = listening()
    Kriging(LINES, "gaussian(1, 60)", job=job)
    assert any("too smooth for the automatic neighbourhood" in each for each in messages)


def test_it_can_be_cancelled():
    kriging = Kriging(LINES, MODEL)
    with pytest.raises(Cancelled):
        kriging.predict(PLACES, job=Job(cancelled=lambda: True))


@st.composite
def layouts(draw):
    """Points in one to three dimensions, bunched at some scale, and some places around them."""
    random, dimension = np.random.default_rng(draw(st.integers(0, 999))), draw(st.integers(1, 3))
    centres = random.uniform(0, 100, (draw(st.integers(1, 30)), dimension))
    points = random.choice(centres, draw(st.integers(1, 400)))
    points = points + 10.0 ** draw(st.integers(-6, 1)) * random.normal(size=points.shape)
    return points + draw(st.sampled_from([0, 5e6])), points.min(axis=0) + random.uniform(-50, 150, (20, dimension))


@given(layouts())
def test_from_anywhere_the_nodes_hold_each_sample_once(layout):
    points, places = layout
    pyramid, marks = Pyramid(points), np.random.default_rng(0).normal(size=len(points))
    totals = pyramid.means(marks) * pyramid.weights
    for nodes in pyramid.seen_from(places.T, np.full(places.T.shape, 3.0), 40):
        assert pyramid.weights[nodes].sum() == len(points) and totals[nodes].sum() == pytest.approx(marks.sum())


@given(layouts())
def test_samples_inside_a_patch_are_seen_one_by_one(layout):
    points = layout[0]
    (nodes,) = Pyramid(points).seen_from(points[:1].T, np.full((points.shape[1], 1), 2.0))
    assert set(np.flatnonzero((np.abs(points - points[0]) < 2).all(axis=1))) <= set(nodes)


@given(layouts(), st.booleans())
def test_every_place_is_covered_by_patches_that_hold_it(layout, tight):
    points = layout[0]
    places = points[:30] + np.ptp(points, axis=0).max() * np.random.default_rng(0).normal(size=points[:30].shape) / 3
    cover = Patches(kd_tree(points), 8).covering(places, tight=tight)
    assert (np.bincount(cover.rows, cover.weights, len(places)) >= 0.5 ** points.shape[1] - 1e-9).all()
    for centre, half, part in zip(cover.centres.T, cover.halves.T, cover.parts()):
        assert (np.abs(places[cover.rows[part]] - centre) <= half).all()


@pytest.mark.parametrize("options", [{}, {"mean": 0.5}, {"drift_degree": 1}])
@pytest.mark.parametrize("model", [MODEL, "spherical(0.5, 15) + matern(1, 90, minor_range=40, smoothness=1.5)"])
def test_patches_solved_together_equal_those_solved_one_by_one(model, options, monkeypatch):
    samples = Samples(LINES.points, LINES.values, errors=0.01 * (np.arange(len(LINES)) % 3))
    places = np.vstack([PLACES, LINES.points[:20]])
    together = Kriging(samples, model, job=QUIET, **options).predict(places)
    monkeypatch.setattr("variokrige.core.kriging.patch_solver.are_plain", lambda _: False)
    singly = Kriging(samples, model, job=QUIET, **options).predict(places)
    assert not np.array_equal(together.estimate, singly.estimate)
    np.testing.assert_allclose([together.estimate, together.variance], [singly.estimate, singly.variance], atol=1e-8)


@pytest.mark.parametrize("model", [MODEL, "power(0.02, exponent=1.2)"])
def test_cancel_is_heeded_within_one_batch_of_targets(model):
    answers = iter([False] * 3)
    job = Job(cancelled=lambda: next(answers, True), progress=lambda _: pytest.fail("It ran to its end."))
    with pytest.raises(Cancelled):
        Kriging(LINES, model).predict(PLACES, job=job)
