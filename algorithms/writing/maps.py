"""From a predictor to styled rasters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ...core.prediction.gridding import placed_tiles
from ...core.prediction.prediction import Prediction
from ...core.prediction.predictor import Predictor
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.space.grid import Window
from ..call import Call
from ..reading.survey import Survey
from ..styling.classes import PROBABILITY_BREAKS, Classes, suited_classes
from ..styling.compass_classes import COMPASS_RAMP, CompassClasses
from ..styling.layer_stack import LayerStack
from .excursions import Excursions
from .legends import ShownBand, present_raster, read_unit, surveyed_cells, telling_values
from .map_grid import Block, MapGrid
from .raster_file import RasterFile

_SHOWN_BANDS = 12
_PROBABILITY = (0.0, 1.0)


@dataclass(frozen=True)
class Quantity:
    """One raster output. `read` gives (rows, columns), or (rows, columns, bands) where `bands` names several.

    One that is not `shown` loads unticked, unless it is the run's first. A `stretch` fixes the range of its legend,
    and from 0 to 1 marks a probability.
    """

    output: str
    title: str
    read: Callable[[Prediction], Any]
    needs_variance: bool = True
    ramp: str = "viridis"
    bands: Sequence[str] = ()
    stretch: tuple[float, float] | None = None
    shown: bool = False
    legend: Classes | None = None
    most_shown: int = _SHOWN_BANDS


def estimate(title: str) -> Quantity:
    return Quantity("OUTPUT", title, lambda prediction: prediction.estimate, needs_variance=False)


def std_error(title: str) -> Quantity:
    """For the estimate of this title."""
    return Quantity(
        "OUTPUT_STD_ERROR", tr("{name}, standard error", name=title), lambda each: each.std_error, ramp="magma"
    )


def write_maps(
    call: Call,
    survey: Survey,
    predictor: Predictor,
    target: MapGrid,
    quantities: Sequence[Quantity],
    metadata: Mapping[str, str],
    job: Job,
    block: Block | None = None,
    excursions: Excursions | None = None,
    observe: Callable[[int, Window, Prediction], object] | None = None,
) -> list[ShownBand]:
    """Write the wanted quantities in one pass over the tiles. Each of their bands is shown, at the first elevation.

    `observe` is given each tile with the number of its level, and replaces the tally of excursions.
    """
    wanted = [quantity for quantity in quantities if call.outputs.wants(quantity.output)]
    variance = any(quantity.needs_variance for quantity in wanted)
    levels: Sequence[float | None] = target.elevations or [None]
    unsolved, excursions = 0, excursions or Excursions(survey, target.crs, metadata)
    with ExitStack() as stack:
        files = []
        for quantity in wanted:
            file = RasterFile(
                call.outputs.path(quantity.output),
                target.grid,
                target.crs,
                target.data_type,
                _band_names(quantity, levels),
                {**metadata, "OUTPUT": quantity.output},
                min(len(quantity.bands), quantity.most_shown) or 1,
            )
            files.append(stack.enter_context(file))
        for number, (level, stage) in enumerate(job.stages(levels)):
            place = target.placement(survey, level, block)
            for window, prediction in stack.enter_context(
                closing(placed_tiles(predictor, target.grid, place, variance, stage))
            ):
                unsolved += prediction.unsolved
                if observe:
                    observe(number, window, prediction)
                for quantity, file in zip(wanted, files):
                    bands = np.moveaxis(np.atleast_3d(quantity.read(prediction)), 2, 0)
                    if quantity.output == "OUTPUT" and quantity.stretch is None and not observe:
                        excursions.add_tile(bands[0], target.grid, window, level)
                    for band, values in enumerate(bands):
                        file.write(number * len(bands) + band, window, values)
        if not files:
            return []
        report_gaps(
            job,
            files[0].valid // max(1, len(wanted[0].bands)),
            len(levels) * target.grid.rows * target.grid.columns,
            unsolved,
        )
        layers, shown = LayerStack(), []
        surveyed = surveyed_cells(target, files[0].preview_grid)
        for number, (quantity, file) in enumerate(zip(wanted, files)):
            classes = quantity.legend or _classes(quantity, telling_values(file, surveyed), read_unit(call))
            file.record(classes)
            file.finish(job)
            titles = _band_names(quantity, levels)[: len(file.previews)]
            shown += [
                ShownBand(title, file.previews[at], file.preview_grid, classes) for at, title in enumerate(titles)
            ]
            ticked = quantity.shown or number == 0
            height = number if ticked else number + len(wanted)  # So that ticking it shows it.
            present_raster(call, quantity.output, titles, classes, _subject(quantity, survey), layers, height, ticked)
            if len(titles) < len(quantity.bands):
                job.info(
                    tr(
                        "The first {shown} of the {count} bands of '{name}' are shown. The raster has them all.",
                        shown=len(titles),
                        count=len(quantity.bands),
                        name=quantity.title,
                    )
                )
    excursions.report(job)
    return shown


def _band_names(quantity: Quantity, levels: Sequence[float | None]) -> list[str]:
    return [
        band if level is None else f"{band}, z = {level:g}"
        for level in levels
        for band in quantity.bands or [quantity.title]
    ]


def _classes(quantity: Quantity, values: np.ndarray, unit: str) -> Classes:
    if quantity.stretch == _PROBABILITY:
        return Classes(PROBABILITY_BREAKS, quantity.ramp)
    if quantity.ramp == COMPASS_RAMP:
        return CompassClasses()
    if unit and quantity.output == "OUTPUT_VARIANCE":
        unit = f"{unit}²" if unit.isalpha() else f"({unit})²"
    return suited_classes(np.linspace(*quantity.stretch) if quantity.stretch else values, quantity.ramp, unit)


def _subject(quantity: Quantity, survey: Survey) -> str:
    if quantity.stretch == _PROBABILITY:
        return tr("Probability")
    return {"OUTPUT_STD_ERROR": tr("Standard error"), "OUTPUT_VARIANCE": tr("Variance")}.get(
        quantity.output, survey.name
    )


def singular_advice() -> str:
    return tr(
        "The drift cannot be determined from the neighbours there, or the model is too smooth for them. Use more "
        "neighbours, a simpler drift, or a small nugget."
    )


def report_gaps(job: Job, valid: int, cells: int, unsolved: int) -> None:
    singular = tr("Cells left NoData because their kriging system is singular: {count:,}.", count=unsolved)
    if valid == 0:
        nothing = tr(
            "No cell received a value. Check that the extent, mask and any rasters cover the samples, and that the "
            "search radius is wide enough."
        )
        raise VarioKrigeError(f"{singular} {singular_advice()}" if unsolved else nothing)
    if unsolved:
        job.warn(f"{singular} {singular_advice()}")
    if valid < cells:
        job.info(tr("Cells with a value: {valid:,} of {cells:,}. The others are NoData.", valid=valid, cells=cells))
