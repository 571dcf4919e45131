"""The parameters that change how distance is measured."""

from __future__ import annotations

from typing import Any

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..call import Call
from ..reading.guides import Barriers, CentreLine
from . import define

KEYWORDS = "barrier, fault, shore, coast, wall, river, channel, unfold, barrière, faille, rivage"


def parameters() -> list[Any]:
    barriers = define.source(
        "BARRIERS",
        tr("Barriers (shores, faults, walls)"),
        tr(
            "Lines, or the outlines of polygons, in any CRS. Influence goes round their ends and never through them. "
            "Ground that they close off is mapped from its own samples alone, or left NoData if it has none."
        ),
        define.LINES,
        optional=True,
    )
    barriers.setDataTypes([define.LINES, define.POLYGONS])
    centre_line = define.source(
        "CENTRE_LINE",
        tr("Centre line (channel or fold)"),
        tr("Distances are measured along and across this line. In a model, azimuth 0 then follows it round its bends."),
        define.LINES,
        optional=True,
    )
    return define.advanced(barriers, centre_line)


def read(call: Call) -> Barriers | CentreLine | None:
    ways = [name for name in ("BARRIERS", "CENTRE_LINE", "COORDINATE_FIELDS") if call.given(name)]
    if "BARRIERS" in ways:
        ways += ["THREE_D"] * call.flag("THREE_D") + ["POSITION_ERROR"] * bool(call.number("POSITION_ERROR"))
    if len(ways) > 1:
        raise VarioKrigeError(
            tr(
                "{first} cannot be combined with {second}. Clear one of them.",
                first=call.label(ways[0]),
                second=call.label(ways[1]),
            )
        )
    if call.given("BARRIERS"):
        return Barriers(call.source("BARRIERS"))
    return CentreLine(call.source("CENTRE_LINE")) if call.given("CENTRE_LINE") else None
