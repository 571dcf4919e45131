"""Tests that are as hard as the cells of a map.

Gaps are cut in the survey, as wide as those that the cells lie in. Each cell is then matched with hidden samples that
are about as hard to predict as it is, and near it if there is a choice. How hard a place is comes from the positions
alone, so that all methods face the same tests.
"""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples, require_samples
from ..kriging.linear import Equations, LinearKriging
from ..prediction.compartments import in_compartments
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.layout import PLACES, gaps, seeded_rows, spacings
from ..search.neighbourhood import Coarse
from ..space.points import diagonal, kd_tree
from ..variogram.model import Model
from .plans import Fold, Plan
from .scores import is_as_hard

LEAST_POINTS = 20
_MODEL = Model.parse("power(1, exponent=1.5)")
_CANDIDATES, _MATCHES = 1600, 3000
# In a match, the whole width of the survey counts for as much as this difference in the logarithm of the error.
_NEARNESS = 0.5


def leave_one_out_suffices(samples: Samples, places: np.ndarray) -> bool:
    """Whether samples lie about as far from one another as places do from them, or are too few to cut gaps in."""
    count = len(samples)
    return count < LEAST_POINTS or is_as_hard(spacings(samples).mean(), gaps(samples, places).mean(), count)


def like_the_map(samples: Samples, places: np.ndarray, job: Job) -> Plan:
    require_samples(samples, LEAST_POINTS, tr("Validation like the map"), tr("Use leave-one-out."))
    bare = Samples(samples.points, np.zeros(len(samples))).in_space(samples.space)
    count = 16 if len(samples) <= 20_000 else 8 if len(samples) <= 200_000 else 5
    folds, random = [], np.random.default_rng(0)
    reach, centres = samples.tree.query(places)
    # A small map, or a few features, lie beside too few samples for a steady score, so all the survey is drawn on.
    is_local = len(np.unique(centres)) < min(60, len(samples) / 8)
    if is_local:
        centres = seeded_rows(samples, PLACES)
        centres = random.permutation(centres[np.lexsort(samples.points[centres].T)])
        centres, reach = np.resize(centres, PLACES), np.resize(reach, PLACES)
    order = np.argsort(reach, kind="stable")
    # Wide gaps hold most of the error, and few fit in one fold, so they get more of the folds.
    running = np.cumsum(reach[order] + 0.3 * reach.mean() + 1e-150)
    for cells in np.split(order, np.searchsorted(running, running[-1] * np.arange(1, count) / count)):
        cells = random.permutation(cells if len(cells) else order)
        folds.append(_gaps(samples, centres[cells], 2 * reach[cells], _CANDIDATES // count))
    folds = [fold for fold in folds if len(fold.tested)]
    wanted = _difficulty(bare, places, job.part(0, 0.2))
    offered = np.concatenate(
        [
            _difficulty(fold.training(bare), samples.points[fold.tested], stage)
            for fold, stage in job.part(0.2, 1).stages(folds)
        ]
    )
    tested = np.concatenate([fold.tested for fold in folds])
    scale = (not is_local) * _NEARNESS / diagonal(samples.points)
    tree = kd_tree(np.column_stack([offered, samples.points[tested] * scale]))
    untested = float(np.mean(wanted > offered.max() + 0.1))
    wanted = np.clip(wanted, *np.quantile(offered, [0.05, 0.99]))
    matches = tree.query(
        np.column_stack([wanted, places * scale]), min(_MATCHES // len(places), max(3, len(tested) // 8), len(tested))
    )[1]
    weights = np.bincount(matches.ravel(), minlength=len(tested)) / matches.size
    used = np.split(weights > 0, np.cumsum([len(fold.tested) for fold in folds])[:-1])
    folds = [Fold(fold.hidden, fold.tested[own]) for fold, own in zip(folds, used) if own.any()]
    return Plan(folds, weights[weights > 0], untested)


def _gaps(samples: Samples, centres: np.ndarray, radii: np.ndarray, candidates: int) -> Fold:
    """Round gaps about as many of these samples as fit apart, with some samples to test from the middle to the rim."""
    hidden = np.zeros(len(samples), bool)
    holes: list[np.ndarray] = []
    most, points = 2 * len(samples) // 3, samples.points[centres]
    radii = np.minimum(radii, 0.4 * diagonal(samples.points))
    free = np.ones(len(centres), bool)
    while free.any() and len(holes) < candidates // 2:
        place = int(free.argmax())
        free &= np.linalg.norm(points - points[place], axis=1) > 1.2 * (radii + radii[place])
        rows = np.array(samples.tree.query_ball_point(points[place], radii[place] * (1 + 1e-9)))
        lengths = np.linalg.norm(samples.points[rows] - points[place], axis=1)
        rows = rows[np.lexsort((*samples.points[rows].T, np.round(lengths / (radii[place] or 1.0), 6)))]
        if holes and hidden.sum() + len(rows) > most:
            continue
        holes.append(rows[:most])
        hidden[holes[-1]] = True
    each = candidates // len(holes)
    picked = [rows[np.unique((np.arange(each) / each) ** 1.5 * len(rows) // 1).astype(int)] for rows in holes]
    tested, numbers = np.concatenate(picked), samples.compartments
    if numbers is not None:
        # A compartment that would be emptied keeps its samples, since nothing else could stand for them.
        hidden &= np.isin(numbers, numbers[~hidden])
        tested = tested[hidden[tested]]
    return Fold(np.flatnonzero(hidden), tested)


def _difficulty(bare: Samples, places: np.ndarray, job: Job) -> np.ndarray:
    """The logarithm of the kriging error under a model that has no scale of its own."""
    kriging = in_compartments(bare, lambda own: LinearKriging(own, Equations(_MODEL), Coarse(), False, job.quiet()))
    errors = kriging.predict(places, job=job).std_error
    return np.log(np.maximum(np.nan_to_num(errors), 1e-150))
