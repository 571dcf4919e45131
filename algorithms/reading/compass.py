"""Compass directions in a table: their spellings, and the names of their columns."""

from __future__ import annotations

import re

POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")

_BEARINGS = {name.lower(): 22.5 * place for place, name in enumerate(POINTS)}
_SIDES = {"north|nord": "n", "south|sud": "s", "west|ouest": "w", "east|est": "e", "o": "w", "[-. ]": ""}
_NAMES = re.compile(
    r"(?:wind|vent|dip|flow|wave|current)?(?:dir|direction|azimuth?|azi|az|bearing|heading|aspect|strike|orientation)"
    r"|wd|wdir|drct|ddd?|exposition|windrichtung"
)


def bearing(text: str) -> float | None:
    """The degrees of a normalised point of the compass in English or French, such as nne or sud-ouest."""
    for side, letter in _SIDES.items():
        text = re.sub(side, letter, text)
    return _BEARINGS.get(text)


def names_a_direction(name: str) -> bool:
    return any(_NAMES.fullmatch(word.lower()) for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name))
