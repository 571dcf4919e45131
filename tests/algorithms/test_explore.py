import numpy as np
import pytest

from kit.layers import TEMPORARY, Log, columns_of, points, refusal, run, shapes


def table(**columns):
    return shapes([None] * len(next(iter(columns.values()))), kind="None", **columns)


def test_describe_gives_the_statistics_by_group_and_the_extremes():
    values = [1, 2, 2, 3, 4, 30, None, 5, 7]
    layer = points([(n, n % 3) for n in range(9)], v=values, zone=["a"] * 7 + ["b"] * 2)
    results = run(
        "describe",
        INPUT=layer,
        GROUP_FIELD="zone",
        CLASS_WIDTH=10,
        OUTPUT_FREQUENCIES=TEMPORARY,
        OUTPUT_EXTREMES=TEMPORARY,
    )
    statistics, frequencies, extremes = (
        columns_of(results[name]) for name in ("OUTPUT", "OUTPUT_FREQUENCIES", "OUTPUT_EXTREMES")
    )
    assert statistics["group"] == [None, "a", "b"] and statistics["modal_class"][0] == "[0, 10)"
    np.testing.assert_allclose(
        [statistics[name] for name in ("count", "mean", "median", "range", "variance")],
        [[8, 6, 2], [6.75, 7, 6], [3.5, 2.5, 6], [29, 29, 2], [643.5 / 7, 128, 2]],
    )
    np.testing.assert_array_equal(
        [frequencies[name][:4] for name in ("count", "cum_up", "cum_down")], [[7, 0, 0, 1], [7, 7, 7, 8], [8, 1, 1, 1]]
    )
    assert (extremes["v"].tolist(), extremes["extreme"]) == ([30], ["high"])


def test_describe_takes_a_frequency_table_as_counts():
    layer = table(v=[12, 16, 22, 27, 32, 35, 45], n=[2, 13, 15, 17, 14, 10, 9])
    statistics = columns_of(run("describe", INPUT=layer, WEIGHT_FIELD="n", WEIGHTS_ARE_COUNTS=True)["OUTPUT"])
    assert [statistics[name][0] for name in ("count", "mode", "median", "mean")] == pytest.approx(
        [80, 27, 27, 2224 / 80]
    )


def test_a_text_field_gets_its_frequency_table(tmp_path):
    layer = table(v=["sand", "clay", "sand", None, " sand"])
    results = run(
        "describe",
        INPUT=layer,
        OUTPUT_FREQUENCIES=TEMPORARY,
        OUTPUT_EXTREMES=str(tmp_path / "x.gpkg"),
        OUTPUT_REPORT=str(tmp_path / "r.html"),
    )
    frequencies = columns_of(results["OUTPUT_FREQUENCIES"])
    assert (frequencies["class"], frequencies["percent"].tolist()) == (["clay", "sand"], [25, 75])
    assert "OUTPUT_EXTREMES" not in results


@pytest.mark.parametrize("values", [[5], [5, 5, 5], [0, 0, 0, 1e-12]])
def test_describe_copes_with_one_value_or_no_spread(values, tmp_path):
    layer = points([(n, 0) for n in range(len(values))], v=values)
    statistics = columns_of(run("describe", INPUT=layer, OUTPUT_REPORT=str(tmp_path / "r.html"))["OUTPUT"])
    assert statistics["mean"][0] == pytest.approx(np.mean(values), rel=1e-12, abs=0)


def test_correlate_uses_the_rows_where_both_fields_are_known():
    log, layer = Log(), table(a=[1, 2, 3, 4, None], b=["3", "5", "7", "9", "0"], c=[1, 8, 27, 64, 0], d=[1] * 5)
    rows = columns_of(run("correlate", INPUT=layer, FIELDS=["a", "b", "c", "d"], log=log)["OUTPUT"])
    assert [rows[name][0] for name in ("count", "covariance", "pearson", "slope", "intercept")] == pytest.approx(
        [4, 10 / 3, 1, 2, 1]
    )
    assert rows["pearson"][1] < rows["spearman"][1] == pytest.approx(1)
    assert np.isnan(rows["pearson"][2]) and "one is constant" in log
    assert "from 2 to 12" in refusal("correlate", INPUT=layer, FIELDS=["a"])


def test_decluster_weighs_and_thins_and_keeps_the_attributes():
    layer = points(
        [(0, 0), (0, 0), (0, 0), (100, 0), (0, 100), (50, 50)], v=[9, 9, 9, 3, 0, None], weight=list("abcdef")
    )
    results = run("decluster", INPUT=layer, CELL_SIZE=20, OUTPUT_THINNED=TEMPORARY)
    np.testing.assert_allclose(columns_of(results["OUTPUT"])["weight_2"], [5 / 9] * 3 + [5 / 3] * 2 + [np.nan])
    assert results["MEAN"] == pytest.approx(4) and columns_of(results["OUTPUT_THINNED"])["weight"] == ["a", "d", "e"]


@pytest.mark.parametrize(("step", "words"), [(1, "class codes"), (0.5, "long upper tail, so")])
def test_class_codes_are_not_told_to_take_a_transform(step, words, tmp_path):
    values = step * np.array([1] * 30 + [2] * 5 + [3] * 2)
    run(
        "describe", INPUT=points(np.column_stack([range(37), values]), v=values), OUTPUT_REPORT=str(tmp_path / "r.html")
    )
    assert words in (tmp_path / "r.html").read_text(encoding="utf-8")
