"""A small seeded part of benchmarks/calibration.py, under the same limits."""

import importlib

import pytest

from kit.reference import ROOT


@pytest.fixture
def calibration(monkeypatch):
    monkeypatch.syspath_prepend(str(ROOT / "benchmarks"))
    return importlib.import_module("calibration")


def test_a_few_combinations_are_unbiased_and_their_intervals_hold(calibration):
    cases = [
        calibration.Case("log", True, True, "external drift"),
        calibration.Case("square root", False, False, "none"),
        calibration.Case("normal score", True, False, "none"),
    ]
    # Blocks are few in a field, so their coverage needs more fields.
    blocks = calibration.scores([calibration.Case("none", False, True, "linear drift")], 12)
    results = {**calibration.scores(cases, 5), **blocks}
    assert len(results) == 10
    assert {key: score for key, score in results.items() if not score.holds or score.contradictions} == {}


def test_a_combination_that_is_biased_is_warned_of(calibration):
    results = calibration.scores([calibration.Case("none", True, True, "none")], 2)
    assert all(score.warned and score.bias < -0.05 for score in results.values())
