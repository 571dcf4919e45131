from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit import plain
from kit.synthetic import QUIET, listening, scattered
from variokrige.core import Lags, Samples, VarioKrigeError, cross_variograms, experimental_variogram
from variokrige.core.variogram.advice import sample_advice, variogram_advice
from variokrige.core.variogram.cloud import variogram_cloud
from variokrige.core.variogram.surface import variogram_map

TEXTBOOK = Samples([(0, 2), (1, 2), (2, 2), (0, 1), (1, 1), (2, 1), (0, 0), (2, 0)], [3, 6, 5, 7, 2, 2, 4, 0])


def series(values, **options):
    return experimental_variogram(Samples(range(len(values)), values), Lags(1, 3), **options)


@pytest.mark.parametrize(
    ("azimuth", "rows"),
    [
        (90, [(1, 4.375, 4), (2, 7.5, 3)]),
        (0, [(1, 5.4, 5), (2, 6.5, 2)]),
        (45, [(1.414, 2.3333, 3), (2.828, 0.5, 1)]),
        (135, [(1.414, 3.5, 3), (2.828, 4.5, 1)]),
    ],
)
def test_the_textbook_grid(azimuth, rows):
    result = experimental_variogram(TEXTBOOK, Lags(1, 3, [azimuth], 5))
    np.testing.assert_allclose(np.column_stack([result.distance, result.gamma, result.pairs]), rows, atol=5e-4)


@pytest.mark.parametrize(
    ("values", "gamma"),
    [
        ([0, 1, 2, 3, 2, 1, 0], [0.5, 1.6, 2.5]),
        ([3, 1, 0, 2, 1, 2, 0], [1.25, 1.2, 1.125]),
        ([10, 0, 0, 0, 0, 0], [10, 12.5, 16.667]),
        ([0, 0, 10, 0, 0, 0], [20, 25, 16.667]),
    ],
)
def test_the_textbook_series(values, gamma):
    np.testing.assert_allclose(series(values).gamma, gamma, atol=5e-4)
    assert len(values) == 6 or series(values).variance == pytest.approx(1.0612, abs=5e-5)


def test_the_textbook_cressie_hawkins_figure():
    assert series([0, 1] * 5, estimator="cressie").gamma[0] == pytest.approx(0.9768, abs=5e-5)


@pytest.mark.parametrize(
    "options", [{}, {"azimuth": 20, "tolerance": 30}, {"azimuth": 170, "tolerance": 50, "bandwidth": 9}]
)
@pytest.mark.parametrize("estimator", ["matheron", "cressie", "median"])
def test_the_fast_path_equals_a_loop_over_pairs(options, estimator):
    samples = scattered(420)
    lags = Lags(
        7, 45, [options["azimuth"]] if options else [], options.get("tolerance", 22.5), options.get("bandwidth")
    )
    result = experimental_variogram(samples, lags, estimator=estimator, covariance=True)
    classes = plain.variogram(samples.points, samples.values, 7, 45, **options)
    assert result.lag.tolist() == list(classes)
    for row, (lengths, heads, tails) in enumerate(classes.values()):
        gaps, ends = np.abs(heads - tails), np.append(heads, tails)
        gamma = {
            "matheron": np.mean(gaps**2) / 2,
            "cressie": np.mean(gaps**0.5) ** 4 / (0.457 + 0.494 / len(gaps)) / 2,
            "median": np.median(gaps**2) / 0.6744897501960817**2 / 2,
        }[estimator]
        covariance = np.mean(heads * tails) - ends.mean() ** 2
        actual = [getattr(result, name)[row] for name in ("pairs", "distance", "gamma", "covariance", "correlogram")]
        np.testing.assert_allclose(
            actual, [len(gaps), lengths.mean(), gamma, covariance, covariance / ends.var()], rtol=1e-10, atol=1e-12
        )


def test_the_median_estimator_is_unbiased_for_normal_noise():
    samples = scattered(3000).with_values(np.random.default_rng(0).normal(0, 2, 3000))
    result = experimental_variogram(samples, Lags(20, 20), estimator="median")
    assert result.gamma[0] == pytest.approx(samples.values.var(), rel=0.03)


@given(st.sampled_from([0.1, 0.3, 1 / 3, 25.4]), st.floats(0, 9e6), st.sampled_from([(), (0, 90)]))
def test_rounding_on_a_regular_grid_moves_no_pair(step, origin, azimuths):
    whole, values = np.indices((12, 12)).reshape(2, -1).T, np.arange(144.0) % 7
    exact = experimental_variogram(Samples(whole, values), Lags(1, 5, azimuths, 45, 2))
    noisy = experimental_variogram(Samples(origin + whole * step, values), Lags(step, 5 * step, azimuths, 45, 2 * step))
    np.testing.assert_array_equal(noisy.pairs, exact.pairs)


def test_in_3d_a_direction_is_a_cone():
    samples = Samples([(0, 0, 0), (0, 10, 10), (0, 10, -10), (7, 10, 10)], [0, 2, 4, 6])
    result = experimental_variogram(samples, Lags(16, 16, [0, 0], 20, dips=[45, -45]))
    assert (result.gamma.tolist(), result.pairs.tolist()) == ([2, 8], [1, 1])


def test_sampling_pairs_keeps_short_lags_full_and_says_so():
    samples, (job, messages) = scattered(4000), listening()
    exact = experimental_variogram(samples, Lags(2, 40), max_pairs=0, job=job)
    assert not messages and not exact.sampled
    sampled = experimental_variogram(samples, Lags(2, 40), max_pairs=600_000, job=job)
    assert "seeded random sample" in messages[0] and sampled.pairs.sum() < 600_000 < exact.pairs.sum()
    np.testing.assert_array_equal(sampled.pairs[:2], exact.pairs[:2])
    np.testing.assert_allclose(sampled.gamma, exact.gamma, rtol=0.15)


def test_a_cross_variogram_uses_the_shared_sites():
    first, second = Samples([0, 1, 2, 3], [1, 3, 2, 8]), Samples([2, 1, 0, 9], [7, 1, 4, 0])
    result = cross_variograms([first, second], Lags(1, 1))
    assert result[0, 1].gamma[0] == pytest.approx(((3 - 1) * (1 - 4) + (2 - 3) * (7 - 1)) / 4)
    assert [result[pair].pairs[0] for pair in ((0, 0), (0, 1), (1, 1))] == [3, 2, 2]
    with pytest.raises(VarioKrigeError, match="share 0 site"):
        cross_variograms([first, Samples([10, 11], [1, 2])])


def test_the_variogram_map_holds_the_textbook_directions_symmetrically():
    surface = variogram_map(TEXTBOOK, Lags(1, 2))
    np.testing.assert_allclose(surface.gamma[1:4, 1:4], [[3.5, 5.4, 7 / 3], [4.375, np.nan, 4.375], [7 / 3, 5.4, 3.5]])
    np.testing.assert_array_equal(surface.pairs, surface.pairs[::-1, ::-1])
    assert surface.pairs.sum() == 8 * 7


def test_a_sampled_cloud_keeps_the_outlier():
    samples = scattered(3000)
    samples = samples.with_values(np.where(np.arange(3000) == 1234, 99, samples.values))
    cloud = variogram_cloud(samples, Lags(), 500, QUIET)
    assert cloud.sampled and len(cloud.gamma) <= 500
    assert 1234 in (cloud.first[cloud.gamma.argmax()], cloud.second[cloud.gamma.argmax()])


def test_too_many_lags_are_refused():
    with pytest.raises(VarioKrigeError, match="makes 1,000,000 lags"):
        experimental_variogram(TEXTBOOK, Lags(1e-6, 1))


class TestTheRulesOfPractice:
    GOOD = scattered(300)
    NOISE = np.random.default_rng(1).normal(size=300)

    def advice(self, samples, lags=None):
        return " ".join([*sample_advice(samples), *variogram_advice(samples, experimental_variogram(samples, lags))])

    def test_a_good_survey_breaks_none(self):
        assert self.advice(self.GOOD) == ""

    @pytest.mark.parametrize(
        ("samples", "lags", "words"),
        [
            (GOOD, Lags(0.3), "Too few pairs"),
            (GOOD, Lags(10, 120), "beyond half"),
            (GOOD, Lags(azimuths=(0, 90), tolerance=45), "hides anisotropy"),
            (GOOD.with_values(NOISE), None, "pure nugget"),
            (GOOD.with_values(GOOD.points[:, 0] + NOISE), None, "points to a drift"),
            (GOOD.with_values(GOOD.values + 40 * (np.arange(300) == 7)), None, "sample 7"),
            (replace(GOOD, points=GOOD.points * np.where(np.arange(300) < 100, 0.05, 1)[:, None]), None, "clustered"),
        ],
    )
    def test_each_is_named_when_broken(self, samples, lags, words):
        assert words in self.advice(samples, lags)
