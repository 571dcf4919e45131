import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kit import plain
from variokrige.core import Neighbourhood, Samples
from variokrige.core.prediction.gridding import cell_centres
from variokrige.core.search import sectors, sorting
from variokrige.core.search.index import Search
from variokrige.core.search.sharing import distinct_rows, multipliers
from variokrige.core.search.shortlist import nearest_by_runs
from variokrige.core.space.grid import Window


def layout(kind, random):
    if kind == "lattice":
        return random.permutation(np.indices((14, 14)).reshape(2, -1).T * 8.0)
    if kind == "lines":
        return np.column_stack([np.repeat([10.0, 50.3, 90.7], 70), random.uniform(0, 100, 210)])
    if kind == "clusters":
        return random.uniform(20, 80, (4, 2)).repeat(50, axis=0) + random.normal(0, 3, (200, 2))
    return random.uniform(0, 100, (200, 2))


def cells(step, corner=(40.0, 44.0)):
    return np.column_stack(cell_centres(Window(0, 0, 16, 16))[1:]) * step - step / 2 + corner


def check(points, targets, rule, exclude=None, shift=0.0):
    found = Search(Samples(points + shift, np.zeros(len(points))), rule).find(targets + shift, exclude)
    for row in range(0, len(targets), 3):
        expected = plain.neighbours(points, targets[row], rule, -1 if exclude is None else exclude[row])
        assert found[row][found[row] < len(points)].tolist() == expected


@given(
    st.sampled_from(["uniform", "lattice", "lines", "clusters"]),
    st.integers(0, 99),
    st.sampled_from([1, 5, 16, 40]),
    st.sampled_from([None, 16.0]),
    st.sampled_from([0.25, 1.0, 4.0]),
    st.sampled_from([0.0, 5_000_000.1]),
)
def test_the_nearest_points_are_found_and_ties_go_west_then_south(kind, seed, count, radius, step, shift):
    check(layout(kind, np.random.default_rng(seed)), cells(step), Neighbourhood(count, radius=radius), shift=shift)


@given(
    st.sampled_from(["uniform", "lines", "clusters"]),
    st.integers(0, 99),
    st.sampled_from([2, 4, 8]),
    st.sampled_from([None, 30.0]),
    st.sampled_from([0.3, 9.1]),
)
def test_each_sector_gives_its_nearest_however_far(kind, seed, wedges, radius, step):
    check(layout(kind, np.random.default_rng(seed)), cells(step, (-7.3, 12.1)), Neighbourhood(16, 1, radius, wedges))


@pytest.mark.parametrize(
    "rule", [Neighbourhood(6), Neighbourhood(0, 1, 12.0), Neighbourhood(8, sectors=4), Neighbourhood(500, 1, 20.0)]
)
@pytest.mark.parametrize("excluded", [np.arange(200), np.full(200, -1), np.arange(200)[::-1]])
def test_an_excluded_sample_is_replaced_by_the_next(rule, excluded):
    points = layout("uniform", np.random.default_rng(0))
    check(points, points + 0.001, rule, excluded)


def test_shared_lists_settle_most_cells_of_a_fine_grid():
    samples = Samples(layout("uniform", np.random.default_rng(0)), np.zeros(200))
    assert nearest_by_runs(samples.tree, cells(0.5).reshape(4, 64, 2), 16, 0.0)[1].sum() > 240


def test_rows_with_equal_hashes_are_not_merged():
    first, second = multipliers(2)
    rows = np.array([[second, 0], [0, first], [second, 0]], np.int32)
    rows = np.vstack([rows, np.outer(np.arange(1, 9, dtype=np.int32), np.array([second, -first], np.int32))])
    distinct, place = distinct_rows(rows)
    np.testing.assert_array_equal(distinct[place], rows)


@given(st.integers(0, 99), st.integers(1, 3000))
def test_hardly_any_row_is_kept_twice(seed, count):
    rows = np.random.default_rng(seed).integers(0, 5, (count, 4), dtype=np.int32)
    distinct, place = distinct_rows(rows)
    np.testing.assert_array_equal(distinct[place], rows)
    assert len(distinct) <= 1.02 * len(np.unique(rows, axis=0)) + 8


def by_sectors(points, targets, rule):
    """Every sample against every target. Exact ties go west, then south, and none may lie on a sector's edge."""
    lags = points - targets[:, None]
    sector = np.arctan2(lags[..., 0], lags[..., 1]) % (2 * np.pi) // (2 * np.pi / rule.sectors)
    lengths = np.linalg.norm(lags, axis=2)
    order, parts = np.lexsort(points.T[::-1]), []
    for number in range(rule.sectors):
        own = np.where((sector == number) & (lengths <= (rule.radius or np.inf)), lengths, np.inf)[:, order]
        nearest = np.argsort(own, axis=1, kind="stable")[:, : rule.per_sector]
        parts.append(np.where(np.isfinite(np.take_along_axis(own, nearest, 1)), order[nearest], len(points)))
    return np.sort(np.hstack(parts), axis=1)


@settings(max_examples=30)
@given(
    st.sampled_from(["uniform", "lattice", "lines", "clusters"]),
    st.integers(0, 99),
    st.sampled_from([Neighbourhood(16, 1, None, 4), Neighbourhood(3, 1, None, 3), Neighbourhood(40, 1, 30.0, 4)]),
    st.sampled_from([0.125, 0.5, 4.0]),
    st.sampled_from([0, 1, 4]),
    st.booleans(),
)
def test_sectors_over_a_ragged_tile_equal_a_search_of_every_sample(kind, seed, rule, step, further_axes, shuffled):
    random = np.random.default_rng(seed)
    points = layout(kind, random)
    targets = (np.column_stack(cell_centres(Window(0, 0, 37, 29))[1:]) - 14) * step + 44.03125
    points, targets = (
        np.column_stack([each, np.round(np.sin(each[:, :1] / 20 * np.arange(1, further_axes + 1)) * 8)])
        for each in (points, random.permutation(targets) if shuffled else targets)
    )
    found = Search(Samples(points, np.zeros(len(points))), rule).find(targets)
    expected = by_sectors(points, targets, rule)
    np.testing.assert_array_equal(found, expected[:, : found.shape[1]])
    assert (expected[:, found.shape[1] :] == len(points)).all()


def test_sectors_are_the_same_when_the_work_is_cut_small(monkeypatch):
    points, rule = layout("clusters", np.random.default_rng(0)), Neighbourhood(8, sectors=4)
    monkeypatch.setattr(sectors, "_MOST_PAIRS", 150)
    monkeypatch.setattr(sectors, "_MOST_WEDGES", 300)
    check(points, cells(5.1, (9.3, 12.1)), rule)


@pytest.mark.parametrize("step", [1.0, 2.0, 3.5])
def test_longer_lists_serve_a_coarser_grid(step):
    samples = Samples(np.random.default_rng(0).uniform(-50, 200, (1500, 2)), np.zeros(1500))
    targets = np.column_stack(cell_centres(Window(0, 0, 32, 40))[1:]) * step
    found = Search(samples, Neighbourhood(12)).find(targets)
    np.testing.assert_array_equal(found, np.sort(samples.tree.query(targets, 12)[1], axis=1))


@pytest.mark.parametrize("by_network", [False, True])
@given(count=st.integers(1, 70), extra=st.integers(1, 60), top=st.sampled_from([5, 2**31 - 1]))
def test_short_lists_sort_as_numpy_does_by_either_way(by_network, count, extra, top):
    keys = np.random.default_rng(count).integers(0, top, (count + extra, 600), np.int32, endpoint=True)
    expected, rows = np.sort(keys, axis=0), keys.T.copy()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sorting, "_BY_NETWORK", by_network)
        least, following = sorting.least_of_lists(keys, count)
        sorting.sort_rows(rows)
    np.testing.assert_array_equal([*least, following], expected[: count + 1])
    np.testing.assert_array_equal(rows.T, expected)
