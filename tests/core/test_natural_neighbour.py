import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit.synthetic import QUIET, scattered
from variokrige.core import Samples, Triangulation

METHOD = "natural neighbour"


def nearer(polygon, own, rival):
    """The part of a convex polygon that is nearer to `own` than to `rival`."""
    margins, kept = (polygon - (own + rival) / 2) @ (own - rival), []
    if (margins >= 0).all():
        return polygon
    for here, there in zip(range(-1, len(polygon) - 1), range(len(polygon))):
        if margins[here] >= 0:
            kept.append(polygon[here])
        if margins[here] * margins[there] < 0:
            share = margins[here] / (margins[here] - margins[there])
            kept.append(polygon[here] + share * (polygon[there] - polygon[here]))
    return np.reshape(kept, (-1, 2))


def sibson(samples, target):
    """The plain twin: the target's own Voronoi cell, cut up by the samples' cells."""
    points, cell, areas = samples.points - target, 1e6 * np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]]), []
    for point in points:
        cell = nearer(cell, np.zeros(2), point)
    for own in points:
        part = cell
        for rival in points:
            part = nearer(part, own, rival)
        x, y = part.T
        areas.append(x @ np.roll(y, -1) - y @ np.roll(x, -1))
    return np.average(samples.values, weights=areas)


@given(st.integers(0, 999), st.integers(3, 25))
def test_it_equals_the_areas_of_clipped_voronoi_cells(seed, count):
    samples = scattered(count, seed)
    frame = np.array([[-9.0, -7], [108, -5], [104, 109], [-6, 103]])
    samples = Samples(np.vstack([samples.points, frame]), np.append(samples.values, [1, -2, 3, 0]))
    targets = np.random.default_rng(seed + 1).uniform(0, 100, (2, 2))
    expected = [sibson(samples, target) for target in targets]
    np.testing.assert_allclose(Triangulation(samples, METHOD).predict(targets).estimate, expected, atol=1e-8)


@pytest.mark.parametrize("layout", ["lattice", "ring"])
def test_samples_on_one_circle_and_targets_on_edges_are_no_special_case(layout):
    turns = np.arange(16) * np.pi / 8
    points = {
        "lattice": np.indices((4, 4)).reshape(2, -1).T * 1.0,
        "ring": 1.5 + 2 * np.column_stack([np.cos(turns), np.sin(turns)]),
    }[layout]
    samples = Samples(points, np.random.default_rng(0).normal(size=16))
    targets = np.array([[1.5, 1.5], [1.5, 1], [1, 1.25], [0.5, 0.5], [2.25, 0.75], [0.3, 1.9]])
    expected = [sibson(samples, target) for target in targets]
    np.testing.assert_allclose(Triangulation(samples, METHOD).predict(targets).estimate, expected, atol=1e-8)


@given(st.integers(0, 999), st.integers(3, 300))
def test_a_plane_is_reproduced_all_over_the_hull_and_nowhere_else(seed, count):
    points, targets = scattered(count, seed).points, np.random.default_rng(seed).uniform(-5, 105, (300, 2))
    samples = Samples(points, points @ [0.3, -0.2] + 7)
    inside = np.isfinite(Triangulation(samples).predict(targets).estimate)
    expected = np.where(inside, targets @ [0.3, -0.2] + 7, np.nan)
    np.testing.assert_allclose(Triangulation(samples, METHOD).predict(targets).estimate, expected, atol=1e-10)


def test_it_is_exact_at_samples_continuous_beside_them_and_pickles():
    samples = scattered(200)
    predictor = pickle.loads(pickle.dumps(Triangulation(samples, METHOD)))
    np.testing.assert_allclose(predictor.predict(samples.points).estimate, samples.values, atol=1e-12)
    for step in (1e-12, 1e-9, 1e-7):
        beside = samples.points + step * (samples.points.mean(axis=0) - samples.points)
        np.testing.assert_allclose(predictor.predict(beside).estimate, samples.values, atol=1e-4)


@pytest.mark.parametrize("lattice", [False, True])
def test_leave_one_out_equals_a_new_mesh_for_each_sample(lattice):
    samples = scattered(36)
    if lattice:
        samples = Samples(np.indices((6, 6)).reshape(2, -1).T, samples.values)
    predictor, rows = Triangulation(samples, METHOD), np.arange(36)[::-1]
    expected = [
        predictor.with_samples(samples.subset(np.arange(36) != row)).predict(samples.points[[row]]).estimate[0]
        for row in rows
    ]
    np.testing.assert_allclose(predictor.leave_one_out(rows, QUIET).estimate, expected, atol=1e-10)


def test_batches_shrink_where_every_sample_is_a_neighbour():
    turns = np.arange(600) * np.pi / 300
    ring = Triangulation(Samples(np.column_stack([np.cos(turns), np.sin(turns)]), turns), METHOD)
    assert ring.batch_size() < 2000 < 10_000 < Triangulation(scattered(600), METHOD).batch_size()
