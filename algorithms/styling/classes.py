"""The classes of a legend: their bounds, labels and colours."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from colorsys import hsv_to_rgb
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...core.data.breaks import breaks_about, round_breaks
from .styles import RAMPS

ERROR_RAMP, PROBABILITY_RAMP = "magma", "plasma"
PROBABILITY_BREAKS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
# The part of each ramp in use. None is so dark as to hide a line, and errors darken from nearly white.
_SPANS = {"viridis": (0.1, 1.0), ERROR_RAMP: (1.0, 0.25), PROBABILITY_RAMP: (0.05, 1.0)}
# Okabe and Ito's colours, which stay distinct for colour-blind readers, and then five that are unlike them.
_DISTINCT = "#e69f00 #56b4e9 #009e73 #f0e442 #0072b2 #d55e00 #cc79a7 #999999 #6a3d9a #b2df8a #8c510a #fcd5ce"


def break_text(value: float) -> str:
    return f"{value + 0.0:.15g}"


def blended(ramp: str, places: np.ndarray) -> list[str]:
    """The colours at `places` from 0 to 1 along even stops, which are given in hexadecimal."""
    stops = np.frombuffer(bytes.fromhex(ramp), np.uint8).reshape(-1, 3)
    channels = [np.interp(places, np.linspace(0, 1, len(stops)), channel) for channel in stops.T]
    return ["#" + bytes(colour).hex() for colour in np.rint(channels).T.astype(int).tolist()]


@dataclass(frozen=True)
class Classes:
    """One more than the rising `breaks`. A class holds its upper bound, so that a value at a limit is not above it.

    The outer two are open, which keeps a legend true for any values.
    """

    breaks: Sequence[float]
    ramp: str = "viridis"
    unit: str = ""

    def __len__(self) -> int:
        return len(self.breaks) + 1

    @property
    def labels(self) -> list[str]:
        texts = [break_text(each) for each in self.breaks]
        # Beside a minus sign, a dash could be misread.
        between = " … " if self.breaks[0] < 0 else " – "
        ranges = [f"≤ {texts[0]}", *map(between.join, zip(texts, texts[1:])), f"> {texts[-1]}"]
        return [f"{each} {self.unit}".rstrip() for each in ranges]

    @property
    def colours(self) -> list[str]:
        return blended(RAMPS[self.ramp], np.linspace(*_SPANS.get(self.ramp, (0.0, 1.0)), len(self)))


def suited_classes(values: np.ndarray, ramp: str = "viridis", unit: str = "") -> Classes:
    """Errors are often nearly even, and classes by quantiles would make much of their small differences."""
    known = values[np.isfinite(values)]
    breaks = round_breaks(known, by_quantiles=ramp != ERROR_RAMP) or breaks_about(known[0] if len(known) else 0.0)
    return Classes(breaks, ramp, unit)


@dataclass(frozen=True)
class Categories(Classes):
    """Classes that have no order: rising `codes` with their `names`. The breaks merely part the codes."""

    codes: Sequence[float] = ()
    names: Sequence[str] = ()

    @classmethod
    def of(cls, codes: Sequence[float], names: Sequence[str]) -> Categories:
        return cls([(low + high) / 2 for low, high in zip(codes, codes[1:])], codes=codes, names=names)

    @classmethod
    def recorded(cls, metadata: Mapping[str, str]) -> Categories | None:
        """Those of a raster of classes, from its metadata."""
        with suppress(KeyError, ValueError, AttributeError):
            pairs = sorted((float(code), str(name)) for code, name in json.loads(metadata["CLASSES"]).items())
            return cls.of(*zip(*pairs)) if pairs and metadata["OUTPUT"] == "OUTPUT" else None
        return None

    @property
    def metadata(self) -> dict[str, str]:
        named = {repr(code).removesuffix(".0"): name for code, name in zip(self.codes, self.names)}
        return {"CLASSES": json.dumps(named, ensure_ascii=False)}

    @property
    def labels(self) -> list[str]:
        return list(self.names)

    @property
    def colours(self) -> list[str]:
        """After the palette, hues a golden angle apart, in three strengths."""
        first = _DISTINCT.split()[: len(self)]
        further = (
            hsv_to_rgb(number * 0.381966 % 1, (0.35, 0.8, 0.6)[number % 3], (0.98, 0.85, 0.6)[number % 3])
            for number in range(len(self) - len(first))
        )
        return [*first, *("#" + bytes(round(255 * part) for part in rgb).hex() for rgb in further)]
