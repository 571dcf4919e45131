"""Lists that users type into one box."""

from __future__ import annotations

import math
import re

from ..core.runtime.errors import VarioKrigeError
from ..core.runtime.language import tr


def words(typed: str) -> list[str]:
    """Commas part the items, unless semicolons do."""
    return [word.strip() for word in typed.split(";" if ";" in typed else ",") if word.strip()]


def missing_marks(typed: str) -> list[str]:
    """An item with spaces may be one mark, such as "not sampled", or several."""
    return [part for word in words(typed) for part in (word, *word.split())]


def numbers(typed: str, label: str, angles: bool = False) -> list[float]:
    """Spaces part numbers too. Between semicolons, a comma is a decimal mark."""
    # Such a text is a common pair of angles, but otherwise more likely one number.
    if not angles and re.fullmatch(r"-?0,[0-9]+|-?[0-9]+,0[0-9]+", typed):
        raise VarioKrigeError(
            tr(
                "{parameter}: '{text}' could be one number or two. Use a decimal point, or a space after the comma.",
                parameter=label,
                text=typed,
            )
        )
    parts = [part for word in words(typed) for part in word.split()]
    try:
        values = [float(part.replace(",", ".").replace("−", "-").rstrip("°")) for part in parts]
    except ValueError:
        values = [math.nan]
    # In "1 000" or "1,000" the second part is no number that anyone would type.
    if not all(map(math.isfinite, values)) or "000" in parts[1:]:
        raise VarioKrigeError(
            tr(
                "{parameter} must be numbers with commas between them and no thousands marks, such as 0, 45, 90.",
                parameter=label,
            )
        )
    return values
