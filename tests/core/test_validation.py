from dataclasses import replace

import numpy as np
import pytest

from kit import plain
from kit.synthetic import QUIET, gaussian_field, listening, scattered
from variokrige.core import (
    IndicatorKriging,
    InverseDistance,
    Job,
    Kriging,
    Model,
    Nearest,
    Neighbourhood,
    RasterSamples,
    Samples,
    Triangulation,
    choose_method,
    cross_validate,
    validate,
)

MODEL = "nugget(0.1) + spherical(1, 40)"
JOINT = "nugget([[0.1, 0.03], [0.03, 0.2]]) + spherical([[1, 0.7], [0.7, 2]], 50)"
SAMPLES = scattered(30)
TIED, DENSER = SAMPLES.with_values(scattered(30, 1).values).subset(slice(25, 3, -1)), scattered(45)
KRIGINGS = {
    "ordinary": {},
    "simple": {"mean": 5.0},
    "universal": {"drift_degree": 1, "model": "power(0.02, exponent=1.5)"},
    "lognormal": {"transform": "log", "model": "nugget(0.01) + spherical(0.05, 40)"},
    "uncertain, with a drift and a transform": {
        "samples": replace(SAMPLES, errors=np.linspace(0, 0.3, 30), covariates=np.cos(np.arange(30))),
        "transform": "log",
    },
    "cokriging, denser secondary": {"model": JOINT, "secondaries": [DENSER]},
    "cokriging, secondary at the same sites": {"model": JOINT, "secondaries": [TIED], "transform": "log"},
}
PREDICTORS = {
    **{
        f"{name}, {count} points": Kriging(
            **{"samples": SAMPLES, "model": MODEL, "neighbourhood": Neighbourhood(count), **options}
        )
        for name, options in KRIGINGS.items()
        for count in (0, 9)
    },
    "idw": InverseDistance(SAMPLES, 2, Neighbourhood(0)),
    "idw in sectors": InverseDistance(SAMPLES, 2, Neighbourhood(8, 2, 30.0, 4)),
    "nearest": Nearest(SAMPLES),
    "linear": Triangulation(SAMPLES, max_edge=45),
    "cubic": Triangulation(SAMPLES, "cubic"),
    "indicators": IndicatorKriging(SAMPLES, [4.5, 5.5], [MODEL]),
}


@pytest.mark.parametrize("name", PREDICTORS)
def test_leave_one_out_equals_rebuilding_without_each_sample(name):
    predictor = PREDICTORS[name]
    fast, samples = cross_validate(predictor).prediction, predictor.samples
    for row in range(len(samples)):
        slow = validate(
            predictor.for_fold(samples.subset(np.arange(len(samples)) != row), Job()), samples.subset([row])
        ).prediction
        np.testing.assert_allclose(fast.estimate[row], slow.estimate[0], rtol=1e-9, atol=1e-12)
        if fast.variance is not None:
            np.testing.assert_allclose(fast.variance[row], slow.variance[0], rtol=1e-9)


def test_the_scores_of_a_small_case():
    result = validate(Nearest(Samples([0, 10], [1, 5]), radius=3), Samples([1, 9, 5], [2, 8, 0]))
    assert (result.rmse, result.mae, result.bias, result.skill) == pytest.approx((5**0.5, 2, -2, 1 - 10 / 26))
    assert result.scored.tolist() == [True, True, False] and np.isnan(result.coverage())


def test_intervals_hold_under_the_true_model_and_fail_under_a_wrong_one():
    samples = gaussian_field(900, 0, nugget=0.1)
    assert cross_validate(Kriging(samples, "nugget(0.1) + spherical(1, 300)")).coverage() == pytest.approx(
        0.9, abs=0.025
    )
    assert cross_validate(Kriging(samples, "nugget(0.025) + spherical(0.25, 300)")).coverage() == pytest.approx(
        0.59, abs=0.04
    )


@pytest.mark.parametrize("method", ["k-fold", "spatial blocks"])
def test_no_fold_sees_its_own_samples_and_a_refit_sees_only_the_others(method):
    samples, trained_on = scattered(103), []

    def refit(training):
        trained_on.append(set(training.ids))
        return Nearest(training)

    result = cross_validate(Nearest(samples), method, 5, refit=refit)
    assert sorted(np.bincount(result.folds)[1:]) == [20, 20, 21, 21, 21]
    assert trained_on == [set(np.flatnonzero(result.folds != fold)) for fold in range(1, 6)]
    np.testing.assert_array_equal(cross_validate(Nearest(samples), method, 5).residuals, result.residuals)
    assert result.residuals.all()


def test_spatial_blocks_are_harder_than_random_folds():
    kriging = Kriging(scattered(200), MODEL, transform="normal score")
    assert cross_validate(kriging, "spatial blocks", 4).rmse > 1.5 * cross_validate(kriging, "k-fold", 4).rmse


def test_indicator_probabilities_are_kriged_indicators_within_0_and_1_and_in_order():
    samples, targets = scattered(80), scattered(400, 1).points
    single = IndicatorKriging(samples, [5.0], [MODEL]).predict(targets).estimate[:, 0]
    raw = Kriging(samples.with_values(samples.values > 5), MODEL).predict(targets).estimate
    assert raw.min() < 0 < 1 < raw.max()
    np.testing.assert_allclose(single, raw.clip(0, 1))
    several = IndicatorKriging(samples, [5.2, 4.0, 5.0, 99, 5.1], job=QUIET).predict(targets).estimate
    assert (
        several.min() >= 0 and several.max() <= 1 and (np.diff(several, axis=1) <= 0).all() and not several[:, -1].any()
    )


class TestTheAutomaticMap:
    def test_it_is_the_stated_mean_of_its_members_with_their_spread_in_the_error(self):
        samples, targets = gaussian_field(80, 0), scattered(20, 1, side=1000).points
        ensemble = choose_method(samples, job=QUIET).predictor
        weights, parts = np.array(ensemble.weights), [member.predict(targets) for member in ensemble.members]
        estimates = np.array([part.estimate for part in parts])
        kriged = [row for row, part in enumerate(parts) if part.variance is not None]
        own = np.average([parts[row].variance for row in kriged], axis=0, weights=weights[kriged])
        result = ensemble.predict(targets)
        assert len(weights) > 1 and weights.sum() == pytest.approx(1)
        np.testing.assert_allclose(result.estimate, weights @ estimates)
        np.testing.assert_allclose(
            result.variance, ensemble.variance_scale * (own + weights @ (estimates - weights @ estimates) ** 2)
        )
        np.testing.assert_array_equal(
            choose_method(samples, job=QUIET).predictor.predict(targets).estimate, result.estimate
        )

    def test_it_follows_a_skewed_anisotropic_field_better_than_idw(self):
        field = gaussian_field(700, 1, 600, 150, 40)
        field = field.with_values(np.exp(0.7 * field.values))
        training, test = field.subset(slice(200)), field.subset(slice(200, None))
        ensemble = choose_method(training, job=QUIET).predictor
        result = validate(ensemble, test)
        assert result.rmse < 0.93 * validate(InverseDistance(training), test).rmse
        assert result.coverage() == pytest.approx(0.9, abs=0.04)
        assert ensemble.members[0].describe()["TRANSFORM"] == "log" and not ensemble.members[0].model.is_isotropic

    def test_it_says_when_there_is_nothing_to_map(self):
        job, messages = listening()
        choose_method(scattered(60).with_values(np.random.default_rng(3).normal(size=60)), job=job)
        assert "No spatial structure" in messages[0]

    @pytest.mark.parametrize(
        "points", [[(n, 2 * n) for n in range(15)], np.indices((5, 5)).reshape(2, -1).T], ids=["line", "lattice"]
    )
    def test_it_copes_with_an_exact_plane(self, points):
        points = np.array(points, dtype=float)
        result = choose_method(Samples(points, points @ [1, 2]), job=QUIET).predictor.predict([(1.5, 3)])
        assert result.estimate[0] == pytest.approx(7.5, abs=0.05) and np.isfinite(result.variance[0])


@pytest.mark.parametrize("method", ["leave-one-out", "k-fold"])
@pytest.mark.parametrize("rule", [Neighbourhood(0), Neighbourhood(9)], ids=Neighbourhood.describe)
def test_cokriging_is_scored_without_the_secondary_at_the_left_out_site(rule, method):
    """The first 30 sites of the denser survey are the primary's."""
    result = cross_validate(Kriging(SAMPLES, JOINT, rule, secondaries=[DENSER]), method, 30).prediction
    for row in (0, 17):
        others = [each.subset(np.arange(len(each)) != row) for each in (SAMPLES, DENSER)]
        expected = plain.krige(others, Model.parse(JOINT), SAMPLES.points[row], rule)[:2]
        np.testing.assert_allclose([result.estimate[row], result.variance[row]], expected, rtol=1e-9)


@pytest.mark.parametrize("method", ["leave-one-out", "k-fold"])
@pytest.mark.parametrize("rule", [Neighbourhood(0), Neighbourhood(0, radius=45.0)], ids=["global", "moving"])
@pytest.mark.parametrize(("kind", "stays"), [(Samples, False), (RasterSamples, True)])
def test_a_secondary_stays_in_for_being_a_raster_and_not_for_having_groups(kind, stays, rule, method):
    secondary = kind(DENSER.points, DENSER.values, groups=np.arange(45) % 3)
    result = cross_validate(Kriging(SAMPLES, JOINT, rule, secondaries=[secondary]), method, 30).prediction
    for row in (0, 17):
        others = [SAMPLES.subset(np.arange(30) != row), DENSER.subset((np.arange(45) != row) | stays)]
        expected = plain.krige(others, Model.parse(JOINT), SAMPLES.points[row], rule)[:2]
        np.testing.assert_allclose([result.estimate[row], result.variance[row]], expected, rtol=1e-9)
