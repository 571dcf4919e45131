"""The few members that stand for a blend."""

from types import SimpleNamespace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from variokrige.core.automatic.pruning import TOLERANCE, pruned


def members(estimates, weights, observed, krigings):
    """Stand-ins with what pruning reads. The first `krigings` of them have a recipe."""
    tests = {"observed": observed, "shares": np.ones(len(observed))}
    return [
        SimpleNamespace(
            weight=weight,
            recipe=number < krigings or None,
            validation=SimpleNamespace(prediction=SimpleNamespace(estimate=estimate), **tests),
        )
        for number, (estimate, weight) in enumerate(zip(estimates, weights))
    ]


@given(st.integers(0, 10_000), st.integers(1, 7), st.sampled_from([0.01, 0.1, 0.3, 2.0]))
def test_the_kept_members_reproduce_the_blend(seed, count, spread):
    random = np.random.default_rng(seed)
    observed, weights = random.normal(size=200), random.dirichlet(np.ones(count))
    estimates = random.normal(size=200) + spread * random.normal(size=(count, 200))
    kept = pruned(members(estimates, weights, observed, 1))
    blend = weights @ estimates
    assert kept[0] > 0 and kept.min() >= 0 and abs(kept.sum() - 1) < 1e-12
    assert np.mean((kept @ estimates - blend) ** 2) <= TOLERANCE * np.mean((observed - blend) ** 2)


def test_look_alikes_hand_their_weight_to_one_of_them():
    observed, first, second = np.random.default_rng(0).normal(size=(3, 100))
    kept = pruned(members([first, first, first, second], [0.3, 0.2, 0.2, 0.3], observed, 4))
    assert np.count_nonzero(kept) == 2
    np.testing.assert_allclose([kept[:3].sum(), kept[3]], [0.7, 0.3], atol=1e-6)


def test_samples_that_a_member_cannot_predict_are_passed_over():
    observed, first, second = np.random.default_rng(1).normal(size=(3, 100))
    second[:10] = np.nan
    np.testing.assert_allclose(pruned(members([first, second], [0.6, 0.4], observed, 1)), [0.6, 0.4], atol=1e-6)


def test_members_that_tie_in_the_tests_are_told_apart_by_their_maps():
    random = np.random.default_rng(2)
    observed, estimate = random.normal(size=(2, 100))
    alike = members([estimate, estimate], [0.6, 0.4], observed, 2)
    assert np.count_nonzero(pruned(alike)) == 1
    np.testing.assert_allclose(pruned(alike, random.normal(size=(300, 2))), [0.6, 0.4], atol=1e-6)
