"""Small inputs that have broken other interpolation tools."""

import tracemalloc

import numpy as np
import pytest
from qgis.core import QgsVectorLayer

from kit.layers import TEMPORARY, UTM, Log, cell_at, columns_of, mapped, points, raster, refusal, run, survey
from kit.synthetic import scattered

INTERPOLATORS = ["kriging", "autointerpolate", "idw", "triangulation", "nearest"]
CORNERS = [(0, 0), (100, 0), (0, 100), (100, 100)]
PLANE = [(x, y, x + 2 * y) for x, y in CORNERS]


@pytest.mark.parametrize("algorithm", INTERPOLATORS)
def test_null_is_not_zero(algorithm):
    log = Log()
    result = mapped(
        algorithm, INPUT=survey([*((x, y, 10) for x, y in CORNERS), (50, 50, None)]), PIXEL_SIZE=20, log=log
    )
    np.testing.assert_allclose(result.values, 10)
    assert "Skipped 1 point(s) of 'v': no value." in log


def test_a_true_zero_is_kept():
    assert mapped("idw", INPUT=survey([*((x, y, 10) for x, y in CORNERS), (50, 50, 0)]), **cell_at(50, 50)).values == 0


def test_coincident_points_are_merged_by_the_mean():
    log, layer = Log(), survey([(0, 0, 1), (0, 0, 3), (10, 0, 5), (0, 10, 7)])
    results = run("kriging", INPUT=layer, MODEL="spherical(1, 20)", OUTPUT_VARIANCE=TEMPORARY, log=log, **cell_at(5, 5))
    assert raster(results["OUTPUT"]).values == pytest.approx(4.947297, abs=5e-7)
    assert raster(results["OUTPUT_VARIANCE"]).values == pytest.approx(0.509899, abs=5e-7)
    assert "2 points became 1" in log
    assert "Samples 1 and 2 lie at one place" in refusal("idw", INPUT=layer, DUPLICATES="error")


@pytest.mark.parametrize("algorithm", ["kriging", "autointerpolate"])
def test_constant_values_give_a_constant_raster_and_a_warning(algorithm, tmp_path):
    log, layer = Log(), points(scattered(30).points, v=[1] * 30)
    np.testing.assert_allclose(
        mapped(algorithm, INPUT=layer, PIXEL_SIZE=10, OUTPUT_REPORT=str(tmp_path / "r.html"), log=log).values, 1
    )
    assert "do not vary" in log.warnings[0]


@pytest.mark.parametrize("algorithm", ["kriging", "autointerpolate", "fitvariogram", "indicatorkriging"])
@pytest.mark.parametrize(
    ("places", "usable"), [(range(0), 0), (range(1), 1), (range(2), 2), (range(5), 5), ([3] * 10, 1)]
)
def test_too_few_points_are_counted_and_nothing_is_written(algorithm, places, usable, tmp_path):
    layer = survey([(place, place**2, number) for number, place in enumerate(places)])
    message = refusal(
        algorithm, INPUT=layer, OUTPUT=str(tmp_path / ("m.json" if algorithm == "fitvariogram" else "m.tif"))
    )
    expected = (
        ["0 usable points", "at least 2", "Check"]
        if usable == 0
        else [f"places: {usable}.", "at least 10", "inverse distance"]
    )
    assert all(words in message for words in expected), message
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("model", "words"), [("sphericl(1, 20)", "'spherical' may be meant"), ("power(1, exponent=2.5)", "below 2")]
)
def test_a_bad_model_leaves_no_file(model, words, tmp_path):
    assert words in refusal("kriging", INPUT=survey(PLANE), MODEL=model, OUTPUT=str(tmp_path / "m.tif"))
    assert list(tmp_path.iterdir()) == []


def test_120000_points_are_kriged_with_defaults_and_no_array_of_all_pairs():
    samples, log = scattered(120_000), Log()
    layer = points(samples.points, v=samples.values)
    tracemalloc.start()
    try:
        result = mapped("kriging", INPUT=layer, PIXEL_SIZE=5, log=log)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    x, y = result.centres().T
    assert np.abs(result.values.ravel() - 5 - np.sin(x * 0.07) - np.cos(y * 0.05)).mean() < 0.05
    assert peak < 120_000**2 / 20 and "the distant ones in bunches" in log


@pytest.mark.parametrize("algorithm", INTERPOLATORS)
def test_an_oversized_grid_is_refused_with_a_size_that_would_do(algorithm):
    message = refusal(algorithm, INPUT=survey(PLANE), EXTENT="0,500000,0,500000", PIXEL_SIZE=5)
    assert "10,000,000,000 cells" in message and "such as 100," in message


def test_degrees_are_not_distances():
    result = mapped("idw", INPUT=survey([(1, 60, 10), (0, 60.5, 20)], "EPSG:4326"), **cell_at(0, 60, 0.01))
    assert result.values == pytest.approx(15.0, abs=0.01)


def test_values_belong_to_cell_centres():
    result = mapped("triangulation", INPUT=survey(PLANE), PIXEL_SIZE=10)
    assert result.geotransform == (0, 10, 0, 100, 0, -10) and result.values.shape == (10, 10)
    assert (result.values[0, 0], result.values[-1, -1]) == (195, 105)


@pytest.mark.parametrize("algorithm", ["idw", "triangulation", "nearest"])
def test_the_pixel_size_and_format_are_as_asked(algorithm, tmp_path):
    result = mapped(algorithm, INPUT=survey(PLANE), EXTENT="0,10.5,0,7.3", PIXEL_SIZE=1, OUTPUT=str(tmp_path / "m.tif"))
    assert (result.dataset.GetDriver().ShortName, result.values.shape) == ("GTiff", (8, 11))
    assert result.geotransform == (0, 1, 0, 7.3, 0, -1)


def test_an_ill_conditioned_gaussian_model_is_warned_of():
    log, layer = Log(), survey([(0, 0, 1), (0.01, 0, 2), (10, 0, 1), (0, 10, 2), (10, 10, 1)])
    assert mapped(
        "kriging", INPUT=layer, MODEL="gaussian(1, 34.641)", log=log, **cell_at(5, 5)
    ).values == pytest.approx(312.67, abs=0.005)
    assert "Samples 1 and 2 are only 0.01 apart" in log.warnings[0] and "Add a nugget" in log.warnings[0]


def test_negative_estimates_are_reported_and_can_be_bounded():
    log = Log()
    parameters = {
        "INPUT": survey([(0, 0, 100), (1, 0, 0), (2, 0, 0), (3, 0, 100)]),
        "MODEL": "spherical(1, 2)",
        **cell_at(1.5, 0),
    }
    assert mapped("kriging", log=log, **parameters).values == pytest.approx(-5.5556, abs=5e-5)
    assert "Some estimates are negative" in log and "set bounds or use a transform" in log
    assert mapped("kriging", LOWER_BOUND=0, **parameters).values == 0


@pytest.mark.parametrize("algorithm", ["kriging", "fitvariogram", "autointerpolate"])
def test_white_noise_is_said_to_have_no_structure(algorithm):
    log = Log()
    run(
        algorithm,
        INPUT=points(scattered(50).points, v=np.random.default_rng(7).normal(size=50)),
        PIXEL_SIZE=20,
        log=log,
    )
    assert "No spatial structure was found" in log


def test_the_report_prints_the_total_sill(tmp_path):
    run(
        "kriging",
        INPUT=survey(PLANE),
        MODEL="nugget(2) + exponential(3, 10)",
        PIXEL_SIZE=20,
        OUTPUT_REPORT=str(tmp_path / "r.html"),
    )
    assert "the total sill is 5." in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_every_kind_of_layer_gives_the_same_map(tmp_path):
    samples = scattered(40)
    memory = points(samples.points, v=samples.values)
    rows = [f"{x!r},{y!r},{v!r}" for (x, y), v in zip(samples.points.tolist(), samples.values.tolist())]
    (tmp_path / "s.csv").write_text("\n".join(["x,y,v", *rows]))
    text = QgsVectorLayer(f"{(tmp_path / 's.csv').as_uri()}?xField=x&yField=y&crs={UTM}", "text", "delimitedtext")
    package = run("native:savefeatures", INPUT=memory, OUTPUT=str(tmp_path / "s.gpkg"))["OUTPUT"]
    maps = [mapped("kriging", INPUT=each, PIXEL_SIZE=5, DATA_TYPE="float64").values for each in (package, memory, text)]
    np.testing.assert_array_equal(maps[1], maps[0])
    np.testing.assert_array_equal(maps[2], maps[0])


def test_long_triangles_leave_the_bend_of_an_l_empty():
    strip = [(x, y, 1) for x in range(0, 101, 10) for y in range(0, 101, 10) if x <= 20 or y <= 20]
    results = run("triangulation", INPUT=survey(strip), MAX_EDGE=15, PIXEL_SIZE=2, OUTPUT_TRIANGLES=TEMPORARY)
    np.testing.assert_array_equal(raster(results["OUTPUT"]).at([11, 91, 41], [91, 11, 41]), [1, 1, np.nan])
    assert sum(each.geometry().area() for each in results["OUTPUT_TRIANGLES"].getFeatures()) == 3600 + 50
    assert mapped("triangulation", INPUT=survey(strip), PIXEL_SIZE=2).at(41, 41) == 1


class TestNumbersHeldAsText:
    def observed(self, texts, log=None, **options):
        layer = survey([(number, 0, text) for number, text in enumerate(texts)])
        return columns_of(
            run("nearest", INPUT=layer, OUTPUT=None, OUTPUT_RESIDUALS=TEMPORARY, log=log, **options)["OUTPUT_RESIDUALS"]
        )["observed"].tolist()

    def test_a_lab_sheet_is_read_and_nothing_turns_into_zero(self):
        log = Log()
        assert self.observed(["1.5", "2,5", " 3 ", "1 234,5", "NA", "", "<0.1", "lost"], log) == [
            1.5,
            2.5,
            3,
            1234.5,
            0.05,
        ]
        assert "Skipped 3 point(s)" in log and "the rule 'half'" in log and "such as 'lost'" in log

    @pytest.mark.parametrize(("rule", "values"), [("limit", [0.1, 1, 2]), ("zero", [0, 1, 2]), ("skip", [1, 2])])
    def test_the_rule_for_detection_limits_can_be_changed(self, rule, values):
        assert self.observed(["< 0,1", "1", "2"], BELOW_LIMIT=rule) == values

    @pytest.mark.parametrize(
        ("texts", "options", "values"),
        [
            (["1,234", "12"], {"DECIMAL_MARK": "comma"}, [1.234, 12]),
            (["1,234", "12"], {"DECIMAL_MARK": "point"}, [1234, 12]),
            (["1,234", "0,5"], {}, [1.234, 0.5]),
            (["1,234", "2,000.5"], {}, [1234, 2000.5]),
            (["1.234", "2.000,5"], {}, [1234, 2000.5]),
            (["1.234", "−1e-3", "1\u202f000"], {}, [1.234, -0.001, 1000]),
        ],
    )
    def test_the_column_or_the_user_settles_the_decimal_mark(self, texts, options, values):
        assert self.observed(texts, **options) == values

    @pytest.mark.parametrize("texts", [["1,234", "12"], ["1.234", "2,5"], ["1,234", "1.5", "2,5"]])
    def test_a_column_that_reads_two_ways_is_refused(self, texts):
        message = refusal("idw", INPUT=survey([(number, 0, text) for number, text in enumerate(texts)]))
        assert f"'{texts[0]}' is ambiguous" in message and "DECIMAL_MARK" in message
