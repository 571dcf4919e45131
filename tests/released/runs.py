"""What is run with the saved files: once by release 0.1.0, in make.py, and ever since by the tests."""

from pathlib import Path

import numpy as np
from qgis.core import QgsProcessingModelAlgorithm

from kit import reference
from kit.layers import TEMPORARY, Log, columns_of, points, raster, run

FOLDER = Path(__file__).parent
MODEL_FILE, WORKFLOW, NUMBERS = FOLDER / "model.json", FOLDER / "workflow.model3", FOLDER / "numbers.json"
# What is left unset may improve from one release to the next, so these are set.
EXPLICIT = {"MAX_POINTS": 12, "VALIDATION_METHOD": "leave-one-out", "PIXEL_SIZE": 200, "DATA_TYPE": "float64"}


def survey(crs="EPSG:32631", origin=(640_000, 5_200_000), unit=1.0):
    """The synthetic survey, far enough from its zone's meridian that grid north is not true north."""
    table = reference.table(reference.SYNTHETIC / "samples.csv")
    return points((np.column_stack([table["x"], table["y"]]) + origin) / unit, crs, v=table["v"], w=table["w"])


def cells(path):
    result = raster(path)
    return [*result.geotransform, *result.values.ravel()]


def with_the_model_file():
    """Kriging of the layer that the model was fitted to, and of one with another unit and another north."""
    feet = survey("PROJ:+proj=utm +zone=31 +datum=WGS84 +units=ft", (360_000, 5_200_000), 0.3048)
    options = {"MODEL_FILE": str(MODEL_FILE), "TRANSFORM": "log", **EXPLICIT}
    numbers = {}
    for name, layer, size in (("metres", survey(), 200), ("feet", feet, 700)):
        outputs = dict.fromkeys(["OUTPUT_VARIANCE", "OUTPUT_RESIDUALS"], TEMPORARY)
        results = run("kriging", INPUT=layer, **outputs, **{**options, "PIXEL_SIZE": size})
        numbers[f"estimate in {name}"] = cells(results["OUTPUT"])
        numbers[f"variance in {name}"] = cells(results["OUTPUT_VARIANCE"])
        numbers[f"rmse in {name}"] = [results["RMSE"]]
    return numbers


def open_workflow():
    workflow = QgsProcessingModelAlgorithm()
    assert workflow.fromFile(str(WORKFLOW))
    return workflow


def with_the_workflow():
    """Every cell and every numeric column of the workflow's outputs, by label."""
    import processing

    workflow = open_workflow()
    outputs = workflow.destinationParameterDefinitions()
    inputs = {"samples": survey(), "file": str(MODEL_FILE), **{each.name(): TEMPORARY for each in outputs}}
    results, numbers = processing.run(workflow, inputs, feedback=Log()), {}
    for each in outputs:
        if each.type() != "sink":
            numbers[each.description()] = cells(results[each.name()])
            continue
        for name, column in columns_of(results[each.name()]).items():
            if isinstance(column, np.ndarray):
                numbers[f"{each.description()}, {name}"] = column.tolist()
    return numbers
