"""The range of an axis, and its round ticks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Literal, NamedTuple

import numpy as np

from .canvas import text_width

# The least room for a tick, in points, and the most digits that one may have before an offset takes them.
_ROOM_UPWARD, _ROOM_ACROSS, _MOST_DIGITS = 17.0, 30.0, 7
_COMPASS_STEPS = (15, 30, 45, 90, 180, 360)


class Ticks(NamedTuple):
    """`label` is that of the axis, with any offset that the `texts` leave out."""

    values: list[float]
    texts: list[str]
    label: str

    @property
    def width(self) -> float:
        return max(map(text_width, self.texts), default=0.0)


@dataclass(frozen=True)
class Axis:
    """Coordinates are written in full, counts are whole, and directions are degrees that start again at north."""

    low: float
    high: float
    label: str = ""
    kind: Literal["number", "coordinate", "count", "direction"] = "number"
    numbered: bool = True

    def bare(self) -> Axis:
        """For a panel that shares this axis with its neighbour."""
        return replace(self, label="", numbered=False)

    def share(self, values: Any) -> np.ndarray:
        """0 at the low end and 1 at the high one."""
        return (np.asarray(values, float) - self.low) / (self.high - self.low)

    def ticks(self, length: float, upward: bool) -> Ticks:
        """As many as can be read along `length` points, and two at the least if they do not touch."""
        chosen, is_legible = Ticks([], [], self.label), False
        for step in self._steps():
            ticks, room = self._every(step), length * float(step) / (self.high - self.low)
            if len(ticks.values) < (2 if is_legible else 1):
                break
            chosen, is_legible = ticks, room >= (11 if upward else ticks.width + 6)
            if room >= (_ROOM_UPWARD if upward else max(_ROOM_ACROSS, ticks.width + 14)):
                break
        return chosen if self.numbered else chosen._replace(texts=[])

    def _steps(self) -> Iterator[Decimal]:
        """Rising, from one that gives about ten ticks."""
        least = max((self.high - self.low) / 10, 1 if self.kind == "count" else 0)
        power = math.floor(math.log10(least))
        steps = [Decimal(digit).scaleb(power + more) for more in range(3) for digit in (1, 2, 5)]
        if self.kind == "direction":
            steps = [*(step for step in steps if step <= 10), *map(Decimal, _COMPASS_STEPS)]
        return (step for step in steps if float(step) >= least)

    def _every(self, step: Decimal) -> Ticks:
        first, last = math.ceil(self.low / float(step) - 1e-9), math.floor(self.high / float(step) + 1e-9)
        values, label = [step * number for number in range(first, last + 1)], self.label
        if self.kind == "direction":
            texts = [f"{((value % 360 + 360) % 360).normalize():f}°" for value in values]
        elif self.kind == "count":
            texts = [short_count(int(value)) for value in values]
        elif self.kind == "coordinate":
            texts = [f"{value:f}".replace("-", "−") for value in values]
        elif values and abs(first) >= 10 ** (_MOST_DIGITS - 1):
            unit = Decimal(1).scaleb(step.adjusted() + 2)
            offset = round(values[0] / unit) * unit
            texts = _numbers([value - offset for value in values])
            label = f"{label} {'−' if offset > 0 else '+'} {_numbers([abs(offset).normalize()])[0]}"
        else:
            texts = _numbers(values)
        return Ticks([float(value) for value in values], texts, label)


def span(*values: Any, margin: float = 0.05) -> tuple[float, float]:
    """Limits that hold the values. Those that differ only by rounding are shown as the one value that they are."""
    low, high = min(float(np.min(each)) for each in values), max(float(np.max(each)) for each in values)
    size = max(abs(low), abs(high))
    room = margin * (high - low) if high - low > 1e-13 * size else 0.05 * size or 1.0
    return low - room, high + room


def short_count(count: int) -> str:
    """Such as 950, 1.5k or 20M."""
    thousands = min((len(str(count)) - 1) // 3, 4)
    return f"{count / 1000**thousands:g}{' kMGT'[thousands]}".strip()


def _numbers(values: list[Decimal]) -> list[str]:
    """All in full, or all with the exponent of the largest."""
    power = max(map(abs, values), default=Decimal(0)).adjusted()
    if -4 <= power < 6:
        texts = [f"{value:f}" for value in values]
    else:
        texts = [f"{value.scaleb(-power):f}e{power}" if value else "0" for value in values]
    return [text.replace("-", "−") for text in texts]
