"""Kriging of classes, and its scores."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kit import plain
from kit.synthetic import QUIET, on_lines
from variokrige.core import Model, Nearest, Neighbourhood, Samples, cross_validate, validate
from variokrige.core.classes.confusion import Confusion
from variokrige.core.classes.kriging import ClassKriging, likeliest
from variokrige.core.classes.weighting import weighted_like_the_map

MODELS = ["nugget(0.1) + exponential(1, 60)", "spherical(1, 30)", "exponential(1, 200)"]


def beds(points):
    """Three classes in wavy beds that strike along the azimuth 45°."""
    return ((points[:, 0] - points[:, 1] + 4 * np.sin(points.sum(axis=1) / 25)) // 22 % 3) * 10


def bedded(count, seed=0):
    points = np.random.default_rng(seed).uniform(0, 100, (count, 2))
    return Samples(points, beds(points))


def test_probabilities_are_the_kriged_indicators_cut_at_zero_and_scaled():
    samples, targets = bedded(25), bedded(6, 1).points
    raw = np.array(
        [
            [
                plain.krige([samples.with_values(samples.values == code)], Model.parse(model), at, Neighbourhood(0))[0]
                for code, model in zip((0, 10, 20), MODELS)
            ]
            for at in targets
        ]
    )
    assert raw.min() < 0
    expected = raw.clip(0, 1) / raw.clip(0, 1).sum(axis=1, keepdims=True)
    np.testing.assert_allclose(ClassKriging(samples, MODELS).predict(targets).estimate, expected, atol=1e-10)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(2, 6), st.sampled_from([2, 3]))
def test_any_classes_give_probabilities_that_sum_to_one_and_honour_the_samples(seed, many, dimension):
    random = np.random.default_rng(seed)
    samples = Samples(random.uniform(0, 100, (16, dimension)), np.append(random.integers(many, size=15), -7))
    kriging = ClassKriging(samples, job=QUIET)
    chances = kriging.predict(random.uniform(-50, 150, (50, dimension))).estimate
    assert chances.min() >= 0 and np.allclose(chances.sum(axis=1), 1)
    np.testing.assert_array_equal(likeliest(kriging.predict(samples.points).estimate, kriging.codes), samples.values)


def test_leaving_one_out_equals_kriging_without_it_even_for_a_class_of_one():
    samples = bedded(20)
    samples = samples.with_values(np.append(99, samples.values[1:]))
    kriging = ClassKriging(samples, MODELS[:1])
    expected = [
        kriging.with_samples(samples.subset(np.arange(20) != row)).predict(samples.points[[row]]).estimate[0]
        for row in range(20)
    ]
    np.testing.assert_allclose(cross_validate(kriging).prediction.estimate, expected, atol=1e-9)
    assert expected[0][-1] == 0


def test_the_fit_finds_the_strike_lends_it_to_a_rare_class_and_beats_the_nearest_sample():
    samples, truth = bedded(120), bedded(3000, 1)
    samples = samples.with_values(np.append(99, samples.values[1:]))
    kriging = ClassKriging(samples, job=QUIET)
    assert all(abs(model.structures[1].azimuth - 45) < 10 and not model.is_isotropic for model in kriging.models)
    kriged, nearest = (Confusion.of(validate(each, truth), kriging.codes) for each in (kriging, Nearest(samples)))
    assert kriged.accuracy > nearest.accuracy + 0.04


def test_tracks_across_parcels_do_not_make_a_grain():
    points = on_lines(240, lines=5, sway=2).points
    classes = np.linalg.norm(points[:, None] - bedded(20, 4).points, axis=2).argmin(axis=1) % 3
    assert all(model.is_isotropic for model in ClassKriging(Samples(points, classes), job=QUIET).models)


def test_the_confusion_table_counts_observed_by_row_and_mapped_by_column():
    samples = Samples([0, 10, 20], [1, 2, 3])
    tests = Samples([1, 2, 9, 11, 19, 100], [1, 2, 2, 2, 1, 3])
    confusion = Confusion.of(validate(Nearest(samples, 5), tests), samples.values)
    assert confusion.table(samples.values).tolist() == [[1, 0, 1], [1, 2, 0], [0, 0, 0]]
    assert (confusion.accuracy, confusion.baseline) == pytest.approx((3 / 5, 3 / 5))


def test_clusters_do_not_flatter_the_weighted_score():
    errors, truth = [], bedded(1000, 99)
    for seed in range(6):
        lone = bedded(70, seed).points
        points = np.vstack(
            [lone, np.repeat(lone[:15], 4, axis=0) + np.random.default_rng(seed).normal(0, 0.2, (60, 2))]
        )
        predictor, codes = ClassKriging(Samples(points, beds(points)), ["exponential(1, 60)"]), np.array([0, 10, 20])
        equal = cross_validate(predictor)
        tests = (validate(predictor, truth), equal, weighted_like_the_map(equal, predictor, truth.points, QUIET))
        true, *stated = (Confusion.of(each, codes).accuracy for each in tests)
        errors.append(np.subtract(stated, true))
    flattery, left = np.mean(errors, axis=0)
    assert flattery > 0.1 and abs(left) < flattery / 2
