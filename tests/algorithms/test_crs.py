import numpy as np
import pytest
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsProcessingContext

from kit import reference
from kit.layers import (
    TEMPORARY,
    UTM,
    Log,
    box,
    cell_at,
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
from variokrige.core import Kriging, Model, Samples

SAMPLES = scattered(60, side=1000)
ORIGIN = np.array([640_000, 5_200_000])
MODEL = "nugget(0.05) + spherical(1, 400)"
GRID = {"EXTENT": f"640000,641000,5200000,5201000 [{UTM}]", "PIXEL_SIZE": 50, "TARGET_CRS": UTM, "DATA_TYPE": "float64"}


def layer(crs=UTM):
    return reprojected(points(SAMPLES.points + ORIGIN, v=SAMPLES.values, w=SAMPLES.values + np.cos(np.arange(60))), crs)


def reprojected(source, crs):
    return run("native:reprojectlayer", INPUT=source, TARGET_CRS=QgsCoordinateReferenceSystem(crs))["OUTPUT"]


def moved(coordinates, source, target):
    """By GDAL, which the product does not use for this."""
    references = [osr.SpatialReference() for _ in range(2)]
    for each, name in zip(references, (source, target)):
        each.SetFromUserInput(name)
        each.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return np.array(osr.CoordinateTransformation(*references).TransformPoints(np.asarray(coordinates).tolist()))[:, :2]


@pytest.mark.parametrize("algorithm", ["kriging", "idw", "triangulation"])
@pytest.mark.parametrize(
    ("crs", "unit", "words"),
    [
        ("EPSG:4326", 1, "true metres"),
        ("EPSG:3857", 1, "true metres"),
        ("PROJ:+proj=utm +zone=31 +datum=WGS84 +units=ft", 0.3048, "in feet"),
    ],
)
@pytest.mark.parametrize("name", ["meuse", "synthetic"])
def test_a_survey_gives_the_same_map_in_any_crs(name, algorithm, crs, unit, words):
    if name == "meuse":
        source, grid = reference.meuse_layer(), {**reference.meuse_cases()["grid"], "FIELD": "log_zinc"}
    else:
        source = points(SAMPLES.points + np.array([180_000, 331_000]), "EPSG:28992", v=SAMPLES.values)
        grid = {**GRID, "EXTENT": "180000,181000,331000,332000 [EPSG:28992]"}
    grid.update(TARGET_CRS="EPSG:28992", MAX_POINTS=0)
    home, log = (
        mapped(algorithm, INPUT=source, MODEL="nugget(0.05) + spherical(0.59, 900)", **grid),
        Log(),
    )
    away = mapped(
        algorithm,
        INPUT=reprojected(source, crs),
        MODEL=f"nugget(0.05) + spherical(0.59, {900 / unit})",
        log=log,
        **grid,
    )
    assert away.geotransform == home.geotransform and words in log and "Azimuths are clockwise from" in log
    np.testing.assert_allclose(
        away.values, home.values, rtol=0, atol=0.005 * (np.nanmax(home.values) - np.nanmin(home.values))
    )


def test_another_output_crs_is_predicted_at_its_own_cell_centres():
    result = mapped(
        "kriging", INPUT=layer(), MODEL=MODEL, TARGET_CRS="EPSG:4326", PIXEL_SIZE=0.001, DATA_TYPE="float64"
    )
    expected = Kriging(Samples(SAMPLES.points + ORIGIN, SAMPLES.values), MODEL).predict(
        moved(result.centres(), "EPSG:4326", UTM)
    )
    np.testing.assert_allclose(result.values.ravel(), expected.estimate, rtol=0, atol=1e-8)
    assert result.dataset.GetSpatialRef().GetAuthorityCode(None) == "4326"


def test_block_means_in_longitude_and_latitude_match_those_in_metres():
    maps = [
        mapped("kriging", INPUT=layer(crs), MODEL=MODEL, SUPPORT="block", **GRID).values for crs in (UTM, "EPSG:4326")
    ]
    np.testing.assert_allclose(maps[1], maps[0], atol=1e-3)
    assert np.abs(maps[0] - mapped("kriging", INPUT=layer(), MODEL=MODEL, **GRID).values).max() > 0.01


def test_the_projects_datum_transformation_is_honoured():
    context, transforms = QgsProcessingContext(), QgsCoordinateTransformContext()
    crs = [QgsCoordinateReferenceSystem(name) for name in (UTM, "EPSG:23031")]
    transforms.addCoordinateOperation(*crs, "+proj=pipeline +step +proj=affine +xoff=7000 +yoff=-3000")
    context.setTransformContext(transforms)
    shifted = mapped(
        "idw",
        INPUT=layer(),
        TARGET_CRS=crs[1],
        EXTENT="647000,648000,5197000,5198000",
        PIXEL_SIZE=50,
        DATA_TYPE="float64",
        context=context,
    )
    np.testing.assert_allclose(shifted.values, mapped("idw", INPUT=layer(), **GRID).values, atol=1e-9)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_a_survey_across_the_antimeridian_gives_the_map_of_one_across_greenwich(crs):
    degrees = SAMPLES.points / 1000 - [0.5, 17]
    across = np.column_stack([(degrees[:, 0] + 360) % 360 - 180, degrees[:, 1]])
    maps = [
        mapped(
            "kriging",
            INPUT=points(moved(each, "EPSG:4326", crs), crs, v=SAMPLES.values),
            MODEL="spherical(1, 5e4)",
            PIXEL_SIZE=0.05 if crs == "EPSG:4326" else 5000,
        )
        for each in (degrees, across)
    ]
    np.testing.assert_allclose(maps[1].values, maps[0].values, atol=1e-5)


def test_a_mask_in_two_parts_across_the_antimeridian():
    mask = shapes([box(179, 0, 180, 1), box(-180, 0, -179, 0.5)], "EPSG:4326")
    result = mapped("idw", INPUT=survey([(179, 0, 1), (-179, 1, 2)], "EPSG:4326"), MASK=mask, PIXEL_SIZE=0.5)
    assert np.isfinite(result.values).tolist() == [[True, True, False, False], [True] * 4]


def test_around_a_pole_all_longitudes_are_alike():
    ring = survey([(longitude, 89, value) for longitude, value in ((0, 1), (90, 2), (180, 3), (-90, 10))], "EPSG:4326")
    result = mapped("kriging", INPUT=ring, MODEL="exponential(1, 3e5)", TARGET_CRS="EPSG:3413", **cell_at(0, 0, 1000))
    assert result.values == pytest.approx(4)


class TestGlobalData:
    DEGREES = np.column_stack(
        [np.random.default_rng(0).uniform(-180, 180, 150), np.degrees(np.arcsin(np.linspace(-0.99, 0.99, 150)))]
    )

    def surface(self, degrees):
        return np.cos(np.radians(degrees[:, 1])) * np.cos(np.radians(degrees[:, 0]))

    def layer(self):
        return points(self.DEGREES, "EPSG:4326", v=self.surface(self.DEGREES))

    @pytest.mark.parametrize(
        ("algorithm", "error"), [("kriging", 0.01), ("autointerpolate", 0.01), ("triangulation", 0.1)]
    )
    def test_a_smooth_global_field_is_recovered(self, algorithm, error):
        log = Log()
        result = mapped(algorithm, INPUT=self.layer(), EXTENT="-180,180,-90,90", PIXEL_SIZE=10, log=log)
        assert np.nanmean(np.abs(result.values.ravel() - self.surface(result.centres()))) < error
        assert np.isfinite(result.values).mean() > 0.95 and "chords" in log

    def test_directions_are_refused(self):
        assert "no single north" in refusal("kriging", INPUT=self.layer(), MODEL="spherical(1, 5e6, minor_range=1e6)")
        assert "no single north" in refusal("variogram", INPUT=self.layer(), AZIMUTHS="0,90")


def test_a_layer_with_no_crs_works_as_plain_coordinates():
    log, bare = Log(), points(SAMPLES.points, "", v=SAMPLES.values)
    results = run(
        "kriging", INPUT=bare, MODEL=MODEL, EXTENT="0,1000,0,1000", PIXEL_SIZE=50, OUTPUT_RESIDUALS=TEMPORARY, log=log
    )
    np.testing.assert_allclose(
        raster(results["OUTPUT"]).values, mapped("kriging", INPUT=layer(), MODEL=MODEL, **GRID).values, rtol=1e-6
    )
    assert "coordinate units" in log and not raster(results["OUTPUT"]).dataset.GetProjection()
    assert not results["OUTPUT_RESIDUALS"].crs().isValid()
    assert "Assign the layer its CRS" in refusal("idw", INPUT=bare, TARGET_CRS=UTM)


def test_the_extent_and_a_mask_with_a_hole_may_be_in_other_crss():
    outer, hole = box(640_100, 5_200_100, 640_900, 5_200_900), box(640_300, 5_200_300, 640_500, 5_200_600)
    mask = reprojected(shapes([f"{outer[:-1]}, {hole[9:]}"]), "EPSG:4326")
    expected, whole = np.full((20, 20), np.nan), mapped("idw", INPUT=layer(), **GRID).values
    expected[2:18, 2:18] = whole[2:18, 2:18]
    expected[8:14, 6:10] = np.nan
    np.testing.assert_allclose(mapped("idw", INPUT=layer(), MASK=mask, **GRID).values, expected)
    (west, south), (east, north) = moved(ORIGIN + np.array([(200, 200), (600, 600)]), UTM, "EPSG:4326")
    result = mapped("idw", INPUT=layer(), EXTENT=f"{west},{east},{south},{north} [EPSG:4326]", PIXEL_SIZE=10)
    assert (result.geotransform[0], result.geotransform[3]) == pytest.approx((640_200, 5_200_600), abs=12)


@pytest.mark.parametrize(
    ("crs", "geotransform"),
    [("EPSG:4326", (4.841, 0.001, 0, 46.947, 0, -0.0007)), (UTM, (640_000, 40, 9, 5_201_000, 9, -40))],
    ids=["oblong", "rotated"],
)
def test_a_template_is_copied_exactly(crs, geotransform, tmp_path):
    result = mapped(
        "idw", INPUT=layer(), TEMPLATE=write_raster(tmp_path / "t.tif", np.zeros((7, 9)), geotransform, crs)
    )
    assert result.geotransform == geotransform and result.values.shape == (7, 9)
    assert result.dataset.GetSpatialRef().GetAuthorityCode(None) == crs[5:]
    g = geotransform
    x, y = moved([(g[0] + 4.5 * g[1] + 3.5 * g[2], g[3] + 4.5 * g[4] + 3.5 * g[5])], crs, UTM)[0]
    assert result.values[3, 4] == pytest.approx(mapped("idw", INPUT=layer(), **cell_at(x, y)).values)


def test_secondary_and_validation_layers_may_be_in_another_crs():
    options = {
        "SECONDARY_FIELDS": ["w"],
        "MODEL": "nugget([[0.1, 0.05], [0.05, 0.6]]) + spherical([[1, 0.9], [0.9, 1]], 400)",
        **GRID,
    }
    held_out = points(scattered(9, 1, side=1000).points + ORIGIN, v=range(9))
    home = run("cokriging", INPUT=layer(), VALIDATION=held_out, **options)
    away = run(
        "cokriging",
        INPUT=layer(),
        SECONDARY_INPUT=layer("EPSG:4326"),
        VALIDATION=reprojected(held_out, "EPSG:3857"),
        **options,
    )
    np.testing.assert_allclose(raster(away["OUTPUT"]).values, raster(home["OUTPUT"]).values, atol=1e-9)
    assert away["RMSE"] == pytest.approx(home["RMSE"])


def test_a_model_file_follows_the_layer_into_other_units_and_another_north(tmp_path):
    model = "nugget(0.05) + spherical(1, 600, minor_range=150, azimuth=30)"
    path = run(
        "fitvariogram",
        INPUT=layer(),
        INITIAL_MODEL=model,
        FIXED="nugget, psill, range, minor_range, azimuth",
        OUTPUT=str(tmp_path / "m.json"),
    )["OUTPUT"]
    results = run("kriging", INPUT=layer("PROJ:+proj=utm +zone=32 +datum=WGS84 +units=ft"), MODEL_FILE=path, **GRID)
    converted = Model.parse(results["MODEL"]).structures[1]
    assert converted.range == pytest.approx(600 / 0.3048) and converted.azimuth == pytest.approx(
        30 + 6 * np.sin(np.radians(46.94)), abs=0.02
    )
    np.testing.assert_allclose(
        raster(results["OUTPUT"]).values, mapped("kriging", INPUT=layer(), MODEL=model, **GRID).values, atol=0.005
    )
    assert "fitted with 'none', run with 'log'" in refusal("kriging", INPUT=layer(), MODEL_FILE=path, TRANSFORM="log")
    assert "Clear one of them" in refusal("kriging", INPUT=layer(), MODEL_FILE=path, MODEL=model)


def test_a_variogram_in_web_mercator_has_true_distances():
    tables = [
        columns_of(run("variogram", INPUT=layer(crs), LAG_WIDTH=2000, MAX_DISTANCE=2000)["OUTPUT"])
        for crs in (UTM, "EPSG:3857")
    ]
    np.testing.assert_allclose(tables[1]["distance"], tables[0]["distance"], rtol=3e-4)
