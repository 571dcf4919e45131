"""What the algorithms on lines and polygons share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

from qgis.core import QgsProcessingParameterFeatureSource

from ...core.kriging.accuracy import Figures, shortfall
from ...core.kriging.support import Support
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.space.points import diagonal
from ...core.variogram.model import Model
from ...core.variogram.model_file import ModelFile
from ..call import Call
from ..gis.frame import Frame
from ..reading.supports import Shape
from . import define

_TRIED = 100


def discretisation() -> Any:
    return define.integer(
        "BLOCK_POINTS",
        tr("Points per axis"),
        tr(
            "Unset, each mean is integrated until its standard error is within 2%. If set, a polygon is cut into "
            "about this number squared of parts, and so is a line."
        ),
        low=1,
    )


def samples_layer(*further_kinds: Any) -> Any:
    return define.explained(
        QgsProcessingParameterFeatureSource("INPUT", tr("Samples"), [define.POINTS, define.LINES, *further_kinds]),
        tr("Points in any CRS, or lines whose values are means along them, such as boreholes, channels and cores."),
    )


def nugget_length() -> Any:
    return define.distance(
        "NUGGET_LENGTH",
        tr("Core length of the nugget"),
        tr(
            "For samples that are lines. A line of this length has the model's whole nugget, and one twice as long "
            "has half. Unset, the nugget averages out of every line."
        ),
    )


def require_model_for_lines(is_given: bool) -> None:
    if not is_given:
        raise VarioKrigeError(
            tr(
                "Samples that are lines need a model of point values, since means along lines vary less than points. "
                "Type one, or choose a file from 'Fit variogram' on points or on the centroids of short cores."
            )
        )


def read_nugget_length(call: Call, model: Model, are_lines: bool) -> float | None:
    length = call.number("NUGGET_LENGTH")
    if length is not None and not are_lines:
        call.warn(tr("The core length of the nugget is ignored, because the samples are points."))
    if length is None and are_lines and model.nugget:
        call.warn(
            tr(
                "The nugget averages out of a line, so the samples are taken as free of it. To keep it, set the "
                "length of the cores that the model describes (NUGGET_LENGTH)."
            )
        )
    return length


def rows_to_try(shapes: Sequence[Shape]) -> list[int]:
    """The lines and polygons on which a set number of points is tried: all, or the largest and a spread of the rest."""
    rows = [row for row, shape in enumerate(shapes) if shape.drawn is not None and shape.positions is not None]
    rows.sort(key=lambda row: -diagonal(cast(Support, shapes[row].support).points))
    rest = rows[_TRIED:]
    return rows[:_TRIED] + rest[:: 1 + len(rest) // _TRIED]


def warn_if_coarse(call: Call, pairs: Sequence[tuple[Figures, Figures]]) -> None:
    """Each pair has a feature's figures from the points that are set, and from a fine integral."""
    coarse = sum(shortfall(*pair) > 1 for pair in pairs)
    if coarse:
        call.warn(
            tr(
                "The points per axis (BLOCK_POINTS) are too few for {count} of the {tried} features tried: a standard "
                "error is off by over 2%, or an estimate by over a tenth of it. Leave them unset.",
                count=coarse,
                tried=len(pairs),
            )
        )


def warn_if_inaccurate(call: Call, count: int) -> None:
    if count:
        call.warn(
            tr(
                "Features whose integrals did not settle, so that the standard error may be off by over 2%: {count}. "
                "Split them into smaller parts, or simplify their outlines.",
                count=count,
            )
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
    dimension = 2 + call.flag("THREE_D")
    here = replace(
        saved, distance_unit=frame.unit, metres_per_unit=frame.metres_per_unit, north=frame.north, dimension=dimension
    )
    return file.model_for(here, call.job)
