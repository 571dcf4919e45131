import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from kit import plain
from kit.synthetic import listening, scattered
from variokrige.core import Kriging, Model, Neighbourhood, Prediction, Samples, VarioKrigeError
from variokrige.core.data.transforms import SquareRoot, make_transform

MODEL = "nugget(0.1) + spherical(0.6, 40)"
TARGETS = np.array([(20.0, 30.0), (77.0, 51.0), (130.0, -20.0)])


@pytest.mark.parametrize("rule", [Neighbourhood(0), Neighbourhood(8)], ids=Neighbourhood.describe)
def test_ordinary_lognormal_kriging_follows_journels_formula(rule):
    logs = scattered(30)
    result = Kriging(logs.with_values(np.exp(logs.values)), MODEL, rule, transform="log").predict(TARGETS)
    for row, target in enumerate(TARGETS):
        centre, variance, _, (multiplier,) = plain.krige([logs], Model.parse(MODEL), target, rule)
        law = stats.lognorm(np.sqrt(variance), scale=np.exp(centre))
        assert result.estimate[row] == pytest.approx(np.exp(centre + variance / 2 - multiplier), rel=1e-10)
        assert result.variance[row] == pytest.approx(law.var() + (law.mean() - result.estimate[row]) ** 2, rel=1e-10)
        assert result.quantile(0.95)[row] == pytest.approx(law.ppf(0.95), rel=1e-10)
        assert result.exceedance(200)[row] == pytest.approx(law.sf(200), rel=1e-9)


@pytest.mark.parametrize("degree", [0, 1])
@pytest.mark.parametrize("count", [0, 8])
def test_the_square_root_back_transform_restores_the_variance_that_kriging_smooths_away(degree, count):
    """E[Y²] = E[Y*²] + Var Y − Var Y*, which makes the estimate unbiased whatever the mean."""
    roots, model, rule = scattered(30), Model.parse(MODEL), Neighbourhood(count)
    result = Kriging(
        roots.with_values(roots.values**2), model, rule, transform="square root", drift_degree=degree
    ).predict(TARGETS)
    for row, target in enumerate(TARGETS):
        centre, _, weights, _ = plain.krige([roots], model, target, rule, degree=degree)
        points = roots.points[plain.neighbours(roots.points, target, rule)]
        covariance = np.array([[0.7 - plain.gamma(model, p - q) for q in points] for p in points])
        assert result.estimate[row] == pytest.approx(centre**2 + 0.7 - weights @ covariance @ weights, rel=1e-10)


@pytest.mark.parametrize("transform", ["log", "square root", "normal score"])
def test_a_transformed_map_is_exact_at_the_samples(transform):
    samples = scattered(40)
    result = Kriging(samples, MODEL, transform=transform).predict(samples.points)
    np.testing.assert_allclose(result.estimate, samples.values, rtol=1e-7)
    np.testing.assert_array_equal(result.exceedance(float(samples.values[3])), samples.values > samples.values[3])


def test_far_from_all_samples_normal_scores_give_back_the_histogram():
    values = np.random.default_rng(0).gamma(1.0, 10, 600)
    result = Kriging(scattered(600).with_values(values), "spherical(1, 5)", mean=0, transform="normal score").predict(
        [(900, 900)]
    )
    assert result.estimate[0] == pytest.approx(values.mean(), rel=0.005)
    assert result.variance[0] == pytest.approx(values.var(), rel=0.02)
    assert result.quantile(0.8)[0] == pytest.approx(np.quantile(values, 0.8), rel=0.01)
    assert (result.exceedance(-1)[0], result.exceedance(1e6)[0]) == (1, 0)


def test_the_textbook_normal_probability():
    assert 1 - Prediction(np.array([345.0]), np.array([167.0**2])).exceedance(500)[0] == pytest.approx(0.8233, abs=5e-5)


def test_bounds_cut_estimates_quantiles_and_probabilities():
    samples = Samples([(0, 0), (1, 0), (2, 0), (3, 0)], [100, 0, 0, 100])
    result = Kriging(samples, "spherical(1000, 2)", bounds=(0, 100)).predict([(1.5, 0)])
    assert (result.estimate[0], result.quantile(0.05)[0], result.exceedance(-1)[0], result.exceedance(100)[0]) == (
        0,
        0,
        1,
        0,
    )


def test_values_that_a_transform_cannot_take_are_counted():
    with pytest.raises(VarioKrigeError, match=r"as low as -2\. Such values: 2"):
        Kriging(Samples([0, 1, 2], [0, -2, 3]), MODEL, transform="log")


def test_normal_scores_exceed_a_tied_value_only_as_often_as_the_samples_do():
    values = np.maximum(np.arange(200.0) - 159, 0)
    result = Kriging(scattered(200).with_values(values), "spherical(1, 5)", mean=0, transform="normal score").predict(
        [(900, 900)]
    )
    assert result.exceedance(0)[0] == pytest.approx(0.2, abs=0.005) and result.quantile(0.75)[0] == 0


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(-12, 12), st.floats(0.3, 5))
def test_the_square_roots_moments_are_those_of_a_normal_cut_at_zero(centre, spread):
    def moment(power):
        density = stats.norm(centre, spread).pdf
        return integrate.fixed_quad(lambda y: y**power * density(y), 0, max(centre, 0) + 10 * spread, n=150)[0]

    arrays = np.array([centre]), np.array([spread**2])
    assert SquareRoot().mean(*arrays)[0] == pytest.approx(moment(2), rel=1e-7, abs=1e-12)
    assert SquareRoot().variance(*arrays)[0] == pytest.approx(moment(4) - moment(2) ** 2, rel=1e-7, abs=1e-12)


def test_a_valley_where_the_drift_of_the_roots_is_negative_is_dry():
    gauges = scattered(40)
    heights = np.random.default_rng(1).uniform(1000, 2000, 40)
    rain = Samples(gauges.points, (heights / 100 - 9 + 0.2 * (gauges.values - 5)) ** 2, covariates=heights)
    valley = Kriging(rain, "nugget(0.01) + spherical(0.04, 40)", transform="square root").predict(
        [(50, 50)], covariates=[0]
    )
    assert max(valley.estimate[0], valley.std_error[0], valley.quantile(0.95)[0], valley.exceedance(0.1)[0]) < 1e-9


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.sampled_from(["log", "square root", "normal score"]),
    st.integers(0, 2),
    st.sampled_from([0, 12]),
    st.integers(0, 999),
)
def test_no_estimate_lies_under_its_own_lower_quantile_however_far_a_drift_is_taken(transform, degree, count, seed):
    samples = scattered(50, seed)
    kriging = Kriging(
        samples.with_values(np.exp(samples.values - 5)),
        MODEL,
        Neighbourhood(count),
        transform=transform,
        drift_degree=degree,
    )
    result = kriging.predict(np.random.default_rng(seed).uniform(-30, 130, (200, 2)))
    assert (result.estimate >= result.quantile(0.05) * (1 - 1e-12)).all()
    # A law with next to nothing above its lowest value has its mean a little above both quantiles.
    assert (result.estimate <= result.quantile(0.95) + result.std_error / 4 + 1e-12).all()


def test_the_error_of_a_zero_under_the_square_root_is_about_that_of_a_simulation():
    noisy = np.sqrt(np.maximum(np.random.default_rng(0).normal(0, 2, 100_000), 0))
    samples = Samples([0, 1], [0, 400], errors=[4, 4])
    errors = make_transform("square root", samples.values).apply(samples).errors
    assert errors == pytest.approx([noisy.var(), 4 / (4 * 400)], rel=0.1)


class TestUnitsOfTheModel:
    SAMPLES = scattered(60).with_values(np.exp(scattered(60).values))
    RAW = f"spherical({SAMPLES.values.var()}, 40)"

    @pytest.mark.parametrize("transform", ["log", "square root", "normal score"])
    def test_a_model_of_the_values_is_refused_under_a_transform_by_name(self, transform):
        with pytest.raises(VarioKrigeError, match=r"The model spherical\(.*must describe the transformed values"):
            Kriging(self.SAMPLES, self.RAW, transform=transform)

    def test_a_model_of_tiny_values_is_refused_too(self):
        tiny = self.SAMPLES.with_values(self.SAMPLES.values * 1e-6)
        with pytest.raises(VarioKrigeError, match="must describe the transformed values"):
            Kriging(tiny, f"spherical({tiny.values.var()}, 40)", transform="normal score")

    def test_a_near_miss_that_suits_the_raw_values_is_warned_of(self):
        job, messages = listening()
        small = self.SAMPLES.with_values(self.SAMPLES.values / 30)
        Kriging(small, f"spherical({small.values.var()}, 40)", transform="log", job=job)
        assert "must describe the transformed values" in " ".join(messages)

    @pytest.mark.parametrize(("transform", "warned"), [("none", True), ("log", False)])
    def test_a_model_of_logs_with_no_transform_is_warned_of(self, transform, warned):
        job, messages = listening()
        Kriging(self.SAMPLES, MODEL, transform=transform, job=job)
        assert ("standard errors are then out of scale" in " ".join(messages)) == warned == bool(messages)
