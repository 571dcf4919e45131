"""Numbers held as text, as they come from laboratories and spreadsheets."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..gis.values import as_text

DECIMAL_MARKS = ("automatic", "point", "comma")
LIMIT_RULES = ("half", "limit", "zero", "skip")
MISSING_MARKS = frozenset(
    {"", "-", "--", "?", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nd", "n.d.", "ns", "inf", "-inf"}
)
_SHARE_OF_LIMIT = {"half": 0.5, "limit": 1.0, "zero": 0.0, "skip": math.nan}
_WHOLE = r"(?:[1-9][0-9]{0,2}(?:[ 'G][0-9]{3})+|[0-9]+)"
_NUMBER = rf"[-+]?(?:{_WHOLE}(?:[D][0-9]*)?|[D][0-9]+)(?:e[-+]?[0-9]+)?"
# D stands for the decimal mark, and G for the other one, which may group thousands.
_FORMS = {mark: re.compile(_NUMBER.replace("D", mark).replace("G", other)) for mark, other in ((".", ","), (",", "."))}


def normalised(text: str) -> str:
    """Lower case, with the typographic spaces, signs and apostrophes made plain."""
    plain = unicodedata.normalize("NFKC", text).lower().translate(str.maketrans("−–’≤≥", "--'<>", "\ufeff\u200b"))
    return plain.strip()


def readings(text: str) -> dict[str, float]:
    """The value of normalised text under each decimal mark, "." or ",", that can read it."""
    return {
        mark: float(re.sub(rf"[^-+0-9e{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def column_mark(texts: Iterable[str], name: str) -> str:
    """The decimal mark for those of a column's normalised texts, such as 1,234, that both marks can read."""
    found = {text: readings(text.lstrip("<>= ")) for text in texts}
    sure = {next(iter(values)) for values in found.values() if len(values) == 1}
    doubtful = [text for text, values in found.items() if len(set(values.values())) == 2]
    if not doubtful:
        return "."
    has_commas, has_points = (any(mark in text for text in doubtful) for mark in ",.")
    grouped = {
        "," if "." in values else "."
        for text, values in found.items()
        if len(values) == 1 and ("," if "." in values else ".") in text
    }
    if "," not in sure and (not has_commas or sure == {"."}):
        return "."
    if sure == {","} and (not has_points or grouped == {"."}):
        return ","
    raise VarioKrigeError(
        tr(
            "In '{name}', the value '{text}' is ambiguous: its comma or point may be a decimal mark or a thousands "
            "separator. Set the decimal mark (DECIMAL_MARK) to point or comma.",
            name=name,
            text=doubtful[0],
        )
    )


def holds_numbers(column: np.ndarray) -> bool:
    """Whether a column is numeric, or text of which most entries are numbers."""
    if column.dtype.kind != "O":
        return True
    texts = [
        text
        for text in (normalised(as_text(value)) for value in column[:: len(column) // 2000 + 1])
        if text not in MISSING_MARKS
    ]
    return 2 * sum(bool(readings(text.lstrip("<>= "))) for text in texts) > len(texts)


@dataclass(frozen=True)
class NumberReader:
    """`missing` are the user's own marks, as typed. `below_limit` says what <0.1 stands for."""

    missing: Sequence[str] = ()
    decimal_mark: str = "automatic"
    below_limit: str = "half"
    job: Job = field(default_factory=Job)

    def read(self, column: Any, name: str) -> np.ndarray:
        """Floats, with NaN for whatever is missing or unreadable. Everything unusual is logged."""
        if isinstance(column, np.ndarray) and column.dtype.kind in "fiub":
            values = column.astype(float)
        else:
            texts = [value if isinstance(value, (int, float)) else as_text(value) for value in column]
            known = self._read_texts(Counter(text for text in texts if isinstance(text, str)), name)
            values = np.array([known[text] if isinstance(text, str) else text for text in texts], dtype=float)
        values[np.isinf(values)] = np.nan
        for mark in self.missing:
            for code in list(readings(normalised(mark)).values())[:1]:
                # A code that went through single precision, or was typed short, differs in its last digits.
                values[
                    np.abs(values - code)
                    <= (1e-5 if abs(code) > 1e15 else 0 if code.is_integer() else 1e-7) * abs(code)
                ] = np.nan
        return values

    def _read_texts(self, counts: Counter[str], name: str) -> dict[str, float]:
        marks = MISSING_MARKS | set(map(normalised, self.missing))
        plain = {text: normalised(text) for text in counts}
        chosen = {"point": ".", "comma": ","}.get(self.decimal_mark)
        mark = chosen or column_mark(set(plain.values()) - marks, name)
        known = dict.fromkeys(counts, math.nan)
        unusual: dict[str, list[str]] = {"<": [], ">": [], "?": []}
        for text, clean in plain.items():
            if clean in marks:
                continue
            values = readings(clean.lstrip("<>= "))
            sign = clean[0] if values else "?"
            unusual.get(sign, []).append(text)
            if values:
                value = values.get(mark, next(iter(values.values())))
                known[text] = value * _SHARE_OF_LIMIT[self.below_limit] if sign == "<" else value
        for sign, texts in unusual.items():
            if texts:
                self._report(sign, name=name, text=texts[0][:40], count=sum(counts[text] for text in texts))
        return known

    def _report(self, sign: str, **facts: object) -> None:
        if sign == "<":
            self.job.info(
                tr(
                    "Values of '{name}' below a detection limit, such as '{text}': {count}. They follow the rule "
                    "'{rule}' (BELOW_LIMIT).",
                    rule=self.below_limit,
                    **facts,
                )
            )
        elif sign == ">":
            self.job.warn(
                tr("Values of '{name}' above a limit, such as '{text}', taken as the limit: {count}.", **facts)
            )
        else:
            self.job.warn(
                tr("Values of '{name}' that are not numbers, such as '{text}', taken as missing: {count}.", **facts)
            )
