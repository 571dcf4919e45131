"""The legend of a map of directions."""

from __future__ import annotations

from ...core.runtime.language import tr
from .classes import Classes

COMPASS_RAMP = "compass"
_BREAKS = tuple(11.25 + 22.5 * sector for sector in range(16))


class CompassClasses(Classes):
    """Sixteen sectors. North is both the first class and the last, in one colour."""

    def __init__(self) -> None:
        super().__init__(_BREAKS, COMPASS_RAMP, "°")

    @property
    def labels(self) -> list[str]:
        points = tr("N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW").split()
        return [f"{point} ({bounds.replace(' °', '°')})" for point, bounds in zip(points * 2, super().labels)]
