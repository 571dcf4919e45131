"""Many maps in one run."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
)

from kit.layers import TEMPORARY, Log, box, columns_of, points, raster, refusal, run, shapes, write_raster
from kit.synthetic import scattered
from variokrige.algorithms.styling.raster_style import has_band_times

STATIONS = scattered(24).points
GRID = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 10, "DATA_TYPE": "float64"}
BY_DATE = {"SPLIT_FIELD": "date", "OUTPUT_STD_ERROR": TEMPORARY, "OUTPUT_SCORES": TEMPORARY, **GRID}
CATCHMENTS = [box(10, 10, 50, 40), box(55, 30, 90, 95)]


def day(number, rows=np.s_[:], places=STATIONS):
    """Rows of x, y, value and the day of January."""
    x, y = places[rows].T
    noise = np.random.default_rng(number).normal(0, 0.1, len(x))
    return np.column_stack([x, y, 9 + number * (np.sin(x / 25 + number) + np.cos(y / 30) + noise) / 9, x * 0 + number])


def table(*days, crs="EPSG:32631", **columns):
    rows = np.vstack(days)
    return points(rows[:, :2], crs, v=rows[:, 2], date=[f"{each:.0f} Jan 2024" for each in rows[:, 3]], **columns)


DAYS = [day(10), day(2, slice(3)), day(3, slice(4, None)), day(4, slice(20))]


def test_each_date_is_the_kriging_of_its_own_stations_under_the_model_that_its_row_gives():
    features = shapes(CATCHMENTS, title=["=upper", "lower"], fid=[7, 8])
    result = run("mapseries", INPUT=table(*DAYS), FEATURES=features, **BY_DATE)
    scores, means = columns_of(result["OUTPUT_SCORES"]), columns_of(result["OUTPUT_MEANS"])
    assert scores["map"] == ["2024-01-02", "2024-01-03", "2024-01-04", "2024-01-10"]
    assert means["title"] == ["=upper"] * 4 + ["lower"] * 4 and means["map"] == scores["map"] * 2
    for band, rows in enumerate([*DAYS[1:], DAYS[0]]):
        alone = {"INPUT": table(rows), "MODEL": scores["model"][band]}
        wanted = run("kriging", OUTPUT_STD_ERROR=TEMPORARY, VALIDATION_METHOD="leave-one-out", **alone, **GRID)
        for output in ("OUTPUT", "OUTPUT_STD_ERROR"):
            assert raster(result[output]).bands[band] == pytest.approx(raster(wanted[output]).values, rel=1e-4)
        assert scores["rmse"][band] == pytest.approx(wanted["RMSE"], rel=1e-4)
        over = columns_of(run("krigefeatures", FEATURES=features, **alone)["OUTPUT"])
        assert means["estimate"][band::4] == pytest.approx(over["estimate"], rel=1e-4)
        assert means["std_error"][band::4] == pytest.approx(over["std_error"], rel=0.02)
    assert result["RMSE"] == pytest.approx(np.average(scores["rmse"] ** 2, weights=scores["samples"]) ** 0.5)


def test_dry_days_are_flat_and_a_map_that_fails_leaves_the_others():
    dry, blank, log = day(5) * [1, 1, 0, 1], day(7) * [1, 1, np.nan, 1], Log()
    shower = dry + np.outer(np.arange(24) == 5, [0, 0, 8, 0]) + [0, 0, 0, 3]
    result = run(
        "mapseries", log, INPUT=table(*DAYS, dry, day(6, slice(1)), blank, shower), OUTPUT_REPORT=TEMPORARY, **BY_DATE
    )
    bands, scores = raster(result["OUTPUT"]).bands, columns_of(result["OUTPUT_SCORES"])
    assert (bands[3] == 0).all() and np.isnan(bands[4:6]).all() and np.isfinite(np.delete(bands, [4, 5], 0)).all()
    assert bands[6].min() == 0 and bands[6].max() > 1
    assert [bool(each) for each in scores["problem"]] == [False] * 4 + [True] * 2 + [False] * 2
    assert any("'2024-01-06' could not be made" in each for each in log.warnings)
    assert "Maps made: 6 of 8." in Path(result["OUTPUT_REPORT"]).read_text(encoding="utf-8")


def test_a_series_that_never_varies_repeats_its_values():
    result = run("mapseries", INPUT=table(day(1) * [1, 1, 0, 1], day(2) * [1, 1, 0, 1] + [0, 0, 3, 0]), **BY_DATE)
    assert [np.unique(band).tolist() for band in raster(result["OUTPUT"]).bands] == [[0], [3]]


def test_cells_are_blanked_by_their_distance_from_each_dates_own_stations():
    found = raster(run("mapseries", INPUT=table(*DAYS[:2]), MAX_SAMPLE_DISTANCE=20, **BY_DATE)["OUTPUT"])
    for band, rows in zip(found.bands, (DAYS[1], DAYS[0])):
        near = np.linalg.norm(found.centres()[:, None] - rows[:, :2], axis=2).min(axis=1) <= 20
        assert np.array_equal(np.isfinite(band).ravel(), near)


def test_an_elevation_reaches_a_day_of_three_stations_and_a_day_of_five_hundred(tmp_path):
    heights = np.random.default_rng(0).uniform(0, 1000, (10, 10))
    dem = write_raster(tmp_path / "dem.tif", heights, (0, 10, 0, 100, 0, -10))
    days = [*DAYS, day(11, places=scattered(500, 1).points)]
    warm = [rows - np.outer(raster(dem).at(*rows[:, :2].T), [0, 0, 0.02, 0]) for rows in days]
    features = shapes([box(-0.5, 0, 50, 50)])  # A sliver of it is off the raster.
    result = run("mapseries", INPUT=table(*warm), DRIFT_RASTERS=[dem], FEATURES=features, **BY_DATE)
    found = raster(result["OUTPUT"])
    assert columns_of(result["OUTPUT_SCORES"])["covariates"] == ["dem"] * 5
    for band, number in ((0, 2), (4, 11)):
        truth = day(number, places=found.centres())[:, 2].reshape(10, 10) - 0.02 * heights
        assert np.sqrt(np.mean((found.bands[band] - truth) ** 2)) < 0.5  # The heights alone make 5.8.
        mean = columns_of(result["OUTPUT_MEANS"])["estimate"][band]
        assert mean == pytest.approx(truth[5:, :5].mean(), abs=0.5)


def test_groups_and_held_out_points_are_scored_within_each_date():
    layer = table(DAYS[0], DAYS[2], fold=np.arange(44) % 4)
    result = run("mapseries", INPUT=layer, GROUP_FIELD="fold", OUTPUT_RESIDUALS=TEMPORARY, **BY_DATE)
    model, residuals = columns_of(result["OUTPUT_SCORES"])["model"][1], columns_of(result["OUTPUT_RESIDUALS"])
    alone = {"INPUT": table(DAYS[0], fold=np.arange(24) % 4), "MODEL": model, "OUTPUT": None}
    own = residuals["residual"][np.array(residuals["map"]) == "2024-01-10"]
    assert np.sqrt(np.mean(own**2)) == pytest.approx(run("kriging", GROUP_FIELD="fold", **alone)["RMSE"], rel=1e-4)
    unseen = table(day(10, places=scattered(9, 5).points))
    found = run("mapseries", INPUT=layer, VALIDATION=unseen, **BY_DATE)["RMSE"]
    assert found == pytest.approx(run("kriging", VALIDATION=unseen, **alone)["RMSE"], rel=1e-4)


def test_stations_over_the_globe_are_mapped_as_kriging_maps_them():
    days = [each * [1.5, 0.6, 1, 1] for each in DAYS[::2]]
    grid = {"EXTENT": "0,150,0,60", "PIXEL_SIZE": 15}
    result = run("mapseries", INPUT=table(*days, crs="EPSG:4326"), **{**BY_DATE, **grid})
    model = columns_of(result["OUTPUT_SCORES"])["model"][1]
    wanted = run("kriging", INPUT=table(days[0], crs="EPSG:4326"), MODEL=model, **grid)["OUTPUT"]
    assert raster(result["OUTPUT"]).bands[1] == pytest.approx(raster(wanted).values, rel=1e-4)


def test_each_field_gets_the_automatic_map_and_its_own_legend():
    lead = [None, *(-1000 * day(4)[1:, 2])]
    layer = points(STATIONS, zinc=day(9)[:, 2], note=["dry"] * 24, lead=lead)
    given = {"FIELD": None, "FIELDS": ["zinc", "note", "lead"], "OUTPUT_REPORT": TEMPORARY}
    found = raster(run("mapseries", INPUT=layer, FEATURES=shapes(CATCHMENTS), **given, **GRID)["OUTPUT"])
    assert np.array_equal(
        found.bands[2], raster(run("autointerpolate", INPUT=layer, FIELD="lead", **GRID)["OUTPUT"]).values
    )
    assert np.isnan(found.bands[1]).all()
    for number in (1, 3):
        band, values = found.dataset.GetRasterBand(number), found.bands[number - 1]
        assert band.GetDescription() == given["FIELDS"][number - 1]
        assert values.min() < np.median(np.array(band.GetMetadataItem("BREAKS").split(), float)) < values.max()


@pytest.mark.parametrize(
    ("parts", "factor", "count", "is_pooled"),
    [([5, 20], 2, 12, True), ([618, 940], 1000, 12, False), (["wet", "dry"], 1, 8, True)],
    ids=["depths", "codes of analytes", "small campaigns"],
)
def test_only_one_quantity_shares_a_variogram_and_a_legend(parts, factor, count, is_pooled):
    values = np.concatenate([day(8)[:count, 2], factor * day(9)[:count, 2]])
    layer = points(np.tile(STATIONS[:count], (2, 1)), v=values, date=np.repeat(parts, count))
    dataset = raster(run("mapseries", INPUT=layer, **BY_DATE)["OUTPUT"]).dataset
    legends = {dataset.GetRasterBand(number).GetMetadataItem("BREAKS") for number in (1, 2)}
    assert ("MODEL" in dataset.GetMetadata()) == (len(legends) == 1) == is_pooled


def test_rows_that_another_column_tells_apart_are_warned_of():
    log = Log()
    run("mapseries", log, INPUT=table(*DAYS, *DAYS), **BY_DATE)
    assert any("merged by the rule 'mean': 67. If another column" in each for each in log.warnings)


def test_dates_load_with_their_periods_and_one_legend_and_a_second_run_replaces_them(tmp_path):
    import processing

    project, context = QgsProject.instance(), QgsProcessingContext()
    context.setProject(project)
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / "days.tif"), project)
    try:
        for days in (DAYS, DAYS[1:]):
            given = {"INPUT": table(*days), "FIELD": "v", "SPLIT_FIELD": "date", "OUTPUT": output, **GRID}
            processing.run("variokrige:mapseries", given, onFinish=lambda *_: None, context=context, feedback=Log())
            ((source, details),) = context.layersToLoadOnCompletion().items()
            layer = QgsProcessingUtils.mapLayerFromString(source, context).clone()
            details.postProcessor().postProcessLayer(project.addMapLayer(layer), context, log := Log())
            context.temporaryLayerStore().removeAllMapLayers()
            assert not log.warnings
        if has_band_times():
            periods = layer.temporalProperties().fixedRangePerBand()
        else:
            layers = project.mapLayers().values()
            periods = {each.renderer().band(): each.temporalProperties().fixedTemporalRange() for each in layers}
            assert len(layers) == 3 and len({str(each.renderer().legendSymbologyItems()[1][0]) for each in layers}) == 1
        days = {band: (each.begin().date().day(), each.end().date().day()) for band, each in periods.items()}
        assert days == {1: (2, 3), 2: (3, 4), 3: (4, 5)} and layer.temporalProperties().isActive()
    finally:
        project.clear()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"FIELD": None}, "Choose either several fields"),
        ({"FIELDS": ["v", "id"]}, "Choose either several fields"),
        ({"SPLIT_FIELD": "v"}, "split by itself"),
        ({"SPLIT_FIELD": "id"}, "None of the 67 maps could be made"),
        ({"SPLIT_FIELD": "absent"}, "has no field 'absent'"),
        ({"OUTPUT_MEANS": TEMPORARY}, "Means need the features"),
        ({"DRIFT_FIELDS": ["id"]}, "A map needs the covariate 'id' at every cell"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused_with_its_remedy(given, words):
    assert words in refusal("mapseries", INPUT=table(*DAYS, id=np.arange(67)), **{**BY_DATE, **given})


def test_a_plume_is_mapped_as_square_roots_never_below_zero_and_a_clean_date_stays_clean():
    wells, random = scattered(40).points, np.random.default_rng(0)

    def plume(number, peak):
        spread = ((wells - [30 + 3 * number, 50]) / [18, 11]) ** 2
        values = (0.05 + peak * np.exp(-spread.sum(axis=1))) * random.lognormal(0, 0.3, 40)
        return np.column_stack([wells, values, np.full(40, number)])

    days, log = [*(plume(number, 2000) for number in range(1, 9)), plume(9, 0)], Log()
    result = run("mapseries", log, INPUT=table(*days), FEATURES=shapes(CATCHMENTS), **BY_DATE)
    bands, scores = raster(result["OUTPUT"]).bands, columns_of(result["OUTPUT_SCORES"])
    assert "square roots" in log and bands.min() >= 0 and bands[-1].max() < 0.2
    assert np.isfinite(columns_of(result["OUTPUT_MEANS"])["estimate"]).all()
    assert result["COVERAGE_90"] == pytest.approx(scores["coverage_90"].mean())
    own = {"MODEL": scores["model"][0], "TRANSFORM": scores["transform"][0], "LOWER_BOUND": 0}
    assert scores["transform"][0] == "square root"
    assert bands[0] == pytest.approx(raster(run("kriging", INPUT=table(days[0]), **own, **GRID)["OUTPUT"]).values)


def rounds(dates):
    """The 24 stations on each of three visits. `dates` gives the text of a visit and a station."""
    rows = np.vstack([day(number) for number in (1, 2, 3)])
    return points(
        rows[:, :2], v=rows[:, 2], date=[dates(visit, station) for visit in range(3) for station in range(24)]
    )


def test_the_days_of_a_campaign_make_one_map():
    spread, log = rounds(lambda visit, station: f"2024-0{1 + 3 * visit}-{10 + station // 6}"), Log()
    result = run("mapseries", log, INPUT=spread, VALIDATION=spread, **BY_DATE)
    scores = columns_of(result["OUTPUT_SCORES"])
    assert scores["map"][1] == "2024-04-10 – 2024-04-13" and list(scores["samples"]) == [24] * 3
    assert "The 12 dates fall into 3 campaigns" in log and "At 72 points" in log
    at_once = run("mapseries", INPUT=rounds(lambda visit, _: f"2024-0{1 + 3 * visit}-10"), **BY_DATE)
    assert raster(result["OUTPUT"]).bands == pytest.approx(raster(at_once["OUTPUT"]).bands)


def test_storms_of_several_days_at_the_same_gauges_keep_a_map_for_each_day():
    storms = table(*(day(number) for number in (1, 2, 3, 20, 21, 22)))
    assert len(raster(run("mapseries", INPUT=storms, **BY_DATE)["OUTPUT"]).bands) == 6


def test_winters_are_not_months():
    result = run("mapseries", INPUT=rounds(lambda visit, _: f"20{10 + visit}/{11 + visit}"), **BY_DATE)
    assert columns_of(result["OUTPUT_SCORES"])["map"] == ["2010/11", "2011/12", "2012/13"]


def test_spikes_and_directions_are_noticed_within_a_date():
    places = scattered(40).points
    days, clean, faulty, windy = [day(number, places=places) for number in (1, 2, 3)], Log(), Log(), Log()
    run("mapseries", clean, INPUT=table(*days), **BY_DATE)
    winds = [each.copy() for each in days]
    for each, mean in zip(winds, (0, 120, 240)):
        each[:, 2] = (mean + 20 * np.sin(each[:, 0] / 9)) % 360
    run("mapseries", windy, INPUT=table(*winds), **BY_DATE)
    days[1][7, 2] = 480
    run("mapseries", faulty, INPUT=table(*days), **BY_DATE)
    assert "spikes" not in clean and "compass directions" in windy
    assert "such as '2024-01-02'. The worst is sample 48, with 480" in faulty
