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
from .compass import bearing
from .qualifiers import UNDECIDED_MARKS, qualified

DECIMAL_MARKS = ("automatic", "point", "comma")
LIMIT_RULES = ("half", "limit", "zero", "skip")
MISSING_MARKS = UNDECIDED_MARKS.union(
    {"", "-", "--", "?", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "ns", "inf", "-inf"}
)
_SHARE_OF_LIMIT = {"half": 0.5, "limit": 1.0, "zero": 0.0, "skip": math.nan}
_WHOLE = r"(?:[1-9][0-9]{0,2}(?:[ 'G][0-9]{3})+|[0-9]+)"
_NUMBER = rf"[-+]?(?:{_WHOLE}(?:[D][0-9]*)?|[D][0-9]+)(?:e[-+]?[0-9]+)?"
# D stands for the decimal mark, and G for the other one, which may group thousands.
_FORMS = {mark: re.compile(_NUMBER.replace("D", mark).replace("G", other)) for mark, other in ((".", ","), (",", "."))}
_FORTRAN = re.compile(r"[-+]?[0-9]*\.[0-9]*d[-+][0-9]+")


def normalised(text: str) -> str:
    """Lower case, with the typographic spaces, signs and apostrophes made plain."""
    plain = unicodedata.normalize("NFKC", text).lower().translate(str.maketrans("−–’≤≥", "--'<>", "\ufeff\u200b"))
    plain = plain.strip()
    return plain.replace("d", "e") if "d" in plain and _FORTRAN.fullmatch(plain) else plain


def readings(text: str) -> dict[str, float]:
    """The value of normalised text under each decimal mark, "." or ",", that can read it."""
    return {
        mark: float(re.sub(rf"[^-+0-9e{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def column_mark(texts: Iterable[str], name: str) -> str:
    """The decimal mark for those of a column's normalised texts, such as 1,234, that both marks can read."""
    found = {text: readings(qualified(text).number) for text in texts}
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
    """Whether a column is numeric, or text of which most entries are numbers. Words such as BDL count for neither."""
    if column.dtype.kind != "O":
        return True
    texts = (normalised(as_text(value)) for value in column[:: len(column) // 2000 + 1])
    rest = [number for text in texts if text not in MISSING_MARKS and (number := qualified(text).number)]
    return 2 * sum(bool(readings(text)) for text in rest) > len(rest)


@dataclass(frozen=True)
class NumberReader:
    """`missing` are the user's own marks, as typed. `below_limit` says what <0.1 stands for.

    With `compass`, texts such as NNE and 270° are read as degrees.
    """

    missing: Sequence[str] = ()
    decimal_mark: str = "automatic"
    below_limit: str = "half"
    job: Job = field(default_factory=Job)
    compass: bool = False

    def read(self, column: Any, name: str) -> np.ndarray:
        """Floats, with NaN for whatever is missing or unreadable. Everything unusual is logged."""
        if isinstance(column, np.ndarray) and column.dtype.kind in "fiub":
            return self._without_codes(column.astype(float))
        texts = [value if isinstance(value, (int, float)) else as_text(value) for value in column]
        numbers = [text for text in texts if not isinstance(text, str)]
        known = self._read_texts(Counter(text for text in texts if isinstance(text, str)), numbers, name)
        return self._without_codes(np.array([known[text] if isinstance(text, str) else text for text in texts], float))

    def _without_codes(self, values: np.ndarray) -> np.ndarray:
        values[np.isinf(values)] = np.nan
        for mark in self.missing:
            for code in list(readings(normalised(mark)).values())[:1]:
                # A code that went through single precision, or was typed short, differs in its last digits.
                values[
                    np.abs(values - code)
                    <= (1e-5 if abs(code) > 1e15 else 0 if code.is_integer() else 1e-7) * abs(code)
                ] = np.nan
        return values

    def _read_texts(self, counts: Counter[str], numbers: Sequence[float], name: str) -> dict[str, float]:
        own = set(map(normalised, self.missing))
        marks, plain = MISSING_MARKS | own, {text: normalised(text) for text in counts}
        chosen = {"point": ".", "comma": ","}.get(self.decimal_mark)
        mark = chosen or column_mark(set(plain.values()) - marks, name)
        known = dict.fromkeys(counts, math.nan)
        kinds: dict[str, list[str]] = {"": [], "<": [], ">": [], "word": [], "undecided": [], "unread": []}
        for text, clean in plain.items():
            if clean in marks:
                if clean in UNDECIDED_MARKS and clean not in own:
                    kinds["undecided"].append(text)
                continue
            sign, number = qualified(clean)
            values = self._readings(number)
            kinds[sign if values else "unread" if number else "word"].append(text)
            if values:
                known[text] = values.get(mark, next(iter(values.values())))
        stated = self._without_codes(np.array([*known.values(), *numbers], dtype=float))
        if kinds["unread"] and not (numbers or kinds[""] or kinds["<"] or kinds[">"]):
            raise _no_numbers(name, kinds["unread"])
        limit = float(stated[stated > 0].min()) if (stated > 0).any() else 0.0
        known.update(dict.fromkeys(kinds["word"], limit))
        known.update({text: known[text] * _SHARE_OF_LIMIT[self.below_limit] for text in kinds["<"] + kinds["word"]})
        for kind, texts in kinds.items():
            if kind and texts:
                self._report(kind, limit, name=name, text=texts[0][:40], count=sum(counts[text] for text in texts))
        if sum(counts[text] for text in kinds["unread"]) > sum(counts.values()) / 2:
            self.job.warn(_class_advice(name, kinds["unread"]))
        return known

    def _readings(self, text: str) -> dict[str, float]:
        if not self.compass:
            return readings(text)
        degrees = bearing(text)
        return readings(re.sub(" ?(°|o|deg)$", "", text)) if degrees is None else {".": degrees}

    def _report(self, kind: str, limit: float, **facts: object) -> None:
        if kind == "<":
            self.job.info(
                tr(
                    "Values of '{name}' below a detection limit, such as '{text}': {count}. They follow the rule "
                    "'{rule}' (BELOW_LIMIT).",
                    rule=self.below_limit,
                    **facts,
                )
            )
        elif kind == "word":
            self.job.warn(
                tr(
                    "Values of '{name}' that mean very little but give no limit, such as '{text}': {count}. The "
                    "field's lowest positive value or limit, {limit:g}, stands for it, under the rule '{rule}' "
                    "(BELOW_LIMIT). If you know the limit, write it in their place, as in <0.1.",
                    limit=limit,
                    rule=self.below_limit,
                    **facts,
                )
            )
        elif kind == "undecided":
            self.job.warn(undecided_warning(**facts))
        elif kind == ">":
            self.job.warn(
                tr("Values of '{name}' above a limit, such as '{text}', taken as the limit: {count}.", **facts)
            )
        else:
            self.job.warn(
                tr("Values of '{name}' that are not numbers, such as '{text}', taken as missing: {count}.", **facts)
            )


def undecided_warning(**facts: object) -> str:
    return tr(
        "Values '{text}' in '{name}', taken as missing: {count}. If they mean 'not detected' rather than 'not "
        "determined', the map will be too high there: replace them with <LOD, or with the limit as in <0.1.",
        **facts,
    )


def _no_numbers(name: str, texts: Sequence[str]) -> VarioKrigeError:
    fact = tr("'{name}' holds text such as '{text}', and no numbers.", name=name, text=texts[0][:40])
    return VarioKrigeError(f"{fact} {_class_advice(name, texts)}")


def _class_advice(name: str, texts: Sequence[str]) -> str:
    if 2 * sum(bearing(normalised(text)) is not None or text.endswith("°") for text in texts[:100]) > len(texts[:100]):
        return tr(
            "If '{name}' holds compass directions, map it with 'Kriging' or 'IDW', and say so (VALUES_ARE_DIRECTIONS).",
            name=name,
        )
    return tr(
        "If '{name}' holds classes, map it with class kriging (variokrige:classkriging) or 'Nearest neighbour' "
        "(variokrige:nearest). Otherwise choose a field of numbers.",
        name=name,
    )
