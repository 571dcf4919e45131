"""Text whose cells are parted by spaces, where an empty cell leaves no trace but its position."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from .header import is_coordinate, is_number
from .rows import Row

# A quoted text, or a word with any unit in brackets after it. No-break spaces group thousands, so they part nothing.
_WORD = re.compile(r'"([^"]*)"(?![^ \t])|([^ \t]+(?: [(\[][^()\[\]]{0,40}[)\]](?![^ \t]))?)')
_COMMENT = re.compile(r"^\s*#+ ")


def spaced_rows(lines: Sequence[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        words = [(quoted or plain).strip() for quoted, plain in _WORD.findall(line)]
        # Programs write their header as a comment: "# x y value".
        yield Row(number, words[1:] if _COMMENT.match(line) and not any(map(is_number, words)) else words)


def squared(lines: Sequence[str], rows: list[Row], names: Row) -> list[Row]:
    """The rows, cut again by position if some sample has not one word for each column."""
    width = len(names.cells)
    if all(len(row.cells) in (0, width) for row in rows[names.line :]):
        return rows
    samples = [row for row in rows[names.line :] if _is_sample(row)]
    width = width or (len(samples[0].cells) if samples else 0)
    uneven = next((row for row in samples if len(row.cells) != width), None)
    if uneven is None:
        return rows
    if names.line:
        lines = [line.expandtabs() for line in lines]
        heading = _COMMENT.sub(lambda match: " " * len(match[0]), lines[names.line - 1])
        spans = _spans(heading, [lines[row.line - 1] for row in samples])
        if spans:
            lines[names.line - 1] = heading
            cut = {row.line: _cut(lines[row.line - 1], spans) for row in (names, *samples)}
            if not any(_is_lumped(cell) for cells in cut.values() for cell in cells):
                return [Row(row.line, cut.get(row.line, row.cells)) for row in rows]
    raise uneven_row(uneven, width)


def uneven_row(row: Row, width: int) -> VarioKrigeError:
    return VarioKrigeError(
        tr(
            "Line {line} has {count} values for {width} columns, and nothing shows which is which: '{text}'. Write NA "
            "for a missing value, and put quotation marks around names and values that hold spaces.",
            line=row.line,
            count=len(row.cells),
            width=width,
            text=row.excerpt(),
        )
    )


def _is_sample(row: Row) -> bool:
    return sum(map(is_coordinate, row.cells)) > 1 and row.cell(0) != "#"


def _spans(heading: str, samples: Sequence[str]) -> list[tuple[int, int]]:
    """The stretches between positions that are blank on every line. There are none unless the text is aligned."""
    if not any("  " in line.rstrip() for line in samples):
        return []
    filled = {place for line in samples for place, sign in enumerate(line) if sign != " "}
    titled = {place for place, sign in enumerate(heading) if sign != " "}
    used = filled | titled
    spans: list[tuple[int, int]] = []
    for run in re.finditer("#+", "".join("#" if place in used else " " for place in range(max(used) + 1))):
        places = range(*run.span())
        close = bool(spans) and run.start() - spans[-1][1] == 1
        if close and (filled.isdisjoint(places) or titled.isdisjoint(places) or filled.isdisjoint(range(*spans[-1]))):
            spans[-1] = spans[-1][0], run.end()
        elif titled.isdisjoint(places):
            return []
        else:
            spans.append(run.span())
    return spans


def _cut(line: str, spans: Sequence[tuple[int, int]]) -> list[str]:
    cells = (line[start:end].strip() for start, end in spans)
    return [cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in cells]


def _is_lumped(cell: str) -> bool:
    """Whether a cell looks like two columns that the alignment failed to part."""
    return "  " in cell or (" " in cell and all(map(is_number, cell.split())))
