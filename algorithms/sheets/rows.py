"""Rows of text, which every format is first turned into, and how many of them are accepted."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import heeded
from ...core.runtime.language import tr

FILE_BYTES = 100_000_000
UNPACKED_BYTES = 500_000_000
CELLS = 10_000_000
COLUMNS = 1_000
HEADER_LINES = 1_000

_RULE = re.compile(r"[-=_+|: ]*")
# The USGS puts each column's width and type under its name, and 16s would pass for a southern latitude.
_FORMAT = re.compile(r"[0-9]{1,3}[sdn]")


class Row(NamedTuple):
    """`line` counts from 1, as an editor or a spreadsheet does. Cells have no spaces around them."""

    line: int
    cells: list[str]

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    def excerpt(self) -> str:
        return shortened(" | ".join(filter(None, self.cells)), 200)


def is_ruler(row: Row) -> bool:
    """Whether the row only underlines a header."""
    if all(map(_RULE.fullmatch, row.cells)):
        return any(len(cell) > 2 for cell in row.cells)
    return len(row.cells) > 2 and all(map(_FORMAT.fullmatch, row.cells))


def shortened(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[:length] + "…"


def collected(rows: Iterable[Row]) -> list[Row]:
    """The rows, unless they are too many or too wide."""
    kept: list[Row] = []
    cells = 0
    for row in heeded(rows):
        kept.append(row)
        cells += len(row.cells) or 1
        require_size(cells, len(row.cells) if any(row.cells[COLUMNS:]) else 0)
    return kept


def require_size(cells: int, columns: int) -> None:
    if cells > CELLS or columns > COLUMNS:
        raise VarioKrigeError(
            tr(
                "The table has more than {cells:,} cells or {columns:,} columns. Split it, or remove the columns "
                "that you do not need.",
                cells=CELLS,
                columns=COLUMNS,
            )
        )
