"""Round numbers that part values into classes for a legend."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

_MOST = 8
_LADDERS = ((1, 1.5, 2, 3, 4, 5, 7), (1, 1.5, 2, 3, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,))
# Each break that follows the quantiles is the roundest number between one of these and the next.
_SHARES = (0.01, 0.05, 0.08, 0.16, 0.22, 0.34, 0.43, 0.57, 0.66, 0.78, 0.84, 0.92, 0.95, 0.99)


def round_breaks(values: Any, by_quantiles: bool = True) -> list[float]:
    """Up to 8 rising breaks, within the range of the finite values; none if those do not vary.

    Steps are equal, unless that would leave most values in few classes. They then grow as 1, 2, 5, 10 does, for a
    long upper tail, or else they may go `by_quantiles`. The outer classes are open, and take the extremes.
    """
    known = np.asarray(values, dtype=float)
    known = np.sort(known[np.isfinite(known)])
    if not len(known) or not _differ(known[0], known[-1]):
        return []
    low, middle, high = np.quantile(known, [0.01, 0.5, 0.99]).tolist()
    if not _differ(low, high):
        low, high = float(known[0]), float(known[-1])

    def fullest(breaks: list[float], count: int = 1) -> float:
        """The share of the values in this many of the classes."""
        sizes = np.diff([0, *np.searchsorted(known, breaks, "right"), len(known)])
        return np.sort(sizes)[-count:].sum() / len(known)

    best = _equal_steps(low, high)
    if middle - low < 0.3 * (high - low) and middle > 0 and low > -middle:
        # Values near zero would take up many rungs that nobody cares to tell apart.
        best = min(best, _ladder(max(low, float(np.quantile(known[known > 0], 0.1)) / 2), high), key=fullest)
    if by_quantiles and (fullest(best) > 0.5 or fullest(best, 2) > 0.8):
        ends = np.quantile(known, _SHARES).reshape(-1, 2).tolist()
        followed = sorted({_roundest(*pair) for pair in ends if _differ(*pair)} - {known[-1]})
        if fullest(followed) < fullest(best) - 0.1:
            return followed
    return best


def breaks_about(value: float) -> list[float]:
    """Two that lie close on either side, so that the legend of a constant still tells its value."""
    digits, power = f"{value:.3e}".replace(".", "").split("e")
    return [float(f"{int(digits) + step}e{int(power) - 3}") for step in (-1, 1)]


def _differ(low: float, high: float) -> bool:
    return high - low > max(1e-11 * max(abs(low), abs(high)), 1e-290)


def _multiples(digits: int, power: int, low: float, high: float) -> list[float]:
    """Those of digits × 10^power strictly between low and high, exactly as they would be typed."""
    step = float(f"{digits}e{power}")
    numbers = (
        float(f"{count * digits}e{power}") for count in range(math.floor(low / step), math.ceil(high / step) + 1)
    )
    return [number for number in numbers if low < number < high]


def _equal_steps(low: float, high: float) -> list[float]:
    power = math.floor(math.log10((high - low) / (_MOST + 1))) - 1
    choices = (_multiples(digits, power, low, high) for digits in (10, 20, 25, 50, 100, 200))
    return next(breaks for breaks in choices if len(breaks) <= _MOST)


def _ladder(low: float, high: float) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    for rungs in _LADDERS:
        breaks = [
            each for each in (float(f"{rung}e{power}") for power in powers for rung in rungs) if low < each < high
        ]
        if len(breaks) <= _MOST:
            return breaks
    return breaks[:: -(-len(breaks) // _MOST)]


def _roundest(low: float, high: float) -> float:
    top = math.ceil(math.log10(max(abs(low), abs(high))))
    steps = ((digits, power) for power in range(top, top - 15, -1) for digits in (10, 5, 2))
    found = next(filter(None, (_multiples(*step, low, high) for step in steps)))
    return found[len(found) // 2]
