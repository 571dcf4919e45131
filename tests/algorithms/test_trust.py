"""Validation, the automatic map, and maps for decisions."""

import re

import numpy as np
import pytest
from scipy import stats

from kit.layers import TEMPORARY, Log, columns_of, mapped, points, raster, refusal, run
from kit.synthetic import scattered

SAMPLES, HELD_OUT = scattered(60), scattered(15, 1)
MODEL = "nugget(0.01) + spherical(0.05, 60)"
GRID = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 10, "DATA_TYPE": "float64"}
INTERPOLATORS = ["kriging", "cokriging", "indicatorkriging", "autointerpolate", "idw", "triangulation", "nearest"]


def layer(values=SAMPLES.values):
    return points(SAMPLES.points, v=values, w=SAMPLES.values + 0.3 * np.cos(np.arange(60)))


@pytest.mark.parametrize("algorithm", INTERPOLATORS)
def test_the_validation_layer_changes_the_scores_but_not_the_map(algorithm):
    """Its points are cell centres, so their estimates must be the map's own."""
    centres, results = HELD_OUT.points // 10 * 10 + 5, []
    for shift in (0, 3):
        held_out = points(centres, v=HELD_OUT.values + shift)
        results.append(
            run(
                algorithm,
                INPUT=layer(),
                SECONDARY_FIELDS=["w"],
                VALIDATION=held_out,
                OUTPUT_RESIDUALS=TEMPORARY,
                **GRID,
            )
        )
    first, second = (raster(each["OUTPUT"]) for each in results)
    np.testing.assert_array_equal(first.values, second.values)
    assert results[1]["RMSE"] > 1.5 * results[0]["RMSE"] and results[1]["BIAS"] < results[0]["BIAS"]
    np.testing.assert_allclose(columns_of(results[0]["OUTPUT_RESIDUALS"])["estimate"], first.at(*centres.T), atol=1e-10)
    assert (results[0]["COVERAGE_90"] is None) == (algorithm not in ("kriging", "cokriging", "autointerpolate"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "not refitted in each fold"),
        ({"MODEL": MODEL}, "Nothing was refitted"),
        ({"VALIDATION_METHOD": "k-fold", "FOLDS": 3, "REFIT": True}, "The model was refitted in each fold"),
        ({"VALIDATION_METHOD": "spatial blocks", "FOLDS": 4}, "cut into 4 regions"),
    ],
)
def test_the_report_opens_with_a_verdict_and_says_whether_the_model_was_refitted(options, words, tmp_path):
    results = run("kriging", INPUT=layer(), OUTPUT=None, OUTPUT_REPORT=str(tmp_path / "r.html"), **options)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    verdict = re.search(r'</h1>\n<p class="byline">.*</p>\n<p class="lead">(.*?)</p>', page)[1]
    assert f"typically {results['RMSE']:.3g} (RMSE)" in verdict and verdict.count(". ") == 4 and words in page


@pytest.mark.parametrize("algorithm", ["kriging", "cokriging", "indicatorkriging", "autointerpolate"])
def test_refitting_changes_the_folds_estimates(algorithm):
    options = {"INPUT": layer(), "SECONDARY_FIELDS": ["w"], "OUTPUT": None, "VALIDATION_METHOD": "k-fold", "FOLDS": 2}
    kept, refitted = (run(algorithm, REFIT=flag, **options)["RMSE"] for flag in (False, True))
    assert refitted != kept and refitted == pytest.approx(kept, rel=0.5)


def test_an_error_map_that_is_too_small_is_called_optimistic():
    log = Log()
    run("kriging", INPUT=layer(), MODEL="spherical(0.001, 60)", log=log, **GRID)
    assert "too optimistic" in log


def test_contradictory_validation_requests_are_refused():
    assert "leave the cross-validation" in refusal("idw", INPUT=layer(), VALIDATION=layer(), VALIDATION_METHOD="k-fold")
    assert "from 2 to the number of samples" in refusal("idw", INPUT=layer(), VALIDATION_METHOD="k-fold", FOLDS=61)


def test_the_automatic_map_can_be_repeated_by_hand_from_its_ranking():
    source = layer(np.exp(SAMPLES.values))
    results = run("autointerpolate", INPUT=source, OUTPUT_RANKING=TEMPORARY, OUTPUT_STD_ERROR=TEMPORARY, **GRID)
    ranking, total = columns_of(results["OUTPUT_RANKING"]), 0
    assert {"ordinary kriging", "universal kriging", "idw", "linear triangulation"} == set(ranking["method"])
    assert {"none", "log"} == set(ranking["transform"]) and (np.diff(ranking["rmse"]) >= 0).all()
    for weight, settings in zip(ranking["weight"], ranking["settings"]):
        if weight:
            algorithm, _, parameters = settings.partition(": ")
            total = (
                total
                + weight
                * mapped(
                    algorithm, INPUT=source, **dict(each.split("=", 1) for each in parameters.split("; ")), **GRID
                ).values
            )
    np.testing.assert_allclose(raster(results["OUTPUT"]).values, total, rtol=1e-10)
    assert (raster(results["OUTPUT_STD_ERROR"]).values > 0).all()


def test_probabilities_and_quantiles_follow_the_lognormal_law():
    logs = run("kriging", INPUT=layer(np.log(SAMPLES.values)), MODEL=MODEL, OUTPUT_STD_ERROR=TEMPORARY, **GRID)
    law = stats.lognorm(raster(logs["OUTPUT_STD_ERROR"]).values, scale=np.exp(raster(logs["OUTPUT"]).values))
    outputs = {"OUTPUT": None, "OUTPUT_PROBABILITY": TEMPORARY, "OUTPUT_QUANTILES": TEMPORARY}
    results = run("kriging", INPUT=layer(), MODEL=MODEL, TRANSFORM="log", THRESHOLDS="5; 5,5", **outputs, **GRID)
    probability = raster(results["OUTPUT_PROBABILITY"])
    np.testing.assert_allclose(probability.bands, [law.sf(5), law.sf(5.5)], atol=1e-10)
    np.testing.assert_allclose(raster(results["OUTPUT_QUANTILES"]).bands, [law.ppf(0.05), law.ppf(0.95)])
    assert probability.dataset.GetRasterBand(2).GetDescription() == "P(v > 5.5)"
    assert "needs at least one threshold" in refusal("kriging", INPUT=layer(), OUTPUT_PROBABILITY=TEMPORARY)


def test_many_tied_values_draw_a_pointer_to_indicator_kriging():
    log = Log()
    run(
        "kriging",
        INPUT=layer(np.maximum(SAMPLES.values, 5)),
        THRESHOLDS="5",
        OUTPUT_PROBABILITY=TEMPORARY,
        log=log,
        **GRID,
    )
    assert "of the samples equal 5" in log


def test_indicator_bands_are_probabilities_in_ascending_order_of_threshold():
    result = mapped("indicatorkriging", INPUT=layer(), THRESHOLDS="5.5, 4.5, 5", **GRID)
    assert [result.dataset.GetRasterBand(n).GetDescription() for n in (1, 2, 3)] == [
        "P(v > 4.5)",
        "P(v > 5)",
        "P(v > 5.5)",
    ]
    assert result.bands.min() >= 0 and result.bands.max() <= 1 and (np.diff(result.bands, axis=0) <= 0).all()
    x, y = result.centres().T
    assert np.mean((result.bands[1].ravel() > 0.5) == (np.sin(x * 0.07) + np.cos(y * 0.05) > 0)) > 0.85


@pytest.mark.parametrize(("name", "output"), [("THRESHOLDS", "OUTPUT_PROBABILITY"), ("QUANTILES", "OUTPUT_QUANTILES")])
def test_a_threshold_or_a_level_is_enough_to_ask_for_its_map(name, output):
    options = {"INPUT": layer(SAMPLES.values - 4.5), "MODEL": MODEL, name: "0.6", **GRID}
    implied, named = (raster(run("kriging", **options, **{output: each})[output]) for each in (None, TEMPORARY))
    np.testing.assert_array_equal(implied.bands, named.bands)


def test_the_cokriging_report_sets_kriging_alone_beside_it(tmp_path):
    joint = "nugget([[0.01, 0], [0, 0.01]]) + spherical([[0.05, 0.04], [0.04, 0.05]], 60)"
    options = {"INPUT": layer(), "OUTPUT": None, "VALIDATION_METHOD": "leave-one-out"}
    both = run("cokriging", SECONDARY_FIELDS=["w"], MODEL=joint, OUTPUT_REPORT=str(tmp_path / "r.html"), **options)
    alone = run("kriging", MODEL=MODEL, **options)
    sentence = f"RMSE is {both['RMSE']:.3g} with them, and {alone['RMSE']:.3g} by ordinary kriging"
    assert sentence in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_automatic_map_does_not_take_its_own_scaling_for_a_test():
    log = Log()
    run("autointerpolate", INPUT=layer(), log=log, **GRID)
    assert "scaled on these same points" in log


def test_a_large_even_survey_is_scored_on_some_samples_unless_residuals_are_wanted():
    many, log = scattered(6000), Log()
    common = {"INPUT": points(many.points, v=many.values), "MODEL": MODEL, "OUTPUT_REPORT": TEMPORARY, **GRID}
    some, every = run("kriging", log=log, **common), run("kriging", OUTPUT_RESIDUALS=TEMPORARY, **common)
    assert "of the samples were tested" in log
    assert every["OUTPUT_RESIDUALS"].featureCount() == 6000
    assert some["RMSE"] != every["RMSE"] and some["RMSE"] == pytest.approx(every["RMSE"], rel=0.05)
