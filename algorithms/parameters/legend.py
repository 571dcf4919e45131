"""The parameters of a finished map: its raster and band, and the classes to show it in."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from qgis.core import QgsProcessingParameterBand

from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..call import Call
from ..reading.map_raster import MapRaster
from ..styling.classes import ERROR_RAMP, PROBABILITY_RAMP, Categories, Classes, suited_classes
from ..styling.styles import RAMPS
from ..writing.legends import read_unit
from . import define


def parameters(input_help: str) -> list[Any]:
    return [
        define.raster("INPUT", tr("Map (raster)"), input_help),
        define.explained(
            QgsProcessingParameterBand("BAND", tr("Band"), 1, "INPUT", True),
            tr("Which threshold, quantile or elevation to take, if the raster holds several."),
        ),
        define.text(
            "BREAKS",
            tr("Class breaks"),
            tr(
                "Values such as 140, 720: legal limits, for instance. A value equal to a break falls in the class "
                "below it. By default, round numbers that suit the values."
            ),
        ),
        define.unit(tr("Such as mg/kg. By default the one saved with the raster. It converts nothing.")),
    ]


def read(call: Call) -> MapRaster:
    _typed_breaks(call)
    read_unit(call)
    return MapRaster(call.raster("INPUT"), call.integer("BAND"), call.context.transformContext(), call.job)


def classes(call: Call, raster: MapRaster, values: Callable[[], np.ndarray], is_error: bool = False) -> Classes:
    """With the typed breaks, or the raster's own, or round ones for its `values`. Those typed are not for an error."""
    if categories := Categories.recorded(raster.metadata):
        return categories
    breaks = ([] if is_error else _typed_breaks(call)) or raster.breaks[: limits.BREAKS]
    ramp = ERROR_RAMP if is_error else raster.metadata.get("RAMP", "")
    ramp, unit = ramp if ramp in RAMPS else "viridis", unit_of(call, raster)
    return Classes(breaks, ramp, unit) if breaks else suited_classes(values(), ramp, unit)


def unit_of(call: Call, raster: MapRaster) -> str:
    return "" if is_probability(raster) else read_unit(call) or raster.unit


def is_probability(raster: MapRaster) -> bool:
    return raster.metadata.get("RAMP") == PROBABILITY_RAMP


def _typed_breaks(call: Call) -> list[float]:
    breaks = sorted(set(call.numbers("BREAKS")))
    if len(breaks) > limits.BREAKS:
        raise VarioKrigeError(
            tr(
                "{parameter} takes at most {limit} values. Give fewer, or clear it.",
                parameter=call.label("BREAKS"),
                limit=limits.BREAKS,
            )
        )
    return breaks
