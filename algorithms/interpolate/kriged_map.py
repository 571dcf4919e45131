"""What kriging and cokriging share: block support, the maps of error and risk, and the model's part of the report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..call import Call
from ..pacing import by_size
from ..parameters import define, grid, kriging, model, samples, validation
from ..reading.survey import Survey
from ..reports.kriging_report import add_fitted_model, add_gain
from ..reports.page import Page
from ..writing.map_grid import Block, MapGrid
from ..writing.maps import Quantity, estimate, std_error
from . import block_points
from .pipeline import Interpolation

IMPLIED_OUTPUTS = {"THRESHOLDS": "OUTPUT_PROBABILITY", "QUANTILES": "OUTPUT_QUANTILES"}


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


def thresholds_parameter() -> Any:
    return define.text(
        "THRESHOLDS",
        tr("Thresholds for a probability map"),
        tr("Values such as 200, 500, in the units of the field. The probability of exceeding each is mapped too."),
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
            define.integer("BLOCK_POINTS", tr("Block points per axis"), block_points.help_text(), low=1),
            define.number(
                "BLOCK_HEIGHT",
                tr("Block height (3D)"),
                tr("By default the step between elevations. 0 makes a block flat."),
                low=0,
            ),
            define.text(
                "QUANTILES",
                tr("Levels for a quantile map"),
                tr("Probabilities such as 0.1, 0.5. If only the output is asked for, 0.05, 0.95: the 90% interval."),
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


def quantities(call: Call, name: str, title: str) -> list[Quantity]:
    thresholds, levels = call.numbers("THRESHOLDS"), call.numbers("QUANTILES") or [0.05, 0.95]
    if call.outputs.wants("OUTPUT_PROBABILITY") and not thresholds:
        raise VarioKrigeError(tr("The probability map needs at least one threshold (THRESHOLDS)."))
    if not all(0 < level < 1 for level in levels) or len(levels) + len(thresholds) > 200:
        raise VarioKrigeError(
            tr("Quantiles must be above 0 and below 1, such as 0.05, and at most 200 with the thresholds.")
        )
    return [
        estimate(title),
        std_error(title),
        Quantity("OUTPUT_VARIANCE", tr("{name}, variance", name=title), lambda each: each.variance, ramp="magma"),
        Quantity(
            "OUTPUT_PROBABILITY",
            ", ".join(probability_bands(name, thresholds[:1])),
            lambda each: np.dstack([each.exceedance(threshold) for threshold in thresholds]),
            ramp="plasma",
            bands=probability_bands(name, thresholds),
            stretch=(0.0, 1.0),
            shown=True,
        ),
        Quantity(
            "OUTPUT_QUANTILES",
            tr("{name}, quantiles", name=title),
            lambda each: np.dstack([each.quantile(level) for level in levels]),
            bands=[tr("{name}, quantile {level:g}", name=name, level=level) for level in levels],
        ),
    ]


def run(
    call: Call, surveys: Sequence[Survey], target: MapGrid | None, given: Any, everywhere: Sequence[Survey] = ()
) -> dict[str, Any]:
    """`surveys` are the variables, primary first. `everywhere` replaces them in the kriging itself."""
    primary = surveys[0]
    title = tr("{name}, cokriged", name=primary.name) if surveys[1:] else tr("{name}, kriged", name=primary.name)
    wanted, block = quantities(call, primary.name, title), _block(call, target)
    start = 0.15 if given is not None else 0.5 if surveys[1:] else by_size(len(primary.samples), 0.45, 0.33)
    setup = kriging.build(call, everywhere or surveys, given, call.job.part(0.1, start), surveys)
    placed = (everywhere or surveys)[0]  # It brings the secondary rasters to each cell.
    if block and target:
        block = block_points.suited(call, block, setup.predictor, placed, target)

    def explain(page: Page) -> None:
        if len(surveys) > 1:
            add_gain(page, setup.predictor, primary, call.job.part(0, 0).quiet())
        add_fitted_model(page, setup, surveys, call.job.part(0, 0).quiet())

    metadata = {"SUPPORT": "point" if block is None else f"block, {block.points} points a side"}
    if len(surveys) > 1:
        metadata["SECONDARIES"] = ", ".join(survey.score_name for survey in surveys[1:])
    interpolation = Interpolation(
        placed,
        target,
        setup.predictor,
        wanted,
        setup.refit,
        explain,
        block,
        metadata,
        start,
        of_means=block is not None,
    )
    return {**interpolation.run(call), "MODEL": str(setup.predictor.model)}


def _block(call: Call, target: MapGrid | None) -> Block | None:
    if call.choice("SUPPORT") == "point" or target is None:
        return None
    height = call.number("BLOCK_HEIGHT") if target.elevations else 0.0
    if height is None:
        steps = np.diff(np.unique(target.elevations))
        height = float(steps.min()) if len(steps) else 0.0
        call.info(tr("Block height: {height:g}.", height=height))
    return Block(call.integer("BLOCK_POINTS") or 0, height)
