"""Where a model can be grabbed on the charts, and what pulling there does to it.

A handle that would lie off its chart is drawn at the edge, and then moves its parameter in proportion.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

from ...core.runtime.language import tr
from ...core.space.orientation import principal_axes
from ...core.variogram.model import Model
from .draft import Draft

_LEAST_SHARE = 0.005


@dataclass(frozen=True)
class Handle:
    """At `x`, `y` in a chart's units. `move` gives the draft with the handle at another place."""

    x: float
    y: float
    label: str
    locked: bool
    move: Callable[[float, float], Draft]


def curve_handles(draft: Draft, right: float, top: float) -> list[Handle]:
    """One at the nugget, and one at each range, as high as the sills up to its structure."""
    handles, level = [], 0.0
    for index, structure in enumerate(draft.structures):
        number = f" {index}" if len(draft.structures) > 2 else ""
        rise = 1.0
        if index == 0:
            places = [("", 0.0, tr("Nugget"))]
        elif structure.has_sill:
            places = [("range", structure.range, tr("Sill and range") + number)]
            if structure.minor_range is not None:
                places.append(("minor_range", structure.minor_range, tr("Minor range") + number))
        else:
            places = [("", right / 2, tr("Slope") + number)]
            rise = float(Model((replace(structure, psill=1.0),)).gamma(right / 2, structure.azimuth))
        level += structure.psill * rise
        for name, distance, label in places:
            if distance < math.inf:
                x, y = min(distance, right), min(level, top)
                locked = all((index, each) in draft.locks for each in ("psill", name) if each)
                label += " →" * (x < distance) + " ↑" * (y < level)
                handles.append(Handle(x, y, label, locked, partial(_pulled, draft, index, name, rise, x, y)))
    return handles


def _pulled(
    draft: Draft, index: int, name: str, rise: float, from_x: float, from_y: float, x: float, y: float
) -> Draft:
    """The next structure gives way, so that its handle and the total sill stay where they are."""
    structure = draft.structures[index]
    values = {"psill": max(structure.psill + (y - from_y) / rise, 0.0)}
    if name:
        values[name] = getattr(structure, name) * max(x / from_x, _LEAST_SHARE)
    pulled = draft.dragged(index, **values)
    gain = pulled.structures[index].psill - structure.psill
    if gain and index + 1 < len(draft.structures) and structure.has_sill and draft.structures[index + 1].has_sill:
        return pulled.dragged(index + 1, psill=max(draft.structures[index + 1].psill - gain, 0.0))
    return pulled


def ellipse_handles(draft: Draft, radius: float) -> list[Handle]:
    """One at each end of the main structure's two axes."""
    index = draft.main
    if index is None or not draft.structures[index].has_sill:
        return []
    structure, handles = draft.structures[index], []
    for name, length, turn in (("range", structure.range, 0), ("minor_range", structure.ranges[1], 90)):
        drawn = min(length, radius)
        east, north, _ = principal_axes(structure.azimuth + turn)[0] * drawn
        locked = {(index, name), (index, "azimuth")} <= draft.locks
        move = partial(_turned, draft, index, name, turn, length / drawn)
        handles += [Handle(side * east, side * north, "", locked, move) for side in (1, -1)]
    return handles


def _turned(draft: Draft, index: int, name: str, turn: float, scale: float, x: float, y: float) -> Draft:
    """Structures that share an azimuth turn together, as they do in a fit."""
    structure = draft.structures[index]
    length = max(math.hypot(x, y) * scale, min(structure.ranges) * _LEAST_SHARE)
    turned = draft.changed(index, minor_range=structure.ranges[1]).dragged(index, **{name: length})
    if (index, "azimuth") not in draft.locks:
        azimuth = round(math.degrees(math.atan2(x, y)) - turn) % 180
        for other, each in enumerate(turned.structures):
            if each.minor_range is not None and each.azimuth == structure.azimuth:
                turned = turned.dragged(other, azimuth=azimuth)
    return turned
