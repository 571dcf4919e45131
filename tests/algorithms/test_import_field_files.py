"""Import samples, on the files of monitoring programs, weather services and geostatistics programs."""

import bz2
import gzip
import io
import lzma
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit.layers import Log, refusal, run
from kit.sheets import CLEAN, COLUMNS, POINTS, Imported
from kit.workbooks import xls, xlsx, zipped

ROWS = [list(COLUMNS), *zip(*COLUMNS.values())]
PACKED = {
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped({"export": CLEAN}),
    "zip with litter": zipped({"a/": "", "a/b.csv": CLEAN, "__MACOSX/a/._b.csv": "?", "README.txt": "", "c.pdf": ""}),
    "zipped workbook": zipped({"book.xlsx": xlsx(Field=ROWS)}),
    "old workbook in gzip": gzip.compress(xls(Field=ROWS)),
}


@pytest.mark.parametrize("content", PACKED.values(), ids=PACKED)
def test_a_packed_file_gives_what_it_holds(saved, content):
    result = Imported(saved(content, "download.bin"))
    assert (result.points, result.columns) == (POINTS, COLUMNS)
    assert "damaged" in refusal("importsamples", INPUT=saved(content[:-30]))


def test_one_of_several_tables_in_an_archive_is_chosen_by_name(saved):
    path = saved(zipped({"meta.txt": "x,y\n0,0\n", "data/Produkt.txt": CLEAN}))
    assert Imported(path, SHEET="produkt.txt").points == POINTS


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_the_size_limit_applies_to_what_is_unpacked(saved, monkeypatch, pack):
    monkeypatch.setattr("variokrige.algorithms.sheets.archives.FILE_BYTES", 2_000_000)
    assert "unpacks to more than 2 MB" in refusal("importsamples", INPUT=saved(pack(b"1,2\n" * 500_001)))


def test_a_zip_that_cannot_be_unpacked_piece_by_piece_is_refused(saved):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.csv", CLEAN)
    assert "Unpack it yourself" in refusal("importsamples", INPUT=saved(stream.getvalue()))


@pytest.mark.parametrize(
    ("x", "y", "degrees"),
    [
        ("Este", "Norte", False),
        ("Coordenada_X", "Coordenada_Y", False),
        ("UTM Leste (m)", "UTM Norte (m)", False),
        ("Rechtswert", "Hochwert", False),
        ("OSTWERT", "NORDWERT", False),
        ("X-Koordinate", "Y-Koordinate", False),
        ("XCOLLAR", "YCOLLAR", False),
        ("Collar_East", "Collar_North", False),
        ("MGA_East", "MGA_North", False),
        ("Longitud", "Latitud", True),
        ("Longitudine", "Latitudine", True),
        ("geoLaenge", "geoBreite", True),
        ("Geogr. Länge", "Geogr. Breite", True),
        ("Längengrad", "Breitengrad", True),
        ("dec_long_va", "dec_lat_va", True),
        ("LongitudeMeasure", "LatitudeMeasure", True),
    ],
)
def test_names_of_other_languages_and_trades_are_found(saved, x, y, degrees):
    result = Imported(saved(f"Länge;Breite;{y};{x}\n1;2;45,5;4,25\n"))
    assert (result.points, result.layer.crs().authid()) == ([(4.25, 45.5)], "EPSG:4326" * degrees)


def test_rarer_names_give_way_to_usual_ones(saved):
    assert Imported(saved("XCOLLAR,YCOLLAR,x,y\n1,2,3,4\n")).points == [(3, 4)]
    usgs = "# USGS\n#  dec_lat_va -- Decimal latitude\nsite_no\tlat_va\tlong_va\tdec_lat_va\tdec_long_va\n"
    usgs += "15s\t16s\t16s\t16s\t16s\n01491000\t385949\t754708\t38.997\t-75.786\n"
    assert Imported(saved(usgs)).points == [(-75.786, 38.997)]


def test_o_is_east_in_german_and_west_in_spanish(saved):
    assert Imported(saved("Längengrad (°O);Breitengrad\n8°30' O;48\n9;48\n")).points == [(8.5, 48), (9, 48)]
    assert Imported(saved("Longitud (°O);Latitud\n8°30' O;48\n9;48\n")).points == [(-8.5, 48), (-9, 48)]


@pytest.mark.parametrize("rows", [" ", "   ", "\t", ",", ";"])
@pytest.mark.parametrize(
    "header", ["# id, lat, lon, temp", "#id,lat,lon,temp", "#id lat lon temp", "% id; lat; lon; temp"]
)
def test_a_commented_header_names_the_columns_however_the_rows_are_parted(saved, header, rows):
    header = header.replace("%", "//") if rows == ";" else header
    result = Imported(
        saved(f"# Made in 2024, by 2 of us\n{header}\n" + "1 48.5 2.25 11\n2 49 3 12\n".replace(" ", rows))
    )
    assert result.columns == {"id": [1, 2], "lat": [48.5, 49], "lon": [2.25, 3], "temp": [11, 12]}


def test_a_comment_mark_is_told_from_a_name(saved):
    assert list(Imported(saved("# Columns: x, y, v\n# in metres\n1 2 3\n")).columns) == ["x", "y", "v"]
    assert list(Imported(saved("x, y, v\n1 2 3\n")).columns) == ["x", "y", "v"]
    assert list(Imported(saved("#,x,y\n1,2,3\n")).columns) == ["#", "x", "y"]
    assert list(Imported(saved("#\tx\ty\n1\t2\t3\n")).columns) == ["#", "x", "y"]
    assert list(Imported(saved("% clay,x,y\n1,2,3\n")).columns) == ["% clay", "x", "y"]


STATIONS = """\
Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname Bundesland
----------- --------- --------- ------------- --------- --------- ----------------------------------------- ----------
00001 19370101 19860630            478     47.8413    8.8493 Aach                   Baden-Württemberg
00044 19690101 20240101             44     52.9336    8.2370 Bad Zwischenahn        Niedersachsen
00052 19690101 20011231           1046     53.6623   10.1990 Ulm an der Donau       Freie Hansestadt Bremen
"""


def test_rows_under_a_ruler_need_not_line_up_with_their_header(saved):
    result = Imported(saved(STATIONS))
    assert result.points == [(8.8493, 47.8413), (8.237, 52.9336), (10.199, 53.6623)]
    assert result.columns["Stationsname"] == ["Aach", "Bad Zwischenahn", "Ulm an der Donau"]
    assert result.columns["Bundesland"] == ["Baden-Württemberg", "Niedersachsen", "Freie Hansestadt Bremen"]
    assert result.columns["Stationshoehe"] == [478, 44, 1046] and not result.log.warnings


def test_a_line_of_no_break_spaces_is_read_like_the_others(saved):
    *lines, last = STATIONS.splitlines()
    pasted = Imported(saved("\n".join([*lines, last.replace(" ", "\xa0")])))
    assert pasted.columns == Imported(saved(STATIONS)).columns


def test_a_ruler_gives_the_columns_where_single_spaces_part_them(saved):
    result = Imported(saved("Site name x   y   v\n========= === === ==\nLe Mans 2 100 200 1\nSt Lo     110 210\n"))
    assert result.columns == {"Site name": ["Le Mans 2", "St Lo"], "x": [100, 110], "y": [200, 210], "v": [1, None]}


NAMES = st.lists(st.text("abÉ", min_size=1, max_size=4), min_size=1, max_size=3).map(
    lambda words: "K" + " ".join(words)
)


@given(st.lists(st.tuples(NAMES, st.integers(-99, 999), st.integers(0, 99), NAMES), min_size=1, max_size=5))
def test_any_fixed_widths_come_back_as_they_were_written(saved, rows):
    lines = [f"{name:<18}{x:>6}{y:>5} {region}" for name, x, y, region in rows]
    result = Imported(saved("\n".join(["name x y region", "---- - - ------", *lines])))
    assert list(zip(*result.columns.values())) == rows


@pytest.mark.parametrize("code", ["1E31", "1e21", "-1.0E+21", "0.1D+32", "1" + "0" * 30])
@pytest.mark.parametrize("form", ["Title\n3\nx\ny\nv\n", "x y v\n"])
def test_a_huge_code_leaves_a_column_of_numbers(saved, form, code):
    result, log = Imported(saved(f"{form}0 0 1\n0 9 2\n9 0 3\n9 9 {code}\n")), Log()
    assert result.columns["v"] == [1, 2, 3, float(code.replace("D", "e"))]
    assert "code for missing data" in result.log.warnings[0]
    assert run("idw", log, INPUT=result.layer, MISSING_VALUES=code, PIXEL_SIZE=3)["RMSE"] < 2
    assert "Points of 'v' in use: 3" in log


def test_a_column_kept_as_ids_is_noted(saved):
    assert "'well' stays text, because '1E3' looks like an id" in Imported(saved("x,y,well\n0,0,1E3\n")).log


RESULTS = [["WellName", "Constituent", "Result"], *([well, "TPH", 1.5 * n] for n, well in enumerate("BBACDBAC"))]
WELLS = [["WellName", "XCoord", "YCoord"], ["A", 1, 10], ["b", 2, 20], ["C", 3, 30], ["E", 5, 50]]


def beside(left, right, gap=2):
    blanks = [None] * len(left[0]), [None] * len(right[0])
    return [
        [*(left[n : n + 1] or blanks[:1])[0], *[None] * gap, *(right[n : n + 1] or blanks[1:])[0]]
        for n in range(max(len(left), len(right)))
    ]


def as_csv(rows):
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "content",
    [
        as_csv(beside(RESULTS, WELLS)),
        as_csv(beside(RESULTS, WELLS, 0)),
        as_csv(beside(WELLS, RESULTS, 1)),
        as_csv(beside(RESULTS, [["Borehole", "X", "Y"], *WELLS[1:]])),
        as_csv(beside(beside(RESULTS, WELLS), [["Shapefiles"], ["site.shp"]])),
        xls(Input=[["Site 4"], *beside(RESULTS, WELLS)]),
    ],
    ids=["apart", "touching", "wells first", "other name", "three", "workbook"],
)
def test_results_beside_a_list_of_wells_are_joined_to_their_own_well(saved, content):
    result = Imported(saved(content))
    assert result.columns["WellName"] == list("BBACBAC")
    assert result.columns["Result"] == [0, 1.5, 3, 4.5, 7.5, 9, 10.5]
    assert result.points == [(n, 10 * n) for n in (2, 2, 1, 3, 2, 1, 3)]
    assert "by 'WellName'. Places that no row names, left out: 1" in result.log
    assert "Rows without two readable coordinates, left out: 1" in result.log


@pytest.mark.parametrize(
    "rows",
    [
        beside(RESULTS, [row[1:] for row in WELLS]),
        beside(RESULTS, [WELLS[0], *([f"MW-{name}", x, y] for name, x, y in WELLS[1:])]),
        beside(RESULTS, [*WELLS, ["A", 7, 70]]),
        beside(RESULTS, [[None] * 3, *WELLS]),
    ],
    ids=["no key", "no match", "a well twice", "a lower header"],
)
def test_tables_that_cannot_be_joined_are_refused(saved, rows):
    message = refusal("importsamples", INPUT=saved(as_csv(rows)))
    assert "A second table starts in column 6" in message and "XCoord | YCoord" in message


def test_results_are_joined_even_if_the_first_ones_stand_beside_their_wells(saved):
    results = [RESULTS[0], *([well, "TPH", n] for n, well in enumerate("ABCEAB"))]
    assert [x for x, _ in Imported(saved(as_csv(beside(results, WELLS)))).points] == [1, 2, 3, 5, 1, 2]


def test_a_column_that_names_other_samples_is_no_key(saved):
    result = Imported(saved("id,x,y,,twin,v\nA,1,2,,B,3\nB,4,5,,A,6\n"))
    assert (result.points, result.columns["v"]) == ([(1, 2), (4, 5)], [3, 6])


def test_an_empty_column_within_one_table_changes_nothing(saved):
    result = Imported(saved("id,x,y,,id,v\nA,1,2,,A,3\nB,4,5,,B,6\nC,7,8,,,\nSigned,,,,,\n"))
    assert (result.points, result.columns["v"]) == ([(1, 2), (4, 5), (7, 8)], [3, 6, None])
    result = Imported(saved("x,y,,limit\n1,1,,5\n2,2,,\n3,3,,\n4,4,,\n"))
    assert "'limit' stand apart and end on line 2" in result.log.warnings[0]
