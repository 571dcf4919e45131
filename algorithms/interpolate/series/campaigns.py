"""Noticing that a network was visited over several days, each of which saw only a part of it."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

_LONGEST = timedelta(31)
# A campaign sees at least this share of its places only once, and the usual place is seen in so many campaigns.
_ONCE, _RETURNS = 0.8, 1.5


def campaigns(starts: Sequence[datetime], dates: np.ndarray, positions: np.ndarray) -> np.ndarray | None:
    """The number of the campaign of each of the rising `starts`, or None if they are maps in their own right.

    Each row has a position, and the number of its date. Campaigns last under half as long as the pauses between them.
    """
    days = np.array([(each - starts[0]) / timedelta(1) for each in starts])
    steps, longest = np.diff(days), _LONGEST / timedelta(1)
    places = np.unique(positions, axis=0, return_inverse=True)[1].ravel()
    count = int(places.max()) + 1

    def visits(numbers: np.ndarray) -> int:
        return len(np.unique(numbers.astype(np.int64) * count + places))

    for pause in np.unique(steps)[:0:-1]:
        breaks = steps >= pause
        length = (days[np.append(breaks, True)] - days[np.append(True, breaks)]).max()
        numbers = np.append(0, np.cumsum(breaks))
        if length > min(pause / 2, longest) or 3 * (numbers[-1] + 1) > 2 * len(days):
            continue
        if visits(numbers[dates]) >= max(_ONCE * visits(dates), _RETURNS * count):
            return numbers
    return None
