"""plansamples"""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsGeometry

from kit.layers import TEMPORARY, Log, box, columns_of, points, raster, refusal, run, shapes, write_raster
from kit.synthetic import scattered

SAMPLES = scattered(25)
MODEL = "nugget(0.1) + spherical(1, 60)"
RING = "Polygon ((10 10, 90 10, 90 90, 10 90, 10 10), (30 30, 70 30, 70 70, 30 70, 30 30))"


def positions_of(result):
    return np.array([list(feature.geometry().asPoint()) for feature in result["OUTPUT"].getFeatures()])


def test_the_stated_gain_is_that_of_kriging_again_within_the_mask(tmp_path):
    heights = np.add.outer(np.sin(np.arange(50) / 9), np.arange(50) / 30)
    drift = write_raster(tmp_path / "drift.tif", heights, (0, 2, 0, 100, 0, -2))
    options = {"MODEL": MODEL, "MASK": shapes([RING]), "DRIFT_RASTERS": [drift]}
    result = run("plansamples", INPUT=points(SAMPLES.points), FIELD=None, COUNT=3, **options)
    new, table = positions_of(result), columns_of(result["OUTPUT"])
    grid = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 0.5, "OUTPUT": None, "OUTPUT_VARIANCE": TEMPORARY}
    again = []
    for count in range(4):
        both = np.vstack([SAMPLES.points, new[:count]])
        kriged = run("kriging", INPUT=points(both, v=np.sin(both[:, 0])), **options, **grid)
        again.append(np.nanmean(raster(kriged["OUTPUT_VARIANCE"]).values))
    np.testing.assert_allclose([result["BEFORE"], *table["remaining"]], again, rtol=0.003)
    np.testing.assert_allclose(table["gain"], -np.diff(again), rtol=0.01)
    assert table["rank"].tolist() == [1, 2, 3] and (np.diff(table["gain"]) < 0).all()
    assert table["percent"][-1] == pytest.approx(100 * (1 - result["AFTER"] / result["BEFORE"]))
    assert all(QgsGeometry.fromWkt(RING).contains(each.geometry()) for each in result["OUTPUT"].getFeatures())


def test_a_threshold_under_a_transform_comes_with_a_report_and_a_chart(tmp_path):
    layer, paths = (
        points(SAMPLES.points, v=np.exp(SAMPLES.points[:, 0] / 20)),
        {"OUTPUT_REPORT": "r.html", "OUTPUT_CHART": "c.svg"},
    )
    paths = {name: str(tmp_path / path) for name, path in paths.items()}
    result = run(
        "plansamples", INPUT=layer, COUNT=2, THRESHOLD=np.exp(3), TRANSFORM="log", MODEL="linear(0.005)", **paths
    )
    assert np.abs(positions_of(result)[:, 0] - 60).max() < 8 and 0 < result["AFTER"] < result["BEFORE"] < 0.1
    assert "wrong side of 20.08" in Path(result["OUTPUT_REPORT"]).read_text(encoding="utf-8")
    assert "Gain from each" in Path(result["OUTPUT_CHART"]).read_text(encoding="utf-8")


def test_a_plan_crosses_the_antimeridian_and_finds_the_gap():
    east, north = (each.ravel() for each in np.meshgrid(np.arange(177.5, 184), np.arange(58.0, 63)))
    kept = np.hypot(east - 181.5, north - 60) > 1.2
    places = np.column_stack([(east + 180) % 360 - 180, north])[kept]
    layer = points(places, "EPSG:4326", v=(np.sin(east / 2) + np.cos(north))[kept])
    result = run("plansamples", INPUT=layer, COUNT=1, MODEL="exponential(1, 400000)")
    np.testing.assert_allclose(positions_of(result), [[-178.5, 60]], atol=0.6)
    assert result["OUTPUT"].crs().authid() == "EPSG:4326"


def test_ten_samples_and_the_defaults_give_a_plan_with_a_caution():
    log = Log()
    result = run("plansamples", log, INPUT=points(SAMPLES.points[:10], v=SAMPLES.values[:10]))
    assert len(np.unique(positions_of(result), axis=0)) == 10 and result["AFTER"] < result["BEFORE"]
    assert "Fitted model" in log and "fitted to 10 samples is rough" in log


def test_over_the_globe_cells_count_by_their_true_area():
    layer, cap = points([(0, 90), (0, -90)], "EPSG:4326"), shapes([box(-180, 0, 180, 90)], "EPSG:4326")
    result = run("plansamples", INPUT=layer, FIELD=None, MASK=cap, COUNT=1, MODEL="linear(1e-6)")
    # Chords a and b to poles that are 2R apart give a + b − R − (a − b)² / 4R. Heights are uniform over a sphere.
    radius, heights = 6.371, (np.arange(1000) + 0.5) / 1000
    near, far = radius * np.sqrt(2 - 2 * heights), radius * np.sqrt(2 + 2 * heights)
    assert result["BEFORE"] == pytest.approx(np.mean(near + far - radius - (near - far) ** 2 / (4 * radius)), rel=0.005)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"COUNT": 501}, "from 1 to 500"),
        ({"FIELD": None}, "Give a model"),
        ({"FIELD": None, "MODEL": MODEL, "THRESHOLD": 5}, "needs the field"),
        ({"MODEL": MODEL, "THRESHOLD": 5000}, "no doubt"),
        ({"MASK": ["Polygon ((0 0, 5 5, 9 9, 0 0))"]}, "no area to plan in"),
        ({"MASK": []}, "holds no polygon"),
    ],
)
def test_a_plan_that_cannot_be_made_is_refused(options, words):
    options = {name: shapes(value) if name == "MASK" else value for name, value in options.items()}
    assert words in refusal("plansamples", INPUT=points(SAMPLES.points, v=SAMPLES.values), **options)


def test_with_no_area_new_samples_stay_between_the_tracks_and_not_beyond_their_ends():
    tracks = [(x, y) for y in range(0, 101, 25) for x in range(0, 101, 4)]
    plan = run("plansamples", INPUT=points(tracks), FIELD=None, MODEL="nugget(0.2) + exponential(1, 80)", COUNT=6)
    places = np.array([tuple(each.geometry().asPoint()) for each in plan["OUTPUT"].getFeatures()])
    assert ((places >= 0) & (places <= 100)).all()


@pytest.mark.parametrize("places", [[(0, 0), (50, 20)], [(10 * step, 5 * step) for step in range(8)]])
def test_samples_along_a_line_still_have_an_area_to_plan_in(places):
    plan = run("plansamples", INPUT=points(places), FIELD=None, MODEL="exponential(1, 80)", COUNT=2)
    assert plan["AFTER"] < plan["BEFORE"]
