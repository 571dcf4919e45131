"""What the algorithms on lines and polygons share."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...core.runtime.language import tr
from ...core.variogram.model import Model
from ...core.variogram.model_file import ModelFile
from ..call import Call
from ..gis.frame import Frame
from . import define


def discretisation() -> Any:
    return define.integer(
        "BLOCK_POINTS",
        tr("Points per axis"),
        tr("A polygon is cut into about this number squared of parts, and so is a line."),
        10,
        low=1,
    )


def model_without_data(call: Call, file: ModelFile, frame: Frame) -> Model:
    """With no values to compare, only the file's distances are checked and converted."""
    saved = file.setting
    if saved.transform != "none" or saved.drift_degree or saved.drift_covariates:
        call.warn(
            tr(
                "The model was fitted under a transform or a drift, so the variances are those of the transformed "
                "values or residuals."
            )
        )
    here = replace(
        saved, distance_unit=frame.unit, metres_per_unit=frame.metres_per_unit, north=frame.north, dimension=2
    )
    return file.model_for(here, call.job)
