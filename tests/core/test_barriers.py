"""Distances round barriers, against the closed forms for a single wall, and kriging in them."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from variokrige import core
from variokrige.core.barriers.ground import Ground
from variokrige.core.space.centre_line import Unfolded
from variokrige.core.variogram.model import semivariance, semivariance_between

SITES = np.random.default_rng(0).uniform(0, 1000, (150, 2))
WALL = np.array([[500.0, 200], [500, 800]])
SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])


@pytest.fixture(scope="module")
def walled():
    return Ground([WALL], SITES)


@pytest.fixture(scope="module")
def criss_crossed():
    return Ground(np.random.default_rng(2).uniform(0, 1000, (5, 2, 2)), SITES)


def on(ground, points, values):
    return core.Samples(ground.sited(points), values).in_space(ground)


def apart(ground, first, second):
    return np.linalg.norm(ground.placed(np.array(first, float)) - ground.placed(np.array(second, float)), axis=1)


def test_across_a_wall_the_distance_is_about_the_way_round_its_nearer_end(walled):
    heights = np.array([220, 260, 350, 500, 700, 780])
    west, east = (np.column_stack([np.full(6, x), heights]) for x in (499.9, 500.1))
    ratios = apart(walled, west, east) / (2 * np.minimum(heights - 200, 800 - heights))
    assert ratios.min() > 0.6
    assert ratios.max() < 1.5


def test_beyond_a_tip_there_is_no_shadow(walled):
    """Round the tip, from face to face, no small step on the map is a large one in the distance."""
    turns = np.linspace(-0.5 * np.pi + 0.02, 1.5 * np.pi - 0.02, 600)
    for radius in (15, 60, 150):
        circle = WALL[1] + radius * np.column_stack([np.cos(turns), np.sin(turns)])
        assert (apart(walled, circle[1:], circle[:-1]) / np.hypot(*np.diff(circle, axis=0).T)).max() < 1.8


@pytest.mark.parametrize("corners", [3, 4, 7, 200])
def test_a_convex_shore_changes_no_distance_and_blanks_the_land(corners):
    turns = np.linspace(0, 2 * np.pi, corners + 1)
    ground = Ground([500 + 1500 * np.column_stack([np.cos(turns), np.sin(turns)])], SITES)
    assert np.array_equal(ground.placed(SITES), SITES)
    assert np.isnan(ground.placed(np.array([[2100.0, 500], [1e9, 0]]))).all()


@pytest.mark.parametrize(
    "line", [[[1015, 300], [1015, 700]], [[1010, -2000], [1010, 2500]], [[1010, 500], [1400, 500]]]
)
def test_a_barrier_between_no_two_places_hardly_changes_the_map(line):
    values, cells = (
        np.sin(SITES[:, 0] / 90) + np.cos(SITES[:, 1] / 70),
        np.random.default_rng(1).uniform(0, 1000, (3000, 2)),
    )
    ground, model = Ground([line], SITES), "nugget(0.01) + spherical(1, 400)"
    plain = core.Kriging(core.Samples(SITES, values), model).predict(cells).estimate
    around = core.Kriging(on(ground, SITES, values), model).predict(ground.placed(cells)).estimate
    assert np.abs(around - plain).max() < 0.01 * np.ptp(plain)


@pytest.mark.parametrize(
    "model",
    [
        "spherical(1, 900)",
        "circular(1, 700)",
        "cubic(1, 900, minor_range=300, azimuth=20)",
        "hole(1, 40)",
        "exponential(1, 2000)",
        "matern(1, 900, smoothness=1.5)",
    ],
)
def test_every_shape_stays_a_valid_covariance(criss_crossed, model):
    points = criss_crossed.placed(np.random.default_rng(3).uniform(0, 1000, (400, 2)))
    points, model = points[np.isfinite(points[:, 0])], core.Model.parse(model)
    gamma = semivariance_between(model, points, points, 0, 0, 0.0)
    assert np.linalg.eigvalsh(1 - gamma)[0] > -1e-9
    assert semivariance(model, [axis[:, None] - axis for axis in points.T]) == pytest.approx(gamma, abs=1e-9)


@pytest.mark.parametrize(("count", "neighbourhood", "within"), [(200, None, 1e-9), (1300, None, 0.02)])
@pytest.mark.parametrize("degree", [0, 2])
def test_kriging_solves_the_textbook_system_in_these_distances(walled, count, neighbourhood, within, degree):
    random = np.random.default_rng(4)
    points, cells = random.uniform(0, 1000, (count, 2)), random.uniform((450, 100), (550, 900), (200, 2))
    values = np.sin(points[:, 1] / 80) + np.sign(points[:, 0] - 500) * (1 - ((points[:, 1] - 500) / 300) ** 2).clip(0)
    samples, places = on(walled, points, values), walled.placed(cells)

    def terms(at):
        x, y = at[:, :2].T / 1000
        return np.array([x**0, x, y, x * x, x * y, y * y][: 1 + 5 * (degree == 2)])

    drift = terms(samples.points)
    left = np.block([[np.exp(-cdist(samples.points, samples.points) / 200), drift.T], [drift, 0 * drift @ drift.T]])
    right = np.vstack([np.exp(-cdist(samples.points, places) / 200), terms(places)])
    weights = np.linalg.solve(left, right)
    result = core.Kriging(samples, "exponential(1, 600)", neighbourhood, drift_degree=degree).predict(places)
    assert result.estimate == pytest.approx(values @ weights[:count], abs=within)
    assert result.variance == pytest.approx(1 - (weights * right).sum(axis=0), abs=within / 5)


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_compartments_of_crossing_lines_are_their_sides(seed):
    """Lines that run on for ever part the plane into the cells of equal signs."""
    random = np.random.default_rng(seed)
    starts, turns = random.uniform(200, 800, (3, 2)), random.uniform(0, np.pi, 3)
    steps = np.column_stack([np.cos(turns), np.sin(turns)])
    ground = Ground(np.stack([starts - 1e5 * steps, starts + 1e5 * steps], axis=1), SITES[:60])
    points = SITES[:60][np.isfinite(ground.sited(SITES[:60])[:, 0])]
    offsets = points[:, None] - starts
    signs = (offsets[..., 0] * steps[:, 1] > offsets[..., 1] * steps[:, 0]) @ [1, 2, 4]
    numbers = ground.compartments(points)
    assert len(points) > 50
    assert np.array_equal(signs[:, None] == signs, numbers[:, None] == numbers)


def test_neighbouring_polygons_and_hairline_gaps_close_but_a_narrow_gap_does_not():
    halves = [SQUARE * (600, 1200) - 100, SQUARE * (600, 1200) + (500, -100)]
    assert Ground(halves, SITES).count == 2
    shore = SQUARE * 1200 - 100
    assert Ground([shore, [[500, -99.98], [500, 1099.98]]], SITES).count == 2
    gapped = Ground([shore, [[500, -100], [500, 499.5]], [[500, 500.5], [500, 1100]]], SITES)
    assert gapped.count == 1
    through, across = apart(gapped, [[480, 500], [499, 100]], [[520, 500], [501, 100]])
    assert through < 200
    assert across > 0.6 * 800  # The way round, through the gap.


def test_a_sample_on_a_shore_joins_the_water_and_one_on_a_fault_has_no_side():
    edge = np.array([[-100.0, 300], [-100, -100], [500, 500], [-103, 700], [499.99, 400], [500.01, 400]])
    sited = Ground([SQUARE * 1200 - 100, WALL], np.vstack([SITES, edge])).sited(edge)
    assert sited[:2, :2] == pytest.approx(edge[:2], abs=0.1)
    assert np.isnan(sited[2:4]).all()
    assert np.linalg.norm(sited[4] - sited[5]) > 0.6 * 400


def test_each_compartment_is_kriged_as_if_it_were_alone():
    inside = (np.abs(SITES - 500) < 300).all(axis=1)
    ground, values = Ground([SQUARE * 600 + 200], SITES), np.cos(SITES[:, 0] / 100) + 50 * ~inside
    both = pickle.loads(pickle.dumps(core.Kriging(on(ground, SITES, values), "exponential(1, 500)")))
    alone = core.Kriging(core.Samples(ground.placed(SITES[inside]), values[inside]), "exponential(1, 500)")
    cells = ground.placed(np.random.default_rng(5).uniform(201, 799, (100, 2)))
    assert both.predict(cells).estimate == pytest.approx(alone.predict(cells).estimate, abs=1e-10)
    left_out = core.cross_validate(both).prediction.estimate[inside]
    assert left_out == pytest.approx(core.cross_validate(alone).prediction.estimate, abs=1e-10)
    assert core.experimental_variogram(both.samples).gamma.max() < 2
    assert core.fit_model(both.samples).model.gamma(100) < 1


def test_unfolding_an_arc_gives_polar_coordinates():
    turns = np.linspace(0, 1.5 * np.pi, 400)
    space = Unfolded(100 * np.column_stack([np.cos(turns), np.sin(turns)]))
    radii, angles = np.random.default_rng(6).uniform((60, 0.2), (150, 4.5), (300, 2)).T
    placed = space.placed(radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))
    assert placed == pytest.approx(np.column_stack([radii - 100, 100 * angles]), abs=0.02)
    assert Unfolded([[0, 0], [0, 10]]).placed(np.array([[3.0, -5], [-2, 14]])) == pytest.approx(
        np.array([[3, -5], [-2, 14]])
    )


def test_a_long_river_keeps_its_small_meanders():
    """A thousand half circles of radius 10, on alternate sides."""
    turns = np.arange(20_001) * np.pi / 20
    bends = np.floor(turns / np.pi + 1e-9)
    river = 10 * np.column_stack([2 * bends - np.cos(turns - np.pi * bends), np.sin(turns)])
    across, along = Unfolded(river).placed(river[10_000:10_200]).T
    assert np.abs(across).max() < 0.1
    assert np.ptp(along) == pytest.approx(10 * np.ptp(turns[10_000:10_200]), rel=0.01)


@pytest.mark.parametrize("lines", [[], [[[500, 500], [500, 500.001]]], [[[np.nan, 0], [0, 0]]]])
def test_barriers_that_come_to_nothing_change_nothing(lines):
    ground = Ground(lines, SITES)
    assert np.array_equal(ground.sited(SITES), SITES)
    assert not ground.closes_off
