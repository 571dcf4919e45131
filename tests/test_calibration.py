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
        calibration.Case("none", False, True, "linear drift"),
        calibration.Case("log", True, True, "external drift"),
        calibration.Case("square root", False, False, "none"),
        calibration.Case("normal score", True, False, "none"),
    ]
    results = calibration.scores(cases, 6)
    assert len(results) == 10
    assert {key: score for key, score in results.items() if not score.holds or score.contradictions} == {}


def test_a_combination_that_is_biased_is_warned_of(calibration):
    results = calibration.scores([calibration.Case("none", True, True, "none")], 2)
    assert all(score.warned and score.bias < -0.05 for score in results.values())
