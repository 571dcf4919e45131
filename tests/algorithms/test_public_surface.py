"""The promise that scripts keep working. Add to public_surface.json whenever a name is added; never take from it."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest

from kit.layers import TEMPORARY, box, points, run, shapes
from kit.synthetic import QUIET, scattered
from variokrige import core

RELEASED = Path(__file__).with_name("public_surface.json")
SAMPLES = scattered(30)
MODEL = "nugget(0.1) + spherical(1, 50)"
NEEDS = {
    "classkriging": {"FIELD": "c"},
    "mapseries": {"FIELDS": ["w"], "PIXEL_SIZE": 20},
    "simulate": {"REALISATIONS": 5, "PIXEL_SIZE": 10, "THRESHOLDS": "5"},
    "correlate": {"FIELDS": ["v", "w"]},
    "crossvariogram": {"SECONDARY_FIELDS": ["w"]},
    "cokriging": {"SECONDARY_FIELDS": ["w"]},
    "dispersionvariance": {"MODEL": MODEL},
    "evaluatemodel": {"MODEL": MODEL},
    "estimationvariance": {"WEIGHT_FIELD": "w"},
    "krigefeatures": {"MODEL": MODEL, "THICKNESS_FIELD": "w"},
}


def parameters(provider):
    """For each algorithm its parameters, choices and outputs."""
    return {
        algorithm.id(): [
            *(each.name() for each in algorithm.parameterDefinitions()),
            *(f"-> {each.name()}" for each in algorithm.outputDefinitions()),
            *(
                f"{each.name()}={option}"
                for each in algorithm.parameterDefinitions()
                if each.type() == "enum"
                for option in each.options()
            ),
        ]
        for algorithm in provider.algorithms()
    }


def columns(provider):
    """For each table or vector output the columns that it adds to those of the input."""
    names = {}
    for algorithm in provider.algorithms():
        tables = [each.name() for each in algorithm.destinationParameterDefinitions() if each.type() == "sink"]
        if not tables or algorithm.name() == "importsamples":
            continue
        layer = points(SAMPLES.points, v=SAMPLES.values, w=SAMPLES.values + np.cos(np.arange(30)), c=np.arange(30) % 2)
        panel = shapes([box(0, 0, 50, 50)])
        inputs = {"INPUT": panel if algorithm.name() == "dispersionvariance" else layer, "FEATURES": panel}
        if algorithm.groupId() == "present":
            inputs["INPUT"] = run("idw", INPUT=layer, PIXEL_SIZE=10)["OUTPUT"]
        outputs = {"OUTPUT": None, **dict.fromkeys(tables, TEMPORARY)}
        results = run(algorithm.id(), **inputs, **outputs, **NEEDS.get(algorithm.name(), {}))
        for table in tables:
            names[f"{algorithm.id()} {table}"] = [
                n for n in results[table].fields().names() if n not in ("v", "w", "c")
            ]
    return names


def arguments(_):
    """For each public callable of the core its arguments."""
    values = {name: getattr(core, name) for name in core.__all__}
    return {
        f"core.{name}": [each for each in inspect.signature(value).parameters if each[0] != "_"]
        for name, value in values.items()
        if not (inspect.isclass(value) and issubclass(value, Exception))
    }


@pytest.mark.parametrize("read", [parameters, columns, arguments])
def test_every_public_name_is_listed_and_no_listed_name_is_gone(plugin, read):
    released = json.loads(RELEASED.read_text())[read.__name__]
    assert {key: sorted(names) for key, names in read(plugin.provider).items()} == released


def test_the_cores_objects_keep_their_listed_members(tmp_path):
    core.write_model(tmp_path / "model.json", MODEL, "v")
    saved = core.read_model(tmp_path / "model.json")
    kriging, support = core.Kriging(SAMPLES, MODEL), core.Support.box((50, 50), (20, 20))
    choice = core.choose_method(SAMPLES, job=QUIET)
    objects = {
        "Grid": core.Grid.around(SAMPLES.points),
        "Kriging": kriging,
        "Kriging.over": kriging.over(support),
        "Model": kriging.model,
        "Prediction": kriging.predict(SAMPLES.points),
        "Samples": SAMPLES,
        "Support": support,
        "choose_method": choice,
        "choose_method.candidates": choice.candidates[0],
        "cross_validate": core.cross_validate(kriging),
        "estimation_variances": core.estimation_variances(MODEL, SAMPLES.points, support)["kriging"],
        "experimental_variogram": core.experimental_variogram(SAMPLES),
        "fit_model": core.fit_model(SAMPLES, job=QUIET),
        "read_model": saved,
        "read_model.setting": saved.setting,
        "tiles": next(core.tiles(kriging, core.Grid.around(SAMPLES.points, 10)))[0],
    }
    released = json.loads(RELEASED.read_text())["members"]
    manual = (Path(__file__).parents[2] / "docs" / "core.md").read_text(encoding="utf-8")
    assert {key: [name for name in released[key] if hasattr(each, name)] for key, each in objects.items()} == released
    assert [name for names in released.values() for name in names if f"`{name}" not in manual] == []
