"""A model's values as a table and a chart."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)

from kit.layers import TEMPORARY, columns_of, refusal, run
from kit.synthetic import QUIET
from variokrige.core import Model, auxiliary_function, write_model
from variokrige.core.kriging.auxiliary import model_values


def table(**parameters):
    return columns_of(run("evaluatemodel", **parameters)["OUTPUT"])


def test_a_spherical_model_has_its_closed_forms_along_each_axis():
    model = "nugget(1) + spherical(3, 100, minor_range=50, azimuth=30)"
    found = table(MODEL=model, DISTANCES="0, 40, 400")
    assert found["azimuth"].tolist() == [30] * 3 + [120] * 3
    r = np.array([0.4, 4, 0.8, 8])
    expected = {
        "gamma": np.where(r < 1, 1.5 * r - 0.5 * r**3, 1),
        "chi": np.where(r < 1, 3 * r / 4 - r**3 / 8, 1 - 3 / (8 * r)),
        "F": np.where(r < 1, r / 2 - r**3 / 20, 1 - 3 / (4 * r) + 1 / (5 * r**2)),
    }
    for name, unit in expected.items():
        np.testing.assert_allclose(found[name], np.insert(1 + 3 * unit, [0, 2], 0), rtol=1e-6)
    np.testing.assert_allclose([found["covariance"], 4 * found["rho"]], [4 - found["gamma"]] * 2, atol=1e-12)
    np.testing.assert_allclose([found["alpha"], found["H"]], [found["gamma"], found["chi"]])


def test_a_square_has_its_mean_distances_and_no_covariance():
    found, (root, log) = table(MODEL="linear(1)", DISTANCES="1", WIDTH=1, AZIMUTHS="17"), (np.sqrt(2), np.arcsinh(1))
    expected = [(2 + root + 5 * log) / 15, (root + log) / 3, (2 - root) / 3 + log, np.nan, np.nan]
    np.testing.assert_allclose([found[name][0] for name in ("F", "H", "alpha", "covariance", "rho")], expected)


def test_a_dip_reaches_the_vertical_range():
    found = table(MODEL="exponential(1, 100, vertical_range=10)", DISTANCES="10", DIP=-90)
    assert (found["gamma"][0], found["chi"][0]) == pytest.approx((1 - np.exp(-3), 1 - (1 - np.exp(-3)) / 3))


@settings(max_examples=4)
@given(st.floats(0, 360), st.floats(1, 500))
def test_turning_the_model_with_the_rectangle_changes_nothing(azimuth, length):
    model = "exponential(1, 100, minor_range=30, azimuth={})"
    found = model_values(Model.parse(model.format(azimuth + 25)), np.array([length]), azimuth, 0, 40, QUIET)
    for name in ("chi", "alpha", "F", "H"):
        assert found[name][0] == pytest.approx(auxiliary_function(name, model.format(115), length, 40))


def test_a_model_file_gives_a_table_past_its_range_a_chart_and_a_report(tmp_path):
    write_model(tmp_path / "model.json", "spherical(2, 240)", "zinc", distance_unit="m")
    outputs = {"OUTPUT_CHART": str(tmp_path / "chart.svg"), "OUTPUT_REPORT": TEMPORARY}
    results = run("evaluatemodel", MODEL_FILE=str(tmp_path / "model.json"), **outputs)
    np.testing.assert_array_equal(columns_of(results["OUTPUT"])["distance"], np.arange(0, 361, 20))
    assert "Distance (m)" in Path(results["OUTPUT_REPORT"]).read_text(encoding="utf-8")
    assert "Covariance C" in (tmp_path / "chart.svg").read_text(encoding="utf-8")


def test_it_takes_its_model_from_another_step_of_a_workflow():
    import processing

    workflow, source = QgsProcessingModelAlgorithm("chain", "tests"), QgsProcessingModelChildParameterSource
    for name, model in (("a", source.fromStaticValue("linear(2)")), ("b", source.fromChildOutput("a", "MODEL"))):
        step = QgsProcessingModelChildAlgorithm("variokrige:evaluatemodel")
        step.setChildId(name)
        step.addParameterSources("MODEL", [model])
        step.addParameterSources("DISTANCES", [source.fromStaticValue("3")])
        output = QgsProcessingModelOutput(name)
        output.setChildId(name)
        output.setChildOutputName("OUTPUT")
        step.setModelOutputs({name: output})
        workflow.addChildAlgorithm(step)
    workflow.updateDestinationParameters()
    names = sorted(each.name() for each in workflow.destinationParameterDefinitions())
    assert columns_of(processing.run(workflow, dict.fromkeys(names, TEMPORARY))[names[-1]])["gamma"].tolist() == [6]


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({}, "Type a model"),
        ({"MODEL": "linear(1)"}, "Give the distances"),
        ({"MODEL": "linear(1)", "DISTANCES": "5, -1"}, "must be from 0"),
        ({"MODEL": "spherical(1, 9)", "DIP": 100}, "−90 to 90"),
        ({"MODEL": "spherical(1, 9)", "AZIMUTHS": list(range(9))}, "8 azimuths"),
        ({"MODEL": "spherical(1, 9)", "DISTANCES": "far"}, "must be numbers"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(parameters, words):
    assert words in refusal("evaluatemodel", **parameters)
