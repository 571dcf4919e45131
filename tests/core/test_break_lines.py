import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from kit.synthetic import QUIET, scattered
from variokrige.core import Samples, Triangulation, VarioKrigeError
from variokrige.core.runtime import limits

LATTICE = np.indices((11, 11)).reshape(2, -1).T * 10.0
TARGETS = np.random.default_rng(1).uniform(0, 100, (400, 2))
SMOOTH = ["linear", "natural neighbour"]


def cross(first, second):
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def crosses(edges, start, end, slack=1e-3):
    """Which edges (k, 2, 2) have their ends clearly on both sides of the segment, and the other way round."""
    step, own = end - start, edges[:, 1] - edges[:, 0]
    first = cross(step, edges - start) / (np.hypot(*step) or 1)
    second = cross(own[:, None], np.array([start, end]) - edges[:, :1]) / np.hypot(*own.T)[:, None]
    return np.all([(each.min(axis=1) < -slack) & (each.max(axis=1) > slack) for each in (first, second)], axis=0)


def check_mesh(predictor, lines):
    """The triangles tile their hull, cross no line, and are Delaunay's across every other edge."""
    points = predictor.points - predictor.points.min(axis=0)
    corners = points[predictor.triangles]
    areas = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    assert np.abs(areas).sum() == pytest.approx(ConvexHull(points).volume, rel=1e-8)
    solid = corners[areas > 1e-4]
    edges = np.stack([solid, solid[:, [1, 2, 0]]], axis=2).reshape(-1, 2, 2) + predictor.points.min(axis=0)
    for line in lines:
        assert not any(crosses(edges, start, end).any() for start, end in zip(line[:-1, :2], line[1:, :2]))
    facing = {}
    for triangle in predictor.triangles[areas > 1e-4].tolist():
        for turn in range(3):
            a, b, c = triangle[turn:] + triangle[:turn]
            one, two = points[a] - points[c], points[b] - points[c]
            facing.setdefault(frozenset((a, b)), []).append(np.arctan2(cross(one, two), one @ two))
    fixed = set(map(frozenset, predictor.break_edges.tolist()))
    assert all(sum(angles) < np.pi + 1e-5 for edge, angles in facing.items() if edge not in fixed)


def tangle(seed, lattice, angle=0.0, shift=0.0):
    """Samples of a plane, and lines that cross, overlap and run over samples, some with the plane's values."""
    random = np.random.default_rng(seed)
    points = LATTICE if lattice else scattered(40, seed).points
    lines = []
    for _ in range(random.integers(1, 5)):
        count = random.integers(2, 6)
        free = random.integers(-2, 23, (count, 2)) * 5.0 if lattice else random.uniform(-10, 110, (count, 2))
        line = np.where(random.random((count, 1)) < 0.4, points[random.integers(0, len(points), count)], free)
        lines.append(np.vstack([line, line[:1]]) if random.random() < 0.3 else line)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    valued = [np.column_stack([line @ turn + shift, line @ [1, 2]])[:, : random.integers(2, 4)] for line in lines]
    return Samples(points @ turn + shift, points @ [1, 2]), valued, TARGETS @ turn + shift


@given(st.integers(0, 9999), st.booleans(), st.sampled_from([0, 0.3]), st.sampled_from([0, 5e6]))
def test_no_triangle_crosses_any_tangle_of_lines(seed, lattice, angle, shift):
    samples, lines, _ = tangle(seed, lattice, angle, shift)
    check_mesh(Triangulation(samples, break_lines=lines), lines)


@given(st.integers(0, 9999), st.booleans(), st.sampled_from(SMOOTH))
def test_lines_that_lie_in_a_plane_leave_it_a_plane(seed, lattice, method):
    samples, lines, targets = tangle(seed, lattice)
    lines = [np.column_stack([line[:, :2], line[:, :2] @ [1, 2]]) for line in lines]
    estimate = Triangulation(samples, method, break_lines=lines).predict(targets).estimate
    known = np.isfinite(estimate)
    assert known[np.isfinite(Triangulation(samples).predict(targets).estimate)].all()
    np.testing.assert_allclose(estimate[known], TARGETS[known] @ [1, 2], atol=1e-3)


@pytest.mark.parametrize("method", SMOOTH)
def test_a_valley_floor_with_its_own_values_makes_the_valley_exact(method):
    def valley(points):
        return np.abs(points @ [1, -0.4] - 30) + 0.1 * points[:, 1]

    points, floor = np.vstack([scattered(60).points, LATTICE[[0, 10, 110, 120]]]), np.array([[30.0, 0], [70, 100]])
    samples = Samples(points, valley(points))
    broken = Triangulation(samples, method, break_lines=[np.column_stack([floor, valley(floor)])])
    np.testing.assert_allclose(broken.predict(TARGETS).estimate, valley(TARGETS), atol=1e-10)
    assert np.abs(Triangulation(samples, method).predict(TARGETS).estimate - valley(TARGETS)).max() > 2


@pytest.mark.parametrize("method", SMOOTH)
@pytest.mark.parametrize("line", [[(0, 0), (100, 100)], [(-15, 115), (115, -15)]])
def test_a_line_with_no_values_joins_the_samples_of_a_lattices_diagonal(method, line):
    def ridge(points):
        return -np.abs(cross(np.subtract(*line), points - line[0]))

    predictor = Triangulation(Samples(LATTICE, ridge(LATTICE)), method, break_lines=[line])
    assert len(predictor.points) == len(LATTICE)
    np.testing.assert_allclose(predictor.predict(TARGETS).estimate, ridge(TARGETS), atol=1e-8)


def test_a_line_with_no_values_lies_on_the_surface_and_cuts_no_trench():
    samples, line = scattered(300), np.array([[-20.0, 31], [120, 64]])
    places = line[0] + np.linspace(0, 1, 200)[:, None] * (line[1] - line[0])
    expected = Triangulation(samples).predict(places).estimate
    assert np.isnan(expected[0]) and np.nanstd(expected) > 0.1
    np.testing.assert_allclose(Triangulation(samples, break_lines=[line]).predict(places).estimate, expected, atol=1e-9)


def test_a_ring_takes_values_along_its_way_between_the_samples_that_it_joins():
    values = np.zeros(len(LATTICE))
    values[[2 * 11 + 2, 6 * 11 + 6]] = 4, 12
    ring = [(25, 20), (60, 20), (60, 60), (20, 60), (20, 20), (25, 20)]
    keep = ~(np.isin(LATTICE, [20, 60]).any(axis=1) & (values == 0))
    predictor = Triangulation(Samples(LATTICE[keep], values[keep]), break_lines=[ring])
    np.testing.assert_allclose(predictor.predict([(25, 20), (60, 20), (40, 60)]).estimate, [4.5, 8, 10])


def test_crossing_lines_meet_at_their_mean_and_a_sample_keeps_its_value():
    lines = [[(5, 55, 10), (95, 55, 10)], [(45, 5, 20), (45, 95, 20)], [(75, 80, 3), (85, 80, 3)]]
    predictor = Triangulation(Samples(LATTICE, np.zeros(len(LATTICE))), break_lines=lines)
    np.testing.assert_allclose(predictor.predict([(45, 55), (80, 80), (75, 80)]).estimate, [15, 0, 3], atol=1e-12)
    assert sorted(np.abs(predictor.clashes)) == [3, 10]


def test_natural_neighbours_are_not_sought_across_a_line_and_stay_within_the_values():
    samples, wall = scattered(80), [(47, -5, 0), (52, 50, 1), (47, 105, 0)]
    west = samples.points[:, 0] < np.interp(samples.points[:, 1], [-5, 50, 105], [47, 52, 47])
    maps = [
        Triangulation(each, "natural neighbour", break_lines=[wall]).predict(TARGETS).estimate
        for each in (samples, samples.with_values(samples.values + 100 * west))
    ]
    east = TARGETS[:, 0] > 52
    np.testing.assert_allclose(maps[0][east], maps[1][east], atol=1e-10)
    assert min(samples.values.min(), 0) <= np.nanmin(maps[0]) and np.nanmax(maps[0]) <= max(samples.values.max(), 1)


def test_natural_neighbour_is_continuous_round_the_tip_of_a_line():
    predictor = Triangulation(scattered(40), "natural neighbour", break_lines=[[(30, 50, 5), (55, 52, -5)]])
    turns = np.linspace(0, 2 * np.pi, 20_000)
    circle = [55, 52] + 6 * np.column_stack([np.cos(turns), np.sin(turns)])
    assert np.abs(np.diff(predictor.predict(circle).estimate)).max() < 0.02


@pytest.mark.parametrize("method", SMOOTH)
def test_leave_one_out_with_valued_lines_equals_a_new_mesh_for_each_sample(method):
    samples, rows = scattered(30), np.arange(30)
    predictor = Triangulation(samples, method, break_lines=[[(10, 20, 1), (60, 45, 2), (90, 90, 0)]])
    expected = [
        predictor.with_samples(samples.subset(rows != row)).predict(samples.points[[row]]).estimate[0] for row in rows
    ]
    np.testing.assert_allclose(predictor.leave_one_out(rows, QUIET).estimate, expected, atol=1e-10)


def test_no_line_hands_a_left_out_sample_its_own_value():
    samples = scattered(30)
    row = int(np.hypot(*(samples.points - 50).T).argmin())
    lines = [samples.points[row] + [(-9, 1), (0, 0), (9, 2)], samples.points[row] + [(-20, 0.1), (20, 0.2)]]
    estimates = [
        Triangulation(each, break_lines=lines).leave_one_out(np.arange(30), QUIET).estimate[row]
        for each in (samples, samples.with_values(samples.values + 100 * (np.arange(30) == row)))
    ]
    assert estimates[0] == pytest.approx(estimates[1])


def test_what_cannot_be_done_is_refused(monkeypatch):
    samples = scattered(30)
    with pytest.raises(VarioKrigeError, match="cannot bend"):
        Triangulation(samples, "cubic", break_lines=[[(0, 0), (9, 9)]])
    with pytest.raises(VarioKrigeError, match="one row a vertex"):
        Triangulation(samples, break_lines=[(0, 0), (9, 9)])
    monkeypatch.setattr(limits, "BREAK_VERTICES", 3)
    with pytest.raises(VarioKrigeError, match="over 3 vertices"):
        Triangulation(samples, break_lines=[np.eye(4, 2)])
