"""Drift rasters, secondary variables, features and supports."""

import numpy as np
import pytest

from kit import plain
from kit.layers import (
    TEMPORARY,
    UTM,
    Log,
    box,
    columns_of,
    mapped,
    points,
    raster,
    refusal,
    run,
    shapes,
    survey,
    write_raster,
)
from kit.synthetic import scattered
from variokrige.core import Model, Neighbourhood

SAMPLES = scattered(50)
MODEL = "nugget(0.1) + spherical(1, 40)"
GRID = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 5, "DATA_TYPE": "float64"}
PATTERN = np.random.default_rng(0).normal(size=(20, 20))


def layer(values=SAMPLES.values, **columns):
    return points(SAMPLES.points, v=values, **columns)


def pattern_at(places):
    return PATTERN[((100 - places[:, 1]) // 5).astype(int), (places[:, 0] // 5).astype(int)]


class TestDriftRasters:
    def drift(self, tmp_path, values=PATTERN, **options):
        return {
            "METHOD": "external drift",
            "DRIFT_RASTERS": [write_raster(tmp_path / "d.tif", values, (0, 5, 0, 100, 0, -5), **options)],
        }

    def test_the_automatic_model_is_fitted_to_the_residuals(self, tmp_path):
        results = run(
            "kriging", INPUT=layer(SAMPLES.values + 100 * pattern_at(SAMPLES.points)), **self.drift(tmp_path), **GRID
        )
        assert Model.parse(results["MODEL"]).sill < 3
        np.testing.assert_allclose(raster(results["OUTPUT"]).values, 100 * PATTERN + 5, atol=3)

    def test_a_raster_in_another_crs_and_resolution_gives_the_same_map(self, tmp_path):
        feet = "PROJ:+proj=utm +zone=31 +datum=WGS84 +units=ft"
        other = write_raster(
            tmp_path / "f.tif",
            PATTERN.repeat(30, 0).repeat(30, 1),
            np.array([0, 5 / 30, 0, 100, 0, -5 / 30]) / 0.3048,
            feet,
        )
        options = {"INPUT": layer(), "MODEL": MODEL, **self.drift(tmp_path), **GRID}
        np.testing.assert_allclose(
            mapped("kriging", **{**options, "DRIFT_RASTERS": [other]}).values, mapped("kriging", **options).values
        )

    def test_samples_and_cells_off_the_raster_are_left_out_and_counted(self, tmp_path):
        log, holed = Log(), np.where(np.arange(20) < 10, PATTERN, -1.0)
        result = mapped(
            "kriging", INPUT=layer(), MODEL=MODEL, log=log, **self.drift(tmp_path, holed, nodata=-1), **GRID
        )
        assert np.isnan(result.values[:, 10:]).all() and np.isfinite(result.values[:, :10]).all()
        assert (
            f"Skipped {(SAMPLES.points[:, 0] >= 50).sum()} point(s) of 'v': outside the drift raster" in log.warnings[0]
        )

    def test_cells_whose_neighbours_cannot_tell_the_drift_are_blank_and_counted(self, tmp_path):
        log, spot = Log(), np.where(np.arange(20) < 4, PATTERN, 0.0)
        spot[10, 17] = 3
        result = mapped(
            "kriging", INPUT=layer(), MODEL=MODEL, MAX_POINTS=8, log=log, **self.drift(tmp_path, spot), **GRID
        )
        assert np.isnan(result.values[10, 17]) and f"singular: {np.isnan(result.values).sum()}." in log

    def test_an_undeclared_nodata_code_is_named(self, tmp_path):
        log = Log()
        run(
            "kriging",
            INPUT=layer(),
            MODEL=MODEL,
            log=log,
            **self.drift(tmp_path, np.where(PATTERN > 2.5, -9999, PATTERN)),
            **GRID,
        )
        assert "holds -9999" in log.warnings[0]

    def test_a_constant_raster_or_a_kind_that_disagrees_is_explained(self, tmp_path):
        drift = self.drift(tmp_path, np.ones((20, 20)))
        assert "Drift raster 1 is constant" in refusal("kriging", INPUT=layer(), **drift)
        assert "needs drift rasters" in refusal("kriging", INPUT=layer(), METHOD="external drift")
        for kind in ("simple", "universal"):
            assert f"do not go with the kind '{kind}'" in refusal("kriging", INPUT=layer(), **{**drift, "METHOD": kind})

    def test_drift_rasters_alone_mean_external_drift(self, tmp_path):
        drift, log = self.drift(tmp_path, np.add.outer(np.arange(20.0), np.arange(20.0) ** 2)), Log()
        options = {"INPUT": layer(), "MODEL": "nugget(0.1) + spherical(1, 40)", "PIXEL_SIZE": 10}
        alone = mapped("kriging", log=log, DRIFT_RASTERS=drift["DRIFT_RASTERS"], **options).values
        np.testing.assert_array_equal(alone, mapped("kriging", **drift, **options).values)
        assert np.nanmax(np.abs(alone - mapped("kriging", **options).values)) > 1e-3
        assert "the kind of kriging is 'external drift'" in log


class TestSecondaries:
    def test_a_raster_brings_its_detail_into_the_map(self, tmp_path):
        fine = np.add.outer(np.sin(np.arange(50) / 1.7), np.cos(np.arange(50) / 2.1))
        at_samples = fine[((100 - SAMPLES.points[:, 1]) // 2).astype(int), (SAMPLES.points[:, 0] // 2).astype(int)]
        source, path = (
            layer(3 * at_samples + 0.1 * np.cos(np.arange(50))),
            write_raster(tmp_path / "s.tif", fine, (0, 2, 0, 100, 0, -2)),
        )
        errors = [
            np.abs(mapped(algorithm, INPUT=source, TEMPLATE=path, **options).values - 3 * fine).mean()
            for algorithm, options in (("cokriging", {"SECONDARY_RASTERS": [path]}), ("kriging", {}))
        ]
        assert errors[0] < 0.2 * errors[1]

    def test_what_cannot_help_is_explained(self):
        source = layer(w=2 * SAMPLES.values, u=np.cos(np.arange(50)), flat=[1] * 50)
        assert "merely repeats" in refusal("cokriging", INPUT=source, SECONDARY_FIELDS=["w"])
        assert "merely repeats" in refusal("cokriging", INPUT=source, SECONDARY_FIELDS=["v"])
        assert "is constant" in refusal("cokriging", INPUT=source, SECONDARY_FIELDS=["flat"])
        assert "Choose from 1 to 9" in refusal("cokriging", INPUT=source)
        assert "not positive semi-definite" in refusal(
            "cokriging", INPUT=source, SECONDARY_FIELDS=["u"], MODEL="spherical([[1, 3], [3, 1]], 9)"
        )


class TestFeatures:
    def test_points_keep_their_attributes_and_list_their_weights(self):
        targets = shapes(["Point (40 55)", None], kind="Point", label=["well", "lost"])
        results = run(
            "krigefeatures",
            INPUT=layer(),
            FEATURES=targets,
            MODEL=MODEL,
            MAX_POINTS=6,
            CONFIDENCE=95,
            OUTPUT_WEIGHTS=TEMPORARY,
        )
        estimate, variance, weights, multipliers = plain.krige(
            [SAMPLES], Model.parse(MODEL), np.array([40, 55]), Neighbourhood(6)
        )
        table, listing = columns_of(results["OUTPUT"]), columns_of(results["OUTPUT_WEIGHTS"])
        assert table["label"] == ["well", "lost"] and listing["term"] == [None] * 6 + ["constant"]
        np.testing.assert_allclose(
            [table["estimate"], table["upper"]], [[estimate, np.nan], [estimate + 1.959964 * variance**0.5, np.nan]]
        )
        np.testing.assert_allclose([*listing["weight"][:6], listing["multiplier"][6]], [*weights, *multipliers])
        np.testing.assert_array_equal(SAMPLES.values[listing["sample_id"][:6].astype(int) - 1], listing["value"][:6])

    @pytest.mark.parametrize(
        ("kind", "wkt", "centroid"),
        [
            ("LineString", "LineString (10 10, 70 10, 70 50)", (52, 18)),
            ("Polygon", "Polygon ((10 10, 70 10, 10 40, 10 10))", (30, 20)),
            (
                "Polygon",
                "Polygon ((0 0, 60 0, 60 60, 0 60, 0 0), (10 10, 40 10, 40 40, 10 40, 10 10))",
                (95 / 3, 95 / 3),
            ),
            ("Polygon", "Polygon ((0 0, 40 40, 40 0, 0 40, 0 0))", (20, 20)),
        ],
        ids=["bent line", "triangle", "hole", "bow tie"],
    )
    @pytest.mark.parametrize("count", [0, 12])
    def test_the_mean_of_a_plane_is_its_value_at_the_centroid(self, kind, wkt, centroid, count):
        options = {"MODEL": MODEL, "METHOD": "universal", "MAX_POINTS": count}
        table = columns_of(
            run("krigefeatures", INPUT=layer(SAMPLES.points @ [1, 2]), FEATURES=shapes([wkt], kind=kind), **options)[
                "OUTPUT"
            ]
        )
        assert table["estimate"][0] == pytest.approx(centroid[0] + 2 * centroid[1])
        assert 0 < table["variance"][0] < 0.2

    def test_a_multipoint_keeps_the_nugget_of_its_points(self):
        far, sampled = "MultiPoint (500 0, 900 0)", "MultiPoint (0 0, 100 0)"
        options = {"FEATURES": shapes([far, sampled], kind="MultiPoint"), "MODEL": MODEL}
        table = columns_of(
            run("krigefeatures", INPUT=survey([(0, 0, 1), (100, 0, 2), (0, 100, 9)]), **options)["OUTPUT"]
        )
        np.testing.assert_allclose(
            [table["estimate"], table["variance"]], [[4, 1.5], [1.1 / 2 + 1.1 / 3, 0]], atol=1e-12
        )

    def test_a_veins_grade_is_accumulation_over_thickness(self):
        source = points([(0, 0), (10, 0), (5, 50)], v=[10, 2, 99], width=[1, 3, None])
        options = {"THICKNESS_FIELD": "width", "MODEL": MODEL, "THICKNESS_MODEL": "linear(1)"}
        table = columns_of(run("krigefeatures", INPUT=source, FEATURES=points([(5, 0)]), **options)["OUTPUT"])
        assert [table[name][0] for name in ("accum", "thickness", "estimate")] == pytest.approx([8, 2, 4])


class TestVariancesOfSupports:
    def test_a_planned_survey_is_judged_without_values(self):
        planned = points([(0, 0), (40, 0), (0, 40), (40, 40), (5, 5), (47, 20), (500, 500)])
        panels, log = shapes([box(0, 0, 40, 40), box(200, 200, 210, 210)]), Log()
        table = columns_of(
            run("estimationvariance", INPUT=planned, FIELD=None, FEATURES=panels, MODEL="nugget(2)", log=log)["OUTPUT"]
        )
        assert table["samples"].tolist() == [5, 7] and "no sample in reach" in log and "est_mean" not in table
        np.testing.assert_allclose(
            [table[name][0] for name in ("var_mean", "var_krig", "gvv", "gsv_mean", "gss_mean")], [0.4, 0.4, 2, 2, 1.6]
        )
        wider = run("estimationvariance", INPUT=planned, FIELD=None, FEATURES=panels, MODEL=MODEL, RADIUS=7)["OUTPUT"]
        assert columns_of(wider)["samples"][0] == 6

    def test_its_kriging_is_that_of_krigefeatures_and_the_least_of_the_four(self):
        options = {"INPUT": layer(), "FEATURES": shapes([box(0, 0, 100, 100)]), "MODEL": MODEL}
        table, kriged = (
            columns_of(run(algorithm, **options)["OUTPUT"]) for algorithm in ("estimationvariance", "krigefeatures")
        )
        np.testing.assert_allclose([table["est_krig"], table["var_krig"]], [kriged["estimate"], kriged["variance"]])
        assert table["var_krig"] < min(table["var_mean"], table["var_idw"], table["var_poly"])
        assert table["est_mean"] == pytest.approx(SAMPLES.values.mean())

    def test_dispersion_follows_the_mean_distance_in_a_square(self):
        log, panels = Log(), shapes([box(0, 0, 100, 100), box(0, 0, 5, 5)], UTM)
        results = run(
            "dispersionvariance", INPUT=panels, MODEL="nugget(7) + linear(1)", BLOCK_WIDTH=10, BLOCK_POINTS=30, log=log
        )
        np.testing.assert_allclose(columns_of(results["OUTPUT"])["dispersion"], [0.5214054 * 90, np.nan], rtol=1e-3)
        assert "too small to hold the block" in log


def test_simple_kriging_returns_to_its_mean_and_needs_a_sill():
    source = survey([(0, 0, 1), (1, 0, 3)])
    assert (
        mapped("kriging", INPUT=source, MODEL="spherical(1, 2)", METHOD="simple", MEAN=2.5, **GRID).values[0, -1] == 2.5
    )
    assert "needs a model with a sill" in refusal("kriging", INPUT=source, MODEL="linear(1)", METHOD="simple")
