"""Samples that are lines, and weights that the user gives."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import dblquad

from kit import integrals
from kit.integrals import assert_accurate, gamma_table, ring
from variokrige.core import Area, Job, Line, Model, Samples, Support, VarioKrigeError, estimation_variances
from variokrige.core.kriging.line_samples import LineKriging
from variokrige.core.kriging.linear import Equations

MODEL = Model.parse("nugget(0.2) + spherical(1, 60, minor_range=30, azimuth=20)")
PANEL = (20, 20, 80, 70)


def channels(seed, count=7):
    """Paths of unequal length, with a bend each."""
    random = np.random.default_rng(seed)
    return [random.uniform(0, 100, 2) + np.cumsum(random.normal(0, 4 + 4 * n, (3, 2)), axis=0) for n in range(count)]


def kriging_from(paths, values, model=MODEL, **equations):
    lines = [Line(path) for path in paths]
    return LineKriging(Samples([line.sketch.centre for line in lines], values), lines, Equations(model, **equations))


def between(cuts):
    return np.array([[gamma_table(MODEL, a, b, zero=-1).mean() for b in cuts] for a in cuts])


def test_a_central_core_extends_to_its_segment_as_the_closed_form_says():
    # Under γ = h, γ̄ from a central core l to the segment L is L/4 + l²/12L, and within a length it is a third of it.
    found = estimation_variances("linear(1)", [Line([4, 6])], Line([0, 10]))["mean"]
    assert found.variance == pytest.approx(2 * (10 / 4 + 4 / 120) - 10 / 3 - 2 / 3, rel=0.005)


def test_a_square_is_estimated_from_two_sides_as_the_closed_forms_say():
    root, log = np.sqrt(2), np.arcsinh(1)
    within, across = (2 + root + 5 * log) / 15, (2 - root) / 3 + log
    to_side = dblquad(lambda x, y: 2 * (1 - y) * np.hypot(x, y), 0, 1, 0, 1)[0]
    sides = [Line([(0, 0), (0, 1)]), Line([(1, 0), (1, 1)])]
    found = estimation_variances("linear(1)", sides, Area([ring(0, 0, 1, 1)]))["kriging"]
    np.testing.assert_allclose(found.weights, 0.5)
    assert found.variance == pytest.approx(2 * to_side - within - (1 / 3 + across) / 2, rel=0.02)


def test_cores_keep_the_nugget_in_inverse_proportion_to_their_length():
    cores, panel = [Line([(0, 0), (1, 0)]), Line([(5, 0), (5, 3)])], Area([ring(0, 0, 9, 9)])
    found = estimation_variances("nugget(6)", cores, panel, nugget_length=2)
    np.testing.assert_allclose([found["kriging"].weights, found["mean"].weights], [[0.25, 0.75]] * 2)
    assert found["kriging"].variance == pytest.approx(6 * 2 / 4)
    with pytest.raises(VarioKrigeError, match="NUGGET_LENGTH"):
        estimation_variances("nugget(6)", cores, panel)


@pytest.mark.parametrize("seed", range(3))
def test_kriging_from_lines_is_that_of_plain_sums(seed):
    paths = channels(seed)
    cuts, values = [integrals.along(path, 100) for path in paths], np.random.default_rng(seed).normal(size=7)
    to_points, within = integrals.mean_variograms(MODEL, np.vstack(cuts), [PANEL], step=1.0)
    table, kriging = between(cuts), kriging_from(paths, values)
    found = kriging.over(Area([ring(*PANEL)])).prediction
    expected = integrals.ordinary(table, to_points.reshape(7, -1).mean(axis=1), within, values)
    assert_accurate(found.estimate[0], found.std_error[0], expected)
    found = kriging.predict([(50, 50)])
    to_point = [gamma_table(MODEL, cut, np.array([[50.0, 50.0]])).mean() for cut in cuts]
    assert_accurate(found.estimate[0], found.std_error[0], integrals.ordinary(table, to_point, 0, values))
    found = kriging.leave_one_out(np.array([0]), Job())
    expected = integrals.ordinary(table[1:, 1:], table[0, 1:], table[0, 0], values[1:])
    assert_accurate(found.estimate[0], found.std_error[0], expected)


def test_the_stated_errors_are_those_of_simulated_channels_and_panels():
    paths, weights = channels(5, 4), np.array([3.0, -1.0, 1.0, 2.0])
    _, x, y = integrals.lattice([PANEL], step=2.5)
    points = np.vstack([*(integrals.along(path, 40) for path in paths), np.column_stack([x.ravel(), y.ravel()])])
    covariance = MODEL.sill - gamma_table(MODEL, points, points, zero=-1) + 1e-9 * np.eye(len(points))
    means = np.zeros((5, len(points)))
    means[:4, :160], means[4, 160:] = np.kron(np.eye(4), np.full(40, 1 / 40)), 1 / x.size
    draws = means @ np.linalg.cholesky(covariance) @ np.random.default_rng(0).normal(size=(len(points), 8000))
    found = estimation_variances(MODEL, [Line(path) for path in paths], Area([ring(*PANEL)]), weights=weights)
    np.testing.assert_allclose(found["user"].weights, weights / 5)
    for each in found.values():
        # Three standard errors of a variance from 8,000 draws.
        assert np.mean((each.weights @ draws[:4] - draws[4]) ** 2) == pytest.approx(each.variance, rel=0.048)


def test_a_quadratic_drift_is_averaged_along_each_line():
    paths = channels(1, 10)
    values = [(integrals.along(path, 4000)[:, 0] ** 2).mean() for path in paths]
    found = kriging_from(paths, values, drift_degree=2).over(Area([ring(*PANEL)]))
    assert found.prediction.estimate[0] == pytest.approx((80**3 - 20**3) / 180, rel=1e-5)


def test_given_weights_have_the_textbook_variance():
    # 2 Σλγ(xᵢ, x) − ΣΣλλγ(xᵢ, xⱼ), for samples at 0 and 10 and the point 4.
    found = estimation_variances("linear(1)", [0, 10], Support.point([4]), weights=[0.25, 0.75])
    assert found["user"].variance == pytest.approx(2 * (1 + 4.5) - 2 * 0.25 * 0.75 * 10)


@given(st.integers(0, 999))
def test_no_given_weights_beat_kriging_and_its_own_equal_it(seed):
    random, panel = np.random.default_rng(seed), Area([ring(*PANEL)])
    points = random.uniform(0, 100, (6, 2))
    found = estimation_variances(MODEL, points, panel, weights=random.normal(1, 1, 6))
    again = estimation_variances(MODEL, points, panel, weights=found["kriging"].weights)
    assert found["user"].variance > found["kriging"].variance
    assert again["user"].variance == pytest.approx(again["kriging"].variance)


@pytest.mark.parametrize("weights", [[1], [1, -1], [1, np.nan]])
def test_weights_that_cannot_sum_to_one_are_refused(weights):
    with pytest.raises(VarioKrigeError, match="one finite weight"):
        estimation_variances("linear(1)", [0, 10], Support.point([4]), weights=weights)
