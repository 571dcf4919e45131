"""Classes as people write them, turned into codes."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..gis.values import as_text
from .numbers import NumberReader, holds_numbers, normalised, readings

# Fewer than for numbers, since "none" and "ND" are classes in some tables.
_NO_CLASS = frozenset({"", "-", "--", "?", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null"})
_WHOLE = re.compile(r"[-+]?[0-9]{1,15}([.,]0{1,2})?")
_FEW_NUMBERS = 20


def _key(text: str) -> str:
    return " ".join(normalised(text).split())


def _bare(key: str) -> str:
    """Without accents, spaces and hyphens."""
    return re.sub(r"[\u0300-\u036f\s_-]", "", unicodedata.normalize("NFD", key))


def _in_order(key: str) -> list[str]:
    """Accents come second, and "unit 2" before "unit 10"."""
    return [re.sub("[0-9]+", lambda digits: digits[0].zfill(20), _bare(key)), key]


def listed(names: Iterable[str], most: int = 5) -> str:
    quoted = [f"'{name[:40]}'" for name in names]
    return ", ".join(quoted[:most] + ["…"] * (len(quoted) > most))


def holds_names(column: np.ndarray) -> bool:
    """Whether a column is text that names classes, rather than measurements among many remarks."""
    texts = {_key(value) for value in set(filter(lambda value: isinstance(value, str), column))} - _NO_CLASS
    numbers = {text for text in texts if readings(text.lstrip("<>= "))}
    are_codes = len(numbers) <= _FEW_NUMBERS and all(map(_WHOLE.fullmatch, numbers))
    return (
        bool(texts - numbers)
        and are_codes
        and not holds_numbers(column[[_key(as_text(each)) in texts for each in column]])
    )


class ClassNames:
    """Numbers are their own codes. Texts are numbered from 1 in alphabetical order, and named by their usual spelling.

    A second layer gets the codes of the first, and new ones for classes of its own.
    """

    def __init__(self) -> None:
        self._codes: dict[str, float] = {}
        self._names: dict[float, str] = {}
        self.are_numbers: bool | None = None

    def of(self, codes: np.ndarray) -> list[str]:
        return [self._names.get(code) or as_text(code) for code in codes.tolist()]

    def read(self, column: np.ndarray, field: str, numbers: NumberReader, job: Job) -> np.ndarray:
        """Each row's code, or NaN."""
        if column.dtype.kind == "f" and self.are_numbers is not False:
            self.are_numbers = True
            return numbers.read(column, field)
        texts = [as_text(value) for value in column.tolist()]
        counts, missing = Counter(texts), _NO_CLASS | set(map(_key, numbers.missing))
        keys = {text: _key(text) for text in counts}
        blanks = [text.strip() for text, key in keys.items() if key and key in missing]
        if blanks:
            job.info(tr("In '{name}', these texts are taken as no class: {texts}.", name=field, texts=listed(blanks)))
        keys = {text: key for text, key in keys.items() if key not in missing}
        if self.are_numbers is None:
            self.are_numbers = all(map(_WHOLE.fullmatch, keys.values()))
        if self.are_numbers:
            return numbers.read([text if text in keys else "" for text in texts], field)
        spellings: dict[str, Counter[str]] = defaultdict(Counter)
        for text, key in keys.items():
            spellings[key][" ".join(unicodedata.normalize("NFC", text).replace("\ufeff", "").split())] += counts[text]
        self._learn(spellings, field, job)
        codes = {text: self._codes[key] for text, key in keys.items()}
        return np.array([codes.get(text, np.nan) for text in texts])

    def _learn(self, spellings: dict[str, Counter[str]], field: str, job: Job) -> None:
        if max(map(len, spellings), default=0) > limits.CLASS_NAME_CHARACTERS:
            raise VarioKrigeError(
                tr(
                    "'{name}' holds a text of over {limit} characters, which is too long to name a class. Shorten it, "
                    "or choose another field.",
                    name=field,
                    limit=limits.CLASS_NAME_CHARACTERS,
                )
            )
        for key in sorted(spellings.keys() - self._codes.keys(), key=_in_order):
            self._codes[key] = code = len(self._codes) + 1.0
            self._names[code] = max(sorted(spellings[key]), key=spellings[key].__getitem__)
        merged = [listed(sorted(each)) for _, each in sorted(spellings.items()) if len(each) > 1]
        if merged:
            job.warn(
                tr(
                    "In '{name}', spellings that differ only by case count as one class: {texts}. If they are "
                    "different classes, rename one.",
                    name=field,
                    texts="; ".join(merged[:5] + ["…"] * (len(merged) > 5)),
                )
            )
        alike = defaultdict(list)
        for key, code in self._codes.items():
            alike[_bare(key)].append(self._names[code])
        close = [listed(each) for each in alike.values() if len(each) > 1]
        if close:
            job.warn(
                tr(
                    "In '{name}', these differ only by accents, hyphens or spaces, and count as separate classes: "
                    "{texts}. If they are one class, spell them alike.",
                    name=field,
                    texts="; ".join(close[:5]),
                )
            )
