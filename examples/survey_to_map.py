"""From a survey to a validated map. Run it in QGIS's Python console, with VarioKrige enabled."""

from pathlib import Path

import processing

import variokrige

survey = str(Path(variokrige.__file__).with_name("examples") / "survey.geojson")
samples = {"INPUT": survey, "FIELD": "zinc", "TRANSFORM": "log"}

fit = processing.run("variokrige:fitvariogram", {**samples, "OUTPUT": "TEMPORARY_OUTPUT"})
result = processing.run(
    "variokrige:kriging",
    {
        **samples,
        "MODEL_FILE": fit["OUTPUT"],
        "PIXEL_SIZE": 10,
        "THRESHOLDS": "250",
        "OUTPUT": "TEMPORARY_OUTPUT",
        "OUTPUT_PROBABILITY": "TEMPORARY_OUTPUT",
        "OUTPUT_REPORT": "TEMPORARY_OUTPUT",
    },
)
print(f"{fit['MODEL']}: RMSE {result['RMSE']:.1f}, 90% coverage {result['COVERAGE_90']:.2f}")
print("Map:", result["OUTPUT"])
