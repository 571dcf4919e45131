import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit import plain
from variokrige.core import Neighbourhood, Samples
from variokrige.core.prediction.gridding import cell_centres
from variokrige.core.search.index import Search
from variokrige.core.search.sharing import distinct_rows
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
def test_each_sector_gives_its_nearest_however_far(kind, seed, sectors, radius, step):
    check(layout(kind, np.random.default_rng(seed)), cells(step, (-7.3, 12.1)), Neighbourhood(16, 1, radius, sectors))


@pytest.mark.parametrize(
    "rule", [Neighbourhood(6), Neighbourhood(0, 1, 12.0), Neighbourhood(8, sectors=4), Neighbourhood(500, 1, 20.0)]
)
@pytest.mark.parametrize("excluded", [np.arange(200), np.full(200, -1), np.arange(200)[::-1]])
def test_an_excluded_sample_is_replaced_by_the_next(rule, excluded):
    points = layout("uniform", np.random.default_rng(0))
    check(points, points + 0.001, rule, excluded)


def test_shared_lists_settle_most_cells_of_a_fine_grid():
    samples = Samples(layout("uniform", np.random.default_rng(0)), np.zeros(200))
    assert len(nearest_by_runs(samples.tree, cells(0.5), 16, 64, 0.0)[0]) > 240


def test_rows_with_equal_hashes_are_not_merged():
    multipliers = np.random.default_rng(0).integers(1, 2**31, 2, dtype=np.int32)
    rows = np.array([[multipliers[1], 0], [0, multipliers[0]], [multipliers[1], 0]], np.int32)
    distinct, place = distinct_rows(rows)
    np.testing.assert_array_equal(distinct[place], rows)
