"""variokrige:idw"""

from __future__ import annotations

from functools import partial
from typing import Any, cast

from ...core.composite.directional import Directional
from ...core.interpolation.inverse_distance import InverseDistance
from ...core.prediction.compartments import Compartments, in_compartments
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, distance, grid, neighbourhood, samples, suspects, validation
from ..writing.maps import estimate
from . import pipeline
from .direction_map import compass_estimate
from .kriged_map import estimate_output


class Idw(Algorithm):
    ID = "idw"
    KEYWORDS = (
        "idw, inverse distance, inverse des distances, shepard, interpolate, interpolation, cross-validation, "
        + distance.KEYWORDS
    )

    def displayName(self) -> str:
        return tr("Inverse distance weighting (IDW)")

    def summary(self) -> list[str]:
        return [
            tr("Maps a field as a mean of nearby samples, weighted by the inverse of their distance."),
            tr("It is exact at the samples and never leaves their range. It needs no model, and gives no error map."),
        ]

    def definitions(self) -> list[Any]:
        return [
            *samples.parameters(),
            *distance.parameters(),
            *suspects.directions(),
            define.number("POWER", tr("Power"), tr("A higher power gives the nearest samples more say."), 2.0, low=0),
            *grid.parameters(),
            *neighbourhood.parameters(
                tr("Unset: the nearest 12; or, where those would lie on one side, all samples with weights that fade.")
            ),
            *define.advanced(
                define.number(
                    "MINOR_RATIO",
                    tr("Anisotropy ratio (minor / major)"),
                    tr("Below 1, influence reaches only this share as far across the azimuth as along it."),
                    1.0,
                    low=0,
                ),
                define.number(
                    "AZIMUTH",
                    tr("Anisotropy azimuth (°)"),
                    tr("The direction of greatest continuity, clockwise from north."),
                    0.0,
                ),
            ),
            *samples.three_d(),
            *grid.elevations(),
            estimate_output(),
            *validation.parameters(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        survey, target = pipeline.prepare(call)
        if call.number("MINOR_RATIO") != 1:
            survey.frame.refuse_directions()
        build = partial(
            InverseDistance,
            power=call.number("POWER"),
            neighbourhood=neighbourhood.read(call, survey.frame),
            minor_ratio=call.number("MINOR_RATIO"),
            azimuth=call.number("AZIMUTH"),
        )
        predictor = in_compartments(survey.samples, build, call.job)
        main = cast(InverseDistance, predictor.main if isinstance(predictor, Compartments) else predictor)
        neighbourhood.announce(call, main.samples, main.neighbourhood)
        title = f"{survey.name}, IDW"
        if call.flag("VALUES_ARE_DIRECTIONS"):
            directional = Directional(survey.samples, predictor.with_samples)
            return pipeline.Interpolation(survey, target, directional, [compass_estimate(title)]).run(call)
        return pipeline.Interpolation(survey, target, predictor, [estimate(title)]).run(call)
