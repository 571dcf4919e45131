"""The parameters of the neighbourhood."""

from __future__ import annotations

from typing import Any

from ...core.data.samples import Samples
from ...core.runtime.language import tr
from ...core.search.layout import is_one_sided
from ...core.search.neighbourhood import Neighbourhood
from ..call import Call
from ..gis.frame import Frame
from . import define


def radius() -> Any:
    return define.distance("RADIUS", tr("Search radius"), tr("Samples further away are not used. Unset for no limit."))


def parameters(automatic: str = "") -> list[Any]:
    """`automatic` says what an unset maximum means, if not kriging's rule."""
    automatic = automatic or tr(
        "Unset: all samples, and over 1,000 the distant ones in bunches, which is as good and much quicker. With a "
        "radius or sectors, 32."
    )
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
                "clusters where that maximum or a radius is set."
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


def announce(call: Call, samples: Samples, rule: Neighbourhood) -> None:
    """Log the rule in use, and warn if it suits the survey badly."""
    call.info(tr("Neighbourhood: {rule}.", rule=rule.describe()))
    if is_one_sided(samples, rule):
        call.warn(
            tr(
                "Over much of this survey the nearest {count} points all lie on one side, as on a line or in a "
                "cluster, so the map will have steps. Leave the maximum number of points and the radius unset (to "
                "blank distant cells, use 'Blank cells beyond'), or search in 8 sectors.",
                count=rule.max_points,
            )
        )
