"""The one-line model notation. It is parsed by the grammar below, never evaluated.

model   = product { "+" product }
product = term { "*" term }
term    = shape "(" [ name "=" ] value { "," [ name "=" ] value } ")"
value   = number | "[" value { "," value } "]"
"""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from ..runtime import limits
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from .shapes import SHAPES
from .structure import Structure

_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf\b)")
_NAME = re.compile(r"[a-z_]+")
_KEYWORD = re.compile(r"([a-z_]+)\s*=")
_ANGLES = ("azimuth", "dip", "roll")
_RATIOS = {"minor_ratio": "minor_range", "vertical_ratio": "vertical_range"}


def parse_structures(notation: str) -> tuple[Structure, ...]:
    if len(notation) > limits.MODEL_CHARACTERS:
        raise VarioKrigeError(
            tr("The model text is longer than {limit:,} characters. Shorten it.", limit=limits.MODEL_CHARACTERS)
        )
    reader = _Reader(notation)
    structures = [reader.product()]
    while reader.take("+"):
        structures.append(reader.product())
    if reader.rest:
        reader.fail(tr("expected + between structures"))
    return tuple(structures)


def format_structures(structures: Iterable[Structure]) -> str:
    """Notation that parses back to equal structures, with every digit kept."""
    return " + ".join(" * ".join(map(_format_term, (structure, *structure.factors))) for structure in structures)


def _arguments(shape: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A shape's required arguments, which may be given by position, and its optional ones."""
    if shape == "nugget":
        return ("psill",), ()
    own = (SHAPES[shape].parameter,) if SHAPES[shape].parameter else ()
    if SHAPES[shape].has_sill:
        return ("psill", "range", *own), ("minor_range", "vertical_range", *_ANGLES)
    return ("psill", *own), (*_RATIOS, *_ANGLES)


def _format_value(value: Any) -> str:
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_format_value, value)) + "]"
    return repr(float(value)).removesuffix(".0")


def _format_term(structure: Structure) -> str:
    required, optional = _arguments(structure.shape)
    parts = []
    for name in (*required, *optional):
        value = getattr(structure, _RATIOS.get(name, name))
        if name in ("psill", "range"):
            parts.append(_format_value(value))
        elif value or (name == "azimuth" and structure.minor_range):
            parts.append(f"{name}={_format_value(value)}")
    return f"{structure.shape}({', '.join(parts)})"


class _Reader:
    def __init__(self, notation: str) -> None:
        # Pasted text brings accents (Matérn), no-break spaces and typographic signs.
        plain = unicodedata.normalize("NFD", notation.lower().replace("−", "-").replace("×", "*"))
        self.rest = " ".join("".join(c for c in plain if unicodedata.category(c) not in ("Mn", "Cf")).split())

    def fail(self, reason: str) -> NoReturn:
        raise VarioKrigeError(
            tr(
                "The model cannot be read {place}: {reason}. A model looks like nugget(0.05) + spherical(0.59, 900), "
                "with a point as the decimal mark.",
                place=tr("at '{text}'", text=self.rest[:24]) if self.rest else tr("at its end"),
                reason=reason,
            )
        )

    def take(self, symbol: str) -> bool:
        found = self.rest.startswith(symbol)
        if found:
            self.rest = self.rest[len(symbol) :].lstrip()
        return found

    def expect(self, symbol: str) -> None:
        if not self.take(symbol):
            self.fail(tr("expected '{symbol}'", symbol=symbol))

    def product(self) -> Structure:
        first = self.term()
        while self.take("*"):
            factor = self.term()
            if factor.sills.size > 1 and first.sills.size > 1:
                self.fail(tr("only one factor of a product may have a psill matrix"))
            first = replace(first, psill=first.sills * factor.sills, factors=(*first.factors, replace(factor, psill=1)))
        return first

    def term(self) -> Structure:
        match = _NAME.match(self.rest)
        shape = match.group() if match else ""
        if shape not in SHAPES:
            close = difflib.get_close_matches(shape, SHAPES, 1)
            self.fail(
                tr("unknown shape; '{shape}' may be meant", shape=close[0])
                if close
                else tr("expected one of the shapes {shapes}", shapes=", ".join(SHAPES))
            )
        self.take(shape)
        self.expect("(")
        given = self.arguments(shape)
        self.expect(")")
        return Structure(shape, **{_RATIOS.get(name, name): value for name, value in given.items()})

    def arguments(self, shape: str) -> dict[str, Any]:
        required, optional = _arguments(shape)
        signature = f"{shape}({', '.join([*required, *(name + '=…' for name in optional)])})"
        given: dict[str, Any] = {}
        while not given or self.take(","):
            keyword = _KEYWORD.match(self.rest)
            name = keyword.group(1) if keyword else required[len(given)] if len(given) < len(required) else ""
            if name in given or name not in (*required, *optional):
                self.fail(tr("unexpected argument; the form is {signature}", signature=signature))
            if keyword:
                self.take(keyword.group())
            given[name] = self.value(depth=2 if name == "psill" else 0)
        for name in required:
            if name not in given:
                self.fail(tr("{name} is missing; the form is {signature}", name=name, signature=signature))
        return given

    def value(self, depth: int) -> Any:
        if depth and self.take("["):
            items = [self.value(depth - 1)]
            while self.take(","):
                items.append(self.value(depth - 1))
            self.expect("]")
            if len({np.shape(item) for item in items}) > 1:
                self.fail(tr("the rows of a matrix must have the same length"))
            return items
        match = _NUMBER.match(self.rest)
        if not match:
            self.fail(tr("expected a number"))
        # spherical(0,59) would otherwise pass as a psill of 0 and a range of 59.
        if depth == 2 and re.match(r"0,[0-9]", self.rest):
            self.fail(tr("this looks like a decimal comma"))
        self.take(match.group())
        return float(match.group())
