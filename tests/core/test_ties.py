import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from kit.synthetic import QUIET, gaussian_field, scattered
from variokrige.core import Kriging, Prediction, Samples, cross_validate, fit_model, validate
from variokrige.core.composite.cautions import cautions
from variokrige.core.data.transforms import make_transform
from variokrige.core.validation.calibration import coverage_of_ties, is_biased

TRANSFORMS = ("log", "square root", "normal score")


def fitted(samples, transform):
    options = {"shape": "spherical", "structures": 1, "anisotropy": "none", "transform": transform, "job": QUIET}
    return Kriging(samples, fit_model(samples, **options).model, transform=transform, job=QUIET)


def rain(count, seed, dry):
    field = gaussian_field(count, seed)
    return field.with_values(10 * np.maximum(field.values - np.quantile(field.values, dry), 0) ** 2)


def censored(count, seed, share=0.4):
    field = gaussian_field(count, seed)
    limit = np.quantile(field.values, share)
    return field.with_values(np.where(field.values < limit, np.exp(limit) / 2, np.exp(field.values)))


@pytest.mark.parametrize("transform", TRANSFORMS[1:])
@pytest.mark.parametrize("dry", [0.7, 0.85])
def test_a_map_of_mostly_zeros_keeps_its_mean_its_wet_share_and_its_intervals(transform, dry):
    """The mean is held against linear kriging's, which is unbiased whatever the histogram."""
    rows = []
    for seed in range(6):
        whole = rain(500, seed, dry)
        samples, unseen = whole.subset(slice(200)), whole.subset(slice(200, None))
        result = validate(fitted(samples, transform), unseen)
        linear = Kriging(samples, "nugget(1) + spherical(5, 300)", job=QUIET).predict(unseen.points).estimate
        wet = result.prediction.exceedance(0).mean()
        rows.append((result.prediction.estimate.mean(), linear.mean(), wet, coverage_of_ties(result)))
    mean, unbiased, wet, coverage = np.mean(rows, axis=0)
    assert mean == pytest.approx(unbiased, rel=0.05)
    assert wet == pytest.approx(1 - dry, abs=0.03)
    assert 0.86 <= coverage <= 0.94


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_estimate_variance_quantiles_and_probabilities_describe_one_law(transform):
    samples = censored(120, 0)
    scores = make_transform(transform, samples.values).apply(samples).values
    model = f"nugget({0.1 * scores.var()}) + spherical({0.9 * scores.var()}, 300)"
    result = Kriging(samples, model, mean=scores.mean(), transform=transform).predict(gaussian_field(30, 1).points)
    nodes = np.linspace(-6, 6, 2401)
    draws, weights = np.array([result.quantile(level) for level in stats.norm.cdf(nodes)]), stats.norm.pdf(nodes)
    mean = np.average(draws, axis=0, weights=weights)
    np.testing.assert_allclose(result.estimate, mean, rtol=0.01)
    variance = np.average((draws - mean) ** 2, axis=0, weights=weights)
    np.testing.assert_allclose(result.variance, variance, rtol=0.05, atol=1e-4 * samples.values.var())
    for threshold in (samples.values.min(), 1.5, 1.1 * samples.values.max()):
        above = np.average(draws > threshold, axis=0, weights=weights)
        np.testing.assert_allclose(result.exceedance(threshold), above, atol=0.002)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.sampled_from(TRANSFORMS), st.sampled_from(["low", "high", "both", "rounded", "binary"]), st.integers(0, 999))
def test_ties_of_any_kind_leave_the_map_exact_at_the_samples_and_finite_between(transform, kind, seed):
    field = scattered(60, seed)
    low, high = np.quantile(field.values, [0.4, 0.7])
    values = {
        "low": np.maximum(field.values, low),
        "high": np.minimum(field.values, high),
        "both": np.clip(field.values, low, high),
        "rounded": np.round(field.values),
        "binary": 1.0 + (field.values > low),
    }[kind]
    spread = make_transform(transform, values).forward(values).var()
    kriging = Kriging(field.with_values(values), f"exponential({spread}, 60)", transform=transform)
    exact, between = kriging.predict(field.points), kriging.predict(scattered(50, seed + 1).points)
    np.testing.assert_allclose([exact.estimate, exact.quantile(0.05), exact.quantile(0.95)], [values] * 3, rtol=1e-7)
    np.testing.assert_array_equal(exact.exceedance(values.min()), values > values.min())
    assert np.isfinite(between.estimate).all() and (between.variance >= 0).all()
    assert kind in ("high", "rounded") or between.quantile(0.001).min() >= values.min()


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_a_tiny_measurement_error_changes_nothing_beside_ties(transform):
    samples = censored(100, 2, 0.15)
    beside = samples.points[samples.values == samples.values.min()] + 0.01
    exact, noisy = (
        fitted(each, transform).predict(beside) for each in (samples, replace(samples, errors=np.full(100, 1e-8)))
    )
    np.testing.assert_allclose(noisy.estimate, exact.estimate, rtol=0.01)


def test_exact_zeros_among_uncertain_values_do_not_fit_the_variable_away():
    samples = rain(150, 0, 0.7)
    samples = replace(samples, errors=(0.2 * samples.values) ** 2)
    assert fit_model(samples, shape="exponential", job=QUIET).model.sill > samples.values.var() / 2


@pytest.mark.parametrize("transform", TRANSFORMS[1:])
def test_each_fold_of_a_validation_keeps_its_own_law(transform):
    samples = rain(90, 3, 0.5)
    kriging = fitted(samples, transform)
    result = cross_validate(kriging, "k-fold", 3)
    for fold in (1, 2, 3):
        own = result.folds == fold
        alone = kriging.with_samples(samples.subset(~own)).predict(samples.points[own])
        np.testing.assert_allclose(result.prediction.quantile(0.9)[own], alone.quantile(0.9), rtol=1e-9)
        np.testing.assert_allclose(result.prediction.exceedance(0)[own], alone.exceedance(0), rtol=1e-9)
    assert np.nanstd(result.z_scores) == pytest.approx(1, abs=0.25)


def test_tiles_from_other_processes_join_under_one_law():
    kriging = fitted(rain(60, 0, 0.5), "square root")
    parts = [pickle.loads(pickle.dumps(kriging)).predict([place]) for place in ((100, 100), (700, 300))]
    joined = Prediction.joined(parts, np.concatenate)
    assert joined.law.transform is parts[0].law.transform
    np.testing.assert_allclose(joined.quantile(0.9), kriging.predict([(100, 100), (700, 300)]).quantile(0.9))


def test_a_few_ties_keep_their_middle_rank():
    values = np.round(scattered(200).values, 2)
    expected = stats.norm.ppf((stats.rankdata(values) - 0.5) / 200)
    np.testing.assert_allclose(make_transform("normal score", values).forward(values), expected, atol=1e-12)


@pytest.mark.parametrize(("factor", "biased"), [(1.0, False), (0.6, True), (1.4, True)])
def test_a_map_that_loses_or_gains_a_part_of_the_mean_is_found_biased(factor, biased):
    result = cross_validate(fitted(rain(200, 1, 0.7), "normal score"))
    assert is_biased(replace(result, prediction=Prediction(result.prediction.estimate * factor))) == biased


@pytest.mark.parametrize(
    ("errors", "transform", "words"),
    [
        (lambda z: (0.3 * z) ** 2, "none", "too low"),
        (lambda z: (0.3 * z) ** 2, "log", ""),
        (lambda z: np.full(len(z), 0.1), "log", "too high"),
        (lambda z: np.random.default_rng(0).uniform(0, 2, len(z)), "none", ""),
    ],
)
def test_errors_that_follow_the_values_are_warned_of(errors, transform, words):
    field = gaussian_field(150, 0)
    found = cautions(Samples(field.points, np.exp(field.values), errors=errors(np.exp(field.values))), transform, 0)
    assert [words in each for each in found] == [True] * bool(words)
