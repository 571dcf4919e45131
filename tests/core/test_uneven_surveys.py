"""Validation, fitting, IDW and the automatic map on lines and clusters, against the truth between them."""

import numpy as np
import pytest

from kit.synthetic import QUIET, listening, on_lines, scattered, wavy_surface
from variokrige.core import (
    InverseDistance,
    Kriging,
    Neighbourhood,
    Samples,
    VarioKrigeError,
    choose_method,
    cross_validate,
    fit_model,
)
from variokrige.core.automatic.candidates import Candidate, Recipe
from variokrige.core.automatic.restraint import Restraint
from variokrige.core.search.layout import is_one_sided
from variokrige.core.variogram.model import Model

LINES = on_lines(600)
CELLS = np.random.default_rng(5).uniform(0, 100, (1000, 2))
SMOOTH = "nugget(0.001) + matern(0.3, 70, smoothness=1.5)"
MODEL = "nugget(0.003) + exponential(0.5, 80)"


def true_error(predictor, truth=None):
    truth = wavy_surface(CELLS) if truth is None else truth
    return np.sqrt(np.mean((predictor.predict(CELLS, variance=False).estimate - truth) ** 2))


def clustered(seed):
    """An exact draw of an exponential field of range 15 at 20 tight clusters, and at the cells."""
    random = np.random.default_rng(seed)
    points = np.repeat(random.uniform(0, 100, (20, 2)), 15, axis=0) + 0.25 * random.normal(size=(300, 2))
    places = np.vstack([points, CELLS])
    covariance = np.exp(-3 * np.linalg.norm(places[:, None] - places, axis=2) / 15)
    values = np.linalg.cholesky(covariance) @ random.normal(size=len(places))
    return Samples(points, values[:300]), values[300:]


class TestLikeTheMap:
    def test_between_lines_it_tells_the_true_error_where_leave_one_out_does_not(self):
        kriging = Kriging(LINES, MODEL)
        automatic, true = cross_validate(kriging, "automatic", places=CELLS), true_error(kriging)
        assert automatic.method == "like the map" and true / 1.5 < automatic.rmse < 1.5 * true
        assert cross_validate(kriging).rmse < true / 2

    @pytest.mark.parametrize("seed", range(3))
    def test_between_clusters_too(self, seed):
        samples, truth = clustered(seed)
        kriging = Kriging(samples, "exponential(1, 15)")
        result, true = cross_validate(kriging, "automatic", places=CELLS), true_error(kriging, truth)
        assert true / 1.5 < result.rmse < 1.5 * true and result.skill < 0.3 < 0.8 < cross_validate(kriging).skill

    @pytest.mark.parametrize("count", [12, 30, 300])
    def test_scattered_samples_are_left_out_one_by_one(self, count):
        assert cross_validate(Kriging(scattered(count), MODEL), "automatic").method == "leave-one-out"

    def test_so_are_lines_if_only_places_along_them_are_wanted(self):
        result = cross_validate(Kriging(LINES, MODEL), "automatic", places=LINES.points + 0.3)
        assert result.method == "leave-one-out"

    def test_no_test_sees_its_own_value(self):
        noise = LINES.with_values(np.random.default_rng(0).normal(size=len(LINES)))
        result = cross_validate(InverseDistance(noise), "like the map")
        assert result.reach.min() > 0 and result.rmse > 0.9
        np.testing.assert_array_equal(result.observed, noise.values[result.rows])

    def test_the_order_of_the_rows_has_no_say(self):
        shuffled = LINES.subset(np.random.default_rng(0).permutation(len(LINES)))
        one, other = (cross_validate(Kriging(each, MODEL), "like the map").rmse for each in (LINES, shuffled))
        assert one == pytest.approx(other, rel=1e-6)

    def test_cells_further_out_than_any_gap_are_counted(self):
        places = np.vstack([CELLS[:750], CELLS[750:] + 900])
        for method in ("like the map", "spatial blocks"):
            result = cross_validate(InverseDistance(LINES), method, places=places)
            assert result.beyond(LINES.tree.query(places)[0]) == pytest.approx(0.25, abs=0.02)

    @pytest.mark.parametrize(
        ("samples", "places", "words"),
        [(scattered(15), None, "at least 20"), (LINES, [(1, 2, 3)], "as many coordinates")],
    )
    def test_what_it_cannot_do_is_refused(self, samples, places, words):
        with pytest.raises(VarioKrigeError, match=words):
            cross_validate(InverseDistance(samples), "like the map", places=places)


class TestGroups:
    def test_each_line_is_kriged_from_the_others(self):
        names = np.repeat(list("fedcba"), 100)
        result = cross_validate(Kriging(LINES, MODEL), "groups", groups=names)
        for name in "af":
            plain = Kriging(LINES.subset(names != name), MODEL).predict(LINES.points[names == name])
            np.testing.assert_allclose(result.prediction.estimate[names == name], plain.estimate)

    def test_many_groups_share_folds_and_none_is_split(self):
        result = cross_validate(InverseDistance(LINES), "groups", groups=np.arange(600) // 5)
        assert len(set(result.folds)) == 50 and not np.ptp(result.folds.reshape(-1, 5), axis=1).any()

    @pytest.mark.parametrize(("groups", "words"), [(None, "at least two"), ([1] * 600, "at least two"), ([1], "600")])
    def test_unusable_groups_are_refused(self, groups, words):
        with pytest.raises(VarioKrigeError, match=words):
            cross_validate(InverseDistance(LINES), "groups", groups=groups)


def test_a_sensors_lag_along_the_lines_does_not_mislead_the_fit():
    """Noise that is smooth over a few readings looks, from close pairs alone, like a field of very short range."""
    samples = on_lines(6000, lines=12, noise=0)
    lagged = np.convolve(np.random.default_rng(0).normal(size=6004), np.ones(5) / 5, "valid")
    samples = samples.with_values(samples.values + 0.3 * lagged)
    kriging = Kriging(samples, fit_model(samples, job=QUIET).model, job=QUIET)
    assert true_error(kriging) < 0.2 * wavy_surface(CELLS).std()


class TestInverseDistance:
    def test_by_default_it_makes_no_staircase_between_lines(self):
        profile = np.column_stack([np.full(2000, 31.0), np.linspace(0, 100, 2000)])
        default, nearest = (
            np.abs(np.diff(InverseDistance(LINES, 2, rule).predict(profile).estimate)).max()
            for rule in (None, Neighbourhood(12))
        )
        assert default < 0.02 < nearest / 5

    def test_it_then_follows_its_formula_over_all_samples(self):
        squares = ((CELLS[:, None] - LINES.points) ** 2).sum(axis=2)
        nearest = (squares**-2).sum(axis=1) / (squares**-3).sum(axis=1)
        weights = 1 / squares / (1 + squares / (16 * nearest[:, None])) ** 2
        expected = weights @ LINES.values / weights.sum(axis=1)
        np.testing.assert_allclose(InverseDistance(LINES).predict(CELLS).estimate, expected, atol=0.02)

    def test_only_a_few_nearest_on_lines_count_as_one_sided(self):
        assert is_one_sided(LINES, Neighbourhood(12))
        assert not is_one_sided(LINES, Neighbourhood(32, sectors=8))
        assert not is_one_sided(scattered(600), Neighbourhood(12))


class TestTheAutomaticMap:
    def test_on_straight_lines_it_is_as_good_as_kriging_and_its_intervals_hold(self):
        samples, (job, messages) = on_lines(600, sway=0, lines=8), listening()
        choice = choose_method(samples, job=job)
        assert "compared in gaps" in messages[0] and choice.candidates[0].validation.method == "like the map"
        default = Kriging(samples, fit_model(samples, job=QUIET).model)
        assert true_error(choice.predictor) < 1.1 * true_error(default)
        assert default.model in [each.model for each in choice.predictor.members]
        result, measured = choice.predictor.predict(CELLS), np.random.default_rng(1).normal(wavy_surface(CELLS), 0.05)
        assert 0.8 < np.mean((result.quantile(0.05) < measured) & (measured < result.quantile(0.95))) < 0.98

    def test_it_says_when_nothing_bridges_the_gaps(self):
        job, messages = listening()
        random = np.random.default_rng(0)
        sites = np.repeat(random.uniform(0, 100, (100, 3)), 3, axis=0) + 0.02 * random.normal(size=(300, 3))
        choose_method(Samples(sites[:, :2], sites[:, 2]), job=job)
        assert "no method did much better than the mean" in messages[-1]

    def test_a_member_that_swings_between_the_lines_is_kept_out(self):
        tests = cross_validate(InverseDistance(LINES))

        def candidate(model, **options):
            recipe = Recipe(Model.parse(model), **options)
            return Candidate(lambda: recipe.kriging(LINES, QUIET), tests, recipe)

        default, tame = candidate(MODEL, is_default=True), candidate("nugget(0.003) + spherical(0.5, 60)")
        wild = candidate("nugget(1e-7) + gaussian(1, 35)")
        assert np.ptp(wild.predictor.predict(CELLS).estimate) > 2 * np.ptp(LINES.values)
        restraint = Restraint(LINES, [wild, default, tame], QUIET)
        assert [restraint.admit(each) for each in (default, tame, wild)] == [True, True, False] and wild.is_wild

    def test_a_member_that_strays_only_past_the_edge_is_kept_within_bounds(self):
        """Under the log, values that climb towards the edge of a diagonal strip go on climbing beyond it."""
        points = CELLS[np.abs(CELLS[:, 0] - CELLS[:, 1]) < 20][:120]
        crest = (points[:, 1] - points[:, 0]) / 15 * np.exp(-(((points[:, 0] - 40) / 25) ** 2))
        samples = Samples(points, np.exp(crest))
        tests, limit = cross_validate(InverseDistance(samples)), samples.values.max() + 0.06 * np.ptp(samples.values)
        recipes = Recipe(Model.parse("spherical(0.5, 30)"), is_default=True), Recipe(Model.parse(SMOOTH), "log")
        default, logs = (Candidate(lambda each=each: each.kriging(samples, QUIET), tests, each) for each in recipes)
        free = logs.predictor.predict(CELLS).estimate
        assert Restraint(samples, [default, logs], QUIET).admit(logs) and free.max() > 1.1 * limit
        np.testing.assert_allclose(logs.predictor.predict(CELLS).estimate, np.minimum(free, logs.recipe.bounds[1]))
        assert logs.recipe.bounds[1] < limit

    def test_a_field_of_zeros_and_positive_values_is_not_mapped_below_zero(self):
        samples, (job, messages) = scattered(80), listening()
        ensemble = choose_method(samples.with_values(np.maximum(samples.values - 3.8, 0)), job=job).predictor
        assert min(each.predict(CELLS).estimate.min() for each in ensemble.members) < 0
        assert ensemble.predict(CELLS).estimate.min() == 0 and "below zero" in messages[0]
