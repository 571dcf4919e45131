"""Kriging and IDW of compass directions."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...core.composite.directional import Directional, stand_in
from ...core.data.samples import Samples
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..call import Call
from ..parameters import kriging
from ..reading.survey import Survey
from ..reports.kriging_report import add_fitted_model
from ..reports.page import Page
from ..styling.compass_classes import COMPASS_RAMP
from ..writing.map_grid import MapGrid
from ..writing.maps import Quantity, estimate
from . import kriged_map
from .pipeline import Interpolation


def compass_estimate(title: str) -> Quantity:
    return replace(estimate(title), ramp=COMPASS_RAMP, stretch=(0.0, 360.0))


def refuse_amounts(call: Call) -> None:
    """Directions have no order, so nothing that ranks or bounds values applies."""
    names = [
        *(name for name in ("THRESHOLDS", "QUANTILES", "LOWER_BOUND", "UPPER_BOUND", "FIT_CAP") if call.given(name)),
        *(name for name in ("OUTPUT_PROBABILITY", "OUTPUT_QUANTILES") if call.outputs.wants(name)),
        *["TRANSFORM"] * (call.choice("TRANSFORM") != "none"),
        *["METHOD"] * (call.choice("METHOD") == "simple"),
        *["SUPPORT"] * (call.choice("SUPPORT") != "point"),
    ]
    if names:
        raise VarioKrigeError(
            tr(
                "Directions take no transform, known mean, bounds, cap, thresholds, quantiles or blocks. Reset "
                "{parameter}.",
                parameter=call.label(names[0]),
            )
        )


def krige(call: Call, survey: Survey, target: MapGrid | None, given: Any) -> dict[str, Any]:
    start = 0.45 if given is None else 0.2
    fitted = replace(survey, samples=stand_in(survey.samples))
    setup = kriging.build(call, [fitted], given, call.job.part(0.1, start - 0.05))
    quiet = call.job.part(start, start).quiet()
    # The kriging's own samples carry any error of the positions.
    samples = replace(survey.samples, position_error=setup.predictor.samples.position_error)
    predictor = Directional(samples, lambda own: setup.predictor.with_samples(own, quiet))

    def refit(training: Samples) -> Directional:
        refitted = setup.refit(stand_in(training)) if setup.refit else setup.predictor
        return Directional(training, lambda own: setup.predictor.for_fold(own, quiet, refitted.model))

    def explain(page: Page) -> None:
        add_fitted_model(page, setup, [fitted], quiet)
        page.paragraph(
            tr(
                "Directions were kriged as unit vectors, with the same weights for both components. The model and "
                "the variogram are in square degrees. The standard error grows where nearby samples disagree, up to "
                "104°, which is that of a guess."
            )
        )

    title = tr("{name}, kriged", name=survey.name)
    quantities = [compass_estimate(title), *kriged_map.quantities(call, survey.name, title)[1:]]
    interpolation = Interpolation(survey, target, predictor, quantities, setup.refit and refit, explain, start=start)
    return {**interpolation.run(call), "MODEL": str(setup.predictor.model)}
