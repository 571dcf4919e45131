"""variokrige:cokriging"""

from __future__ import annotations

from typing import Any

from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, kriging, model, samples, secondaries
from . import kriged_map, pipeline


class Cokriging(Algorithm):
    ID = "cokriging"
    KEYWORDS = (
        "krige, cokrige, co-kriging, cokrigeage, krigeage, multivariate, secondary, covariate, interpolate, "
        "cross-validation"
    )
    IMPLIED_OUTPUTS = kriged_map.IMPLIED_OUTPUTS

    def displayName(self) -> str:
        return tr("Cokriging")

    def summary(self) -> list[str]:
        return [
            tr("Maps a field with the help of correlated variables."),
            tr(
                "It gains most where a secondary variable is known at more places than the primary. If all are "
                "measured at the same sites, expect little more than from kriging."
            ),
            tr(
                "With no model, a linear model of coregionalisation is fitted, which is always admissible. A "
                "transform applies to the primary only."
            ),
        ]

    def definitions(self) -> list[Any]:
        typed_model, model_file = model.parameters(
            tr(
                "With a psill matrix in each structure, primary first, such as nugget([[0.06, 0.04], [0.04, "
                "0.05]]) + spherical([[0.52, 0.54], [0.54, 0.6]], 950). With no model and no model file, one is "
                "fitted."
            )
        )
        return [
            *samples.parameters(),
            *secondaries.parameters(),
            model_file,
            samples.transform(),
            *define.advanced(
                typed_model,
                kriged_map.thresholds_parameter(),
                define.choice(
                    "METHOD",
                    tr("Kind of cokriging"),
                    tr(
                        "'ordinary': the primary's weights sum to 1, and each secondary's to 0. 'simple' takes known "
                        "means."
                    ),
                    ("ordinary", "simple"),
                ),
                kriging.mean(),
                define.text(
                    "SECONDARY_MEANS",
                    tr("Known secondary means"),
                    tr("For simple cokriging, in order. By default the samples' means."),
                ),
            ),
            *kriged_map.definitions(
                tr(
                    "Counted for each variable. Unset: all values, and over 1,000 the distant ones in bunches. With "
                    "a radius or sectors, 16."
                )
            ),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        given = model.given(call)
        primary, target = pipeline.prepare(call)
        others = secondaries.read(call, primary)
        return kriged_map.run(call, [primary, *others], target, given, secondaries.everywhere(call, primary, others))
