"""Layers as laboratories and monitoring networks give them: words among the numbers, long tables, and wrong CRSs."""

import numpy as np
import pytest
from osgeo import gdal, ogr, osr

from kit.layers import TEMPORARY, Log, box, cell_at, columns_of, mapped, points, raster, refusal, run, survey
from kit.sheets import Imported
from kit.synthetic import scattered
from variokrige.algorithms.reading.numbers import NumberReader, holds_numbers
from variokrige.core import Job

WITH_LIMIT = (
    "<0.2|< 0,2|ND<0.2|nd < 0.2|N.D. (<0.2)|ND(0.2)|ND (0,2)|<LOD (0.2)|<LQ 0,2|BDL<0.2|0.2U|0.2 U|0.2 UJ|<0.2 U"
    "|<0.2 mg/l|<0,2 µg/L|≤0.2|<=0.2|less than 0.2|inf. à 0,2|Inférieur à 0,2|<2E-1|<.2|<0.2*|(<0.2)|＜0.2"
)
WITHOUT_LIMIT = (
    "<LOD|< LOQ|<L.D.|<LQ|<DL|<MDL|<RL|BDL|b.d.l.|bd|BLQ|LOD|ND<LOD|Not detected|non-detect|Non détecté|undetected"
    "|below detection limit|< limite de détection|inf. LQ|< seuil|T|Tr|tr.|Trace|traces|<"
)


def read(texts, **options):
    warnings = []
    reader = NumberReader(job=Job(info=len, warn=warnings.append), **options)
    return reader.read(np.array(texts, dtype=object), "v").tolist(), warnings


@pytest.mark.parametrize("text", WITH_LIMIT.split("|"))
def test_a_stated_limit_is_found_however_it_is_written(text):
    assert read([text, "5", "0.05"]) == ([0.1, 5, 0.05], [])


@pytest.mark.parametrize("text", WITHOUT_LIMIT.split("|"))
def test_a_word_for_very_little_takes_the_lowest_positive_value_as_its_limit(text):
    values, warnings = read([text, "5", "0", "0.4", "0.01"], missing=["0.01"])
    assert values[:4] == [0.2, 5, 0, 0.4]
    assert len(warnings) == 1 and "lowest positive value or limit, 0.4" in warnings[0]


def test_words_follow_the_rule_and_the_users_own_marks():
    column = ["BDL", "<0.1", "3", "0.3 J"]
    assert read(column, below_limit="limit")[0] == [0.1, 0.1, 3, 0.3]
    assert read(column, below_limit="zero")[0] == [0, 0, 3, 0.3]
    assert np.isnan(read(column, below_limit="skip")[0][:2]).all()
    assert np.isnan(read(column, missing=["bdl"])[0][0])
    assert np.isnan(read(["MW-3", "T5", "dry", "lost", "12 A", "1", "2", "3", "4", "5"])[0][:5]).all()
    assert holds_numbers(np.array(["BDL"] * 9 + ["2"], dtype=object))
    assert not holds_numbers(np.array(["T", "T", "T", "F"], dtype=object))


def test_clean_wells_map_as_clean_after_an_import(saved):
    layer = Imported(saved("x;y;v\n0;0;ND<0,001\n100;0;<LOD\n0;100;6,96\n100;100;7,5\n")).layer
    for x in (0, 100):
        assert mapped("idw", INPUT=layer, **cell_at(x, 0)).values[0, 0] == 0.0005
    assert columns_of(run("describe", INPUT=layer)["OUTPUT"])["count"][0] == 4


def test_a_bare_nd_stays_a_gap_with_a_warning(saved):
    values, warnings = read(["ND", "n.d.", "4"])
    assert np.isnan(values[:2]).all() and "missing: 2" in warnings[0] and "<LOD" in warnings[0]
    assert read(["ND", "4"], missing=["nd"])[1] == []
    result = Imported(saved("x,y,v\n0,0,ND\n1,1,4\n"))
    assert result.columns["v"] == [None, 4] and "'not detected'" in result.log.warnings[0]


@pytest.mark.parametrize("algorithm", ["kriging", "idw", "autointerpolate", "variogram", "triangulation", "decluster"])
def test_text_classes_are_sent_to_the_algorithms_that_map_them(algorithm):
    message = refusal(algorithm, INPUT=survey([(0, 0, "clay"), (1, 1, "sand"), (2, 0, "T"), (3, 1, None)]))
    assert all(word in message for word in ("'clay'", "classkriging", "nearest")) and "CRS" not in message


def test_classes_of_which_a_few_are_numbers_are_pointed_out_too():
    assert "classkriging" in read(["1a", "1b", "2b", "3"])[1][-1]


def long_table(dates, analytes, wells=26):
    random = np.random.default_rng(0)
    well, date, analyte = (each.ravel() for each in np.indices((wells, len(dates), len(analytes))))
    return points(
        random.uniform(0, 1000, (wells, 2))[well],
        sample=[f"S{n}" for n in range(len(well))],
        well=[f"MW{n}" for n in well],
        pH=random.integers(60, 80, len(well)) / 10,
        unit=["mg/l" if n else "m" for n in analyte],
        when=[dates[n] for n in date],
        what=[analytes[n] for n in analyte],
        v=random.uniform(1, 2, len(well)),
    )


def long_table_warnings(layer, algorithm="idw", **parameters):
    log = Log()
    run(algorithm, log, INPUT=layer, PIXEL_SIZE=200, **parameters)
    return [each for each in log.warnings if "mapseries" in each]


@pytest.mark.parametrize(
    ("dates", "analytes", "named"),
    [
        ([f"2020-{month:02}-15" for month in range(1, 13)], ["GW", "TPH", "MTBE"], "'when', 'what',"),
        (["1 janv. 2020", "1 juin 2020"], ["TPH"], "'when',"),
        ([2019, 2020, 2021], ["TPH"], "'when',"),
        (["once"], ["GW", "TPH", "MTBE"], "'what',"),
    ],
)
def test_a_long_table_is_warned_of_with_the_columns_that_tell_its_rows_apart(dates, analytes, named):
    for algorithm in ("idw", "variogram"):
        (warning,) = long_table_warnings(long_table(dates, analytes), algorithm)
        assert f"{26 * len(dates) * len(analytes)} rows of 'v' lie at only 26 places" in warning
        assert f"differ in {named} and were merged" in warning


def test_rows_that_are_rightly_merged_or_not_merged_draw_no_such_warning():
    samples = scattered(50, side=1000)
    rows = np.r_[0:50, 0:5]
    kinds = ["sample"] * 50 + ["duplicate"] * 5
    assert not long_table_warnings(points(samples.points[rows], v=np.arange(55.0), qc=kinds))
    twice = points(np.repeat(samples.points, 2, axis=0), v=np.arange(100.0), lab=[f"L{n}" for n in range(100)])
    assert not long_table_warnings(twice)
    assert not long_table_warnings(long_table([2019, 2020], ["TPH"]), "variogram", GROUP_FIELD="when")
    track = points([(n // 4 * 50 + n % 4, n % 7 / 7) for n in range(60)], v=np.arange(60.0), time=np.arange(60.0))
    assert not long_table_warnings(track, DUPLICATE_DISTANCE=5)


def without_crs(path, wkts, reference=None, **columns):
    store = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = store.CreateLayer("layer", reference and osr.SpatialReference(reference))
    for name in columns:
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTReal))
    for row, wkt in enumerate(wkts):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
        for name, values in columns.items():
            feature.SetField(name, values[row])
        layer.CreateFeature(feature)
    return str(path)


@pytest.mark.parametrize("side", [50, 5000])
@pytest.mark.parametrize("way", ["imported", "shapefile", "cartesian"])
def test_the_undefined_systems_of_a_geopackage_mean_no_crs(saved, tmp_path, way, side):
    samples, log = scattered(20, side=side), Log()
    rows = np.column_stack([samples.points, samples.values]).tolist()
    path = str(tmp_path / "samples.gpkg")
    if way == "cartesian":
        wkts = [f"Point ({x!r} {y!r})" for x, y, _ in rows]
        without_crs(path, wkts, 'LOCAL_CS["Undefined Cartesian SRS"]', v=samples.values.tolist())
    else:
        run("importsamples", INPUT=saved("x,y,v\n" + "\n".join(str(row)[1:-1] for row in rows)), OUTPUT=path)
    if way == "shapefile":
        gdal.VectorTranslate(path := str(tmp_path / "samples.shp"), str(tmp_path / "samples.gpkg"))
    mask = without_crs(tmp_path / "mask.gpkg", [box(0, 0, side, side)])
    result = raster(run("idw", log, INPUT=path, MASK=mask, PIXEL_SIZE=side / 5, MAX_POINTS=0)["OUTPUT"])
    weights = np.linalg.norm(result.centres()[:, None] - samples.points, axis=2) ** -2
    known = np.isfinite(result.values.ravel())
    assert known.sum() >= 16
    assert result.values.ravel()[known] == pytest.approx((weights @ samples.values / weights.sum(axis=1))[known])
    assert not result.dataset.GetProjection() and "coordinate units (no CRS)" in log
    assert not any("CRS" in each for each in log.warnings)


def test_a_mask_with_an_undefined_system_takes_the_coordinates_of_the_samples(tmp_path):
    samples, log = scattered(20, side=1000), Log()
    mask = without_crs(tmp_path / "mask.gpkg", [box(0, 0, 500, 1000)])
    grid = {"EXTENT": "0,1000,0,1000", "PIXEL_SIZE": 250}
    result = raster(run("idw", log, INPUT=points(samples.points, v=samples.values), MASK=mask, **grid)["OUTPUT"])
    assert np.isfinite(result.values).all(axis=0).tolist() == [True, True, False, False]
    assert "the mask have no CRS" in log


@pytest.mark.parametrize(
    ("corner", "size", "crs", "warned"),
    [
        ((9.1, 48.2), (1, 1), "EPSG:32632", True),
        ((48.2, 9.1), (1, 1), "EPSG:32632", True),
        ((-120, 25), (50, 22), "EPSG:3857", True),
        ((142.09, -35.65), (0.01, 0.01), "EPSG:2263", True),
        ((-180, -60), (360, 130), "EPSG:2154", True),
        ((0, 0), (50, 50), "EPSG:32632", False),
        ((500_000, 5_000_000), (1, 1), "EPSG:32632", False),
        ((9.1, 48.2), (1, 1), "EPSG:4326", False),
        ((9.1, 48.2), (1, 1), "", False),
    ],
)
def test_degrees_under_a_projected_crs_draw_a_warning(saved, corner, size, crs, warned):
    samples, log = scattered(15, side=1), Log()
    places = samples.points * size + corner
    run("idw", log, INPUT=points(places, crs, v=samples.values), OUTPUT=None, OUTPUT_RESIDUALS=TEMPORARY)
    imported = Imported(saved("x,y\n" + "".join(f"{x},{y}\n" for x, y in places)), CRS=crs or None)
    for each in (log, imported.log):
        assert any("look like longitudes and latitudes" in line for line in each.warnings) == warned
