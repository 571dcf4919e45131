"""Finding the header under any title rows, and the two coordinate columns in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..reading.numbers import normalised, readings
from .angles import read_angle
from .names import bare, folded, role
from .rows import COLUMNS, Row

Pair = tuple[int, int]


class Header(NamedTuple):
    """`row` is line 0 with no cells in a file without a header. `pairs` are the places that may hold x and y."""

    row: Row
    pairs: list[Pair]


def is_number(text: str) -> bool:
    return bool(readings(normalised(text))) and not text.endswith(",")


def is_coordinate(text: str) -> bool:
    return is_number(text) or read_angle(text) is not None


def has_coordinates(row: Row, pair: Pair) -> bool:
    return is_coordinate(row.cell(pair[0])) and is_coordinate(row.cell(pair[1]))


@dataclass(frozen=True)
class Wanted:
    """The coordinate columns as the user typed them: a name, a number from 1, or nothing for the usual names."""

    x: str = ""
    y: str = ""

    @property
    def numbered(self) -> bool:
        return all(map(_column_number, (self.x, self.y)))

    def header(self, rows: Sequence[Row]) -> Header | None:
        """The last row that names both coordinates before a row that holds them. A title may name them too."""
        if self.numbered:
            return self._numbered_header(rows)
        found = None
        for row in rows:
            if found and any(has_coordinates(row, pair) for pair in found.pairs):
                return found
            pairs = self.pairs(row.cells)
            found = Header(row, pairs) if pairs else found
        return None

    def pairs(self, names: Sequence[str]) -> list[Pair]:
        roles = {place: found for place, found in enumerate(map(role, names[:COLUMNS])) if found}
        xs, ys = (
            _places(typed, names) if typed else [place for place in roles if roles[place].axis == axis]
            for axis, typed in enumerate((self.x, self.y))
        )
        pairs = [(x, y) for x in xs[:10] for y in ys[:10] if x != y]
        known = [(x, y) for x, y in pairs if x in roles and y in roles]
        related = [(x, y) for x, y in known if roles[x].family == roles[y].family]
        twins = [(x, y) for x, y in related if roles[x].qualifiers == roles[y].qualifiers]
        if self.x or self.y:
            return twins or related or pairs
        best = twins + [pair for pair in related if not any(set(pair) & set(twin) for twin in twins)]
        return [(x, y) for x, y in best if roles[x].family != "initials"] or best

    def not_found(self, readings_of_file: Sequence[Sequence[Row]]) -> VarioKrigeError:
        """Why no header was found in any of these ways to read the file."""
        if not any(any(row.cells) for rows in readings_of_file for row in rows):
            return VarioKrigeError(tr("The file is empty. Choose a file with a header and a row for each sample."))
        for rows in readings_of_file:
            for place, row in enumerate([] if self.numbered else rows):
                for x, y in self.pairs(row.cells):
                    below = next((each for each in rows[place + 1 :] if any(each.cells)), None)
                    return _no_coordinates(row, below, x, y)
        likeliest = next(filter(None, map(_above_numbers, readings_of_file)), None) or next(
            row for rows in readings_of_file for row in rows if any(row.cells)
        )
        return VarioKrigeError(
            tr(
                "No coordinate columns such as {names} were found. Line {line} reads '{text}'. Give the name or the "
                "number of each column (X_FIELD, Y_FIELD), and check the separator (SEPARATOR).",
                names=f"'{self.x or 'x'}', '{self.y or 'y'}'",
                line=likeliest.line,
                text=likeliest.excerpt(),
            )
        )

    def _numbered_header(self, rows: Sequence[Row]) -> Header | None:
        x, y = int(self.x) - 1, int(self.y) - 1
        names = Row(0, [])
        for place, row in enumerate(rows):
            cells = row.cell(x), row.cell(y)
            if x != y and all(is_number(cell) or ("°" in cell and read_angle(cell)) for cell in cells):
                # A row of units has the same text under both coordinates, and a title has another width.
                for above in rows[:place]:
                    titles = {above.cell(x), above.cell(y)}
                    if len(above.cells) == len(row.cells) and len(titles - {""}) == 2:
                        names = names if any(map(is_number, titles)) else above
                return Header(names, [(x, y)])
        return None


def _column_number(typed: str) -> int:
    return int(typed) if typed.isdecimal() and len(typed) <= 4 else 0


def _places(typed: str, names: Sequence[str]) -> list[int]:
    """The columns that match most strictly."""
    if _column_number(typed):
        return [int(typed) - 1] if int(typed) <= len(names) else []
    for plain in (str, folded, bare):
        places = [place for place, name in enumerate(names) if plain(name) == plain(typed) != ""]
        if places:
            return places
    return []


def _above_numbers(rows: Sequence[Row]) -> Row | None:
    """The row before the first with two numbers, or that row itself at the top of the file."""
    filled = [row for row in rows if any(row.cells)]
    first = next((place for place, row in enumerate(filled) if sum(map(is_number, row.cells[:COLUMNS])) > 1), None)
    return None if first is None else filled[max(first - 1, 0)]


def _no_coordinates(names: Row, below: Row | None, x: int, y: int) -> VarioKrigeError:
    if below is None:
        return VarioKrigeError(tr("The header on line {line} has no samples under it.", line=names.line))
    return VarioKrigeError(
        tr(
            "The columns '{x}' and '{y}' hold no coordinates: line {line} reads '{text}'. Write numbers or degrees, "
            "minutes and seconds there, or name other columns (X_FIELD, Y_FIELD).",
            x=names.cell(x),
            y=names.cell(y),
            line=below.line,
            text=below.excerpt(),
        )
    )
