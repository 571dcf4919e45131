"""Which samples a cross-validation leaves out together, and which of them it predicts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data.samples import Samples
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..space.locality import compact_groups

GROUP_FOLDS = 50


class Fold(NamedTuple):
    """The rows that are `hidden` from the predictor, and those of them that are `tested`."""

    hidden: np.ndarray
    tested: np.ndarray

    def training(self, samples: Samples) -> Samples:
        return samples.subset(np.delete(np.arange(len(samples)), self.hidden))


@dataclass(frozen=True, eq=False)
class Plan:
    """`weights`, one for each test in the folds' order, are for tests that stand for unequal shares of a map.

    The share `untested` of that map is harder to predict than any sample could be made.
    """

    folds: list[Fold]
    weights: np.ndarray | None = None
    untested: float | None = None


def random_folds(samples: Samples, count: int) -> Plan:
    by_position = np.lexsort(samples.points.T)
    return _dealt(by_position[np.random.default_rng(0).permutation(len(samples))], count)


def regions(samples: Samples, count: int) -> Plan:
    return _dealt(np.concatenate(compact_groups(samples.points, -(-len(samples) // max(count, 1)))), count)


def whole_groups(groups: np.ndarray | None) -> Plan:
    """A fold for each group. Past GROUP_FOLDS, the groups are dealt into that many."""
    codes, members = np.unique([] if groups is None else groups, return_inverse=True)
    if len(codes) < 2:
        raise VarioKrigeError(
            tr("Validation by groups needs at least two. Choose a group field, such as the hole's or the line's name.")
        )
    folds = np.random.default_rng(0).permutation(len(codes)) if len(codes) > GROUP_FOLDS else np.arange(len(codes))
    numbers = (folds % GROUP_FOLDS)[members]
    return Plan([Fold(rows, rows) for rows in (np.flatnonzero(numbers == each) for each in np.unique(numbers))])


def _dealt(rows: np.ndarray, count: int) -> Plan:
    if not 2 <= count <= len(rows):
        raise VarioKrigeError(
            tr("The number of folds must be from 2 to the number of samples, {count}.", count=len(rows))
        )
    return Plan([Fold(part, part) for part in np.array_split(rows, count)])
