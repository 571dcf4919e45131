from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kit.synthetic import QUIET, gaussian_field, listening, scattered
from variokrige.core import Kriging, Model, VarioKrigeError, fit_model

SIMPLE = {"shape": "spherical", "structures": 1, "anisotropy": "none", "job": QUIET}


def with_spikes(count, seed):
    field = gaussian_field(count, seed)
    return field.with_values(field.values + 5 + 40 * (np.arange(count) % 40 == 0))


@pytest.mark.parametrize("method", ["reml", "least squares"])
@pytest.mark.parametrize(("transform", "forward"), [("none", np.asarray), ("log", np.log)])
def test_a_capped_fit_is_that_of_the_capped_values_times_the_ratio_of_variances(method, transform, forward):
    samples, options = with_spikes(120, 0), {**SIMPLE, "method": method, "transform": transform}
    capped = np.minimum(samples.values, 7)
    model, plain = fit_model(samples, cap=7, **options).model, fit_model(samples.with_values(capped), **options).model
    ratio = forward(samples.values).var() / forward(capped).var()
    np.testing.assert_allclose(model.gamma([1, 100, 900]), ratio * plain.gamma([1, 100, 900]), rtol=1e-3)


def test_a_cap_finds_the_range_that_spikes_hide_and_keeps_the_variance_of_all():
    surveys = [with_spikes(160, seed) for seed in range(4)]
    models = [fit_model(samples, cap=7, **SIMPLE).model for samples in surveys]
    assert np.median([model.structures[1].range for model in models]) == pytest.approx(300, rel=0.25)
    assert np.mean([model.sill / each.values.var() for model, each in zip(models, surveys)]) == pytest.approx(
        1, abs=0.15
    )


def test_under_a_drift_the_ratio_is_that_of_the_residuals():
    samples = with_spikes(120, 1)
    samples = samples.with_values(samples.values + samples.points[:, 0] / 100)
    design = np.column_stack([np.ones(120), samples.points])
    whole, kept = (
        np.linalg.lstsq(design, z, rcond=None)[1][0] for z in (samples.values, np.minimum(samples.values, 18))
    )
    job, messages = listening()
    fit_model(samples, cap=18, drift_degree=1, **{**SIMPLE, "job": job})
    assert f"multiplied by {whole / kept:.4g}" in messages[0]


@pytest.mark.parametrize("cap", [0, 4, np.nan])
def test_a_cap_on_most_of_the_samples_is_refused(cap):
    with pytest.raises(VarioKrigeError, match="at most half of the samples"):
        fit_model(with_spikes(60, 0), cap=cap)


PRIMARY = scattered(30)
SECONDARY = scattered(30).with_values(PRIMARY.values + np.sin(PRIMARY.points[:, 1] / 9))


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.floats(-9, 9), st.floats(-100, 100))
def test_a_secondarys_unit_and_origin_have_no_say_in_the_map(power, origin):
    maps = []
    for other in (SECONDARY, SECONDARY.with_values((SECONDARY.values + origin) * 10**power)):
        model = fit_model(PRIMARY, secondaries=[other], job=QUIET).model
        maps.append(Kriging(PRIMARY, model, secondaries=[other]).predict(scattered(20, 1).points).estimate)
    np.testing.assert_allclose(*maps, atol=2e-5)


def test_a_joint_fit_holds_fixed_sills_exactly_and_keeps_the_datas_units():
    start = Model.parse("nugget([[0.0312345678, 0], [0, 500]]) + spherical([[1, 50], [50, 10000]], 50)")
    other = SECONDARY.with_values(100 * SECONDARY.values)
    model = fit_model(PRIMARY, secondaries=[other], initial=start, fixed=["nugget"], job=QUIET).model
    assert model.structures[0] == start.structures[0]
    assert 0.3 < model.structures[1].sills[1, 1] / other.values.var() < 3


def test_errors_that_account_for_everything_are_named():
    job, messages = listening()
    fit_model(replace(scattered(40), errors=np.full(40, 100.0)), job=job)
    assert "measurement errors account for all the variation" in " ".join(messages)
