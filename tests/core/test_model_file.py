"""Model files through the public `read_model` and `write_model`."""

import json

import numpy as np
import pytest

from variokrige.core import Model, VarioKrigeError, read_model, write_model

JOINT = "nugget([[1, 0], [0, 2]]) + spherical([[3, 1], [1, 4]], 500)"


def test_every_argument_reaches_the_file_and_comes_back(tmp_path):
    setting = {
        "distance_unit": "ft",
        "north": 1.5,
        "dimension": 3,
        "transform": "log",
        "drift_degree": 1,
        "drift_covariates": np.int64(2),
        "distance": "centre line",
    }
    write_model(tmp_path / "m.json", JOINT, ["lead", "zinc"], **setting)
    setting["metres_per_unit"] = 0.3048
    head = {"format": "variokrige-model", "version": 2, "model": JOINT, "variables": ["lead", "zinc"]}
    assert json.loads((tmp_path / "m.json").read_text()) == {**head, **setting}
    saved = read_model(tmp_path / "m.json")
    assert (saved.model, vars(saved.setting)) == (Model.parse(JOINT), {"variables": ("lead", "zinc"), **setting})


def test_by_default_a_model_is_of_plain_values_on_plain_coordinates(tmp_path):
    write_model(str(tmp_path / "m.json"), Model.parse("spherical(1, 20)"), "zinc")
    setting = read_model(str(tmp_path / "m.json")).setting
    assert (setting.variables, setting.metres_per_unit, setting.transform) == (("zinc",), None, "none")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"variables": "lead"}, "one name for each variable of the model: 2"),
        ({"variables": [1, 2]}, "cannot hold variables="),
        ({"distance_unit": "degrees"}, "Use one of: unknown, m, km"),
        ({"transform": "ln"}, "Use one of: none, log"),
        ({"dimension": 4}, "cannot hold dimension=4"),
        ({"north": float("nan")}, "cannot hold north=nan"),
    ],
)
def test_a_file_that_could_not_be_used_is_not_written(tmp_path, arguments, words):
    with pytest.raises(VarioKrigeError, match=words):
        write_model(tmp_path / "m.json", JOINT, **{"variables": ["lead", "zinc"], **arguments})
    assert not (tmp_path / "m.json").exists()
