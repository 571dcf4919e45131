"""Giving each column a name and a type."""

from __future__ import annotations

import math
import re
from collections import Counter

import numpy as np

from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..gis.values import free_name
from ..reading.numbers import MISSING_MARKS, holds_numbers, normalised, readings
from .decimals import Decimals
from .names import is_identifier
from .rows import shortened
from .table import Table

# What a number would not give back: leading zeros, more digits than a float holds, and codes such as 12E3.
_CODE = re.compile(r"0[0-9]+(?:[.,][0-9]+)?|[0-9]{16,}|[0-9]+[eE][0-9]+")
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
    words = [text for text in counts if not _DIGITS.fullmatch(text) and not readings(normalised(text))]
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
    is_code = any(map(_CODE.fullmatch, numeric)) or (is_identifier(name) and not all(map(_DIGITS.fullmatch, numeric)))
    if is_code and place not in table.pair:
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
    if all(_is_whole(text, value) for text, value in values.items()):
        return np.array([int(values[text]) if text in values else None for text in texts], dtype=object)
    return np.array([values.get(text, math.nan) for text in texts])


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
