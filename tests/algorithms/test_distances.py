"""Barriers, centre lines and coordinate fields, through the algorithms."""

import json

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext

from kit.layers import TEMPORARY, UTM, Log, box, columns_of, mapped, points, raster, refusal, run, shapes, write_raster
from kit.reference import ROOT
from variokrige import core
from variokrige.algorithms.gis.reprojection import Reprojection

ORIGIN = np.array([500_000.0, 5_000_000.0])
SITES = np.random.default_rng(0).uniform(0, 1000, (120, 2))
WEST = SITES[:, 0] < 500
WAVES = np.sin(SITES[:, 0] / 150) + np.cos(SITES[:, 1] / 120)
MODEL = "nugget(0.01) + spherical(1, 500)"
QUICK = {"PIXEL_SIZE": 25, "DATA_TYPE": "float64"}


def lines(*paths, crs=UTM):
    moved = Reprojection(*map(QgsCoordinateReferenceSystem, (UTM, crs)), QgsCoordinateTransformContext())
    texts = [", ".join(f"{x!r} {y!r}" for x, y in moved(np.add(path, ORIGIN)).tolist()) for path in paths]
    return shapes([f"LineString ({text})" for text in texts], crs, "LineString", "faults")


def squares(*boxes):
    return shapes([box(*(np.array(each) + np.tile(ORIGIN, 2))) for each in boxes])


def layer(values=WAVES, sites=SITES):
    return points(sites + ORIGIN, v=values)


def halves():
    return squares((-50, -50, 500, 1050), (500, -50, 1050, 1050))


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        ("kriging", {"MODEL": MODEL}),
        ("kriging", {"MODEL": MODEL, "TRANSFORM": "log", "MAX_POINTS": 8, "SECTORS": 4}),
        ("kriging", {"MODEL": MODEL, "METHOD": "universal", "SUPPORT": "block", "PIXEL_SIZE": 100}),
        ("kriging", {"MODEL": MODEL, "TRANSFORM": "log", "SUPPORT": "block", "PIXEL_SIZE": 130}),
        ("idw", {"MINOR_RATIO": 0.5}),
        ("nearest", {}),
    ],
)
def test_samples_beyond_a_closed_barrier_change_nothing(algorithm, options):
    one, other = (
        mapped(algorithm, INPUT=layer(WAVES + 3 + step * ~WEST), BARRIERS=halves(), **{**QUICK, **options})
        for step in (0, 7)
    )
    west = (one.centres()[:, 0] < ORIGIN[0] + 500).reshape(one.values.shape)
    assert np.isfinite(one.values).all()
    assert np.array_equal(one.values[west], other.values[west])
    assert (other.values - one.values)[~west].min() > 5


def test_the_automatic_map_keeps_a_step_at_a_barrier_and_survives_a_lone_sample():
    sites, log = np.vstack([SITES[:60], [1200, 500]]), Log()
    barriers = squares((-50, -50, 500, 1050), (500, -50, 1050, 1050), (1150, 450, 1250, 550))
    values = np.append(WAVES[:60] + 20 * ~WEST[:60], 9)
    result = mapped("autointerpolate", log=log, INPUT=layer(values, sites), BARRIERS=barriers, **QUICK)
    west, east, land, pond = result.at(ORIGIN[0] + np.array([480, 520, 1100, 1190]), ORIGIN[1] + np.full(4, 500))
    assert west == pytest.approx(np.sin(480 / 150) + np.cos(500 / 120), abs=0.7)
    assert east == pytest.approx(20 + np.sin(520 / 150) + np.cos(500 / 120), abs=0.7)
    assert np.isnan(land)
    assert pond == pytest.approx(9)
    assert "only one or two samples: 61" in log


def test_a_fault_in_any_crs_gives_the_same_step_and_an_island_no_values():
    values = np.sign(SITES[:, 0] - 500) * (1 - ((SITES[:, 1] - 500) / 400) ** 2).clip(0)
    paths = [(500, 100), (500, 900)], [(110, 110), (140, 110), (140, 140), (110, 140), (110, 110)]
    grid = {"EXTENT": "500000,501000,5000000,5001000", "PIXEL_SIZE": 10, "MODEL": "exponential(1, 2000)"}
    own, other = (
        mapped("kriging", INPUT=layer(values), BARRIERS=lines(*paths, crs=crs), **grid) for crs in (UTM, "EPSG:4326")
    )
    beside = own.at(ORIGIN[0] + np.array([495, 505, 125]), ORIGIN[1] + np.array([505, 505, 125]))
    assert beside[:2] == pytest.approx([-1, 1], abs=0.15)
    assert np.isnan(beside[2])
    assert other.values == pytest.approx(own.values, abs=0.05, nan_ok=True)


def test_samples_in_degrees_are_parted_too():
    moved = Reprojection(*map(QgsCoordinateReferenceSystem, (UTM, "EPSG:4326")), QgsCoordinateTransformContext())
    samples = points(moved(SITES + ORIGIN), "EPSG:4326", v=1.0 * WEST)
    result = mapped("idw", INPUT=samples, BARRIERS=halves(), TARGET_CRS=UTM, **QUICK)
    assert result.values.ravel() == pytest.approx(1.0 * (result.centres()[:, 0] < ORIGIN[0] + 500))


def test_a_polygon_across_a_barrier_is_the_mean_of_its_parts(tmp_path):
    features = squares(
        (400, 400, 700, 600), (400, 400, 500, 600), (500, 400, 700, 600), (900, 0, 1200, 90), (900, 0, 1050, 90)
    )
    drift = write_raster(tmp_path / "d.tif", np.full((2, 2), 1.0), (499_000, 2000, 0, 5_002_000, 0, -2000))
    options = {"INPUT": layer(WAVES + 9 * WEST), "BARRIERS": halves(), "MODEL": MODEL, "FEATURES": features}
    log = Log()
    outputs = run("krigefeatures", log=log, OUTPUT_WEIGHTS=TEMPORARY, **options)
    table, weights = columns_of(outputs["OUTPUT"]), columns_of(outputs["OUTPUT_WEIGHTS"])
    whole, west, east, ashore, afloat = table["estimate"]
    assert whole == pytest.approx((west + 2 * east) / 3, abs=0.02)
    assert table["variance"][0] == pytest.approx((table["variance"][1] + 4 * table["variance"][2]) / 9, rel=0.05)
    assert ashore == pytest.approx(afloat, abs=0.02)
    assert "get the mean of their other part: 1" in log
    own = (weights["feature_id"] == 1) & np.isfinite(weights["sample_id"])
    assert weights["weight"][own] @ (WAVES + 9 * WEST)[weights["sample_id"][own].astype(int) - 1] == pytest.approx(
        whole
    )
    assert "constant over the samples" in refusal("krigefeatures", DRIFT_RASTERS=[drift], **options)


def test_the_variogram_has_no_pair_across_a_closed_barrier():
    options = {"INPUT": layer(100.0 * WEST), "BARRIERS": halves(), "LAG_WIDTH": 100, "MAX_DISTANCE": 300}
    table = columns_of(run("variogram", **options)["OUTPUT"])
    lengths = np.linalg.norm(SITES[:, None] - SITES, axis=2)[np.triu(WEST[:, None] == WEST, 1)]
    assert table["pairs"].tolist() == np.histogram(lengths, [0, 100, 200, 300])[0].tolist()
    assert not table["gamma"].any()


@pytest.mark.parametrize("algorithm", ["variogramcloud", "variogrammap", "indicatorkriging"])
def test_near_samples_on_opposite_sides_of_a_fault_are_not_compared(algorithm):
    extras = {"THRESHOLDS": "0.5", **QUICK} if algorithm == "indicatorkriging" else {"MAX_DISTANCE": 120}
    contrasts = []
    for fault in (lines([(500, -300), (500, 1300)]), None):
        result = run(algorithm, INPUT=layer(1.0 * WEST), BARRIERS=fault, **extras)
        if algorithm == "variogramcloud":
            contrasts.append(columns_of(result["OUTPUT"])["gamma"].mean())
        else:
            contrasts.append(result.get("RMSE") or np.nanmean(raster(result["OUTPUT"]).values))
    assert contrasts[0] < 0.2 * contrasts[1]


def test_a_model_file_keeps_its_kind_of_distance(tmp_path):
    path, options = tmp_path / "model.json", {"INPUT": layer(), "BARRIERS": lines([(500, 100), (500, 900)])}
    fitted = run("fitvariogram", OUTPUT=str(path), SHAPE="exponential", **options)["MODEL"]
    assert json.loads(path.read_text())["distance"] == core.read_model(path).setting.distance == "barriers"
    assert run("kriging", MODEL_FILE=str(path), **options, **QUICK)["MODEL"] == fitted
    assert "fitted with 'barriers', run with 'straight'" in refusal("kriging", INPUT=layer(), MODEL_FILE=str(path))
    old = ROOT / "tests/released/model.json"
    assert json.loads(old.read_text())["version"] == 1
    assert core.read_model(old).setting.distance == "straight"


def test_a_centre_line_carries_a_streak_round_a_bend():
    turns, (radii, angles) = (
        np.linspace(0, np.pi, 60),
        np.random.default_rng(1).uniform((400, 0), (600, np.pi), (70, 2)).T,
    )
    sites = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    bend = lines(*np.split(500 * np.column_stack([np.cos(turns), np.sin(turns)])[np.r_[:30, 29:60]], [30]))
    errors = []
    for line in (bend, None):
        result = mapped("kriging", INPUT=layer(np.sin(radii / 15), sites), CENTRE_LINE=line, **QUICK)
        reach = np.hypot(*(result.centres() - ORIGIN).T)
        errors.append((result.values.ravel() - np.sin(reach / 15))[np.abs(reach - 500) < 95].std())
    assert errors[0] < 0.25 * errors[1]
    options = {"INPUT": layer(radii, sites), "CENTRE_LINE": bend, "MODEL": MODEL, "METHOD": "universal"}
    mean = columns_of(run("krigefeatures", FEATURES=squares((-100, 450, 100, 550)), **options)["OUTPUT"])["estimate"]
    assert mean == pytest.approx(np.hypot(*np.meshgrid(np.arange(-99.5, 100), np.arange(450.5, 550))).mean(), abs=0.3)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_coordinate_fields_replace_the_geometry_of_samples_and_features(count):
    own, others = (
        np.random.default_rng(2).uniform(0, 900, (120, count)),
        np.random.default_rng(3).uniform(0, 900, (4, count)),
    )
    names = ["a", "b", "c"][:count]
    samples = points(SITES, v=WAVES, **dict(zip(names, own.T)))
    blocks = shapes([None] * 5, kind="None", **{name: [*column, None] for name, column in zip(names, others.T)})
    options = {"COORDINATE_FIELDS": names, "MODEL": MODEL, "OUTPUT_RESIDUALS": TEMPORARY}
    estimates = columns_of(run("krigefeatures", INPUT=samples, FEATURES=blocks, **options)["OUTPUT"])["estimate"]
    assert estimates[:4] == pytest.approx(core.Kriging(core.Samples(own, WAVES), MODEL).predict(others).estimate)
    assert np.isnan(estimates[4])


def test_what_cannot_be_honoured_is_refused_or_said():
    fault, options = lines([(500, 100), (500, 900)]), {"INPUT": layer(), "MODEL": MODEL, **QUICK}
    assert "(THREE_D)" in refusal("kriging", BARRIERS=fault, THREE_D=True, **options)
    assert "(CENTRE_LINE)" in refusal("kriging", BARRIERS=fault, CENTRE_LINE=fault, **options)
    assert "no line or polygon" in refusal("kriging", BARRIERS=layer(), **options)
    assert "one line" in refusal("kriging", CENTRE_LINE=lines([(0, 0), (9, 9)], [(50, 0), (60, 9)]), **options)
    world = points([(0, 0), (100, 40), (-90, 10)], "EPSG:4326", v=[1, 2, 3])
    assert "only be followed on a plane" in refusal("idw", INPUT=world, BARRIERS=fault)
    log, on_it = Log(), layer(np.append(WAVES, 5), np.vstack([SITES, [500, 500]]))
    run("idw", log=log, INPUT=on_it, BARRIERS=fault, **QUICK)
    assert any("1 point(s) of 'v': on a barrier" in line for line in log.warnings)
    run("idw", log=log, INPUT=layer(), BARRIERS=lines([(9e4, 0), (9e4, 10)]), **QUICK)
    assert "No barrier of 'faults' stands in the way" in log


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
def test_one_shore_is_both_a_barrier_and_a_line_of_zero_depth(crs):
    turns = np.linspace(0, 2 * np.pi, 700)
    radii = 400 + 120 * np.cos(5 * turns) + 8 * np.cos(70 * turns)
    shore = lines(500 + radii[:, None] * np.column_stack([np.cos(turns), np.sin(turns)]), crs=crs)
    reach, log = np.hypot(*(SITES - 500).T), Log()
    soundings = layer(10 - reach[reach < 250] / 40, SITES[reach < 250])
    result = mapped("kriging", log=log, INPUT=soundings, BARRIERS=shore, SAMPLE_LINES=shore, LINE_VALUE="0", **QUICK)
    east, north = (result.centres() - ORIGIN - 500).T
    inland = np.hypot(east, north) - np.interp(np.arctan2(north, east) % (2 * np.pi), turns, radii)
    assert np.isnan(result.values.ravel()[inland > 1]).all()
    assert np.abs(result.values.ravel()[(inland > -10) & (inland < -1)]).max() < 1
    assert "Skipped" not in log


@pytest.mark.parametrize("algorithm", ["classkriging", "nearest"])
def test_classes_meet_at_a_barrier(algorithm):
    rocks = layer(np.where(WEST, "granite", np.where(SITES[:, 1] > 500, "shale", "slate")))
    result = mapped(algorithm, INPUT=rocks, BARRIERS=halves(), PIXEL_SIZE=25)
    assert np.array_equal(result.values.ravel() == 1, result.centres()[:, 0] < ORIGIN[0] + 500)


@pytest.mark.parametrize("closed", [True, False])
def test_a_series_respects_barriers_on_every_date(closed):
    """On the third date the east has a single station, and on the fourth none."""
    east = np.flatnonzero(~WEST[:50])
    rows = [np.arange(50), np.arange(50), np.delete(np.arange(50), east[1:]), np.delete(np.arange(50), east)]
    dates = [f"2024-03-0{day + 1}" for day, own in enumerate(rows) for _ in own]
    values = np.concatenate([(day + 0.1 * WAVES + 9 * WEST)[own] for day, own in enumerate(rows)])
    table = points(SITES[np.concatenate(rows)] + ORIGIN, v=values, date=dates)
    barriers = halves() if closed else lines([(500, -2000), (500, 3000)])
    features = squares((400, 400, 700, 600))
    outputs = run("mapseries", INPUT=table, SPLIT_FIELD="date", BARRIERS=barriers, FEATURES=features, **QUICK)
    result, means = raster(outputs["OUTPUT"]), columns_of(outputs["OUTPUT_MEANS"])["estimate"]
    for day in range(3):
        beside = result.at(ORIGIN[0] + np.array([470, 530]), ORIGIN[1] + np.full(2, 500), day)
        assert beside == pytest.approx([day + 9, day], abs=0.3 if closed or day < 2 else 2)
    assert means[:2] == pytest.approx([3, 4], abs=0.3)
    assert np.isnan([result.at(ORIGIN[0] + 530, ORIGIN[1] + 500, 3), means[3]]).all() == closed


def in_degrees(kind, *paths):
    texts = [", ".join(f"{x} {y}" for x, y in path) for path in paths]
    return shapes([f"Polygon (({t}))" if kind == "Polygon" else f"{kind} ({t})" for t in texts], "EPSG:4326", kind)


def around(longitude):
    """A survey of one degree by one, with longitudes from -180 to 180."""
    return points((SITES / 1000 + (longitude + 179.5, 0)) % 360 - (180, 0), "EPSG:4326", v=WAVES)


@pytest.mark.parametrize("parameter", ["BARRIERS", "CENTRE_LINE"])
def test_a_line_across_the_date_line_acts_as_it_does_at_greenwich(parameter):
    here, there = (
        mapped("kriging", INPUT=around(middle), MODEL="exponential(1, 60000)", PIXEL_SIZE=0.04, **{parameter: line})
        for middle, line in (
            (0, in_degrees("LineString", [(-0.4, 0.2), (0.4, 0.8)])),
            (180, in_degrees("LineString", [(179.6, 0.2), (-179.6, 0.8)])),
        )
    )
    assert there.values == pytest.approx(here.values, abs=0.05)


def test_a_sea_that_is_cut_at_the_date_line_has_no_wall_there():
    west, east = ([(x, -0.1), (x + 1, -0.1), (x + 1, 1.1), (x, 1.1), (x, -0.1)] for x in (179, -180))
    options = {"INPUT": around(180), "PIXEL_SIZE": 0.04}
    whole, half = (mapped("idw", BARRIERS=in_degrees("Polygon", *rings), **options) for rings in ([west, east], [west]))
    plain = mapped("idw", **options).values
    assert whole.values == pytest.approx(plain, abs=1e-6)
    assert np.abs(half.values - plain).max() > 0.1


def test_a_coast_on_the_far_side_of_the_globe_is_no_barrier():
    """It crosses the equator behind the UTM zone, where northings jump from one end of the plane to the other."""
    log, coast = Log(), in_degrees("LineString", [(-177.004, -1.03), (-177.004, 1)])
    run("idw", log=log, INPUT=layer(), BARRIERS=coast, **QUICK)
    assert "stands in the way" in log


@pytest.mark.parametrize("parameter", ["BARRIERS", "CENTRE_LINE"])
def test_a_line_in_metres_that_is_labelled_as_degrees_is_refused(parameter):
    line = in_degrees("LineString", ORIGIN + np.array([(500, 100), (500, 900)]))
    assert "Check its CRS" in refusal("idw", INPUT=layer(), **{parameter: line})


def test_wells_along_the_outside_of_a_wall_are_left_out_with_a_remedy_that_works():
    wells, log = np.column_stack([np.full(9, 508.0), np.linspace(100, 900, 9)]), Log()
    sites, grid = np.vstack([SITES[WEST], wells]), {"EXTENT": "500000,501000,5000000,5001000", **QUICK}
    run("idw", log=log, INPUT=layer(sites[:, 1], sites), BARRIERS=halves(), **grid)
    assert "strayed there: 9." in log
    alone = mapped("idw", INPUT=layer(wells[:, 1], wells), BARRIERS=halves(), **grid)
    assert np.array_equal(np.isfinite(alone.values).ravel(), alone.centres()[:, 0] > ORIGIN[0] + 500)


def test_the_log_tells_where_endless_barriers_end_the_map():
    log, corners = Log(), np.array([[0.0, 0], [1000, 0], [0, 1000], [1000, 1000]])
    run("idw", log=log, INPUT=layer(np.arange(4.0), corners), BARRIERS=lines([(500, -9e4), (500, 9e4)]), **QUICK)
    assert "followed up to 6,000 m" in log


def test_a_drift_that_changes_only_at_a_barrier_is_refused_for_that_reason(tmp_path):
    steps = write_raster(
        tmp_path / "e.tif", np.kron([[1.0, 2]], np.ones((1, 999))), (499_501, 1, 0, 5_002_000, 0, -3000)
    )
    message = refusal("kriging", INPUT=layer(), BARRIERS=halves(), DRIFT_RASTERS=[steps], MODEL=MODEL, **QUICK)
    assert f"the fullest holds {max(WEST.sum(), (~WEST).sum())} of the 120 samples" in message
