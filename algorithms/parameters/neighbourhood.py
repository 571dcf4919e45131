"""The parameters of the neighbourhood."""

from __future__ import annotations

from typing import Any

from ...core.runtime.language import tr
from ...core.search.neighbourhood import Neighbourhood
from ..call import Call
from ..gis.frame import Frame
from . import define


def radius() -> Any:
    return define.distance("RADIUS", tr("Search radius"), tr("Samples further away are not used. Unset for no limit."))


def parameters(automatic: str = "") -> list[Any]:
    """`automatic` says what an unset maximum means, if not kriging's rule."""
    automatic = automatic or tr("Unset: all up to 1,000 samples, and beyond that the nearest 32.")
    return define.advanced(
        define.integer(
            "MAX_POINTS",
            tr("Maximum number of points"),
            tr("How many of the nearest samples inform each estimate; 0 for all.") + " " + automatic,
        ),
        define.integer(
            "MIN_POINTS",
            tr("Minimum number of points"),
            tr("With fewer samples in reach, there is no estimate."),
            1,
            low=1,
        ),
        radius(),
        define.integer(
            "SECTORS",
            tr("Search sectors"),
            tr(
                "4 or 8 shares the maximum number of points among directions, which helps with survey lines and "
                "clusters."
            ),
            1,
            low=1,
        ),
    )


def read(call: Call, frame: Frame) -> Neighbourhood:
    if call.integer("SECTORS") > 1:
        frame.refuse_directions()
    return Neighbourhood(
        call.integer("MAX_POINTS"), call.integer("MIN_POINTS"), call.number("RADIUS"), call.integer("SECTORS")
    )
