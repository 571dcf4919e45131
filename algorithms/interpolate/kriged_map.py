"""What kriging and cokriging share: block support, the maps of error and risk, and the model's part of the report."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...core.errors import VarioKrigeError
from ...core.fitting.least_squares import fitting_directions, fitting_variograms
from ...core.kriging.drift import residuals
from ...core.language import tr
from ...core.variogram.lags import Lags
from .. import parameters as define
from ..call import Call
from ..gis.map_grid import Block, MapGrid
from ..gis.maps import Quantity, estimate, std_error
from ..gis.survey import Survey
from ..groups import grid, kriging, model, samples, validation
from ..reports.model_report import add_model
from ..reports.page import Page
from ..reports.variogram_charts import matrix_chart, variogram_chart
from .pipeline import Interpolation


def estimate_output() -> Any:
    return define.raster_output(
        "OUTPUT", tr("Estimate"), tr("The map. Its metadata record the method and its settings."), default=True
    )


def std_error_output() -> Any:
    return define.raster_output(
        "OUTPUT_STD_ERROR",
        tr("Standard error"),
        tr("The likely size of each estimate's error, in the units of the values."),
        default=True,
    )


def definitions(automatic: str = "") -> list[Any]:
    return [
        *grid.parameters(),
        *kriging.parameters(automatic),
        *define.advanced(
            define.choice(
                "SUPPORT",
                tr("Support"),
                tr("'point' estimates each cell's centre. 'block' estimates its mean."),
                ("point", "block"),
            ),
            define.integer(
                "BLOCK_POINTS", tr("Block points per axis"), tr("How finely a block is discretised."), 4, low=1
            ),
            define.number(
                "BLOCK_HEIGHT",
                tr("Block height (3D)"),
                tr("By default the step between elevations. 0 makes a block flat."),
                low=0,
            ),
            define.text(
                "THRESHOLDS",
                tr("Thresholds"),
                tr("For the probability map: values such as 200, 500, in the units of the field."),
            ),
            define.text(
                "QUANTILES",
                tr("Quantiles"),
                tr("For the quantile map: probabilities. By default 0.05, 0.95, which is the 90% interval."),
            ),
        ),
        *samples.three_d(),
        *grid.elevations(),
        estimate_output(),
        std_error_output(),
        define.raster_output(
            "OUTPUT_VARIANCE", tr("Variance"), tr("The kriging variance: the standard error squared.")
        ),
        define.raster_output(
            "OUTPUT_PROBABILITY",
            tr("Probability of exceeding"),
            tr("One band for each threshold, for errors that are normal after any transform."),
        ),
        define.raster_output(
            "OUTPUT_QUANTILES", tr("Quantiles"), tr("One band for each quantile, in the units of the field.")
        ),
        *validation.parameters(refits=True),
        model.output(),
    ]


def probability_bands(name: str, thresholds: Sequence[float]) -> list[str]:
    return [f"P({name} > {threshold:.9g})" for threshold in thresholds]


def quantities(call: Call, name: str) -> list[Quantity]:
    thresholds, levels = call.numbers("THRESHOLDS"), call.numbers("QUANTILES") or [0.05, 0.95]
    if call.outputs.wants("OUTPUT_PROBABILITY") and not thresholds:
        raise VarioKrigeError(tr("The probability map needs at least one threshold (THRESHOLDS, under Advanced)."))
    if thresholds and not call.outputs.wants("OUTPUT_PROBABILITY"):
        call.warn(tr("The thresholds are ignored, because no probability map is asked for."))
    if not all(0 < level < 1 for level in levels) or len(levels) + len(thresholds) > 200:
        raise VarioKrigeError(
            tr("Quantiles must be above 0 and below 1, such as 0.05, and at most 200 with the thresholds.")
        )
    return [
        estimate(tr("{name}, kriged", name=name)),
        std_error(name),
        Quantity("OUTPUT_VARIANCE", tr("{name}, variance", name=name), lambda each: each.variance, ramp="magma"),
        Quantity(
            "OUTPUT_PROBABILITY",
            ", ".join(probability_bands(name, thresholds[:1])),
            lambda each: np.dstack([each.exceedance(threshold) for threshold in thresholds]),
            bands=probability_bands(name, thresholds),
            stretch=(0.0, 1.0),
        ),
        Quantity(
            "OUTPUT_QUANTILES",
            tr("{name}, quantiles", name=name),
            lambda each: np.dstack([each.quantile(level) for level in levels]),
            bands=[tr("{name}, quantile {level:g}", name=name, level=level) for level in levels],
        ),
    ]


def run(
    call: Call, surveys: Sequence[Survey], target: MapGrid | None, given: Any, everywhere: Sequence[Survey] = ()
) -> dict[str, Any]:
    """`surveys` are the variables, primary first. `everywhere` replaces them in the kriging itself."""
    primary = surveys[0]
    wanted, block = quantities(call, primary.name), _block(call, target)
    if call.outputs.wants("OUTPUT_PROBABILITY") or call.outputs.wants("OUTPUT_QUANTILES"):
        _warn_of_spike(call, primary.samples.values)
    start = 0.45 if given is None else 0.2
    setup = kriging.build(call, everywhere or surveys, given, call.job.part(0.1, start), surveys)
    chosen, names, unit = setup.predictor.model, [survey.score_name for survey in surveys], primary.frame.unit_label

    def explain(page: Page) -> None:
        add_model(page, chosen, unit, names)
        variables = [residuals(primary.scores, setup.drift_degree), *(survey.samples for survey in surveys[1:])]
        dimension = primary.samples.dimension
        lags = Lags() if chosen.is_isotropic else fitting_directions(Lags(), dimension)
        with suppress(VarioKrigeError):  # A typed model needs no variogram, and there may be too few pairs for one.
            variograms = fitting_variograms(variables, lags, "matheron", call.job.part(0, 0).quiet())
            if len(variables) > 1:
                page.chart(matrix_chart(variograms, names, unit, chosen, dimension))
            elif len(variograms[0, 0]):
                page.chart(variogram_chart(variograms[0, 0], names[0], unit, chosen, dimension))

    metadata = {"SUPPORT": "point" if block is None else f"block, {block.points} points a side"}
    if len(surveys) > 1:
        metadata["SECONDARIES"] = ", ".join(names[1:])
    interpolation = Interpolation(
        primary, target, setup.predictor, wanted, setup.refit, explain, block, metadata, start
    )
    return {**interpolation.run(call), "MODEL": str(chosen)}


def _warn_of_spike(call: Call, values: np.ndarray) -> None:
    distinct, counts = np.unique(values, return_counts=True)
    if counts.max() > max(4, len(values) / 5):
        call.warn(
            tr(
                "{share:.0%} of the samples equal {value:g}, so the errors cannot be normal, and the probabilities "
                "and quantiles are unreliable. Use 'Indicator kriging'.",
                share=counts.max() / len(values),
                value=distinct[counts.argmax()],
            )
        )


def _block(call: Call, target: MapGrid | None) -> Block | None:
    if call.choice("SUPPORT") == "point" or target is None:
        return None
    height = call.number("BLOCK_HEIGHT") if target.elevations else 0.0
    if height is None:
        steps = np.diff(np.unique(target.elevations))
        height = float(steps.min()) if len(steps) else 0.0
        call.info(tr("Block height: {height:g}.", height=height))
    return Block(call.integer("BLOCK_POINTS"), height)
