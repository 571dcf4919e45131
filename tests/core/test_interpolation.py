import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CloughTocher2DInterpolator, LinearNDInterpolator

from kit import plain
from kit.synthetic import QUIET, listening, scattered
from variokrige.core import (
    InverseDistance,
    Nearest,
    Neighbourhood,
    Samples,
    Triangulation,
    VarioKrigeError,
    merge_duplicates,
)
from variokrige.core.data.duplicates import first_at_same_place
from variokrige.core.interpolation import delaunay

TARGETS = np.random.default_rng(5).uniform(-5, 105, (60, 2))


@given(
    st.integers(0, 99),
    st.floats(0, 6),
    st.sampled_from([Neighbourhood(0), Neighbourhood(5), Neighbourhood(0, 3, 20.0), Neighbourhood(8, sectors=4)]),
)
def test_idw_equals_its_formula(seed, power, rule):
    samples, expected = scattered(40, seed), []
    for target in TARGETS:
        rows = plain.neighbours(samples.points, target, rule)
        weights = np.linalg.norm(samples.points[rows] - target, axis=1) ** -power
        expected.append(np.average(samples.values[rows], weights=weights) if len(rows) >= rule.min_points else np.nan)
    np.testing.assert_allclose(InverseDistance(samples, power, rule).predict(TARGETS).estimate, expected, rtol=1e-12)


@pytest.mark.parametrize("power", [0, 2, 500])
@pytest.mark.parametrize("side", [1e-6, 1e7])
def test_idw_is_exact_at_samples_and_never_overflows(power, side):
    samples = scattered(30, side=side)
    predictor = InverseDistance(samples, power)
    np.testing.assert_array_equal(predictor.predict(samples.points).estimate, samples.values)
    assert np.isfinite(predictor.predict(TARGETS * side / 100).estimate).all()


def test_idw_anisotropy_shortens_distances_along_the_azimuth():
    predictor = InverseDistance(Samples([(30, 0), (0, 10)], [0, 10]), minor_ratio=1 / 3, azimuth=90)
    assert predictor.predict([(0, 0)]).estimate[0] == pytest.approx(5)


def test_nearest_keeps_values_and_respects_its_radius():
    result = Nearest(Samples([(0, 0), (10, 0)], [0.1, 16_777_217]), radius=6).predict([(4, 0), (5, 0), (6, 0), (17, 0)])
    np.testing.assert_array_equal(result.estimate, [0.1, 0.1, 16_777_217, np.nan])


@given(st.integers(0, 999), st.integers(3, 300))
def test_linear_triangulation_equals_scipys(seed, count):
    samples = scattered(count, seed)
    expected = LinearNDInterpolator(samples.points, samples.values)(TARGETS)
    np.testing.assert_allclose(Triangulation(samples).predict(TARGETS).estimate, expected, rtol=1e-10)


@pytest.mark.parametrize("kind", ["uniform", "clusters", "lattice", "lines"])
def test_a_triangulation_in_pieces_is_the_delaunay_triangulation(kind, monkeypatch):
    if kind == "lines":  # Qhull takes quadratic time on these, so the survey and its pieces are both small.
        monkeypatch.setattr(delaunay, "PIECE", 400)
    random = np.random.default_rng(0)
    points = {
        "uniform": random.uniform(0, 100, (20_000, 2)),
        "clusters": random.uniform(0, 100, (8, 2)).repeat(2500, axis=0) + random.normal(size=(20_000, 2)),
        "lattice": np.indices((150, 150)).reshape(2, -1).T * 0.7,
        "lines": np.column_stack([np.repeat([0, 50, 100], 700), random.uniform(0, 100, 2100)]),
    }[kind]
    assert len(points) > 4 * delaunay.PIECE
    assert kind == "lines" or delaunay._in_pieces(points, QUIET) is not None
    # Every Delaunay triangulation gives the same surface over a paraboloid, and any other lies above it.
    values, targets = (points**2).sum(axis=1), random.uniform(-5, 105, (5000, 2))
    expected = LinearNDInterpolator(points, values)(targets)
    np.testing.assert_allclose(Triangulation(Samples(points, values)).predict(targets).estimate, expected, rtol=1e-10)


def test_cubic_triangulation_equals_scipys_in_any_units():
    samples = scattered(80)
    expected = CloughTocher2DInterpolator(samples.points, samples.values, tol=1e-12)(TARGETS)
    scaled = Triangulation(Samples(samples.points * 1e4 + 5e6, samples.values * 1e-9), "cubic")
    np.testing.assert_allclose(scaled.predict(TARGETS * 1e4 + 5e6).estimate * 1e9, expected, rtol=1e-7)


@pytest.mark.parametrize("angle", [0, 0.3])
@pytest.mark.parametrize("method", ["linear", "cubic", "natural neighbour"])
def test_a_plane_is_reproduced_on_a_far_lattice_up_to_its_very_edge(angle, method):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    nodes, cells = np.indices((9, 9)).reshape(2, -1).T, np.indices((33, 33)).reshape(2, -1).T / 4
    predictor = Triangulation(Samples(nodes @ turn * 0.7 + 5e6, nodes @ [1, 2]), method)
    np.testing.assert_allclose(predictor.predict(cells @ turn * 0.7 + 5e6).estimate, cells @ [1, 2], atol=1e-6)


def test_the_mean_method_and_collinear_points():
    assert Triangulation(Samples([(0, 0), (9, 0), (0, 9)], [1, 2, 6]), "mean").predict([(1, 1)]).estimate[0] == 3
    with pytest.raises(VarioKrigeError, match="on one line"):
        Triangulation(Samples([(0, 0), (1, 1), (2, 2)], [1, 2, 3]))
    with pytest.raises(VarioKrigeError, match="on one line"):
        Triangulation(Samples(np.arange(12)[:, None] * [0.1, 0.3] + [5e5, 5e6], np.arange(12)))


class TestDuplicates:
    SAMPLES = Samples([(0, 0), (50, 0), (0, 0), (0, 1e-7), (0, 0), (0, 80)], [4, 7, 1, 9, 2, 8], errors=[1] * 6)

    @pytest.mark.parametrize(
        ("rule", "value"), {"mean": 4, "median": 3, "minimum": 1, "maximum": 9, "first": 4, "last": 2}.items()
    )
    def test_each_rule_gives_its_value_and_is_logged(self, rule, value):
        job, messages = listening()
        merged = merge_duplicates(self.SAMPLES, rule, job=job)
        assert merged.values.tolist() == [value, 7, 8] and merged.ids.tolist() == [0, 1, 5]
        assert merged.errors[0] == {"mean": 0.25, "median": 0.5}.get(rule, 1)
        assert "4 points became 1" in messages[0]

    def test_the_mean_favours_the_precise_sample(self):
        merged = merge_duplicates(Samples([0, 0, 5, 5], [10, 50, 1, 9], errors=[1, 3, 0, 2]), job=QUIET)
        np.testing.assert_allclose([merged.values, merged.errors], [[20, 1], [0.75, 0]], atol=1e-12)

    def test_the_error_rule_names_a_pair(self):
        with pytest.raises(VarioKrigeError, match="Samples 0 and 2"):
            merge_duplicates(self.SAMPLES, "error")

    def test_groups_and_depths_keep_samples_apart(self):
        assert len(merge_duplicates(Samples([0, 0, 1], [1, 2, 3], groups=[0, 1, 1]))) == 3
        assert len(merge_duplicates(Samples([(0, 0, 0), (0, 0, 1), (0, 0, 2)], [1, 2, 3]))) == 3

    @given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=60))
    def test_one_sample_is_left_at_each_place(self, places):
        merged = merge_duplicates(Samples(places, np.ones(len(places))), job=QUIET)
        assert sorted(map(tuple, merged.points.tolist())) == sorted(set(places))


@pytest.mark.parametrize("dimension", [2, 3])
@given(st.integers(0, 1000), st.sampled_from([0.001, 0.02, 0.2]))
def test_planted_duplicates_are_found_whichever_way_they_lie(dimension, seed, distance):
    random = np.random.default_rng(seed)
    sites = np.argwhere(np.ones([20, 20, 2][:dimension])) * 5.0 + random.uniform(
        0, 2, (400 * (dimension - 1), dimension)
    )
    steps = random.normal(size=(100, dimension))
    twins = random.choice(len(sites), 100, replace=False)
    beside = sites[twins] + 0.8 * distance * steps / np.linalg.norm(steps, axis=1, keepdims=True)
    leaders = first_at_same_place(Samples(np.vstack([sites, beside]), np.zeros(len(sites) + 100)), distance)
    assert leaders.tolist() == [*range(len(sites)), *twins]
