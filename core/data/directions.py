"""Values that are compass directions, in degrees: 359 and 1 are two apart."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from .samples import Samples

_PROBES = 5000


class Directions(Samples):
    """Samples whose values are directions, which merging and validation then treat as angles."""


def as_directions(samples: Samples) -> Directions:
    outside = np.abs(samples.values) > 360
    if outside.any():
        raise VarioKrigeError(
            tr(
                "Sample {id} has the value {value:g}, which is no direction in degrees (such samples: {count}). List "
                "any code for calm or variable under the missing values (MISSING_VALUES).",
                id=samples.ids[outside][0],
                value=samples.values[outside][0],
                count=int(outside.sum()),
            )
        )
    return Directions(**{each.name: getattr(samples, each.name) for each in fields(samples)})


def turn(degrees: Any) -> Any:
    """The same angle from −180 up to 180: the shorter way round, positive clockwise."""
    return (degrees + 180) % 360 - 180


def azimuth(east: Any, north: Any) -> Any:
    """From 0 up to 360. A tiny negative angle rounds to 360 at the first remainder, hence the second."""
    return np.degrees(np.arctan2(east, north)) % 360 % 360


def mean_direction(degrees: np.ndarray, weights: Any = 1.0) -> float:
    """The direction of the sum of the unit vectors."""
    angles = np.radians(degrees)
    return float(azimuth(np.sum(weights * np.sin(angles)), np.sum(weights * np.cos(angles))))


def unrolled(degrees: np.ndarray, place: np.ndarray) -> np.ndarray:
    """Each direction within half a turn of the mean of its `place`, so that those of one place can be averaged."""
    angles = np.radians(degrees)
    means = azimuth(np.bincount(place, np.sin(angles)), np.bincount(place, np.cos(angles)))[place]
    return degrees - 360 * np.round((degrees - means) / 360)


def neighbour_pairs(samples: Samples, each: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows of up to 5,000 samples, and beside them those of their `each` nearest."""
    rows = np.arange(0, len(samples), len(samples) // _PROBES + 1)
    found = samples.tree.query(samples.points[rows], min(each + 1, len(samples)))[1].reshape(len(rows), -1)
    first = np.broadcast_to(rows[:, None], found.shape)
    return first[first != found], found[first != found]


def wraps_round(samples: Samples, named: bool = False) -> bool:
    """Whether the values look like directions that pass from 360 to 0, or from 180 to −180.

    Amounts go from low to high through the middle. Directions leap a whole turn between neighbours, and what is left
    of the leap is an ordinary step. If they are `named` as directions, spanning three quarters of a turn is enough.
    """
    values = samples.values
    low, high = values.min(), values.max()
    if high - low < 270 or not ((low >= 0 and high <= 360) or (low >= -180 and high <= 180)):
        return False
    if named or len(samples) < 10:
        return named
    distinct = np.unique(values[:: len(values) // _PROBES + 1])
    # A few distinct values are class codes, unless they are points of the compass or tens of degrees.
    if len(distinct) < 3 or (len(distinct) < 10 and (distinct % 22.5).any() and (distinct % 10).any()):
        return False
    first, second = neighbour_pairs(samples, 4)
    steps = np.abs(values[first] - values[second])
    leaps = steps > 270
    middling, usual = (np.abs(steps - 180) < 60).sum(), steps[~leaps & (steps > 0)]
    # A few hot spots can leap as far as that, but they come with lesser ones.
    highs = np.unique(np.where(values[first] > values[second], first, second)[leaps])
    if len(highs) < (5 if middling else 2) or leaps.sum() <= 1.5 * middling or not len(usual):
        return False
    return bool(np.median(360 - steps[leaps]) <= 3 * np.quantile(usual, 0.75))
