"""Means over blocks under a transform, against draws of the field that Cholesky's method conditions."""

import numpy as np
import pytest

from kit.integrals import gamma_table
from kit.synthetic import scattered
from variokrige.core import Area, Grid, Kriging, Model, Neighbourhood, Samples, Support, VarioKrigeError, interpolate
from variokrige.core.data.mean_laws import MeanScale, TabulatedScores
from variokrige.core.data.transforms import make_transform

MODEL = Model.parse("nugget(0.15) + spherical(0.6, 45)")


def survey(count=40, **columns):
    samples = scattered(count, **columns)
    covariance = MODEL.sill - gamma_table(MODEL, samples.points, samples.points)
    return samples.with_values(np.linalg.cholesky(covariance) @ np.random.default_rng(1).normal(size=count))


def drawn_means(scores, points, averaged):
    """About a known mean of 0. `averaged` is the value of a score once the nugget has averaged out."""
    among, to, within = (
        MODEL.sill - gamma_table(MODEL, a, b) for a, b in ((scores.points,) * 2, (scores.points, points), (points,) * 2)
    )
    weights = np.linalg.solve(among, to)
    root = np.linalg.cholesky(within - 0.15 * np.eye(len(points)) - to.T @ weights)
    noise = np.random.default_rng(0).normal(size=(len(points), 10_000))
    return averaged((scores.values @ weights)[:, None] + root @ noise).mean(axis=0)


@pytest.mark.parametrize("side", [3, 20, 90])
@pytest.mark.parametrize("transform", ["log", "square root"])
def test_a_polygons_mean_has_the_law_of_the_conditioned_field(transform, side):
    scores, low, high = survey(), 50 - side / 2, 50 + side / 2
    values, mean, averaged = {
        "log": (np.exp(scores.values), 0, lambda y: np.exp(y + 0.075)),
        "square root": ((scores.values + 4) ** 2, 4, lambda y: (y + 4) ** 2 + 0.15),
    }[transform]
    expected = drawn_means(scores, Support.box((50, 50), (side, side), 20).points, averaged)
    area = Area([[(low, low), (high, low), (high, high), (low, high)]])
    result = Kriging(scores.with_values(values), MODEL, mean=mean, transform=transform).over(area).prediction
    assert result.estimate[0] == pytest.approx(expected.mean(), abs=0.1 * expected.std())
    assert result.std_error[0] == pytest.approx(expected.std(), rel=0.1)
    for level in (0.05, 0.95):
        assert (expected < result.quantile(level)[0]).mean() == pytest.approx(level, abs=0.02)
        assert result.exceedance(result.quantile(level)[0])[0] == pytest.approx(1 - level)


@pytest.mark.parametrize(("transform", "floor"), [("log", 0), ("normal score", 0), ("normal score", 1), ("log", 1)])
def test_a_block_map_is_the_mean_of_a_fine_point_map_and_errs_less(transform, floor):
    samples = survey(80)
    kriging = Kriging(samples.with_values(np.maximum(np.exp(samples.values), floor)), MODEL, transform=transform)
    blocks = interpolate(kriging, Grid.covering(0, 0, 100, 100, 20), block_points=10, tile_size=3)
    points = interpolate(kriging, Grid.covering(0, 0, 100, 100, 2))
    estimate, error = (each.reshape(5, 10, 5, 10).mean(axis=(1, 3)) for each in (points.estimate, points.std_error))
    np.testing.assert_allclose(blocks.estimate, estimate, rtol=0.003)
    assert (blocks.std_error < 0.8 * error).all() and (blocks.quantile(0.01) >= floor).all()
    assert (blocks.quantile(0.05) < blocks.estimate).all() and (blocks.estimate < blocks.quantile(0.95)).all()


def test_a_block_beyond_the_search_has_no_value():
    samples = survey()
    kriging = Kriging(samples.with_values(np.exp(samples.values)), MODEL, Neighbourhood(8, radius=30), transform="log")
    row = interpolate(kriging, Grid.covering(0, 40, 300, 60, 20), block_points=4, tile_size=5).estimate[0]
    assert np.isfinite(row[:4]).all() and np.isnan(row[8:]).all()
    assert np.isnan(kriging.over(Support.box((900, 900), (5, 5))).prediction.quantile(0.5)[0])


def test_a_covariate_is_needed_at_each_point_since_its_mean_would_bias_the_result():
    points, block = scattered(30).points, Support.box((50, 50), (80, 80), 20)
    samples = Samples(points, np.exp(points[:, 0] / 20), covariates=points[:, 0])
    kriging = Kriging(samples, "spherical(1e-6, 10)", transform="log")
    mean = kriging.over(block, block.points[:, :1]).prediction.estimate[0]
    assert mean == pytest.approx((np.exp(4.5) - np.exp(0.5)) / 4, rel=0.003)
    with pytest.raises(VarioKrigeError, match="at each of its points"):
        kriging.over(block, [50])


@pytest.mark.parametrize("values", [np.arange(50.0) ** 3, -(np.arange(50.0) ** 3), np.arange(-30.0, 20).clip(0) ** 2])
def test_the_law_of_a_mean_has_the_moments_that_it_is_given(values):
    scale, variance = MeanScale(make_transform("normal score", values), values), 0.02 * values.var()
    centre, own = scale.matched(np.array([values.mean()]), np.array([variance]))
    draws = scale.backward(centre + np.sqrt(own) * np.random.default_rng(0).normal(size=100_000))
    assert (draws.mean(), draws.var()) == pytest.approx((values.mean(), variance), rel=0.02)


def test_the_table_of_normal_scores_agrees_with_their_integrals():
    values, random = np.exp(survey(80).values), np.random.default_rng(0)
    centre, variance = random.normal(size=200), random.uniform(0.02, 1.5, 200)
    table, direct = TabulatedScores(values), make_transform("normal score", values)
    np.testing.assert_allclose(table.mean(centre, variance), direct.mean(centre, variance), rtol=0.01)
