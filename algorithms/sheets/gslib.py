"""GSLIB and Geo-EAS files: a title, the number of variables, a line naming each, then rows of numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice

from .header import is_number
from .rows import Row, collected
from .spaced import spaced_rows, uneven_row

# The dimensions of a grid may follow the count.
_COUNT = re.compile(r"\s*([0-9]{1,4})(?:\s.*)?")


def gslib_rows(lines: Sequence[str]) -> list[Row]:
    """A header and the samples, or nothing if the lines are not in this format."""
    filled = list(islice((place for place, line in enumerate(lines) if line.strip()), 10_002))
    # The title may be blank.
    for start in (1, 0):
        match = _COUNT.fullmatch(lines[filled[start]]) if start < len(filled) else None
        count = int(match[1]) if match else 0
        places = filled[start + 1 : start + 1 + count]
        names = [lines[place].strip() for place in places]
        if 2 <= count == len(names) and not any(_holds_values(name) for name in names):
            # Geo-EAS writes a unit after the name.
            heading = Row(places[-1] + 1, [re.split(r"\t|  ", name)[0] for name in names])
            samples = collected(islice(spaced_rows(lines), heading.line, None))
            for row in samples:
                if len(row.cells) not in (0, count):
                    raise uneven_row(row, count)
            return [heading, *samples]
    return []


def _holds_values(line: str) -> bool:
    words = re.split(r"[\s,;|]+", line)
    return is_number(words[0]) or sum(map(is_number, words)) > 1
