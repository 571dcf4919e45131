"""Text whose cells are parted by spaces, where an empty cell leaves no trace but its position."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from .header import is_coordinate, is_number
from .rows import Row, is_ruler

Spans = list[tuple[int, int]]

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
        ruler = next((lines[row.line - 1] for row in rows[names.line : names.line + 2] if is_ruler(row)), "")
        texts = [lines[row.line - 1] for row in samples]
        for titles, spans in _layouts(heading, names.cells, ruler, texts):
            cut = {names.line: titles, **{row.line: _cut(text, spans) for row, text in zip(samples, texts)}}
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


def _layouts(heading: str, words: list[str], ruler: str, samples: Sequence[str]) -> Iterator[tuple[list[str], Spans]]:
    """Ways to cut the samples, with the names of the columns. The surest comes first."""
    if not ruler and not any("  " in line.rstrip() for line in samples):
        return
    filled, dashes = _filled(samples), _runs(_filled([ruler.replace("+", " ")]))
    if len(dashes) > 1:
        ruled = [*dashes[:-1], (dashes[-1][0], max(map(len, (heading, *samples))))]
        within = {place for span in ruled for place in range(*span)}
        if _filled([heading]) <= within and all(_cut(heading, ruled)):
            words = _cut(heading, ruled)
            if filled <= within:
                yield words, ruled
    shared, own = _spans(_filled([heading]), filled), _own_spans(samples, filled, len(words))
    # A header that is out of line with its rows may still share a few gaps with them, by chance.
    if shared and (len(shared) == len(words) or not own or not ruler):
        yield _cut(heading, shared), shared
    if own:
        yield words, own


def _filled(lines: Sequence[str]) -> set[int]:
    return {place for line in lines for place, sign in enumerate(line) if sign != " "}


def _runs(places: set[int]) -> Spans:
    marks = "".join("#" if place in places else " " for place in range(max(places, default=0) + 1))
    return [run.span() for run in re.finditer("#+", marks)]


def _spans(titled: set[int], filled: set[int]) -> Spans:
    """The stretches between positions that are blank on every line. There are none unless the text is aligned."""
    spans: Spans = []
    for start, end in _runs(filled | titled):
        places = range(start, end)
        close = bool(spans) and start - spans[-1][1] == 1
        if close and (filled.isdisjoint(places) or titled.isdisjoint(places) or filled.isdisjoint(range(*spans[-1]))):
            spans[-1] = spans[-1][0], end
        elif titled.isdisjoint(places):
            return []
        else:
            spans.append((start, end))
    return spans


def _own_spans(samples: Sequence[str], filled: set[int], width: int) -> Spans:
    """The samples' own columns, if there are `width` of them once the later words of a name have joined the first."""
    runs = _runs(filled)
    if len(runs) == width:
        return runs
    columns = [{line[start:end].strip() for line in samples} for start, end in runs]
    is_text = [not all(is_coordinate(cell) for cell in column if cell) for column in columns]
    for joins in (lambda at: "" in columns[at], lambda at: "" in columns[at] or is_text[at]):
        spans, in_name = runs[:1], is_text[0]
        for at, (start, end) in enumerate(runs[1:], 1):
            if in_name and start - spans[-1][1] == 1 and joins(at):
                spans[-1] = spans[-1][0], end
            else:
                spans.append((start, end))
                in_name = is_text[at]
        if len(spans) == width:
            return spans
    return []


def _cut(line: str, spans: Spans) -> list[str]:
    cells = (line[start:end].strip() for start, end in spans)
    return [cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in cells]


def _is_lumped(cell: str) -> bool:
    """Whether a cell looks like two columns that the alignment failed to part."""
    return "  " in cell or (" " in cell and all(map(is_number, cell.split())))
