"""How a survey is laid out: how far its samples lie from one another, and from the places between them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.samples import Samples
from ..space.points import OBLIQUE_AXIS, evenly, kd_tree
from .index import Search
from .neighbourhood import Neighbourhood

PLACES = 1000
# So many samples show the outline of any survey.
_OUTLINING = 200_000
# Neighbours are one-sided if the mean of their directions is this long, and a survey is if this share of it has such.
_LOPSIDED, _LOPSIDED_SHARE = 0.6, 0.3


def seeded_rows(samples: Samples, count: int) -> np.ndarray:
    """All rows, or a random `count` of them in which the order of the rows has no say."""
    if len(samples) <= count:
        return np.arange(len(samples))
    by_position = np.argsort((samples.points - samples.points.min(axis=0)) @ OBLIQUE_AXIS[: samples.points.shape[1]])
    return by_position[np.random.default_rng(0).choice(len(samples), count, replace=False)]


def extent_places(samples: Samples) -> np.ndarray:
    """PLACES places spread evenly over the samples' extent, which a map covers by default."""
    return samples.space.filling(samples.points, PLACES)


def surveyed_places(samples: Samples) -> np.ndarray:
    """Up to PLACES places spread evenly over about the samples' convex hull, or over their extent if that is flat."""
    space = samples.space
    places = space.filling(samples.points, 8 * PLACES)
    charted, own = space.charted(places), space.charted(samples.points[:: 1 + len(samples) // _OUTLINING])
    own = np.ascontiguousarray(own.T)
    origin, sides = own.min(axis=1, keepdims=True), np.ptp(own, axis=1) + 1e-150
    charted, own, inside = np.ascontiguousarray(charted.T) - origin, own - origin, np.ones(len(places), bool)
    for direction in (evenly(32, len(own)) - 0.5) / sides:
        along, reach = np.einsum("dn,d->n", charted, direction), np.einsum("dn,d->n", own, direction)
        inside &= (reach.min() <= along) & (along <= reach.max())
    return (places[inside] if inside.sum() >= 100 else places)[:PLACES]


def gaps(samples: Samples, places: np.ndarray) -> np.ndarray:
    """How far each place lies from its nearest sample, on its own side of any closed barrier."""
    own, numbers = samples.space.compartments(places), samples.compartments
    reach, nearest = samples.tree.query(places)
    if own is not None and numbers is not None:
        for number in np.intersect1d(own[numbers[nearest] != own], numbers):
            rows = np.flatnonzero((own == number) & (numbers[nearest] != own))
            reach[rows] = kd_tree(samples.points[numbers == number]).query(places[rows])[0]
    return reach


def spacings(samples: Samples, rows: np.ndarray | None = None) -> np.ndarray:
    """How far these samples, or a seeded 2,000, each lie from their nearest neighbour."""
    return samples.tree.query(samples.points[seeded_rows(samples, 2000) if rows is None else rows], [2])[0][:, 0]


def is_one_sided(samples: Samples, rule: Neighbourhood) -> bool:
    """Whether over much of the survey this rule finds neighbours on one side only, as the nearest few do on lines."""
    if not 0 < (rule.max_points or 0) <= len(samples) / 4 or len(samples) < 40:
        return False
    # A handful of neighbours are often lopsided by chance.
    rule = replace(rule, max_points=max(rule.max_points or 0, 10))
    places = surveyed_places(samples)[:400]
    found = Search(samples, rule).find(places)
    lags = (samples.points.take(found, axis=0, mode="clip") - places[:, None])[:, :, : samples.dimension]
    present = found < len(samples)
    directions = lags / (np.linalg.norm(lags, axis=2, keepdims=True) + 1e-150) * present[:, :, None]
    lopsided = np.linalg.norm(directions.sum(axis=1), axis=1) > _LOPSIDED * present.sum(axis=1)
    return bool(lopsided.mean() > _LOPSIDED_SHARE)
