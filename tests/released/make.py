"""How release 0.1.0 (commit f59fc3a) made the files beside this one. Never make them again with later code.

With that commit unpacked as FOLDER/variokrige, run this from tests/ in the Python of scripts/test:
    QT_QPA_PLATFORM=offscreen PYTHONPATH=FOLDER:/usr/share/qgis/python/plugins python -m released.make
"""

import json
import os

from processing.core.Processing import Processing
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source

import variokrige
from kit.layers import run
from released import runs

JOINT = "nugget([[0.1, 0.05], [0.05, 0.2]]) + spherical([[1, 0.9], [0.9, 1.5]], 600)"
FROM_FILE = {"MODEL_FILE": Source.fromModelParameter("file"), "TRANSFORM": "log"}
CHAINED = {"MODEL": Source.fromChildOutput("kriging", "MODEL"), "TRANSFORM": "log"}
STEPS = {
    "variogram": ({"LAG_WIDTH": 100, "MAX_DISTANCE": 600}, ["OUTPUT"]),
    "kriging": (FROM_FILE, ["OUTPUT", "OUTPUT_STD_ERROR", "OUTPUT_RESIDUALS"]),
    "krigefeatures": ({**CHAINED, "FEATURES": Source.fromChildOutput("moved", "OUTPUT")}, ["OUTPUT"]),
    "cokriging": ({"MODEL": JOINT, "SECONDARY_FIELDS": ["w"]}, ["OUTPUT", "OUTPUT_VARIANCE"]),
    "idw": ({"POWER": 3}, ["OUTPUT"]),
}


def step(name, algorithm, values, outputs=()):
    """Like the modeler, this stores the default of every parameter that is not given."""
    child = QgsProcessingModelChildAlgorithm(algorithm)
    child.setChildId(name)
    child.setDescription(name)
    values = {"INPUT": Source.fromModelParameter("samples"), "FIELD": "v", **runs.EXPLICIT, **values}
    for each in child.algorithm().parameterDefinitions():
        if not each.isDestination():
            value = values.get(each.name(), each.defaultValue())
            child.addParameterSources(
                each.name(), [value if isinstance(value, Source) else Source.fromStaticValue(value)]
            )
    kept = {}
    for output in outputs:
        label = f"{name} {output}"
        kept[label] = QgsProcessingModelOutput(label, label)
        kept[label].setChildOutputName(output)
    child.setModelOutputs(kept)
    return child


def save_workflow():
    workflow = QgsProcessingModelAlgorithm("Saved by VarioKrige 0.1.0")
    for each in (
        QgsProcessingParameterFeatureSource("samples", "Samples"),
        QgsProcessingParameterFile("file", "Model"),
    ):
        workflow.addModelParameter(each, QgsProcessingModelParameter(each.name()))
    workflow.addChildAlgorithm(step("moved", "native:translategeometry", {"DELTA_X": 30, "DELTA_Y": -20}))
    for name, (values, outputs) in STEPS.items():
        workflow.addChildAlgorithm(step(name, f"variokrige:{name}", values, outputs))
    workflow.updateDestinationParameters()
    assert workflow.toFile(str(runs.WORKFLOW))


application = QgsApplication([], False)
application.initQgis()
Processing.initialize()
plugin = variokrige.classFactory(None)
plugin.initProcessing()
fit = {"TRANSFORM": "log", "SHAPE": "spherical", "ANISOTROPY": "geometric"}
run("fitvariogram", INPUT=runs.survey(), OUTPUT=str(runs.MODEL_FILE), **fit)
save_workflow()
sections = [
    f'"{read.__name__}": {{\n' + ",\n".join(f'  "{name}": {json.dumps(row)}' for name, row in read().items()) + "\n}"
    for read in (runs.with_the_model_file, runs.with_the_workflow)
]
runs.NUMBERS.write_text("{\n" + ",\n".join(sections) + "\n}\n")
print(f"Made by {variokrige.__file__}", flush=True)
os._exit(0)  # Layers that outlive QGIS crash the interpreter as it exits.
