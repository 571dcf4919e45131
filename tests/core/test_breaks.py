"""Round breaks for a legend."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from variokrige.core.data.breaks import breaks_about, round_breaks

NORMAL = np.random.default_rng(0).normal(size=5000)


def fullest(values, breaks):
    return np.bincount(np.digitize(values, breaks, right=True)).max() / len(values)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (np.linspace(0, 80, 801), [10, 20, 30, 40, 50, 60, 70]),
        (np.linspace(-0.35, 0.35, 801), [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        (np.linspace(1e9, 1e9 + 2, 801), [1e9 + step / 4 for step in range(1, 8)]),
        (np.geomspace(1, 1000, 801), [2, 5, 10, 20, 50, 100, 200, 500]),
        ([7, 7, np.nan, 7 + 1e-14], []),
        ([np.nan, np.inf], []),
    ],
)
def test_plain_cases_get_the_breaks_that_one_would_type(values, expected):
    assert round_breaks(values) == expected


@pytest.mark.parametrize(
    "values",
    [np.exp(NORMAL), np.exp(3 * NORMAL), -np.exp(1.5 * NORMAL), np.sinh(2 * NORMAL), np.append(NORMAL, 1e30)],
    ids=["skewed", "very skewed", "skewed down", "long both ways", "an outlier"],
)
def test_no_class_takes_most_of_the_values(values):
    assert fullest(values, round_breaks(values)) < 0.4


def test_a_constant_lies_between_two_close_breaks():
    assert [breaks_about(each) for each in (104.73, -0.02, 0)] == [
        [104.6, 104.8],
        [-0.02001, -0.01999],
        [-0.001, 0.001],
    ]


def test_equal_steps_can_be_kept_where_quantiles_would_magnify_small_differences():
    values = np.append(np.linspace(1.5, 1.52, 900), np.linspace(1.52, 2.3, 100))
    assert np.ptp(np.diff(round_breaks(values, by_quantiles=False))) < 1e-12 < np.ptp(np.diff(round_breaks(values)))


@given(st.lists(st.floats(-1e30, 1e30, width=64), min_size=1, max_size=60), st.integers(0, 3))
def test_breaks_rise_within_the_values_whatever_those_are(values, power):
    values = np.array(values) * np.abs(values) ** (power / 3)
    breaks = round_breaks(values)
    assert len(breaks) <= 8 and (np.diff(breaks) > 0).all()
    assert all(values.min() < each < values.max() and each == float(f"{each:.14g}") for each in breaks)
    assert breaks == round_breaks(values[::-1])
