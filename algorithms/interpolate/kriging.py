"""variokrige:kriging"""

from __future__ import annotations

from typing import Any

from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import distance, kriging, model, samples, suspects
from . import direction_map, kriged_map, pipeline


class KrigingAlgorithm(Algorithm):
    ID = "kriging"
    KEYWORDS = (
        "krige, krigeage, interpolate, interpolation, ordinary, universal, drift, dérive, block, "
        "geostatistics, cross-validation, regression kriging, wind direction, direction du vent, circular, "
        + distance.KEYWORDS
    )
    IMPLIED_OUTPUTS = kriged_map.IMPLIED_OUTPUTS

    def displayName(self) -> str:
        return tr("Kriging")

    def summary(self) -> list[str]:
        return [
            tr("Maps a field by kriging, with a map of its error and a validation report."),
            tr(
                "Choose the samples and the field, and run: a variogram model is fitted for you, and the log shows it. "
                "To use your own, type it, shape it in the variogram editor, or choose a file from 'Fit variogram'."
            ),
            tr(
                "Kriging weighs the samples so that the expected error is least, and is exact at each sample. For "
                "skewed values such as concentrations, choose the log transform."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *samples.parameters(),
            *distance.parameters(),
            *suspects.directions(),
            *model.parameters(),
            samples.transform(),
            *kriging.method_parameters(),
            kriged_map.thresholds_parameter(),
            *kriged_map.definitions(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        given = model.given(call)
        if call.flag("VALUES_ARE_DIRECTIONS"):
            direction_map.refuse_amounts(call)
            return direction_map.krige(call, *pipeline.prepare(call), given)
        survey, target = pipeline.prepare(call)
        return kriged_map.run(call, [survey], target, given)
