"""A model file and a modeler workflow saved by release 0.1.0 must open, and give the numbers that it gave."""

import json

import numpy as np
import pytest

from released import runs
from variokrige import core


@pytest.mark.parametrize("read", [runs.with_the_model_file, runs.with_the_workflow])
def test_the_numbers_are_those_of_the_release(read):
    actual = read()
    for name, expected in json.loads(runs.NUMBERS.read_text())[read.__name__].items():
        np.testing.assert_allclose(actual[name], expected, rtol=1e-9, atol=1e-10, err_msg=name)


def test_the_modeler_finds_the_workflow_valid():
    workflow = runs.open_workflow()
    assert len(workflow.childAlgorithms()) == 6
    assert workflow.validate() == (True, [])


def test_the_core_reads_the_model_file_and_writes_it_back_alike(tmp_path):
    saved, content = core.read_model(runs.MODEL_FILE), json.loads(runs.MODEL_FILE.read_text())
    assert (str(saved.model), saved.setting.transform) == (content["model"], "log")
    core.write_model(tmp_path / "m.json", saved.model, "v", distance_unit="m", north=content["north"], transform="log")
    assert json.loads((tmp_path / "m.json").read_text()) == {**content, "version": 2, "distance": "straight"}
