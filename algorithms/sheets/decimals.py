"""The decimal mark of each column, for values such as 1,234 that either mark can read."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import cached_property

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job, heeded
from ...core.runtime.language import tr
from ..reading.numbers import column_mark, normalised, readings
from ..reading.qualifiers import qualified
from .names import is_identifier
from .table import Table

_PLAIN = re.compile(r"-?[0-9]+|-?(?:0|[0-9]{4,})\.[0-9]+|-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")


class Decimals:
    """Reads the numbers of a table. A column's own values settle its mark, and failing that the other columns'."""

    def __init__(self, table: Table, chosen: str, job: Job) -> None:
        self._table, self._job = table, job
        self._chosen = {"point": ".", "comma": ","}.get(chosen)

    def numbers(self, place: int, texts: Iterable[str], *, degrees: bool = False) -> dict[str, float]:
        """The value of each text that is a number. Degrees never reach a thousand, which leaves no doubt."""
        values: dict[str, float] = {}
        doubtful: dict[str, dict[str, float]] = {}
        for text in heeded(texts):
            found = {".": float(text)} if _PLAIN.fullmatch(text) else readings(normalised(text))
            if len(set(found.values())) == 2 and not degrees:
                doubtful[text] = found
            elif found:
                values[text] = min(found.values(), key=abs)
        # A workbook's own numbers come with a point in any language, but numbers pasted as text need not.
        pointed = [text for text in doubtful if "." in text] if self._table.form == "workbook" else []
        if pointed and self._marks_of_table != {","}:
            values.update({text: doubtful.pop(text)["."] for text in pointed})
            if "," in self._marks_of_table:
                self._job.warn(
                    tr(
                        "The sheet mixes decimal points and commas. In '{name}', the point of '{text}' was read as "
                        "a decimal mark. If it groups thousands, remove it in the workbook.",
                        name=self._table.name(place),
                        text=pointed[0],
                    )
                )
        if doubtful:
            mark = self._chosen or self._mark(place, list(doubtful), values)
            values.update({text: found[mark] for text, found in doubtful.items()})
            grouped = [text for text in doubtful if mark not in text]
            if grouped:
                report = self._job.info if self._chosen else self._job.warn
                report(
                    tr(
                        "In '{name}', values such as '{text}' were read as thousands: {value:g} (DECIMAL_MARK).",
                        name=self._table.name(place),
                        text=grouped[0],
                        value=values[grouped[0]],
                    )
                )
        return values

    def _mark(self, place: int, doubtful: list[str], certain: Collection[str]) -> str:
        table = self._table
        witnesses = _witnesses(certain) or self._witnesses_of_table
        settled = bool(witnesses) or table.form in ("comma", "gslib")
        # Semicolons go with the languages that group thousands with a point, and so does 269 beside 1.022.
        if settled or not (table.form == "semicolon" or certain):
            with suppress(VarioKrigeError):
                mark = column_mark([*map(normalised, doubtful), *witnesses], table.name(place))
                if not settled:
                    self._job.warn(
                        tr(
                            "In '{name}', the point of '{text}' was read as a decimal mark. If it groups thousands, "
                            "set the decimal mark (DECIMAL_MARK) to comma.",
                            name=table.name(place),
                            text=doubtful[0],
                        )
                    )
                return mark
        raise VarioKrigeError(
            tr(
                "On line {line}, the value '{text}' of '{name}' is ambiguous: its comma or point may be a decimal "
                "mark or a thousands separator. Set the decimal mark (DECIMAL_MARK) to point or comma.",
                line=next(row.line for row in table.samples if row.cell(place) == doubtful[0]),
                text=doubtful[0],
                name=table.name(place),
            )
        )

    @cached_property
    def _marks_of_table(self) -> set[str]:
        return {mark for text in self._witnesses_of_table for mark in readings(text)}

    @cached_property
    def _witnesses_of_table(self) -> list[str]:
        places = [place for place in range(self._table.width) if not is_identifier(self._table.name(place))]
        return _witnesses(text for place in places for text in set(self._table.column(place)))


def _witnesses(texts: Iterable[str]) -> list[str]:
    """One text of each kind that only one mark can read."""
    kinds = {}
    for text in heeded(texts):
        if "," in text or "." in text:
            plain = "0.5" if _PLAIN.fullmatch(text) else qualified(normalised(text)).number
            marks = tuple(readings(plain))
            if len(marks) == 1:
                kinds[marks, "," in plain, "." in plain] = plain
    return list(kinds.values())
