"""Degrees, minutes and seconds."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..reading.numbers import normalised

# Applied first, because normalising turns º into the letter o, which means west.
_SIGNS = str.maketrans("º˚′‘´`″”“", "°°''''\"\"\"")
_FRACTION = r"(?:[.,][0-9]+)?"
_SIDE = r"north|nord|south|sud|east|est|west|ouest|[nsewo]"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})? ?(?P<sign>[-+])? ?(?P<degrees>[0-9]{{1,3}}{_FRACTION})"
    rf"(?:(?: ?(?:°|deg|d|:) ?| )(?P<minutes>[0-9]{{1,2}}{_FRACTION})"
    rf"(?:(?: ?(?:'|min|(?P<letters>m)|:) ?| )(?P<seconds>[0-9]{{1,2}}{_FRACTION})"
    r"""(?: ?(?:"|''|sec)|(?(letters)s|(?!)))?| ?(?:'|min|m))?| ?(?:°|deg|d))?"""
    rf" ?(?P<after>{_SIDE})?"
)


class Angle(NamedTuple):
    """`axis` is 0 for east or west, 1 for north or south, and None if the text has no hemisphere."""

    degrees: float
    axis: int | None


def read_angle(text: str) -> Angle | None:
    """degrees + minutes/60 + seconds/3600, negative to the south and west. None if the text is no valid angle."""
    match = _ANGLE.fullmatch(" ".join(normalised(text.translate(_SIGNS)).split()))
    if not match or (match["before"] and match["after"]):
        return None
    parts = [float(part.replace(",", ".")) for part in match.group("degrees", "minutes", "seconds") if part]
    # Sixty seconds are what rounding leaves of 59.996.
    if any(part % 1 for part in parts[:-1]) or any(part >= 60 for part in parts[1:2]) or sum(parts[2:]) > 60:
        return None
    side = (match["before"] or match["after"] or "")[:1]
    if match["sign"] == "-" and side in ("n", "e"):
        return None
    degrees = sum(part / 60**rank for rank, part in enumerate(parts))
    negative = match["sign"] == "-" or side in ("s", "w", "o")
    return Angle(-degrees if negative else degrees, int(side in "ns") if side else None)
