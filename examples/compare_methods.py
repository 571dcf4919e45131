"""Cross-validates three methods on the sparsely sampled lead, and writes no raster. Run it in QGIS's Python console."""

from pathlib import Path

import processing

import variokrige

survey = str(Path(variokrige.__file__).with_name("examples") / "survey.geojson")
common = {"INPUT": survey, "FIELD": "lead", "VALIDATION_METHOD": "leave-one-out"}
methods = {"idw": {}, "kriging": {}, "cokriging": {"SECONDARY_FIELDS": ["zinc"]}}

errors = {name: processing.run(f"variokrige:{name}", {**common, **own})["RMSE"] for name, own in methods.items()}
for name, error in errors.items():
    print(f"{name}: RMSE {error:.1f}")
