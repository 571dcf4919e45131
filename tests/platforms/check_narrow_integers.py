"""That the emulation of 32-bit integers bites, and counts that must not pass through them."""

import numpy as np
import pytest

from platforms.narrow_integers import run_narrowly
from variokrige.core import Lags, Samples, experimental_variogram
from variokrige.core.variogram import experimental


def test_the_product_is_loaded_under_the_emulation():
    assert "__narrowed__" in vars(experimental)


@pytest.mark.parametrize(
    ("expression", "on_windows"),
    [
        ("np.ones(1).astype(int) << 31", -(2**31)),
        ("np.arange(65_536, 65_537) ** 2", 0),
        ("np.full(2, 65_536).prod()", 0),
        ("np.array([2**40])", 2**40),
        ("np.ones(1, np.int64) << 32", 2**32),
        ("np.flatnonzero([0, 1]).cumsum() << 32", 2**32),
    ],
)
def test_the_emulation_overflows_where_windows_does(expression, on_windows):
    assert run_narrowly(f"result = {expression}", {"np": np})["result"] == on_windows


def test_a_lag_may_hold_more_pairs_than_32_bits_can_count():
    count = 66_000
    random = np.random.default_rng(0)
    samples = Samples(random.random((count, 2)), random.random(count))
    variogram = experimental_variogram(samples, Lags(width=2.0, max_distance=2.0), max_pairs=0)
    assert variogram.pairs.tolist() == [count * (count - 1) // 2]
