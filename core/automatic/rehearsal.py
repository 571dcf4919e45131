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
        for fold, stage in job.stages(folds):
            stage.advance(0)
            kept = np.delete(np.arange(len(samples)), fold.hidden)
            training, places = samples.subset(kept), samples.points[fold.tested]
            pyramid = Pyramid(training.points)
            halves = np.tile(gaps(training, places) / 2 + 1e-150, (samples.dimension, 1))
            seen = [nodes[:NEIGHBOURS] for nodes in pyramid.seen_from(places.T, halves, NEIGHBOURS)]
            rows = kept[pyramid.representatives(np.concatenate(seen))]
            lists += np.split(rows, np.cumsum([len(nodes) for nodes in seen])[:-1])
        self.rows = used = np.unique(np.concatenate(lists))
        self._targets = Targets(samples.points[np.concatenate([fold.tested for fold in folds])])
        self._neighbours = np.full((len(lists), max(map(len, lists))), len(used), np.int32)
        for row, own in zip(self._neighbours, lists):
            row[: len(own)] = np.sort(np.searchsorted(used, own))

    def krige(self, scores: Samples, model: Model, drift_degree: int) -> Prediction:
        """From the `scores` of its rows."""
        system = System([scores], model, None, drift_degree)
        return LocalSolver(system, []).solve_sets(self._targets, [self._neighbours], 1).as_prediction()
