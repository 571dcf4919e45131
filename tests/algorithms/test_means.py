"""Means over features and cells, from points, lines and veins."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject

from kit import integrals
from kit.integrals import assert_accurate, drawn, gamma_table
from kit.layers import TEMPORARY, UTM, Log, box, columns_of, points, raster, refusal, run, shapes, write_raster
from variokrige.core import Model, Samples

SPHERICAL = "spherical(1, 300)"
AXIS = np.arange(50.0, 1000, 100)
GRID = np.stack(np.meshgrid(AXIS, AXIS), axis=-1).reshape(-1, 2)
SAMPLES = Samples(GRID, drawn(Model.parse(SPHERICAL), GRID))
SQUARE = box(0, 0, 1000, 1000)


def layer(**columns):
    return points(GRID, v=SAMPLES.values, **columns)


def table(algorithm, **parameters):
    return columns_of(run(algorithm, **parameters)["OUTPUT"])


def lines(paths, crs=UTM, **columns):
    kind = "LineStringZ" if len(paths[0][0]) == 3 else "LineString"
    wkts = [f"{kind} ({', '.join(' '.join(map(str, point)) for point in path)})" for path in paths]
    return shapes(wkts, crs, kind, **columns)


@pytest.fixture(scope="module")
def exact():
    return integrals.kriged_mean(Model.parse(SPHERICAL), SAMPLES, [(0, 0, 1000, 1000)], step=4.0)


class TestDiscretisation:
    def test_unset_points_give_the_integral(self, exact):
        log, options = Log(), {"INPUT": layer(), "FEATURES": shapes([SQUARE]), "MODEL": SPHERICAL}
        kriged, compared = table("krigefeatures", log=log, **options), table("estimationvariance", log=log, **options)
        assert_accurate(kriged["estimate"], kriged["std_error"], exact)
        assert_accurate(compared["est_krig"], compared["var_krig"] ** 0.5, exact)
        assert "2%" not in log

    @pytest.mark.parametrize(
        ("algorithm", "column"), [("krigefeatures", "variance"), ("estimationvariance", "var_krig")]
    )
    def test_set_points_keep_their_numbers_and_are_called_too_few(self, algorithm, column):
        log = Log()
        found = table(algorithm, INPUT=layer(), FEATURES=shapes([SQUARE]), MODEL=SPHERICAL, BLOCK_POINTS=10, log=log)
        assert found[column][0] == pytest.approx(0, abs=1e-12) and "too few for 1 of the 1" in log

    def test_set_points_that_suffice_pass_quietly_in_a_moving_neighbourhood(self):
        log, parcels = Log(), shapes([box(x, 210, x + 60, 290) for x in range(0, 900, 70)])
        run("krigefeatures", INPUT=layer(), FEATURES=parcels, MODEL=SPHERICAL, BLOCK_POINTS=12, MAX_POINTS=5, log=log)
        assert "too few" not in log

    def test_dispersion_is_exact_unless_points_are_set(self):
        log, options = Log(), {"INPUT": shapes([SQUARE, box(0, 0, 100, 100)]), "MODEL": "linear(1)", "BLOCK_WIDTH": 100}
        found = table("dispersionvariance", log=log, **options)["dispersion"]
        np.testing.assert_allclose(found, [0.5214054 * 900, 0], atol=0.01)
        assert not log.warnings
        run("dispersionvariance", BLOCK_POINTS=2, log=log, **options)
        assert "too few" in log

    def test_a_curved_polygon_is_its_arc_and_not_its_control_points(self):
        disc = shapes(["CurvePolygon (CircularString (0 0, 2 0, 0 0))"], kind="CurvePolygon")
        found = table("dispersionvariance", INPUT=disc, MODEL="linear(1)")
        assert found["dispersion"][0] == pytest.approx(128 / (45 * np.pi), rel=1e-3)

    def test_longitudes_and_latitudes_give_the_mean_that_metres_do(self, exact):
        # On a zone's meridian, 0.9996 grid metres are a true one, and grid north is true north.
        transform = QgsCoordinateTransform(
            *map(QgsCoordinateReferenceSystem, (UTM, "EPSG:4326")), QgsProject.instance()
        )
        moved = np.add(GRID, (499_500, 5e6))
        degrees = [tuple(transform.transform(x, y)) for x, y in moved.tolist()]
        square = shapes([box(499_500, 5e6, 500_500, 5e6 + 1000)])
        found = table(
            "krigefeatures", INPUT=points(degrees, "EPSG:4326", v=SAMPLES.values), FEATURES=square, MODEL=SPHERICAL
        )
        assert_accurate(found["estimate"], found["std_error"], exact)

    def test_on_the_globe_a_zone_is_weighted_by_true_area(self):
        # The mean chord in the cap north of 30°, by Monte Carlo on the unit sphere.
        random = np.random.default_rng(0)
        height, angle = random.uniform(0.5, 1, (2, 200_000)), random.uniform(0, 2 * np.pi, (2, 200_000))
        ends = np.array([np.sqrt(1 - height**2) * np.cos(angle), np.sqrt(1 - height**2) * np.sin(angle), height])
        chord = 6.371e6 * np.linalg.norm(ends[:, 0] - ends[:, 1], axis=0).mean()
        caps = shapes([box(-180, 30, 180, 90), box(0, -40, 1, -39)], "EPSG:4326")
        assert table("dispersionvariance", INPUT=caps, MODEL="linear(1)")["g_polygon"][0] == pytest.approx(chord, 0.006)

    def test_a_drift_raster_is_averaged_over_all_its_cells(self, tmp_path):
        cells = np.random.default_rng(0).normal(size=(100, 100))
        path = write_raster(tmp_path / "drift.tif", cells, (0, 10, 0, 1000, 0, -10))
        values = 3 * cells[((1000 - GRID[:, 1]) // 10).astype(int), (GRID[:, 0] // 10).astype(int)]
        options = {"MODEL": SPHERICAL, "METHOD": "external drift", "DRIFT_RASTERS": [path]}
        found = table("krigefeatures", INPUT=points(GRID, v=values), FEATURES=shapes([SQUARE]), **options)
        assert abs(found["estimate"][0] - 3 * cells.mean()) < 0.1 * found["std_error"][0]

    def test_block_maps_choose_their_points_and_call_set_ones_too_few(self):
        options = {"INPUT": layer(), "MODEL": SPHERICAL, "SUPPORT": "block", "EXTENT": "0,800,0,400", "PIXEL_SIZE": 400}
        log = Log()
        results = run("kriging", OUTPUT_STD_ERROR=TEMPORARY, log=log, **options)
        expected = integrals.kriged_mean(Model.parse(SPHERICAL), SAMPLES, [(400, 0, 800, 400)])
        assert_accurate(*(raster(results[name]).values[0, 1] for name in ("OUTPUT", "OUTPUT_STD_ERROR")), expected)
        assert "Block points per axis" in log and "2%" not in log
        coarse = run("kriging", OUTPUT_STD_ERROR=TEMPORARY, BLOCK_POINTS=4, log=log, **options)
        assert raster(coarse["OUTPUT_STD_ERROR"]).values.max() < 1e-6 and "too few for these cells" in log

    def test_3d_blocks_choose_their_points(self):
        model, places = Model.parse("spherical(1, 30)"), np.array([(5.0, 5, 5), (-12, 3, 0), (20, 14, 9), (4, 22, -7)])
        options = {"THREE_D": True, "ELEVATIONS": "5", "BLOCK_HEIGHT": 10, "EXTENT": "0,10,0,10", "PIXEL_SIZE": 10}
        source, outputs = points(places, v=[1, 0, 2, -1]), {"OUTPUT_STD_ERROR": TEMPORARY}
        results = run("kriging", INPUT=source, MODEL=str(model), SUPPORT="block", **outputs, **options)
        fine = np.stack(np.meshgrid(*[(np.arange(12) + 0.5) / 1.2] * 3), axis=-1).reshape(-1, 3)
        terms = gamma_table(model, places, fine).mean(axis=1), gamma_table(model, fine, fine).mean()
        expected = integrals.ordinary(gamma_table(model, places, places), *terms, [1, 0, 2, -1])
        assert_accurate(*(raster(results[name]).values[0, 0] for name in ("OUTPUT", "OUTPUT_STD_ERROR")), expected)


class TestEstimationVariance:
    @pytest.mark.parametrize(
        ("kind", "wkt", "samples", "variance"),
        [
            ("LineString", "LineString (0 0, 10 0)", 2, 10 / 6),
            ("MultiLineString", "MultiLineString ((0 0, 4 0), (4 0, 10 0))", 2, 10 / 6),
            ("Point", "Point (5 0)", 2, 5),
            ("Point", "Point (10 0)", 1, 0),
            ("MultiPoint", "MultiPoint (0 0, 10 0)", 2, 0),
        ],
    )
    def test_lines_and_points_are_features_too(self, kind, wkt, samples, variance):
        options = {"INPUT": points([(0, 0), (10, 0)], v=[1, 2]), "MODEL": "linear(1)", "OUTPUT_REPORT": TEMPORARY}
        found = table("estimationvariance", FEATURES=shapes([wkt, None], kind=kind), **options)
        assert found["samples"].tolist() == [samples, 0]
        np.testing.assert_allclose(found["var_mean"], [variance, np.nan], rtol=0.01, atol=1e-12)

    def test_given_weights_are_scaled_pooled_and_judged(self):
        source = points([(0, 0), (0, 0), (10, 0), (50, 0), (51, 0)], v=[4, 4, 8, 0, 0], w=[0.5, 0.5, 3, 0, None])
        log, features = Log(), points([(4, 0), (50, 1)])
        options = {"MODEL": "linear(1)", "WEIGHT_FIELD": "w", "RADIUS": 7, "OUTPUT_REPORT": TEMPORARY}
        found = table("estimationvariance", INPUT=source, FEATURES=features, log=log, **options)
        np.testing.assert_allclose(
            [found[name] for name in ("var_user", "est_user", "sum_user")], [[7.25, np.nan], [7, np.nan], [4, 0]]
        )
        assert "were scaled to: 1" in log and "sum to 0" in log and "no weight" in log

    def test_channels_belong_to_the_panels_that_they_cross_or_pass(self):
        source = lines([[(-50, 5), (50, 5)], [(0, 12), (20, 12)], [(-90, 14), (90, 14)]], v=[1, 7, 9], w=[0, 1, 0])
        options = {
            "MODEL": "nugget(6)",
            "NUGGET_LENGTH": 2,
            "WEIGHT_FIELD": "w",
            "FEATURES": shapes([box(0, 0, 10, 10)]),
        }
        assert table("estimationvariance", INPUT=source, **options)["samples"][0] == 1
        found = table("estimationvariance", INPUT=source, RADIUS=2, **options)
        assert [found[name][0] for name in ("samples", "est_mean", "var_krig", "var_user")] == pytest.approx(
            [2, 2, 12 / 120, 12 / 20]
        )


class TestLineSamples:
    HOLES = (((0, 0, 0), (0, 0, -20)), ((30, 0, 0), (34, 3, -50)), ((10, 25, -5), (10, 25, -15)))
    MODEL = "nugget(0.3) + spherical(1, 60, vertical_range=25)"

    def options(self):
        target = lines([[(12, 8, 0), (12, 8, -30)]])
        return {"INPUT": lines(self.HOLES, v=[1, 4, 2]), "FEATURES": target, "MODEL": self.MODEL, "THREE_D": True}

    def test_boreholes_of_unequal_length_give_the_kriging_of_plain_sums(self):
        model, values = Model.parse(self.MODEL), np.array([1, 4, 2])
        cuts = [integrals.along(path, 200) for path in (*self.HOLES, [(12, 8, 0), (12, 8, -30)])]
        means = np.array([[gamma_table(model, a, b, zero=-1).mean() for b in cuts] for a in cuts])
        means[:3, :3] -= np.diag(0.3 * 5 / np.array([20, np.sqrt(2525), 10]))
        expected = integrals.ordinary(means[:3, :3], means[3, :3], means[3, 3], values)
        outputs = dict.fromkeys(["OUTPUT_WEIGHTS", "OUTPUT_RESIDUALS", "OUTPUT_REPORT"], TEMPORARY)
        results = run("krigefeatures", NUGGET_LENGTH=5, **outputs, **self.options())
        found, weights, residuals = (columns_of(results[n]) for n in ("OUTPUT", "OUTPUT_WEIGHTS", "OUTPUT_RESIDUALS"))
        assert_accurate(found["estimate"], found["std_error"], expected)
        assert weights["weight"][:3] @ values == pytest.approx(found["estimate"][0])
        left_out = integrals.ordinary(means[1:3, 1:3], means[0, 1:3], means[0, 0], values[1:])
        assert residuals["estimate"][0] == pytest.approx(left_out[0], abs=0.1 * left_out[1])
        compared = table("estimationvariance", NUGGET_LENGTH=5, **self.options())
        assert_accurate(compared["est_krig"], compared["var_krig"] ** 0.5, expected)

    def test_a_nugget_that_averages_out_is_warned_of(self):
        log = Log()
        run("krigefeatures", log=log, **self.options())
        assert any("NUGGET_LENGTH" in line for line in log.warnings)

    def test_a_drift_raster_is_averaged_along_each_line(self, tmp_path):
        path = write_raster(tmp_path / "drift.tif", np.array([[0.0, 1, 4, 9]]), (0, 10, 0, 10, 0, -10))
        source = lines(
            [[(0, 1), (20, 1)], [(10, 3), (40, 3)], [(31, 5), (39, 6)], [(0, 9), (40, 9)]], v=[1, 28 / 3, 18, 7]
        )
        options = {"MODEL": "spherical(1, 30)", "METHOD": "external drift", "DRIFT_RASTERS": [path]}
        found = table("krigefeatures", INPUT=source, FEATURES=points([(25, 7)]), **options)
        assert found["estimate"][0] == pytest.approx(8, abs=0.03)

    def test_far_from_the_lines_simple_kriging_gives_their_mean_by_length(self):
        source = lines(
            [[(3, 45), (3, 45.001)], [(3.001, 45), (3.001, 45.003)], [(4, 4), (5, 5)]], "EPSG:4326", v=[2, 6, None]
        )
        options = {"MODEL": "spherical(1, 300)", "METHOD": "simple", "FEATURES": points([(3.1, 45)], "EPSG:4326")}
        found = table("krigefeatures", INPUT=source, **options)
        np.testing.assert_allclose([found["estimate"], found["variance"]], [[5], [1]], rtol=1e-5)

    @pytest.mark.parametrize(
        ("changes", "words"),
        [
            ({"MODEL": None}, "need a model of point values"),
            ({"THREE_D": False}, "switch 3D on"),
            ({"TRANSFORM": "log"}, "TRANSFORM"),
            ({"MAX_POINTS": 2}, "MAX_POINTS"),
            ({"THICKNESS_FIELD": "v"}, "THICKNESS_FIELD"),
            ({"VALIDATION_METHOD": "k-fold"}, "VALIDATION_METHOD"),
            ({"FIELD": None}, "FIELD"),
        ],
    )
    def test_what_has_no_meaning_for_lines_is_refused(self, changes, words):
        assert words in refusal("krigefeatures", **{**self.options(), **changes})


class TestVeins:
    @staticmethod
    def simulated(seed, count=500):
        places, fields = np.random.default_rng(seed).uniform(0, 1000, (count, 2)), []
        for number, model in enumerate(("nugget(0.3) + spherical(0.7, 100)", "spherical(1, 1500)")):
            field = drawn(Model.parse(model), places, 2 * seed + number)
            fields.append(field - field.mean())
        return places, 5 + fields[0], 2 * np.exp(0.5 * fields[1])

    def test_the_intervals_hold_the_grade_and_the_scores_are_the_grades(self):
        held = []
        for seed in range(3):
            places, grade, width = self.simulated(seed)
            source = points(places[:200], v=grade[:200], t=width[:200])
            options = {"THICKNESS_FIELD": "t", "OUTPUT_RESIDUALS": TEMPORARY, "VALIDATION_METHOD": "leave-one-out"}
            results = run("krigefeatures", INPUT=source, FEATURES=points(places[200:]), **options)
            found, residuals = columns_of(results["OUTPUT"]), columns_of(results["OUTPUT_RESIDUALS"])
            held += list((found["lower"] < grade[200:]) & (grade[200:] < found["upper"]))
            np.testing.assert_allclose(residuals["observed"], grade[:200])
            np.testing.assert_allclose(found["estimate"], found["accum"] / found["thickness"])
            assert results["COVERAGE_90"] == pytest.approx(np.mean(np.abs(residuals["z_score"]) < 1.644854))
        assert 0.86 < np.mean(held) < 0.94

    def test_a_vein_that_pinches_out_is_kriged_refitted_and_reported(self):
        places, grade, width = self.simulated(0, 40)
        width[:4] = 0
        outputs = dict.fromkeys(["OUTPUT_WEIGHTS", "OUTPUT_RESIDUALS", "OUTPUT_REPORT"], TEMPORARY)
        options = {"THICKNESS_FIELD": "t", "REFIT": True, "VALIDATION_METHOD": "k-fold", "FOLDS": 2, "MODEL": SPHERICAL}
        source = points(places, v=grade, t=width)
        results = run("krigefeatures", INPUT=source, FEATURES=shapes([SQUARE]), **outputs, **options)
        found, weights = columns_of(results["OUTPUT"]), columns_of(results["OUTPUT_WEIGHTS"])
        assert weights["weight"][:40] @ (grade * width) == pytest.approx(found["accum"][0])
        np.testing.assert_allclose(columns_of(results["OUTPUT_RESIDUALS"])["observed"], grade[4:])
