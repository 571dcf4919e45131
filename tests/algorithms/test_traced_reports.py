"""What a report says of its own origin, and how it words its results."""

import html
import re
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsRectangle, QgsVectorLayer

import variokrige
from kit.layers import TEMPORARY, points, raster, run, write_raster
from kit.reference import ROOT
from kit.synthetic import scattered
from variokrige.algorithms.reports.credentials import without_secrets
from variokrige.algorithms.reports.model_report import model_summary
from variokrige.core import Model

SAMPLES = scattered(30)
NOTE = "Maximum likelihood fits the samples"


def layer():
    return points(SAMPLES.points, v=SAMPLES.values, w=SAMPLES.values + np.cos(np.arange(30)))


def reported(algorithm, **parameters):
    results = run(algorithm, OUTPUT_REPORT=TEMPORARY, **parameters)
    page = Path(results["OUTPUT_REPORT"]).read_text(encoding="utf-8")
    return results, re.sub("<img [^>]*>", "", page)


def rows(page):
    found = re.findall("<tr>(<td.*?)</tr>", page)
    return [[html.unescape(cell) for cell in re.findall("<td[^>]*>(.*?)</td>", row)] for row in found]


def repeated(page):
    """With the names that the Python console has."""
    import processing

    command = html.unescape(re.findall("<code>(.*?)</code>", page, re.DOTALL)[-1])
    names = {"processing": processing, "QgsProcessingFeatureSourceDefinition": QgsProcessingFeatureSourceDefinition}
    return eval(command, names)


def assert_same_map(first, second):
    assert first["OUTPUT"] != second["OUTPUT"] and first["RMSE"] == second["RMSE"]
    np.testing.assert_array_equal(raster(first["OUTPUT"]).values, raster(second["OUTPUT"]).values)
    np.testing.assert_array_equal(raster(first["OUTPUT"]).centres(), raster(second["OUTPUT"]).centres())


def test_a_report_names_its_data_and_its_command_makes_the_same_map(tmp_path):
    path = tmp_path / 'the "west" bank\'s.geojson'
    path.write_bytes((ROOT / "examples" / "valley.geojson").read_bytes())
    survey = QgsVectorLayer(str(path), "<i>valley")
    assert survey.setSubsetString("zinc < 300")
    box = survey.extent().buffered(500)
    corner = (box.xMinimum(), 1000, 0, box.yMaximum(), 0, -1000)
    drift = write_raster(tmp_path / "d.tif", np.arange(64.0).reshape(8, 8), corner)
    before = date.today()
    results, page = reported(
        "kriging",
        INPUT=survey,
        FIELD="zinc",
        TRANSFORM="log",
        MODEL="nugget(0.05) + spherical(0.3, 700)",
        DRIFT_RASTERS=[drift],
        MAX_POINTS=12,
        FOLLOW_ANISOTROPY=True,
        THRESHOLDS=[100, 200],
        EXTENT=QgsRectangle(survey.extent()),
        PIXEL_SIZE=212.123456789,
        CLIP="samples",
        OUTPUT=str(tmp_path / "map.tif"),
    )
    table = dict(row for row in rows(page) if len(row) == 2)
    assert (table["Samples"], table["Filter"], table["Field"]) == ("<i>valley", "zinc < 300", "zinc")
    assert str(path) in [row[1].partition("|")[0] for row in rows(page)] and "<i>" not in page
    assert before <= date.fromisoformat(table["Date"][:10]) <= date.today()
    assert table["Version"].startswith(f"VarioKrige {variokrige.__version__}, QGIS ")
    assert table["Method"] == "Kriging with an external drift" and table["Search › Maximum number of points"] == "12"
    assert [label for label in table if label.isupper()] == []
    assert_same_map(results, repeated(page))


def test_the_command_keeps_to_the_selection_of_a_temporary_layer():
    survey = QgsProject.instance().addMapLayer(layer())
    try:
        survey.selectByIds(list(range(1, 21)))
        selected = QgsProcessingFeatureSourceDefinition(survey.id(), True)
        results, page = reported("idw", INPUT=selected, FIELD="w", PIXEL_SIZE=10, OUTPUT=TEMPORARY)
        assert ["Filter", "Selected features only: 20"] in rows(page) and ["Samples in use", "20"] in rows(page)
        assert_same_map(results, repeated(page))
    finally:
        QgsProject.instance().removeMapLayer(survey)


@pytest.mark.parametrize(
    ("source", "kept"),
    [
        (
            r"dbname='a' user='me' password='s3 cr\'et' authcfg=ab12 table=t",
            "dbname='a' user='me' authcfg=ab12 table=t",
        ),
        ("PG:dbname=a PASSWORD = s3,c&ret|layername=t", "PG:dbname=a |layername=t"),
        ("MSSQL:server=a;PWD={s3;c ret};database=b", "MSSQL:server=a;database=b"),
        ("MySQL:a,user=me,password=s3cret", "MySQL:a,user=me,"),
        ("postgresql://me:s3@cret@host/a", "postgresql://host/a"),
        ("OCI:me/s3cret@a", "OCI:a"),
        ("/vsicurl/https://host/a.tif?api_key=s3cret&v=2", "/vsicurl/https://host/a.tif?v=2"),
        ("?layer=postgres:dbname%3Da%20password%3D%27s3cret%27:t", ""),
        ("/data/passwords/me@work.gpkg|layername=key", "/data/passwords/me@work.gpkg|layername=key"),
    ],
)
def test_a_source_loses_its_secrets_and_nothing_else(source, kept):
    assert without_secrets(source) == kept


def test_a_password_in_a_layers_source_is_nowhere_in_the_report(tmp_path):
    np.savetxt(tmp_path / "s.csv", np.c_[SAMPLES.points, SAMPLES.values], delimiter=",", header="x,y,v", comments="")
    source = (tmp_path / "s.csv").as_uri() + "?xField=x&yField=y&password=s3cret&crs=EPSG:32631"
    survey = QgsVectorLayer(source, "samples", "delimitedtext")
    assert "s3cret" in survey.source()
    results, page = reported("nearest", INPUT=survey, FIELD="v", PIXEL_SIZE=10, OUTPUT=TEMPORARY)
    assert "s3cret" not in page and "(credentials left out)" in page
    assert_same_map(results, repeated(page))


def test_methods_with_no_weight_are_folded_away_and_scores_match_the_verdict():
    results, page = reported("autointerpolate", INPUT=layer(), FIELD="v", OUTPUT_RANKING=TEMPORARY)
    weights = [each["weight"] for each in results["OUTPUT_RANKING"].getFeatures()]
    shown, folded = ([row for row in rows(part) if len(row) == 7] for part in page.split("<details>"))
    assert (len(shown), len(folded)) == (np.count_nonzero(weights), weights.count(0))
    assert sum(float(row[4]) for row in shown) == pytest.approx(1, abs=1e-3)
    assert all(re.fullmatch(r"\d+%|–", row[6]) for row in shown + folded)
    scores = {row[0]: row[1] for row in rows(page)}
    assert f"typically {scores['RMSE']} (RMSE)" in page and f"{scores['90% coverage']} of the values" in page
    assert "MODEL=" not in page


@pytest.mark.parametrize(
    ("algorithm", "options", "by_likelihood"),
    [
        ("kriging", {}, True),
        ("kriging", {"MODEL": "spherical(1, 50)"}, False),
        ("fitvariogram", {"SHAPE": "spherical", "ANISOTROPY": "none"}, True),
        ("fitvariogram", {"SHAPE": "spherical", "FIT_METHOD": "least squares"}, False),
        ("fitcoregionalization", {"SECONDARY_FIELDS": ["w"], "SHAPE": "spherical", "STRUCTURES": 1}, True),
    ],
)
def test_a_likelihood_fit_says_why_it_may_leave_the_points(algorithm, options, by_likelihood):
    _, page = reported(algorithm, INPUT=layer(), FIELD="v", VALIDATION_METHOD="none", **options)
    assert page.count(NOTE) == by_likelihood


@pytest.mark.parametrize(
    ("model", "ending"),
    [
        ("nugget(1) + spherical(1, 50) + exponential(2, 812.34)", "The range is 812.3 m."),
        (
            "spherical(1, 900, minor_range=300, azimuth=40)",
            "The range is 900 m along the azimuth 40°, and 300 m across it.",
        ),
        ("nugget(1)", "is 100% of it."),
    ],
)
def test_a_models_summary_gives_its_range(model, ending):
    assert model_summary(Model.parse(model), "m").endswith(ending)


def test_a_report_points_only_to_outputs_that_were_made():
    survey = points(SAMPLES.points, v=[*range(29), 1000])
    without, made = (
        html.unescape(reported("describe", INPUT=survey, FIELD="v", **outputs)[1])
        for outputs in ({}, {"OUTPUT_EXTREMES": TEMPORARY})
    )
    assert "run again with the output 'Extreme values'" in without and "has them all" not in without
    assert "The output 'Extreme values' has them all" in made
