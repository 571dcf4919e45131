"""Maps of classes: classkriging, and names in nearest."""

import json
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsRasterLayer

from kit.layers import TEMPORARY, Log, columns_of, points, raster, refusal, run, shapes

PLACES = np.random.default_rng(0).uniform(0, 100, (45, 2))
ROCKS = np.array(["unit 10", "Grès <b>$x$", "unit 2"])[(PLACES[:, 0] // 34).astype(int)]
NAMES = {"1": "Grès <b>$x$", "2": "unit 2", "3": "unit 10"}
QUICK = {"PIXEL_SIZE": 5, "MODEL": "exponential(1, 80)"}
BOTH = pytest.mark.parametrize("algorithm", ["classkriging", "nearest"])


def names_of(result):
    return json.loads(raster(result["OUTPUT"]).dataset.GetMetadataItem("CLASSES"))


@BOTH
def test_names_are_mapped_and_come_back_with_the_file(algorithm, tmp_path):
    paths = {"OUTPUT": str(tmp_path / "rock.tif"), "OUTPUT_REPORT": str(tmp_path / "rock.html")}
    result = run(algorithm, INPUT=points(PLACES, v=ROCKS), PIXEL_SIZE=5, **paths)
    mapped = raster(result["OUTPUT"])
    assert mapped.at([12, 50, 88], [50, 50, 50]).tolist() == [3, 1, 2] and names_of(result) == NAMES
    assert mapped.dataset.GetRasterBand(1).GetCategoryNames() == ["", *NAMES.values()]
    layer = QgsRasterLayer(result["OUTPUT"])
    assert {f"{each.value:g}": each.label for each in layer.renderer().classes()} == NAMES
    del layer  # QGIS never frees the refusal below, whose frames would keep the layer past QGIS's own end.
    page = Path(result["OUTPUT_REPORT"]).read_text(encoding="utf-8")
    assert "Confusion table" in page and "Grès &lt;b&gt;" in page and "<b>" not in page
    assert "Polygonize" in refusal("classesandcontours", INPUT=result["OUTPUT"])


def test_probabilities_sum_to_one_and_the_map_holds_the_highest_under_its_own_code():
    codes = np.array([311, 16_777_217, -2])[(PLACES[:, 0] // 34).astype(int)]
    result = run("classkriging", INPUT=points(PLACES, v=codes), OUTPUT_PROBABILITY=TEMPORARY, RADIUS=12, **QUICK)
    chances, mapped = raster(result["OUTPUT_PROBABILITY"]), raster(result["OUTPUT"]).values
    known = np.isfinite(mapped)
    assert 0 < known.mean() < 1 and np.isnan(chances.bands[:, ~known]).all() and chances.bands[:, known].min() >= 0
    np.testing.assert_allclose(chances.bands[:, known].sum(axis=0), 1)
    np.testing.assert_array_equal(
        np.array([-2, 311, 16_777_217])[chances.bands[:, known].argmax(axis=0)], mapped[known]
    )
    assert chances.dataset.GetRasterBand(2).GetDescription() == "P(v = 311)"


@BOTH
def test_spellings_and_blanks_give_the_map_of_the_clean_table(algorithm):
    messy, log = ROCKS.tolist(), Log()
    messy[:4] = [f" {messy[0].upper()}\u00a0", messy[1].replace(" ", "  "), "\ufeff" + messy[2], messy[3] + "\t"]
    messy = [each.replace("è", "e\u0300") if row % 2 else each for row, each in enumerate(messy)]
    layer = points(np.vstack([PLACES, PLACES[:4] + 0.5]), v=[*messy, None, " ", "N/A", "Unknown"])
    result = run(algorithm, log, INPUT=layer, MISSING_VALUES="unknown", **QUICK)
    clean = run(algorithm, INPUT=points(PLACES, v=ROCKS), **QUICK)
    np.testing.assert_array_equal(raster(result["OUTPUT"]).values, raster(clean["OUTPUT"]).values)
    assert names_of(result) == NAMES and "differ only by case" in log and "Skipped 4" in log


def test_none_is_a_class_and_near_spellings_are_pointed_out():
    log = Log()
    result = run("nearest", log, INPUT=points(PLACES[:4], v=["None", "Grès", "gres", "3"]), PIXEL_SIZE=10)
    assert list(names_of(result).values()) == ["3", "gres", "Grès", "None"] and "'gres', 'Grès'" in log


def test_measurements_among_remarks_stay_numbers_in_nearest():
    layer = points(PLACES[:5], v=["1.5", "2.25", "dry", "dry", "lost"])
    assert set(raster(run("nearest", INPUT=layer, PIXEL_SIZE=5)["OUTPUT"]).values.ravel()) == {1.5, 2.25}


@pytest.mark.parametrize(("rule", "kept"), [("commonest", ["c", "b"]), ("first", ["a", "b"]), ("last", ["d", "a"])])
def test_different_classes_at_one_place_follow_the_rule_with_a_warning(rule, kept):
    layer, log = points([(0, 0)] * 4 + [(9, 9)] * 2, v=list("accdba")), Log()
    result = run("classkriging", log, INPUT=layer, DUPLICATES=rule, OUTPUT_RESIDUALS=TEMPORARY, **QUICK)
    assert columns_of(result["OUTPUT_RESIDUALS"])["observed"] == kept and "differ in class: 2" in log


def test_validation_points_are_matched_by_name_and_a_new_class_counts_as_wrong():
    tests, log = points([(12, 50), (50, 50), (88, 50), (90, 20)], v=["UNIT 10", "unit 2", "unit 2", "Ash"]), Log()
    wanted = dict.fromkeys(("OUTPUT_CONFUSION", "OUTPUT_RESIDUALS"), TEMPORARY)
    result = run("classkriging", log, INPUT=points(PLACES, v=ROCKS), VALIDATION=tests, OUTPUT=None, **wanted, **QUICK)
    table = columns_of(result["OUTPUT_CONFUSION"])
    found = {row[:2] for row in zip(table["observed"], table["estimate"], table["tests"]) if row[2]}
    assert found == {("unit 10", "unit 10"), ("unit 2", NAMES["1"]), ("unit 2", "unit 2"), ("Ash", "unit 2")}
    assert result["ACCURACY"] == 0.5 and table["tests"].sum() == 4 and "count as wrong: 'Ash'" in log
    assert columns_of(result["OUTPUT_RESIDUALS"])["correct"].tolist() == [1, 0, 1, 0]


def test_classes_with_no_pattern_are_not_to_be_trusted_and_a_rare_one_is_named():
    log, classes = Log(), ["rare", *np.random.default_rng(1).choice(["a", "b"], 44, p=[0.75, 0.25])]
    run(
        "classkriging",
        log,
        INPUT=points(PLACES, v=classes),
        PIXEL_SIZE=5,
        VALIDATION_METHOD="k-fold",
        FOLDS=3,
        REFIT=True,
    )
    warnings = " ".join(log.warnings)
    assert "no reason to trust" in warnings and "fewer than 5 samples: 'rare'" in warnings


def test_classes_are_mapped_in_3d_and_over_the_globe():
    holes = np.array([(x, y, z) for x, y in PLACES[:6] for z in range(0, 10, 2)])
    layer = points(holes, v=np.where(holes[:, 2] > 5, "sand", "clay"))
    levels = raster(run("classkriging", INPUT=layer, THREE_D=True, ELEVATIONS="1, 7", PIXEL_SIZE=10)["OUTPUT"]).bands
    assert (levels[0] == 1).all() and (levels[1] == 2).all()
    layer = points(PLACES * [1, 0.6], "EPSG:4326", v=ROCKS)
    assert raster(run("classkriging", INPUT=layer, PIXEL_SIZE=5)["OUTPUT"]).at([12, 50, 88], [30] * 3).tolist() == [
        3,
        1,
        2,
    ]


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (PLACES[:, 0], {}, "look like measurements"),
        ([f"{each:.2f}" for each in PLACES[:, 0]], {}, "look like measurements"),
        ([f"well {row}" for row in range(45)], {}, "Group them"),
        (["clay"] * 45, {}, "nothing to tell apart"),
        (["x" * 501, *ROCKS[1:]], {}, "over 500 characters"),
        (ROCKS, {"MODEL": "linear(1); linear(2)"}, "one for each of the 3"),
        (ROCKS, {"OUTPUT_CONFUSION": TEMPORARY, "VALIDATION_METHOD": "none"}, "needs a validation"),
    ],
)
def test_what_is_not_a_few_classes_is_refused(values, options, words):
    assert words in refusal("classkriging", INPUT=points(PLACES, v=values), **options)


@pytest.mark.parametrize(("algorithm", "limit"), [("classkriging", 50), ("nearest", 1000)])
def test_too_many_classes_are_refused(algorithm, limit):
    places = np.random.default_rng(0).uniform(0, 100, (3 * limit + 3, 2))
    layer = points(places, v=[f"unit {row // 3}" for row in range(len(places))])
    assert f"limit is {limit:,} classes" in refusal(algorithm, INPUT=layer)


@BOTH
def test_the_verdict_says_when_twins_flatter_the_tests(algorithm):
    twins, logs = np.vstack([PLACES, PLACES[:25] + 0.1]), [Log(), Log()]
    options = {"VALIDATION_METHOD": "leave-one-out", **(QUICK if algorithm == "classkriging" else {"PIXEL_SIZE": 5})}
    run(algorithm, logs[0], INPUT=points(PLACES, v=ROCKS), **options)
    run(algorithm, logs[1], INPUT=points(twins, v=np.append(ROCKS, ROCKS[:25])), **options)
    assert "tight clusters" not in logs[0] and "of the samples lie in tight clusters" in logs[1]


def test_nearest_does_not_send_names_on_lines_back_to_itself():
    lines = shapes(["LineString (50 0, 50 100)"], kind="LineString", v=["unit 2"])
    assert "take numbers, not names" in refusal("nearest", INPUT=points(PLACES, v=ROCKS), SAMPLE_LINES=lines)
