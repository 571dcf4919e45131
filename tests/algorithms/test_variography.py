import numpy as np
import pytest

from kit import plain
from kit.layers import TEMPORARY, Log, columns_of, points, raster, refusal, run, shapes, survey
from kit.synthetic import gaussian_field, scattered
from variokrige.core import Model

SAMPLES = scattered(80)


def layer(values=SAMPLES.values, **columns):
    return points(SAMPLES.points, v=values, **columns)


def gamma(source, **options):
    return columns_of(run("variogram", INPUT=source, LAG_WIDTH=10, MAX_DISTANCE=50, **options)["OUTPUT"])["gamma"]


def test_the_textbook_mean_variogram_of_two_zones_from_a_depth_field():
    a, b = [4, 4, 5, 6, 6, 7, 6, 5, 4], [8, 6, 8, 10, 12, 8, 10, 12, 14, 10, 8, 6, 12, 8, 10, 10, 8, 10]
    holes = shapes([None] * 27, kind="None", v=a + b, zone=["A"] * 9 + ["B"] * 18, depth=[*range(0, 18, 2), *range(18)])
    table = columns_of(
        run("variogram", INPUT=holes, GROUP_FIELD="zone", COORDINATE_FIELDS=["depth"], LAG_WIDTH=1, MAX_DISTANCE=2)[
            "OUTPUT"
        ]
    )
    assert table["group"] == [None, None, "A", "B", "B"]
    np.testing.assert_allclose(
        [table[name] for name in ("distance", "gamma", "pairs")],
        [[1, 2, 2, 1, 2], [3.8824, 3.4583, 0.375, 3.8824, 5], [17, 24, 8, 17, 16]],
        atol=5e-5,
    )


def test_caps_transforms_and_drifts_apply_before_the_variogram():
    from scipy import stats

    values, design = SAMPLES.values, np.column_stack([np.ones(80), SAMPLES.points])
    treatments = [
        ({"CAP": 6, "TRANSFORM": "log"}, np.log(np.minimum(values, 6))),
        ({"TRANSFORM": "square root"}, np.sqrt(values)),
        ({"TRANSFORM": "normal score"}, stats.norm.ppf((stats.rankdata(values) - 0.5) / 80)),
        ({"DRIFT_DEGREE": 1}, values - design @ np.linalg.lstsq(design, values, rcond=None)[0]),
    ]
    for options, treated in treatments:
        expected = [
            np.mean((heads - tails) ** 2) / 2
            for _, heads, tails in plain.variogram(SAMPLES.points, treated, 10, 50).values()
        ]
        np.testing.assert_allclose(gamma(layer(), **options), expected)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_chart_is_in_the_format_of_its_name(suffix, start, tmp_path):
    run("variogram", INPUT=layer(), OUTPUT_CHART=str(tmp_path / f"c.{suffix}"))
    assert (tmp_path / f"c.{suffix}").read_bytes().startswith(start)


def test_bad_lags_are_explained():
    assert "numbers with commas" in refusal("variogram", INPUT=layer(), AZIMUTHS="north")
    assert "No pair of samples" in refusal("variogram", INPUT=layer(), MAX_DISTANCE=0.01)
    assert "the limit is 1,000" in refusal("variogram", INPUT=layer(), LAG_WIDTH=1e-5)


def test_the_cloud_names_both_features_and_draws_their_line():
    results = run(
        "variogramcloud",
        INPUT=survey([(0, 0, 1), (9, 9, None), (3, 4, 5), (0, 1, 2)]),
        MAX_DISTANCE=5,
        OUTPUT_LINES=TEMPORARY,
    )
    table = columns_of(results["OUTPUT"])
    np.testing.assert_allclose(
        [table[name] for name in ("id_1", "id_2", "gamma", "azimuth")],
        [[1, 3, 1], [4, 4, 3], [0.5, 4.5, 8], [0, 45, 36.8699]],
        atol=1e-4,
    )
    np.testing.assert_allclose(
        [each.geometry().length() for each in results["OUTPUT_LINES"].getFeatures()], table["distance"]
    )


def test_a_large_cloud_says_that_it_is_a_sample():
    log = Log()
    assert run("variogramcloud", INPUT=layer(), MAX_PAIRS=100, log=log)["OUTPUT"].featureCount() <= 100
    assert "seeded sample" in log.warnings[0]


def test_the_variogram_map_is_a_raster_of_lags_with_pair_counts():
    result = raster(
        run("variogrammap", INPUT=survey([(0, 0, 1), (10, 20, 5)]), LAG_WIDTH=10, MAX_DISTANCE=30)["OUTPUT"]
    )
    np.testing.assert_array_equal(result.at([10, -10, 10], [20, -20, -20]), [8, 8, np.nan])
    assert result.bands[1].sum() == 2 and result.geotransform == (-35, 10, 0, 35, 0, -10)


def test_the_cross_variogram_of_a_multiple_is_that_multiple_of_the_direct_one():
    some = [value if row % 2 else None for row, value in enumerate(SAMPLES.values)]
    table = columns_of(
        run(
            "crossvariogram",
            INPUT=layer(some, w=-2 * SAMPLES.values),
            SECONDARY_FIELDS=["w"],
            LAG_WIDTH=10,
            MAX_DISTANCE=50,
        )["OUTPUT"]
    )
    assert list(zip(table["variable_1"], table["variable_2"]))[::5] == [("v", "v"), ("v", "w"), ("w", "w")]
    np.testing.assert_allclose(
        table["gamma"].reshape(3, 5), [gamma(layer(some)), -2 * gamma(layer(some)), 4 * gamma(layer())]
    )


def test_rivals_are_ranked_by_the_scores_that_kriging_gives_them():
    rival = "nugget(0.3) + spherical(0.7, 20)"
    results = run("fitvariogram", INPUT=layer(), RIVALS=f"{rival}\nlinear(1)", OUTPUT_RANKING=TEMPORARY)
    ranking = columns_of(results["OUTPUT_RANKING"])
    assert (
        ranking["origin"].count("typed") == 2
        and ranking["model"][ranking["origin"].index("chosen")] == results["MODEL"]
    )
    assert (np.diff(ranking["rmse"]) >= 0).all() and len(ranking["rank"]) > 6
    assert ranking["rmse"][ranking["model"].index(rival)] == pytest.approx(
        run("kriging", INPUT=layer(), MODEL=rival, PIXEL_SIZE=50)["RMSE"]
    )


@pytest.mark.parametrize(
    "shape", ["spherical", "exponential", "gaussian", "matern", "cubic", "circular", "hole", "power", "linear"]
)
@pytest.mark.parametrize("method", ["reml", "least squares"])
def test_each_shape_fits_a_model_that_kriges_better_than_the_mean(shape, method):
    model = run("fitvariogram", INPUT=layer(), SHAPE=shape, FIT_METHOD=method, STRUCTURES=1, ANISOTROPY="none")["MODEL"]
    assert [part.shape for part in Model.parse(model).structures] == ["nugget", shape]
    assert run("kriging", INPUT=layer(), MODEL=model, PIXEL_SIZE=50)["RMSE"] < 0.5 * SAMPLES.values.std()


def test_a_shape_that_is_not_valid_in_3d_is_refused():
    solid = scattered(30, dimension=3)
    assert "not valid in 3 dimensions" in refusal(
        "fitvariogram", INPUT=points(solid.points, v=solid.values), THREE_D=True, SHAPE="circular"
    )


def test_a_fit_within_groups_ignores_the_differences_between_them():
    field = gaussian_field(200, 0, 200)
    zones = (field.points[:, 0] > 500) * 1
    model = run(
        "fitvariogram",
        INPUT=points(field.points, v=field.values + 100 * zones, zone=zones),
        GROUP_FIELD="zone",
        OUTPUT_REPORT=TEMPORARY,
    )["MODEL"]
    assert Model.parse(model).gamma(300) == pytest.approx(1, rel=0.4)


def test_a_coregionalisation_file_drives_cokriging(tmp_path):
    source = layer(
        [value if row % 3 == 0 else None for row, value in enumerate(SAMPLES.values)],
        w=2 * SAMPLES.values + 0.1 * np.cos(np.arange(80)),
    )
    fit = run("fitcoregionalization", INPUT=source, SECONDARY_FIELDS=["w"], OUTPUT=str(tmp_path / "m.json"))
    withheld = layer([None if row % 3 == 0 else value for row, value in enumerate(SAMPLES.values)])
    options = {"INPUT": source, "VALIDATION": withheld, "PIXEL_SIZE": 50}
    joint = run("cokriging", SECONDARY_FIELDS=["w"], MODEL_FILE=fit["OUTPUT"], **options)
    assert joint["MODEL"] == fit["MODEL"] and joint["RMSE"] < 0.3 * run("kriging", **options)["RMSE"]
    assert "fitted with 'v, w', run with 'v'" in refusal("kriging", INPUT=source, MODEL_FILE=fit["OUTPUT"])
