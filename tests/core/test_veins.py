"""The grade of a vein, against simulated truths."""

import numpy as np
import pytest

from kit.integrals import gamma_table
from variokrige.core import Job, Kriging, Model, Samples, Support, cross_validate
from variokrige.core.composite.veins import Vein

ROUGH, SMOOTH = "nugget(0.3) + spherical(0.7, 100)", "spherical(1, 1500)"
AXIS = np.arange(5) * 20.0
PANELS = [
    np.stack(np.meshgrid(AXIS + x, AXIS + y), axis=-1).reshape(-1, 2) for x in (100, 450, 800) for y in (100, 450, 800)
]
POINTS = np.vstack([np.random.default_rng(0).uniform(0, 1000, (200, 2)), *PANELS])


def fields(model, seed, count):
    model = Model.parse(model)
    factor = np.linalg.cholesky(model.sill - gamma_table(model, POINTS, POINTS) + 1e-9 * np.eye(len(POINTS)))
    return np.random.default_rng(seed).normal(size=(count, len(POINTS))) @ factor.T


def vein(grade, thickness, grade_model, thickness_model):
    pairs = (grade * thickness, "nugget(1) + spherical(8, 600)"), (thickness, thickness_model), (grade, grade_model)
    return Vein(*(Kriging(Samples(POINTS[:150], values[:150]), model) for values, model in pairs))


@pytest.mark.parametrize(("grade_model", "thickness_model"), [(ROUGH, SMOOTH), (ROUGH, ROUGH)])
def test_the_intervals_of_points_and_panels_hold_the_grade(grade_model, thickness_model):
    at_points, in_panels = [], []
    for grade, width in zip(5 + fields(grade_model, 1, 30), 2 * np.exp(0.4 * fields(thickness_model, 2, 30))):
        predictor = vein(grade, width, grade_model, thickness_model)
        found = predictor.predict(POINTS[150:200])
        at_points += list((found.quantile(0.05) < grade[150:200]) & (grade[150:200] < found.quantile(0.95)))
        for panel, grades, widths in zip(PANELS, grade[200:].reshape(9, -1), width[200:].reshape(9, -1)):
            found = predictor.over(Support(panel, discrete=True), weights=False).prediction
            in_panels.append(found.quantile(0.05)[0] < np.average(grades, weights=widths) < found.quantile(0.95)[0])
    assert 0.86 < np.mean(at_points) < 0.94 and 0.86 < np.mean(in_panels) < 0.94


def test_a_left_out_grade_is_that_of_the_vein_without_it():
    grade, width = 5 + fields(ROUGH, 1, 1)[0], np.exp(0.4 * fields(SMOOTH, 2, 1)[0])
    predictor = vein(grade, width, ROUGH, SMOOTH)
    found = predictor.leave_one_out(np.array([7]), Job())
    expected = predictor.with_samples(predictor.samples.subset(np.arange(150) != 7)).predict(POINTS[7:8])
    np.testing.assert_allclose([found.estimate, found.variance], [expected.estimate, expected.variance])
    np.testing.assert_allclose(cross_validate(predictor, "k-fold").observed, grade[:150])
