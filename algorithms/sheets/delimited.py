"""Text whose cells are parted by one character."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from .rows import Row, shortened

# Spreadsheets keep the zeros of an id that is exported as ="007".
_TEXT_FORMULA = re.compile(r'="(.*)"')


def delimited_rows(lines: Sequence[str], separator: str, *, trial: bool = False) -> Iterator[Row]:
    """A trial stops quietly where a real reading refuses a quotation mark that is never closed."""
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            if not trial and any("\n" in cell for cell in cells):
                record = (line + "\n" for line in lines[done : reader.line_num])
                list(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
            yield Row(done + 1, list(map(_cleaned, cells)))
            done = reader.line_num
    except csv.Error:
        if not trial:
            raise VarioKrigeError(
                tr(
                    "Line {line} has a quotation mark that is never closed, or a cell that is too long: '{text}'. "
                    "Correct that line.",
                    line=done + 1,
                    text=shortened(lines[done]),
                )
            ) from None


def _cleaned(cell: str) -> str:
    cell = cell.strip().strip("\u200b")
    formula = cell.startswith("=") and _TEXT_FORMULA.fullmatch(cell)
    return formula[1] if formula else cell


def check_widths(names: Row, samples: Sequence[Row], job: Job) -> None:
    """A separator too many or too few moves every later value to another column."""
    width = len(names.cells) or len(samples[0].cells)
    for row in samples:
        if any(row.cells[width:]):
            raise VarioKrigeError(
                tr(
                    "Line {line} has {count} cells for {width} columns: '{text}'. Name every column, and put "
                    "quotation marks around values that hold the separator, such as decimal commas.",
                    line=row.line,
                    count=len(row.cells),
                    width=width,
                    text=row.excerpt(),
                )
            )
    named = max((place + 1 for place, name in enumerate(names.cells) if name), default=width)
    usual = Counter(len(row.cells) for row in samples).most_common(1)[0][0]
    uneven = [row for row in samples if len(row.cells) < named or len(row.cells) > max(usual, width)]
    if uneven:
        job.warn(
            tr(
                "Rows with more or fewer cells than the header, read from the left: {count:,}. Check line {line}: "
                "'{text}'.",
                count=len(uneven),
                line=uneven[0].line,
                text=uneven[0].excerpt(),
            )
        )
    folded = [row for row in samples if any("\n" in cell for cell in row.cells)]
    if folded:
        job.warn(
            tr(
                "Rows in which a quoted value runs over several lines: {count:,}. Check line {line}: '{text}'.",
                count=len(folded),
                line=folded[0].line,
                text=folded[0].excerpt(),
            )
        )
