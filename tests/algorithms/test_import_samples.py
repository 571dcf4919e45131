"""Import samples, on files as people save them."""

import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer

from kit.layers import columns_of, refusal
from kit.reference import MEUSE, SYNTHETIC, meuse_layer, table
from kit.sheets import CLEAN, COLUMNS, POINTS, Imported
from kit.workbooks import xlsx, zipped

FRENCH = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def load(saved):
    return lambda content, **parameters: Imported(saved(content), **parameters)


@pytest.fixture
def refuse(saved):
    return lambda content, **parameters: refusal("importsamples", INPUT=saved(content), **parameters)


def test_the_synthetic_survey_has_the_points_and_values_that_r_wrote():
    expected, result = table(SYNTHETIC / "samples.csv"), Imported(SYNTHETIC / "samples.csv", CRS="EPSG:3857")
    assert result.points == list(zip(expected["x"], expected["y"]))
    for name in ("v", "w", "error"):
        np.testing.assert_array_equal(columns_of(result.layer)[name], expected[name])
    assert result.layer.crs().authid() == "EPSG:3857"
    assert not result.log.warnings


def test_meuse_has_the_points_and_values_of_its_geopackage():
    reference = QgsVectorLayer(meuse_layer())
    result = Imported(MEUSE / "samples.csv", CRS="EPSG:28992")
    assert result.points == [tuple(feature.geometry().asPoint()) for feature in reference.getFeatures()]
    for name in ("zinc", "om", "elev"):
        np.testing.assert_array_equal(columns_of(result.layer)[name], columns_of(reference)[name])
    assert result.layer.crs().authid() == "EPSG:28992"
    assert not result.log.warnings


SAVED_OTHERWISE = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "mac-roman", "cp850")},
    "two encodings": CLEAN.encode().replace("ê".encode(), b"\xea"),
    "stray byte": CLEAN.encode().replace(b"\n008", b"\xa0\n008"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "french": FRENCH,
    "french thousands": FRENCH.replace(";20", ";2\u202f0"),
    "excel's hint": "sep=;\n" + FRENCH,
    "quoted decimal commas": '"' + FRENCH.replace(";", '","').replace("\n", '"\n"')[:-1],
    "titles": "Survey of 2024, site 3\nX, Y, in metres\n\nLab,14\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "units": CLEAN.replace("lieu\n", "lieu\n,m,m,ppm,\n"),
    "repeated header": CLEAN.replace("010,", "id,x,y,zinc,lieu\n010,"),
    "totals": CLEAN + "Moyenne,30.2,2010.1,15.6,\nEnd of report\n",
    "text formulas": CLEAN.replace("007", '="007"'),
    "typographic minus": CLEAN.replace("-", "−"),
    "spaces": 'id x y zinc lieu\n007 100.5 2000 1.25 "Pré salé"\n008 110 2010.25 NA Forêt\n010 -120 2020 30 Île',
    "aligned": (
        "X and Y in metres\n"
        "id       x        y  zinc  lieu\n"
        "---  -----  -------  ----  --------\n"
        "007  100.5     2000  1.25  Pré salé\n"
        "008    110  2010.25        Forêt\n"
        "010   -120     2020    30  Île\n"
    ),
}


@pytest.mark.parametrize("content", SAVED_OTHERWISE.values(), ids=SAVED_OTHERWISE)
def test_the_way_a_file_is_saved_changes_nothing(load, content):
    result = load(content)
    assert (result.points, result.columns) == (POINTS, COLUMNS)


def test_all_that_is_left_out_is_counted(load):
    log = load("Title\nx,y,v,\n1,2,NA,\n\n3,,5,\nx,y,v,\n4,5,6,\n7,oops,8,\n").log
    assert "Rows above the header, left out: 1 (line 1: 'Title')" in log
    assert "Blank rows, left out: 1" in log
    assert "Repeats of the header, left out: 1" in log
    assert "Columns with no name and no value, left out: 1" in log
    assert "such as 'NA', written as NULL: 1" in log
    assert "coordinates, left out: 2 (line 5: '3 | 5'; line 8: '7 | oops | 8')" in log.warnings[0]


def test_a_guessed_code_page_is_shown_and_can_be_overruled(load, refuse):
    content = "x,y,town\n1,2,Łódź\n".encode("cp1250")
    assert "on line 2 looks wrong, choose the encoding (ENCODING)" in load(content).log.warnings[0]
    assert load(content, ENCODING="windows-1250").columns["town"] == ["Łódź"]
    assert "Line 2 is not valid utf-8" in refuse(content, ENCODING="utf-8")


@pytest.mark.parametrize(
    ("names", "crs"),
    [
        ("Y;X", ""),
        ("Northing (m);EASTING [m]", ""),
        ("Coordonnée Y;Coordonnée X", ""),
        ("ORDONNÉE;Abscisse", ""),
        ("Y_L93;X_L93", ""),
        ("Nord;Est", ""),
        ("UTM_N;UTM_E", ""),
        ("Lat.;Long.", "EPSG:4326"),
        ("decimalLatitude;decimalLongitude", "EPSG:4326"),
        ("Latitude (°N);Longitude (°E)", "EPSG:4326"),
    ],
)
def test_usual_names_are_found_and_only_longitude_and_latitude_give_a_crs(load, names, crs):
    result = load(f"N;Y (ppm);{names}\n1;2;45,5;4,25\n")
    assert (result.points, result.layer.crs().authid()) == ([(4.25, 45.5)], crs)
    assert "No CRS was given" in result.log


def test_other_columns_are_chosen_by_name_or_number(load, refuse):
    content = "Title\nv,Rechts (m),Hoch\n1,2,3\n"
    assert "Line 2 reads 'v | Rechts (m) | Hoch'" in refuse(content)
    assert "'nope'" in refuse(content, X_FIELD="nope", Y_FIELD="Hoch")
    for x, y in (("rechts", "HOCH"), ("2", "3"), ("2", "Hoch")):
        result = load(content, X_FIELD=x, Y_FIELD=y)
        assert (result.points, result.columns["v"]) == ([(2, 3)], [1])


@pytest.mark.parametrize("content", ["1.5 200.5 3\n4 5 6\n", "1,5 200,5 3\n4 5 6\n", "1.5, 200.5, 3\n4, 5, 6\n"])
def test_a_file_without_a_header_needs_column_numbers(load, refuse, content):
    assert "X_FIELD" in refuse(content)
    result = load(content, X_FIELD="1", Y_FIELD="2")
    assert (result.points, result.columns["field_3"]) == ([(1.5, 200.5), (4, 5)], [3, 6])


def test_the_crs_chooses_between_degrees_and_projected_columns(load):
    content = "x,y,lon,lat\n700000,6600000,3,46.5\n"
    assert load(content).points == [(3, 46.5)]
    assert load(content, CRS="EPSG:2154").points == [(700000, 6600000)]
    assert load(content, CRS=QgsCoordinateReferenceSystem(), X_FIELD="x").points == [(700000, 6600000)]


@pytest.mark.parametrize(
    ("longitude", "latitude", "point"),
    [
        ("2°15'36\"E", "48°30'18\"N", (2.26, 48.505)),
        ("2° 15′ 36″ O", "48º 30’ 18,0'' S", (-2.26, -48.505)),
        ("W 2 15.6", "N 48 30.3", (-2.26, 48.505)),
        ("-0:30:00", "-0°45'", (-0.5, -0.75)),
        ("2d15m36s", "48d30m18s", (2.26, 48.505)),
        ("2.26W", "48 30 18 s", (-2.26, -48.505)),
        ("2,26º", "48,505° Nord", (2.26, 48.505)),
        ("2,260", "48,505", (2.26, 48.505)),
    ],
)
def test_angles_are_read(load, longitude, latitude, point):
    assert load(f"lon;lat\n{longitude};{latitude}\n").points[0] == pytest.approx(point, abs=1e-12)


def test_a_name_may_give_the_hemisphere(load):
    assert load("Longitude (°W),Latitude (d m s)\n71.5,46 30 00\n").points == [(-71.5, 46.5)]


def test_points_outside_the_area_of_their_crs_get_a_warning(load):
    assert "probably swapped" in load("x,y\n6600000,700000\n", CRS="EPSG:2154").log.warnings[0]
    assert "Check the CRS" in load("x,y\n3,46\n", CRS="EPSG:2154").log.warnings[0]
    assert not load("x,y\n2000000,4000000\n", CRS="EPSG:3460").log.warnings  # Fiji, across the antimeridian.


def test_columns_get_the_type_that_loses_nothing(load):
    result = load(
        "x,y,count,real,cd,barcode,well,Sample ID,note\n"
        "0,0,3,1.0,<0.1,12345678901234567,1E3,1.1,NS\n"
        "1,1,n/a,2e-3,0.4,12345678901234568,2E3,1.10,-\n"
    )
    assert [repr(values) for values in list(result.columns.values())[2:]] == [
        "[3, None]",
        "[1.0, 0.002]",
        "['<0.1', '0.4']",
        "['12345678901234567', '12345678901234568']",
        "['1E3', '2E3']",
        "['1.1', '1.10']",
        "['NS', '-']",
    ]
    assert "'cd' stays text, because of values such as '<0.1' on line 2" in result.log


def test_the_rest_of_the_file_settles_a_doubtful_number(load):
    assert load("x;y;v\n1,5;2;1,234\n").columns["v"] == [1.234]
    assert load("x;y;v\n1;2;1.234\n3;4;2.345,5\n").columns["v"] == [1234, 2345.5]
    result = load('x,y,v\n1.5,2,"1,234"\n')
    assert result.columns["v"] == [1234]
    assert "read as thousands" in result.log.warnings[0]
    assert "read as a decimal mark" in load("x y v\n1 2 1.234\n").log.warnings[0]


@pytest.mark.parametrize(("mark", "value"), [("comma", 1.234), ("point", 1234)])
def test_the_user_settles_an_ambiguous_number(load, mark, value):
    assert load("x;y;v\n1;2;1,234\n", DECIMAL_MARK=mark).columns["v"] == [value]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x;y;v\n1;2;5\n1;2;1,234\n", ["line 3", "'1,234'", "DECIMAL_MARK"]),
        ("x;y;v\n1,5;2;1.234\n", ["line 2", "'1.234'", "DECIMAL_MARK"]),
        ("x\ty\tv\n1\t2\t269\n1\t2\t1.022\n", ["line 3", "'1.022'", "DECIMAL_MARK"]),
        (xlsx(Pasted=[["x", "y", "v"], ["1,5", "2", "1.141"]]), ["line 2", "'1.141'", "DECIMAL_MARK"]),
        ("x,y,v\n1,2,3\n1,5,2,5,3\n", ["Line 3", "5 cells for 3 columns", "decimal commas"]),
        ("x y a b\n1 2 3 4\n10 20 5\n", ["Line 3", "3 values for 4 columns", "NA"]),
        ('x,y,v\n1,2,"open\n3,4,5\n', ["Line 2", "never closed"]),
        ("x,y,a\n1,2,3\n\ny,x,b\n4,5,6\n", ["Line 4", "second table"]),
        ("x,y,easting,northing\n1,2,3,4\n", ["several pairs", "easting (3)", "X_FIELD"]),
        ("lon,lat\n35.6,139.7\n", ["line 2", "'139.7'", "probably swapped", "X_FIELD to 'lat'"]),
        ("lon,lat\n4,45\n4,46\n4,95\n", ["line 4", "'95'", "Correct the value"]),
        ("lon,lat\n700000,6600000\n", ["line 2", "projected CRS"]),
        ("lon,lat\n48°30'N,2°15'E\n", ["line 2", "probably swapped"]),
        ("lon,lat\n2°75'E,48°30'N\n", ["line 2", "2°75'E"]),
        ("lon_deg,lon_min,lat_deg,lat_min\n2,15,48,30\n", ["'lat_min'", "one column"]),
        ("x,y\n5,5\n1O,5\n", ["line 3", "'1O'"]),
        ("x,y\n1e999,5\n", ["line 2", "finite"]),
        ("Title\n3\nx\ny\nv\n1 2 3\n4 5\n", ["Line 7", "2 values for 3 columns"]),
        ("x,y,v\n", ["no samples"]),
        ("\n \n", ["empty"]),
        ("", ["empty"]),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00\x00\x00\x01", ["damaged", "XLSX"]),
        (b"7z\xbc\xaf\x27\x1c\x00\x04", ["neither text nor", "Unpack"]),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), ["several tables", "SHEET", "a.csv, b.csv"]),
        (zipped({"wells.shp": "", "wells.dbf": ""}), ["no table", "wells.shp"]),
        ("x,y" + ",v" * 1000 + "\n1,2\n", ["1,000 columns"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_refusal_names_the_line_the_value_and_the_remedy(refuse, content, words):
    message = refuse(content)
    assert all(word in message for word in words), message


def test_missing_and_oversized_files_and_unknown_systems_are_refused(tmp_path, refuse):
    assert "There is no file" in refusal("importsamples", INPUT=str(tmp_path / "absent.csv"))
    with open(tmp_path / "huge.csv", "wb") as stream:
        stream.truncate(100_000_001)
    assert "100 MB" in refusal("importsamples", INPUT=stream.name)
    assert "CRS" in refuse(CLEAN, CRS="EPSG:999999")


def test_runs_of_tabs_may_align_columns(load):
    assert load("x\t\ty\tv\n100000.5\t2\t3\n1\t\t5\t6\n").points == [(100000.5, 2), (1, 5)]


@pytest.mark.parametrize(
    "content",
    [
        "Clustered data\n3\nXlocation\nYlocation\nPrimary\n 39.5 18.5 .06\n 5.5  1.5 -999\n",
        "\n3 1 1 1\nEasting   feet\nNorthing  feet\nPrimary   ppm\n39.5\t18.5\t6.0E-02\n\n5.5\t1.5\t-999\n",
        "# X coord   Y coord   Primary\n     39.5      18.5      0.06\n      5.5       1.5      -999\n",
    ],
)
def test_files_of_geostatistics_programs_are_read(load, content):
    result = load(content)
    assert (result.points, result.columns["Primary"]) == ([(39.5, 18.5), (5.5, 1.5)], [0.06, -999])


def test_awkward_names_survive_in_a_geopackage(load, tmp_path):
    result = load("x,y,fid,geom,Zn,ZN,\n1,2,a,b,3,4,5\n", OUTPUT=str(tmp_path / "samples.gpkg"))
    assert list(result.columns) == ["fid", "x", "y", "fid_2", "geom_2", "Zn", "ZN_2", "field_7"]


def test_the_output_may_not_overwrite_the_file(saved):
    path = saved(CLEAN)
    assert "overwrite" in refusal("importsamples", INPUT=path, OUTPUT=path)


REALS = st.floats(-1e12, 1e12)


@given(
    rows=st.lists(st.tuples(REALS, REALS, REALS, st.text("aé,;\"|' ").map("é{}z".format)), min_size=1, max_size=8),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    titles=st.lists(st.sampled_from([[], ["Survey; 2024, north"], ["Lab", "12"]]), max_size=3),
)
def test_any_table_comes_back_as_it_was_written(tmp_path, rows, separator, mark, encoding, end, titles):
    rows = [(0.5, 0.5, 0.5, "first"), *rows]
    with open(tmp_path / "table.txt", "w", encoding=encoding, newline="") as stream:
        written = [[*(repr(value).replace(".", mark) for value in row[:3]), row[3]] for row in rows]
        csv.writer(stream, delimiter=separator, lineterminator=end).writerows([*titles, "XYvw", *written])
    result = Imported(stream.name)
    assert result.points == [row[:2] for row in rows]
    assert list(zip(*result.columns.values())) == rows


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_file_written_without_a_crs_is_not_in_degrees(load, tmp_path, suffix):
    assert not load(CLEAN, OUTPUT=str(tmp_path / f"out.{suffix}")).layer.crs().isGeographic()
