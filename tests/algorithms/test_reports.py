"""Every report and chart, with text that a page, a chart or a spreadsheet might take for code."""

import base64
import re
import zipfile
from html.parser import HTMLParser

import numpy as np
import pytest

from kit.layers import box, points, run, shapes
from kit.synthetic import scattered

NAME, OTHER = "<b>$x_$", "=1+1"
SAMPLES = scattered(60)
PANEL = {"MODEL": "spherical(1, 50)"}
REPORTS = {
    "describe": {"GROUP_FIELD": "zone"},
    "correlate": {"FIELDS": [NAME, OTHER]},
    "decluster": {},
    "variogram": {"GROUP_FIELD": "zone", "AZIMUTHS": "0,60,120"},
    "variogramcloud": {},
    "variogrammap": {},
    "crossvariogram": {"SECONDARY_FIELDS": [OTHER]},
    "fitvariogram": {"ANISOTROPY": "geometric"},
    "fitcoregionalization": {"SECONDARY_FIELDS": [OTHER], "STRUCTURES": 1},
    "autointerpolate": {},
    "kriging": {},
    "cokriging": {"SECONDARY_FIELDS": [OTHER]},
    "indicatorkriging": {},
    "krigefeatures": PANEL,
    "idw": {},
    "triangulation": {},
    "nearest": {},
    "estimationvariance": PANEL,
}


def layer():
    zones = ["<script>alert(1)</script>", "=1+1", "_$a$"] * 20
    return points(SAMPLES.points, zone=zones, **{NAME: SAMPLES.values, OTHER: SAMPLES.values + np.cos(np.arange(60))})


class Parsed(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("algorithm", REPORTS)
def test_a_report_is_self_contained_and_keeps_text_as_text(algorithm, tmp_path):
    options = {"FEATURES": shapes([box(0, 0, 50, 50)]), "PIXEL_SIZE": 10, **REPORTS[algorithm]}
    run(algorithm, INPUT=layer(), FIELD=NAME, OUTPUT_REPORT=str(tmp_path / "r.html"), **options)
    page = Parsed((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert NAME in page.text and not page.tags & {"b", "script", "link"}
    assert algorithm in ("describe", "correlate") or "Distances are in metres" in page.text
    assert all(address.startswith("data:image/svg+xml;base64,") for address in page.addresses)
    pictures = [base64.b64decode(address.partition(",")[2]).decode() for address in page.addresses]
    # In matplotlib's charts, the glyph of a dollar sign is drawn only if the name was not taken for a formula.
    assert algorithm == "estimationvariance" or any(
        re.search(r'href="#DejaVuSans-(24|7)"|&lt;b&gt;\$x_\$[^<]*</text>', picture) for picture in pictures
    )


def test_text_that_looks_like_a_formula_stays_text_in_spreadsheets(tmp_path):
    run("decluster", INPUT=layer(), FIELD=NAME, OUTPUT=str(tmp_path / "t.csv"), OUTPUT_THINNED=str(tmp_path / "t.xlsx"))
    cells = [
        cell.strip('"')
        for line in (tmp_path / "t.csv").read_text(encoding="utf-8-sig").splitlines()
        for cell in line.split(",")
    ]
    assert cells.count("'=1+1") == 21 and "=1+1" not in cells
    with zipfile.ZipFile(tmp_path / "t.xlsx") as workbook:
        assert b"=1+1" in workbook.read("xl/sharedStrings.xml") and b"<f>" not in workbook.read(
            "xl/worksheets/sheet1.xml"
        )
