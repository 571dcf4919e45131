"""The example models and scripts."""

import runpy

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingModelAlgorithm

from kit.layers import TEMPORARY, Log, mapped, raster, run
from kit.reference import ROOT

EXAMPLES = ROOT / "examples"
SURVEY = str(EXAMPLES / "survey.geojson")


def run_model(name, **inputs):
    """The model's outputs by their labels."""
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(EXAMPLES / name))
    outputs = {each.description(): each.name() for each in model.destinationParameterDefinitions()}
    results = processing.run(model, {**inputs, **dict.fromkeys(outputs.values(), TEMPORARY)}, feedback=Log())
    return {label: results[key] for label, key in outputs.items()}


@pytest.fixture
def southern_rows():
    """Half of the example, since the models set no pixel size and so make a quarter of a million cells."""
    return run("native:extractbyexpression", INPUT=SURVEY, EXPRESSION="$y < 5200750")["OUTPUT"]


def test_a_model_chains_reprojection_fitting_and_kriging(southern_rows):
    degrees = run("native:reprojectlayer", INPUT=southern_rows, TARGET_CRS=QgsCoordinateReferenceSystem("EPSG:4326"))[
        "OUTPUT"
    ]
    results = run_model("survey_to_map.model3", samples=degrees, field="zinc", crs="EPSG:32631")
    direct = mapped("kriging", INPUT=southern_rows, FIELD="zinc", TEMPLATE=results["Estimate"])
    np.testing.assert_allclose(raster(results["Estimate"]).values, direct.values, rtol=1e-4)
    assert direct.dataset.GetSpatialRef().GetAuthorityCode(None) == "32631"


def test_a_model_passes_the_notation_from_the_fit_to_cokriging(southern_rows):
    results = run_model("cokriging.model3", samples=southern_rows, field="lead", secondary=["zinc"])
    direct = mapped("cokriging", INPUT=southern_rows, FIELD="lead", SECONDARY_FIELDS=["zinc"])
    np.testing.assert_array_equal(raster(results["Estimate"]).values, direct.values)


def test_the_script_from_survey_to_map():
    result = runpy.run_path(str(EXAMPLES / "survey_to_map.py"))["result"]
    assert result["COVERAGE_90"] == pytest.approx(0.9, abs=0.05)
    assert (
        0
        <= raster(result["OUTPUT_PROBABILITY"]).values.min()
        < 0.5
        < raster(result["OUTPUT_PROBABILITY"]).values.max()
        <= 1
    )


def test_the_script_that_compares_methods():
    errors = runpy.run_path(str(EXAMPLES / "compare_methods.py"))["errors"]
    assert sorted(errors, key=errors.get) == ["cokriging", "kriging", "idw"]
