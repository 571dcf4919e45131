"""Headers that programs write as a comment, often parted otherwise than the rows under them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from .delimited import delimited_rows
from .header import Wanted, has_coordinates, is_coordinate
from .rows import HEADER_LINES, Row
from .spaced import spaced_rows

_MARK = re.compile(r"\s*(?:#+|//+|%+|!+)\s*(?:(?:columns?|colonnes?|fields?|champs?|format) ?[:=]\s*)?", re.IGNORECASE)
_SIGNS = "\t;|, "


def with_plain_header(lines: Sequence[str], wanted: Wanted) -> Sequence[str]:
    """The lines, with the header out of its comment and parted as the first sample is."""
    above: list[int] = []
    for number, line in enumerate(lines[:HEADER_LINES]):
        if _MARK.match(line) or sum(map(is_coordinate, re.split(r'[\s,;|"]+', line[:2000]))) < 2:
            above.append(number)
            continue
        for place in reversed(above):
            header = _header(lines[place], line, wanted)
            if header is not None:
                return [*lines[:place], header, *lines[place + 1 :]]
        above = []
    return lines


def _header(line: str, sample: str, wanted: Wanted) -> str | None:
    """The line as the header of this sample; None if it is only a title or a remark."""
    mark = _MARK.match(line)
    text, cuts = line[mark.end() :] if mark else line, dict(_cuts(sample))
    named = [(sign, names, pairs) for sign, names in _cuts(text) if (pairs := wanted.pairs(names.cells))]
    fitting = [
        (own, sign, names)
        for own, names, pairs in named
        for sign, row in cuts.items()
        if len(row.cells) == len(names.cells) and any(has_coordinates(row, pair) for pair in pairs)
    ]
    if not fitting:
        return line if named and not mark else None
    # Cut at its spaces, "x, y" fits as well, but its commas are no part of the names.
    own, sign, names = next((each for each in fitting if each[0] == each[1] != " "), fitting[0])
    if own != sign:
        return sign.join('"{}"'.format(name.replace('"', "")) for name in names.cells)
    # A first column may be named "#" or "% clay".
    if not mark or (sign != " " and ("%" in mark[0] or not names.cell(0) or line.strip("# ")[:1] == sign)):
        return line
    return " " * mark.end() * (sign == " ") + text


def _cuts(line: str) -> Iterator[tuple[str, Row]]:
    for sign in _SIGNS:
        if sign in line:
            start = [line[:100_000]]
            for row in spaced_rows(start) if sign == " " else delimited_rows(start, sign, trial=True):
                yield sign, row
