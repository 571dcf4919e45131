import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit import plain
from kit.synthetic import scattered
from variokrige.core import (
    Model,
    Support,
    auxiliary_function,
    dispersion_variance,
    estimation_variances,
    mean_variogram,
)

A, L = 10.0, 7.0
SPHERICAL = f"spherical(1, {A})"
MODEL = "nugget(0.2) + exponential(1, 60, minor_range=25, azimuth=30)"
CHI, F = 3 * L / (4 * A) - L**3 / (8 * A**3), L / (2 * A) - L**3 / (20 * A**3)


def test_the_auxiliary_functions_of_a_segment_have_their_closed_forms():
    assert auxiliary_function("chi", SPHERICAL, L) == pytest.approx(CHI, abs=1e-12)
    assert auxiliary_function("F", SPHERICAL, L) == pytest.approx(F, abs=1e-12)
    midpoint = 2 * auxiliary_function("chi", SPHERICAL, L / 2) - auxiliary_function("F", SPHERICAL, L)
    assert midpoint == pytest.approx(L / (4 * A) + 3 * L**3 / (160 * A**3), abs=1e-12)


def test_a_finely_cut_segment_nears_the_closed_forms():
    segment = Support.segment([0], [L], 1000)
    assert mean_variogram(SPHERICAL, Support.point([0]), segment) == pytest.approx(CHI, abs=1e-6)
    assert mean_variogram(SPHERICAL, segment, segment) == pytest.approx(F, abs=1e-6)
    assert estimation_variances(SPHERICAL, [L / 2], segment)["mean"].variance == pytest.approx(
        L / (4 * A) + 3 * L**3 / (160 * A**3), abs=1e-6
    )


def test_the_auxiliary_functions_of_a_unit_square_are_its_mean_distances():
    root, log = np.sqrt(2), np.arcsinh(1)
    expected = {"F": (2 + root + 5 * log) / 15, "H": (root + log) / 3, "alpha": (2 - root) / 3 + log}
    for name, distance in expected.items():
        assert auxiliary_function(name, "linear(1)", 1, 1) == pytest.approx(distance, abs=1e-8)
    side, square = Support.segment((0, 0), (0, 2), 30), Support.box((1.5, 1), (3, 2), 30)
    assert auxiliary_function("chi", "linear(1)", 3, 2) == pytest.approx(
        mean_variogram("linear(1)", side, square), rel=1e-3
    )


def test_the_usual_discretisations():
    assert [len(Support.box([0] * d, [1] * d).points) for d in (1, 2, 3)] == [10, 36, 64]


def test_dispersion_variances_add_up_and_only_points_keep_the_nugget():
    point, small, large = Support.point((0, 0)), Support.box((0, 0), (5, 5)), Support.box((0, 0), (80, 50))
    parts = dispersion_variance(MODEL, point, small) + dispersion_variance(MODEL, small, large)
    assert dispersion_variance(MODEL, point, large) == pytest.approx(parts)
    assert (
        dispersion_variance("nugget(3)", point, large),
        dispersion_variance("nugget(3)", small, large),
    ) == pytest.approx((3, 0))


@given(st.integers(0, 999), st.integers(1, 12))
def test_kriging_has_the_least_of_the_four_estimation_variances(seed, count):
    results = estimation_variances(MODEL, scattered(count, seed).points, Support.box((50, 50), (60, 40)))
    assert all(results["kriging"].variance <= each.variance + 1e-12 for each in results.values())
    assert all(each.weights.sum() == pytest.approx(1) for each in results.values())


def test_each_estimator_has_its_weights_and_the_three_terms():
    points, block, model = np.array([(-2.0, 0.0), (6.0, 0.0)]), Support.box((0, 0), (8, 8), 4), Model.parse(MODEL)
    results = estimation_variances(model, points, block)
    for name, weights in {"mean": [0.5, 0.5], "idw": [0.9, 0.1], "polygons": [0.75, 0.25]}.items():
        np.testing.assert_allclose(results[name].weights, weights)
        to_block = sum(
            w * np.mean([plain.gamma(model, p - q, block=True) for q in block.points]) for w, p in zip(weights, points)
        )
        within = np.mean([plain.gamma(model, p - q, block=True) for p in block.points for q in block.points])
        between = 2 * weights[0] * weights[1] * plain.gamma(model, points[0] - points[1])
        assert results[name].variance == pytest.approx(2 * to_block - within - between)
