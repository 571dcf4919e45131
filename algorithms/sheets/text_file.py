"""Text files: which way of cutting the lines gives a table of samples."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...core.runtime.job import Job
from ...core.runtime.language import tr
from .comments import with_plain_header
from .delimited import delimited_rows
from .gslib import gslib_rows
from .header import Header, Wanted
from .rows import HEADER_LINES, Row, collected, is_ruler
from .spaced import spaced_rows, squared

_SIGNS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
SEPARATORS = ("automatic", *_SIGNS, "space")


def text_rows(lines: Sequence[str], chosen: str, wanted: Wanted, job: Job) -> tuple[list[Row], Header, str]:
    """The rows, their header, and the name of the separator or gslib."""
    rows = gslib_rows(lines) if chosen in ("automatic", "space") else []
    if rows:
        pairs = wanted.pairs(rows[0].cells)
        if not pairs:
            raise wanted.not_found([rows[:2]])
        job.info(tr("Format: GSLIB or Geo-EAS."))
        return rows, Header(rows[0], pairs), "gslib"

    lines = with_plain_header(lines, wanted)
    separator, header = _separator(lines[:HEADER_LINES], chosen, wanted, job)
    job.info(tr("Separator: {name}.", name=separator))
    if separator != "space":
        return collected(delimited_rows(lines, _SIGNS[separator])), header, separator
    # Pasted from a web page, a line may have no-break spaces and no others.
    lines = [line if " " in line or "\t" in line else line.replace("\xa0", " ") for line in lines]
    words = collected(spaced_rows(lines))
    rows = squared(lines, words, header.row)
    if rows is not words:
        job.info(tr("Some cells are empty or hold spaces, so the columns were found by their alignment."))
        names = rows[header.row.line - 1]
        header = Header(names, wanted.pairs(names.cells))
        if not header.pairs:
            raise wanted.not_found([rows[:HEADER_LINES]])
    return rows, header, separator


def _separator(lines: Sequence[str], chosen: str, wanted: Wanted, job: Job) -> tuple[str, Header]:
    """The first separator that gives coordinates under their names. Counting signs would trip on decimal commas."""
    # Without names to go by, "1,5 2,5" must meet the space before the comma.
    order = ["tab", "semicolon", "bar", *(("space", "comma") if wanted.numbered else ("comma", "space"))]
    trials = {}
    for name in order if chosen == "automatic" else [chosen]:
        job.check()
        rows = trials[name] = _trial(lines, name)
        header = wanted.header(rows)
        if header is None and name == "space":
            header = _aligned_header(rows, wanted)
        if header and name == "tab" and chosen == "automatic" and _is_padded_with_tabs(lines, header.row):
            continue
        if header:
            return name, header
    raise wanted.not_found(list(trials.values()))


def _trial(lines: Sequence[str], name: str) -> list[Row]:
    start = [line[:100_000] for line in lines]
    return list(spaced_rows(start) if name == "space" else delimited_rows(start, _SIGNS[name], trial=True))


def _aligned_header(rows: Sequence[Row], wanted: Wanted) -> Header | None:
    """Spaces within names or values move the words, so here the names alone have to do."""
    rows = [row for row in rows if any(row.cells) and not is_ruler(row)]
    for row, below in zip([] if wanted.numbered else rows, rows[1:]):
        pairs = wanted.pairs(row.cells)
        if pairs and sum(bool(re.match(r"[-+]?[0-9][^,;|]*(,[0-9]+)?$", cell)) for cell in below.cells) > 1:
            return Header(row, pairs)
    return None


def _is_padded_with_tabs(lines: Sequence[str], names: Row) -> bool:
    """Whether runs of tabs line the columns up, rather than stand for empty cells."""
    table = [line for line in lines[max(names.line - 1, 0) :] if line.strip()]
    tabs = {line.rstrip().count("\t") for line in table}
    runs = {len(re.split("\t+", line.strip())) for line in table}
    return len(tabs) > 1 and len(runs) == 1 and runs == {len(row.cells) for row in spaced_rows(table)}
