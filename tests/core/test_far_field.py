"""Distant samples as polynomials, against the same system solved for each target in full."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kit import plain
from kit.synthetic import scattered
from variokrige.core import Grid, Kriging, Model, Neighbourhood, Samples, interpolate
from variokrige.core.kriging import global_solver
from variokrige.core.kriging.far_field import FarField

MODEL = "nugget(0.1) + exponential(1, 30)"
JOINT = "nugget([[0.1, 0.03], [0.03, 0.2]]) + exponential([[1, -0.7], [-0.7, 2]], 50)"


def both_ways(run):
    """Estimates and variances with the far field and without, and the share of the targets that it solved."""
    solved, totals = [], FarField.totals

    def counting(*arguments):
        result = totals(*arguments)
        solved.extend(np.isfinite(result[0]))
        return result

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(FarField, "totals", counting)
        fast = run()
        patch.setattr(global_solver, "_FAR_FIELD_TARGETS", np.inf)
        full = run()
    return np.array([fast.estimate, fast.variance]), np.array([full.estimate, full.variance]), np.mean(solved)


def lattice(samples, side, count=64):
    """Targets of which one is on a sample."""
    corner = samples.points[np.argmin(np.abs(samples.points - 50).sum(axis=1))]
    return corner + (np.indices((count, count)).reshape(2, -1).T - 9) * side / count


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (MODEL, {}),
        ("nugget(0.1) + exponential(1, 0.05)", {"mean": 5.0}),
        ("nugget(0.02) + matern(1, 40, smoothness=1.5, minor_range=10, azimuth=30)", {"drift_degree": 2}),
        ("nugget(0.05) + gaussian(1, 20) + hole(0.3, 4)", {"transform": "log"}),
        ("nugget(0.1) + spherical(1, 60) + cubic(0.4, inf, minor_range=45, azimuth=70)", {}),
        ("nugget(0.1) + exponential(1, 90) * spherical(1, 50, minor_range=30, azimuth=100)", {}),
        (JOINT, {"secondaries": [scattered(300, 1)]}),
    ],
)
@pytest.mark.parametrize("side", [1.5, 12])
def test_condensing_distant_samples_keeps_ten_digits(model, options, side):
    samples = scattered(600)
    kriging = Kriging(samples, model, Neighbourhood(0), **options)
    fast, full, share = both_ways(lambda: kriging.predict(lattice(samples, side)))
    assert share == 1
    np.testing.assert_allclose(fast, full, rtol=1e-10, atol=1e-10)
    assert fast[1, 9 * 64 + 9] == 0


@settings(max_examples=12)
@given(
    st.integers(0, 999),
    st.sampled_from(["exponential(1, {})", "spherical(1, {})", "nugget(0.001) + matern(1, {}, smoothness=1.2)"]),
    st.floats(3, 300),
    st.sampled_from([0.0, 5e6]),
)
def test_scattered_targets_among_clusters_keep_eight_digits(seed, model, reach, shift):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 100, (10, 2)).repeat(30, axis=0) + random.normal(0, 5, (300, 2)) + shift
    kriging = Kriging(Samples(points, random.normal(size=300)), model.format(reach))
    targets = points[0] + random.uniform(-1, 1, (5000, 2)) * random.uniform(0.5, 6, 2)
    fast, full, share = both_ways(lambda: kriging.predict(targets))
    assert share > 0.5
    np.testing.assert_allclose(fast, full, rtol=1e-8, atol=1e-8)


def test_a_map_equals_a_plain_solver_with_or_without_its_variance():
    samples, grid = scattered(120, errors=np.linspace(0, 0.3, 120)), Grid.covering(-10, 20, 35, 60, 0.3)
    kriging = Kriging(samples, MODEL, drift_degree=1)
    fast, _, share = both_ways(lambda: interpolate(kriging, grid))
    cells = grid.position(*(np.indices((grid.rows, grid.columns)) + 0.5)).reshape(-1, 2)[::4001]
    expected = [plain.krige([samples], Model.parse(MODEL), cell, Neighbourhood(0), degree=1)[:2] for cell in cells]
    assert share > 0.9
    np.testing.assert_allclose(fast.reshape(2, -1).T[::4001], expected, rtol=1e-9)
    np.testing.assert_allclose(interpolate(kriging, grid, variance=False).estimate, fast[0], rtol=1e-9)


def test_blocks_are_condensed_too():
    kriging = Kriging(scattered(200), "nugget(0.1) + spherical(1, 40)")
    fast, full, share = both_ways(lambda: interpolate(kriging, Grid.covering(30, 30, 46, 46, 0.25), block_points=2))
    assert share == 1
    np.testing.assert_allclose(fast, full, rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("length", [0.0, 20.0])
def test_targets_may_lie_along_a_line_or_all_at_one_place(length):
    kriging, line = Kriging(scattered(300), MODEL), np.linspace([40, 50], [40 + length, 50], 3000)
    fast, full, share = both_ways(lambda: kriging.predict(line))
    assert share == bool(length)
    np.testing.assert_allclose(fast, full, rtol=1e-10, atol=1e-10)


def test_a_model_that_ripples_faster_than_a_series_can_follow_is_solved_in_full():
    samples = scattered(300)
    kriging = Kriging(samples, "nugget(0.1) + hole(1, 0.05)")
    fast, full, share = both_ways(lambda: kriging.predict(lattice(samples, 12)))
    assert share == 0
    np.testing.assert_array_equal(fast, full)
