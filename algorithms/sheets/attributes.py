"""Giving each column a name and a type."""

from __future__ import annotations

import math
import re
from collections import Counter

import numpy as np

from ...core.runtime.job import Job, heeded
from ...core.runtime.language import tr
from ..gis.values import free_name
from ..reading.numbers import MISSING_MARKS, holds_numbers, normalised, readings, undecided_warning
from ..reading.qualifiers import UNDECIDED_MARKS
from ..reading.screening import undeclared_code
from .decimals import Decimals
from .names import is_identifier
from .rows import shortened
from .table import Table

# What a number would not give back: leading zeros, more digits than a float holds, and codes such as 12E3.
_CODE = re.compile(r"0[0-9]+(?:[.,][0-9]+)?|[0-9]{16,}|[0-9]+[eE][0-9]+")
# How programs write a huge number for "missing".
_HUGE = re.compile(r"(?:1|9+)[eE][2-9][0-9]|10{20,}|9{16,}")
_DIGITS = re.compile(r"[-+]?[0-9]+")


def attributes(table: Table, decimals: Decimals, degrees: bool, job: Job) -> dict[str, np.ndarray]:
    """Columns of integers, floats or text, with None or NaN for NULL."""
    columns: dict[str, np.ndarray] = {}
    width, empty = table.width, 0
    for place in range(width):
        job.advance(place / width)
        texts = table.column(place)
        if table.names.cell(place) or any(texts):
            column = _typed(table, place, texts, decimals, degrees and place in table.pair, job)
            columns[_column_name(table.name(place), column, columns, job)] = column
        else:
            empty += 1
    if empty:
        job.info(tr("Columns with no name and no value, left out: {count:,}.", count=empty))
    return columns


def _typed(table: Table, place: int, texts: list[str], decimals: Decimals, degrees: bool, job: Job) -> np.ndarray:
    name, counts = table.name(place), Counter(texts)
    as_text = np.array([text or None for text in texts], dtype=object)
    words = [text for text in heeded(counts) if not _DIGITS.fullmatch(text) and not readings(normalised(text))]
    unread = next((text for text in words if normalised(text) not in MISSING_MARKS), None)
    if unread is not None and holds_numbers(as_text):
        job.info(
            tr(
                "'{name}' stays text, because of values such as '{text}' on line {line}. The other algorithms read "
                "the numbers in it.",
                name=name,
                text=shortened(unread),
                line=table.samples[texts.index(unread)].line,
            )
        )
    if unread is not None or len(words) == len(counts):
        return as_text
    numeric = [text for text in counts if text not in words]
    code = None if place in table.pair else _identifier(name, numeric, table.form)
    if code is not None:
        job.info(tr("'{name}' stays text, because '{text}' looks like an id.", name=name, text=shortened(code)))
        return as_text
    values = decimals.numbers(place, numeric, degrees=degrees)
    if not all(map(math.isfinite, values.values())):
        return as_text
    marks = [text for text in words if text]
    if marks:
        job.info(
            tr(
                "Missing marks in '{name}', such as '{text}', written as NULL: {count:,}.",
                name=name,
                text=marks[0],
                count=sum(counts[text] for text in marks),
            )
        )
    undecided = [text for text in marks if normalised(text) in UNDECIDED_MARKS]
    if undecided:
        job.warn(undecided_warning(name=name, text=undecided[0], count=sum(counts[text] for text in undecided)))
    if place not in table.pair and not is_identifier(name):
        _warn_of_code(name, values, counts, job)
    if all(_is_whole(text, value) for text, value in heeded(values.items())):
        return np.array([int(values[text]) if text in values else None for text in texts], dtype=object)
    return np.array([values.get(text, math.nan) for text in texts])


def _identifier(name: str, numeric: list[str], form: str) -> str | None:
    """A text that shows the column to hold ids. Among decimals, and in a GSLIB file, 12E3 is only a number."""
    if is_identifier(name):
        return next((text for text in numeric if _CODE.fullmatch(text) or not _DIGITS.fullmatch(text)), None)
    codes = [text for text in heeded(numeric) if _CODE.fullmatch(text) and not _HUGE.fullmatch(text)]
    if codes and (form == "gslib" or any("." in text or "," in text for text in numeric)):
        codes = [text for text in codes if "e" not in text.lower()]
    return codes[0] if codes else None


def _warn_of_code(name: str, values: dict[str, float], counts: Counter[str], job: Job) -> None:
    code = undeclared_code(np.array(list(values.values())))
    if code is not None:
        job.warn(
            tr(
                "'{name}' holds the value {code:.8g} ({count} times), which looks like a code for missing data. If it "
                "is, list it under the missing values (MISSING_VALUES) when you use the layer.",
                name=name,
                code=code,
                count=sum(counts[text] for text, value in values.items() if value == code),
            )
        )


def _is_whole(text: str, value: float) -> bool:
    """Whether the text is a whole number written with no decimals: 1,200 may be, but 12.0 is not."""
    return abs(value) < 1e15 and re.sub("[^0-9]", "", text) == f"{abs(value):.0f}" and value.is_integer()


def _column_name(name: str, column: np.ndarray, columns: dict[str, np.ndarray], job: Job) -> str:
    """A GeoPackage ignores case, keeps 'geom' for itself, and takes 'fid' as its key."""
    taken = {*columns, "geom"}
    if name.lower() == "fid" and len({value for value in column if type(value) is int and value >= 0}) < len(column):
        taken.add("fid")
    free = free_name(name, taken)
    if free != name:
        job.info(tr("The name '{name}' is taken, so that column is '{new}'.", name=name, new=free))
    return free
