"""The predictor of directions, and what tells directions from amounts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit.synthetic import QUIET, gaussian_field
from variokrige.core import Kriging, Samples, cross_validate, fit_model
from variokrige.core.composite.directional import Directional, stand_in
from variokrige.core.data.directions import turn, wraps_round

FIELD = gaussian_field(60, 0, major=600)


def kriged(samples, model="nugget(100) + spherical(2000, 600)"):
    return Directional(samples, Kriging(stand_in(samples), model, job=QUIET).with_samples)


@given(st.floats(-360, 360), st.sampled_from([1, -1]))
def test_turning_or_mirroring_the_samples_does_the_same_to_the_map_and_nothing_to_its_errors(angle, hand):
    samples = FIELD.with_values(70 * FIELD.values % 360)
    moved = samples.with_values((hand * samples.values + angle) % 360)
    before, after = (cross_validate(kriged(each)) for each in (samples, moved))
    assert turn(after.prediction.estimate - hand * before.prediction.estimate - angle) == pytest.approx(0, abs=1e-8)
    assert after.prediction.variance == pytest.approx(before.prediction.variance)
    assert (after.rmse, after.skill, after.coverage()) == pytest.approx((before.rmse, before.skill, before.coverage()))
    assert np.abs(stand_in(moved).values) == pytest.approx(np.abs(stand_in(samples).values))


def test_the_error_is_none_at_a_sample_and_that_of_a_guess_between_opposites():
    prediction = kriged(Samples([[0, 0], [100, 0]], [90, 270])).predict([[0, 0], [50, 0]])
    assert prediction.estimate[0] == pytest.approx(90)
    assert prediction.std_error == pytest.approx([0, 360 / 12**0.5], abs=1e-5)


@pytest.mark.parametrize("spread", [10, 50, "vectors"])
def test_the_intervals_hold_against_a_simulated_truth(spread):
    errors, claimed = [], []
    for seed in range(3):
        field = gaussian_field(400, seed, major=500)
        if spread == "vectors":
            angles = np.degrees(np.arctan2(field.values, np.sin(field.points[:, 0] / 150)))
        else:
            angles = spread * field.values
        samples = field.with_values(angles % 360).subset(slice(80))
        model = fit_model(stand_in(samples), shape="spherical", anisotropy="none", structures=1, job=QUIET).model
        prediction = kriged(samples, model).predict(field.points[80:])
        errors += turn(prediction.estimate - angles[80:]).tolist()
        claimed += prediction.std_error.tolist()
    assert np.mean(np.abs(errors) < 1.645 * np.array(claimed)) == pytest.approx(0.9, abs=0.05)
    assert np.linalg.norm(claimed) == pytest.approx(np.linalg.norm(errors), rel=0.2)


def test_directions_are_told_from_amounts_of_the_same_range():
    for seed in range(8):
        field = gaussian_field(60, seed)
        angles = 12 * (field.values - np.median(field.values))
        for values in (angles % 360, turn(angles + 180), np.round(angles * 2 / 45) * 45 % 360):
            assert wraps_round(field.with_values(values))
        for values in (field.values, np.exp(field.values), np.maximum(field.values, 0) ** 2, 1.0 * (field.values > 0)):
            assert not wraps_round(field.with_values(355 * (values - values.min()) / np.ptp(values)))
