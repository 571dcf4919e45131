"""The classes of a legend: their bounds, labels and colours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.data.breaks import breaks_about, round_breaks
from .styles import RAMPS

ERROR_RAMP, PROBABILITY_RAMP = "magma", "plasma"
PROBABILITY_BREAKS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
# The part of each ramp in use. None is so dark as to hide a line, and errors darken from nearly white.
_SPANS = {"viridis": (0.1, 1.0), ERROR_RAMP: (1.0, 0.25), PROBABILITY_RAMP: (0.05, 1.0)}


def break_text(value: float) -> str:
    return f"{value + 0.0:.15g}"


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
        stops = np.frombuffer(bytes.fromhex(RAMPS[self.ramp]), np.uint8).reshape(-1, 3)
        places = np.linspace(*_SPANS.get(self.ramp, (0.0, 1.0)), len(self))
        channels = [np.interp(places, np.linspace(0, 1, len(stops)), channel) for channel in stops.T]
        return ["#" + bytes(colour).hex() for colour in np.rint(channels).T.astype(int).tolist()]


def suited_classes(values: np.ndarray, ramp: str = "viridis", unit: str = "") -> Classes:
    """Errors are often nearly even, and classes by quantiles would make much of their small differences."""
    known = values[np.isfinite(values)]
    breaks = round_breaks(known, by_quantiles=ramp != ERROR_RAMP) or breaks_about(known[0] if len(known) else 0.0)
    return Classes(breaks, ramp, unit)
