import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from variokrige.core import Samples
from variokrige.core.data.declustering import decluster
from variokrige.core.data.statistics import class_edges, class_totals, relate, summarise
from variokrige.core.space.globe import Globe

columns = st.integers(0, 999).map(lambda seed: np.random.default_rng(seed).gamma(2, 3, (2, 5 + seed % 40)).round(1))


def test_the_textbook_mode():
    assert (
        summarise(np.array([12.0, 16, 22, 27, 32, 35, 45]), np.array([2.0, 13, 15, 17, 14, 10, 9]), counts=True).mode
        == 27
    )


@pytest.mark.parametrize(
    ("values", "weights", "mode"),
    [
        ([4, 2, 3, 0, 2, 1, 3, -1, 3], None, 3),
        ([0.5, 1.5, 2.5, 3.5, 0.5], None, 0.5),
        ([1, 1, 2, 2, 7], [1, 1, 2, 2, 1], 2),
        ([1, 1, 2, 2, 7], None, np.nan),
        ([1, 2, 3], None, np.nan),
        ([1, 2, 3], [1, 5, 1], np.nan),
    ],
)
def test_the_mode_is_the_one_value_that_recurs_most(values, weights, mode):
    summary = summarise(np.array(values, float), None if weights is None else np.array(weights, float))
    np.testing.assert_equal(summary.mode, mode)


@pytest.mark.parametrize(("normal", "interval"), [(True, (46.08, 53.92)), (False, (46.03, 53.97))])
def test_the_textbook_interval_of_the_mean(normal, interval):
    summary = summarise(50 + 20 * stats.zscore(np.arange(100.0), ddof=1), normal=normal)
    assert (summary.mean_low, summary.mean_high) == pytest.approx(interval, abs=0.005)
    assert summary.relative_error == pytest.approx((interval[1] - 50) / 50, abs=1e-4)


@given(columns)
def test_summaries_and_relations_equal_scipys(pair):
    x, y = pair
    summary, relation, line = summarise(x), relate(x, y), stats.linregress(x, y)
    assert (summary.lower_quartile, summary.median, summary.upper_quartile) == pytest.approx(
        np.quantile(x, [0.25, 0.5, 0.75])
    )
    assert (summary.variance, summary.skewness) == pytest.approx((stats.tvar(x), stats.skew(x)))
    assert (relation.slope, relation.intercept, relation.pearson) == pytest.approx(
        (line.slope, line.intercept, line.rvalue)
    )
    assert relation.spearman == pytest.approx(stats.spearmanr(x, y)[0])


@given(columns)
def test_counts_stand_for_repeated_values(pair):
    values, counts = pair[0], pair[1].astype(int) + 1
    weighted, repeated = vars(summarise(values, counts * 1.0, counts=True)), vars(summarise(values.repeat(counts)))
    del weighted["mode"], repeated["mode"]
    assert weighted == pytest.approx(repeated)


def test_a_class_holds_its_lower_edge_despite_rounding():
    values = np.array([0.1, 0.2, 0.3, 0.1 + 0.2, 0.7 - 0.4])
    edges = class_edges(values, 0.1)
    assert edges.tolist() == [0.1, 0.2, 0.3, 0.4] and class_totals(values, edges).tolist() == [1, 1, 3]


@pytest.mark.parametrize("options", [{"cell_size": 10}, {}, {"criterion": "minimum"}])
def test_declustering_undoes_a_crowd_on_one_rich_site(options):
    lattice = np.indices((10, 10)).reshape(2, -1).T * 10.0
    points = np.vstack([lattice, 50 + np.random.default_rng(0).uniform(0.01, 0.1, (50, 2))])
    values = np.where(np.linalg.norm(points - 50, axis=1) < 1, 101.0, 1.0)
    result = decluster(Samples(points, values), **options)
    assert values.mean() == 35 and result.weights.mean() == pytest.approx(1)
    assert result.mean == pytest.approx(2, abs=1e-9 if "cell_size" in options else 1.2)
    assert "cell_size" not in options or len(result.thinned) == 100


@pytest.mark.parametrize(
    ("ends", "metres"),
    [
        ([(179.5, 0), (-179.5, 0)], 111_319.49),  # A degree of the equator of WGS 84.
        ([(10, 44.5), (10, 45.5)], 111_131.78),  # A degree of the meridian at 45°.
        ([(30, 89.5), (-150, 89.5)], 111_693.98),  # A degree of the meridian at the pole.
        ([(0, 0), (180, 0)], 2 * 6_378_137),  # A chord through the globe.
    ],
)
def test_distances_on_the_globe_are_true(ends, metres):
    first, second = Globe.around(np.array(ends, dtype=float)).project(np.array(ends, dtype=float))
    assert np.linalg.norm(first - second) == pytest.approx(metres, rel=1e-6)
