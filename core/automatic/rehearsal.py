"""Kriging many models at the same few places, quickly: each place's neighbours are chosen once, for all of them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.samples import Samples
from ..kriging.local_solver import LocalSolver
from ..kriging.system import System
from ..prediction.prediction import Prediction, Targets
from ..runtime.job import Job
from ..search.layout import gaps
from ..search.pyramid import Pyramid
from ..validation.plans import Fold
from ..variogram.model import Model

NEIGHBOURS = 60


class Rehearsal:
    """The tests of some `folds`, each kriged from samples on all sides and at all scales, less its fold's hidden.

    Only the samples of its `rows` are ever neighbours.
    """

    def __init__(self, samples: Samples, folds: Sequence[Fold], job: Job) -> None:
        lists = []
        numbers = np.zeros(len(samples), int) if samples.compartments is None else samples.compartments
        for fold, stage in job.stages(folds):
            stage.advance(0)
            kept = np.delete(np.arange(len(samples)), fold.hidden)
            found: dict[int, np.ndarray] = {}
            for number in np.unique(numbers[fold.tested]):
                tested = np.flatnonzero(numbers[fold.tested] == number)
                found.update(zip(tested, _neighbours(samples, kept[numbers[kept] == number], fold.tested[tested])))
            lists += [found[place] for place in range(len(fold.tested))]
        self.rows = used = np.unique(np.concatenate(lists))
        self._targets = Targets(samples.points[np.concatenate([fold.tested for fold in folds])])
        self._neighbours = np.full((len(lists), max(map(len, lists))), len(used), np.int32)
        for row, own in zip(self._neighbours, lists):
            row[: len(own)] = np.sort(np.searchsorted(used, own))

    def krige(self, scores: Samples, model: Model, drift_degree: int) -> Prediction:
        """From the `scores` of its rows."""
        system = System([scores], model, None, drift_degree)
        return LocalSolver(system, []).solve_sets(self._targets, [self._neighbours], 1).as_prediction()


def _neighbours(samples: Samples, kept: np.ndarray, tested: np.ndarray) -> list[np.ndarray]:
    """The rows, among those `kept`, that each tested one is kriged from."""
    training, places = samples.subset(kept), samples.points[tested]
    pyramid = Pyramid(training.points)
    halves = np.tile(gaps(training, places) / 2 + 1e-150, (places.shape[1], 1))
    seen = [nodes[:NEIGHBOURS] for nodes in pyramid.seen_from(places.T, halves, NEIGHBOURS)]
    rows = kept[pyramid.representatives(np.concatenate(seen))]
    return np.split(rows, np.cumsum([len(nodes) for nodes in seen])[:-1])
