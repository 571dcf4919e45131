"""Validating a map whose samples include points along lines of known value.

The next point on a contour or a shore has the very same value, so no test may have it in view. Either the lines all
stay and the other samples are tested, or the lines of one value are left out whole.
"""

from __future__ import annotations

import numpy as np

from ..prediction.predictor import Predictor
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.layout import gaps, spacings
from . import plans
from .cross_validation import Refit, following, left_out
from .like_the_map import LEAST_POINTS, like_the_map
from .scores import Validation, is_as_hard

_LEVEL_FOLDS, _MOST_TESTS = 10, 10_000


def are_points_tested(levels: np.ndarray, method: str) -> bool:
    """Whether the samples that are on no line, whose level is −1, are the ones to test."""
    count = int((levels < 0).sum())
    if method == "automatic":
        return count >= LEAST_POINTS or (count > 0 and len(np.unique(levels[levels >= 0])) < 3)
    return count > 0


def validate_beside_lines(
    predictor: Predictor,
    levels: np.ndarray,
    method: str,
    folds: int,
    refit: Refit | None,
    places: np.ndarray,
    groups: np.ndarray | None,
    job: Job,
) -> Validation:
    """As `cross_validate`. `levels` number the lines' values in ascending order, and are −1 for other samples."""
    samples = predictor.samples
    on_points = are_points_tested(levels, method)
    rows = np.flatnonzero(levels < 0) if on_points else np.arange(len(samples))
    if not on_points and method == "automatic":
        return following(_whole_levels(levels), "groups", [predictor], job, refit)[0]
    if not on_points and method not in ("groups", "spatial blocks"):
        raise VarioKrigeError(
            tr(
                "The cross-validation '{method}' would predict each sample from its neighbours on the same line, which "
                "have the same value. Choose 'automatic', which leaves out whole lines.",
                method=method,
            )
        )
    own = samples.subset(rows)
    if method == "automatic":
        reach = spacings(samples, rows).mean()
        is_even = len(rows) < LEAST_POINTS or is_as_hard(reach, gaps(samples, places).mean(), len(rows))
        method = ("k-fold" if refit else "leave-one-out") if is_even else "like the map"
    if method == "leave-one-out":
        if refit:
            raise VarioKrigeError(tr("Refitting for every left-out point would take too long. Use k-fold."))
        return left_out(predictor, rows, job)
    if method == "like the map":
        plan, job = like_the_map(own, places, job.part(0, 0.3)), job.part(0.3, 1)
    elif method == "groups":
        plan = plans.whole_groups(None if groups is None else groups[rows])
    else:
        plan = (plans.random_folds if method == "k-fold" else plans.regions)(own, folds)
    # How much of the map is beyond the tests was judged without the lines, so that is left to the tests' reach.
    plan = plans.Plan([plans.Fold(rows[fold.hidden], rows[fold.tested]) for fold in plan.folds], plan.weights)
    return following(plan, method, [predictor], job, refit)[0]


def _whole_levels(levels: np.ndarray) -> plans.Plan:
    """Levels are dealt in turn, so that the two beside each stay. Any other samples make a fold of their own."""
    distinct, ranks = np.unique(levels, return_inverse=True)
    if len(distinct) < 3:
        raise VarioKrigeError(
            tr(
                "Lines are tested by leaving out all those of one value, which needs three values or more. "
                "Add lines or points."
            )
        )
    folds = plans.whole_groups(np.where(levels < 0, -1, ranks % _LEVEL_FOLDS)).folds
    return plans.Plan([plans.Fold(rows, rows[:: -(-len(levels) // _MOST_TESTS)]) for rows, _ in folds])
