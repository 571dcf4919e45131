"""Samples that their neighbours contradict.

A high spike passes the upper quartile of its 16 neighbours by many times the spread between their quartiles, or the
survey's usual such spread if that is wider. Values are first put on a log scale that takes out their skew, on which
the rich samples of an ordinary survey do not stand out. Half as much is enough for a sample that is also far above
all the ordinary ones. Low spikes are the high ones of the negated values.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.job import Job
from .samples import Samples

NEIGHBOURS, FEWEST = 16, 30
# In spreads: the excess of a spike, that of a suspect, and the gap above the rest that convicts a suspect.
SPIKE, SUSPECT, GAP = 7.0, 3.5, 2.0
_PROBES, _BATCH = 2000, 20_000


class Spikes(NamedTuple):
    """Their `rows`, the furthest from its neighbours first, and the median of each one's neighbours."""

    rows: np.ndarray
    expected: np.ndarray


def find_spikes(samples: Samples, job: Job | None = None) -> Spikes:
    """Samples beyond a closed barrier are no neighbours."""
    numbers = samples.compartments
    if numbers is None:
        rows, expected = _among(samples, job or Job())
    else:
        groups = [np.flatnonzero(numbers == number) for number in np.unique(numbers)]
        found = [_among(samples.subset(own), job or Job()) for own in groups]
        rows = np.concatenate([own[each.rows] for own, each in zip(groups, found)])
        expected = np.concatenate([each.expected for each in found])
    order = np.argsort(-np.abs(samples.values[rows] - expected), kind="stable")
    return Spikes(rows[order], expected[order])


def _among(samples: Samples, job: Job) -> Spikes:
    values = samples.values
    if len(samples) < FEWEST:
        return Spikes(np.empty(0, int), np.empty(0))
    probes = np.random.default_rng(0).choice(len(samples), min(len(samples), _PROBES), replace=False)
    reach, around = _neighbours(samples, probes)
    sides = [_high_spikes(samples, side * values, float(np.median(reach)), around, job) for side in (1, -1)]
    rows = np.concatenate(sides)
    expected = np.median(values[_neighbours(samples, rows)[1]], axis=1) if len(rows) else np.empty(0)
    return Spikes(rows, expected)


def _high_spikes(samples: Samples, values: np.ndarray, usual_reach: float, around: np.ndarray, job: Job) -> np.ndarray:
    """`around` (n, 16) are the neighbours of some ordinary samples, which lie within about `usual_reach`."""
    scores = _unskewed(values)
    spreads = _quartiles(scores[around])[1]
    # Among ties, the spread tells of the variation only where it is not zero.
    if not spreads.any():
        return np.empty(0, int)
    usual = float(np.quantile(spreads[spreads > 0], 0.75))
    candidates = _candidates(samples, scores, 0.7 * SUSPECT * usual)
    sizes, peers = np.zeros(len(scores)), {}
    for start in range(0, len(candidates), _BATCH):
        job.check()
        rows = candidates[start : start + _BATCH]
        reach, near = _neighbours(samples, rows)
        upper, spread = _quartiles(scores[near])
        # A lone sample may differ more from its neighbours, in proportion to their distance.
        closeness = np.divide(usual_reach, reach, out=np.ones(len(rows)), where=reach > usual_reach)
        sizes[rows] = (scores[rows] - upper) / np.maximum(spread, usual) * np.minimum(1, closeness * 1.5)
        for at in np.flatnonzero(sizes[rows] > SUSPECT):
            peers[rows[at]] = near[at, scores[near[at]] > (upper[at] + 3 * scores[rows[at]]) / 4]
    suspect = sizes > SUSPECT
    # At the corner of a cliff, the few neighbours that agree are no suspects themselves, and vouch for the sample.
    suspect[[row for row, agreeing in peers.items() if not suspect[agreeing].all()]] = False
    return np.flatnonzero(suspect & ((sizes > SPIKE) | (scores > scores[~suspect].max() + GAP * usual)))


def _candidates(samples: Samples, scores: np.ndarray, margin: float) -> np.ndarray:
    """In a large survey, only the rows well above three others that the k-d tree keeps near them need a search."""
    if len(samples) <= _PROBES:
        return np.arange(len(samples))
    order = samples.tree.indices
    along = scores[order]
    above = [along > np.roll(along, shift) + margin for shift in (-9, -5, 5, 9)]
    return np.sort(order[np.sum(above, axis=0, dtype=np.int8) >= 2])


def _unskewed(values: np.ndarray) -> np.ndarray:
    """log(value − origin), with the origin that makes the 10% and 90% quantiles equally far from the median.

    A small survey can miss a long tail, so its upper quantile is taken further out. The origin is at most twice their
    range under the lower one. The lowest values are raised, so that they do not widen the spreads.
    """
    some = values[:: len(values) // 50_000 + 1]
    low, middle, high = np.quantile(some, [0.1, 0.5, 0.9])
    under, over = middle - low, (high - middle) * (1 + 6 / len(some) ** 0.5)
    depth = min(2 * (high - low), under**2 / (over - under) if over > under else np.inf)
    origin = low - depth
    above = some[some > origin]
    if high == low or not len(above):
        return np.zeros(len(values))
    return np.log(np.maximum(values, np.quantile(above, 0.05)) - origin)


def _neighbours(samples: Samples, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distance to the fourth nearest other sample, and the rows (n, 16) of the nearest."""
    distances, found = samples.tree.query(samples.points[rows], NEIGHBOURS + 1)
    # Among samples at one place, a sample need not come first, or at all.
    others = np.argsort(found == rows[:, None], axis=1, kind="stable")[:, :NEIGHBOURS]
    return distances[:, 4], np.take_along_axis(found, others, axis=1)


def _quartiles(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the upper quartile and its distance from the lower. Four spikes on a side move neither."""
    ordered = np.sort(scores, axis=1)
    return ordered[:, -5], ordered[:, -5] - ordered[:, 4]
