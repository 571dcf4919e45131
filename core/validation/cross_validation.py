"""Running a validation: on held-out samples, or on a predictor's own samples with some of them left out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

import numpy as np

from ..data.samples import Samples, require_samples
from ..prediction.prediction import scatter
from ..prediction.predictor import Predictor
from ..runtime.choices import require_choice
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.layout import PLACES, gaps, seeded_rows, spacings, surveyed_places
from ..space.points import as_points
from . import plans
from .like_the_map import leave_one_out_suffices, like_the_map
from .scores import Validation

METHODS = ("leave-one-out", "k-fold", "spatial blocks", "like the map", "groups")
SCORED_POINTS = 2000
ALL_TESTED_UP_TO, _SPOTS, _SPOT_SIZE = 5000, 600, 5

Refit = Callable[[Samples], Predictor]


def validate(predictor: Predictor, held_out: Samples, *, job: Job | None = None) -> Validation:
    """Score the predictor on samples that played no part in it."""
    require_samples(held_out, 1, tr("Validation"))
    prediction = predictor.predict(held_out.points, covariates=held_out.covariates, job=job)
    observed = predictor.observed(held_out)
    baseline = np.broadcast_to(predictor.observed(predictor.samples).mean(axis=0), observed.shape)
    reach, rows = gaps(predictor.samples, held_out.points), np.arange(len(held_out))
    return Validation(held_out, observed, prediction, baseline, np.ones(len(rows), int), reach, rows, "held out")


def cross_validate(
    predictor: Predictor,
    method: str = "leave-one-out",
    folds: int = 10,
    *,
    refit: Refit | None = None,
    places: Any = None,
    groups: Any = None,
    job: Job | None = None,
) -> Validation:
    """Predict samples without themselves, their seeded random fold (`k-fold`), their region (`spatial blocks`), their
    hole or line (`groups`, one label a sample), or a gap like those that the map's cells lie in (`like the map`).

    `places` (n, d) are those cells, and by default fill the samples' convex hull. The method `automatic` is
    leave-one-out where that is as hard as they are, and otherwise `like the map`. The predictor's settings and model
    are kept, unless `refit` builds a new one from each fold's training samples.
    """
    job, samples = job or Job(), predictor.samples
    require_choice(method, (*METHODS, "automatic"))
    require_samples(samples, 2, tr("Cross-validation"))
    if method in ("automatic", "like the map"):
        places = map_places(samples, places)
    if method == "automatic":
        method = ("k-fold" if refit else "leave-one-out") if leave_one_out_suffices(samples, places) else "like the map"
    if method == "leave-one-out":
        if refit:
            raise VarioKrigeError(tr("Refitting for every left-out point would take too long. Use k-fold."))
        return left_out(predictor, np.arange(len(samples)), job)
    if method == "like the map":
        planning = 0.05 if refit else 0.5
        plan, job = like_the_map(samples, places, job.part(0, planning)), job.part(planning, 1)
    elif method == "groups":
        plan = plans.whole_groups(samples.groups if groups is None else _one_each(groups, samples))
    else:
        plan = (plans.random_folds if method == "k-fold" else plans.regions)(samples, folds)
    return following(plan, method, [predictor], job, refit)[0]


def map_places(samples: Samples, places: Any = None) -> np.ndarray:
    """Up to PLACES of these places, or of those that fill the samples' convex hull."""
    if places is None:
        return surveyed_places(samples)
    places = as_points(places)
    places = places[np.isfinite(places).all(axis=1)]
    if places.shape[1] != samples.points.shape[1] or not len(places):
        raise VarioKrigeError(tr("Give at least one place of the map, with as many coordinates as the samples have."))
    return places[np.random.default_rng(0).permutation(len(places))[:PLACES]]


def reached(predictor: Predictor, places: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Those of the places that get an estimate, as not all do within a radius or a hull, and any variances there.

    If none does, they are all kept.
    """
    samples = predictor.samples
    covariates = None if samples.covariates is None else samples.covariates[samples.tree.query(places)[1]]
    prediction = predictor.predict(places, covariates=covariates)
    known = np.isfinite(prediction.estimate).reshape(len(places), -1).any(axis=1)
    if not known.any():
        return places, None
    return places[known], None if prediction.variance is None else prediction.variance[known]


def scoring_rows(samples: Samples) -> np.ndarray:
    """The samples on which rivals are compared: all, or a seeded 2,000 of a large survey."""
    return seeded_rows(samples, SCORED_POINTS)


def spot_checks(samples: Samples) -> np.ndarray:
    """Enough of a large survey to score a map by: seeded samples and their nearest, which share most of the work."""
    seeds = samples.points[seeded_rows(samples, _SPOTS)]
    return np.unique(samples.tree.query(seeds, _SPOT_SIZE)[1])


def usual_plan(samples: Samples, job: Job) -> plans.Plan | None:
    """The tests like a map of the surveyed area, or None where leave-one-out is as hard."""
    places = map_places(samples)
    return None if leave_one_out_suffices(samples, places) else like_the_map(samples, places, job)


def compared(predictors: Sequence[Predictor], plan: plans.Plan | None, job: Job) -> list[Validation]:
    """Rivals on the same tests: those of a `usual_plan`, or else leave-one-out of the `scoring_rows`."""
    if plan is not None:
        return following(plan, "like the map", predictors, job)
    rows = scoring_rows(predictors[0].samples)
    return [left_out(predictor, rows, stage) for predictor, stage in job.stages(predictors)]


def left_out(predictor: Predictor, rows: np.ndarray, job: Job) -> Validation:
    """Leave-one-out of some samples."""
    samples = predictor.samples
    observed = predictor.observed(samples)
    baseline = (observed.sum(axis=0) - observed[rows]) / (len(observed) - 1)
    prediction, reach = predictor.leave_one_out(rows, job), spacings(samples, rows)
    return Validation(
        samples.subset(rows), observed[rows], prediction, baseline, rows + 1, reach, rows, "leave-one-out"
    )


def following(
    plan: plans.Plan, method: str, predictors: Sequence[Predictor], job: Job, refit: Refit | None = None
) -> list[Validation]:
    """Predictors of the same samples, each put through the plan. Tests come in the order of the samples."""
    samples = predictors[0].samples
    results: list[list[Validation]] = []
    for fold, stage in job.stages(plan.folds):
        training, tested = fold.training(samples), samples.subset(fold.tested)
        results.append([])
        for predictor, step in stage.stages(predictors):
            trained = refit(training) if refit else predictor.for_fold(training, step.part(0, 0.5))
            results[-1].append(validate(trained, tested, job=step.part(0.5, 1)))
    sizes, rows = [len(fold.tested) for fold in plan.folds], np.concatenate([fold.tested for fold in plan.folds])
    order = np.argsort(rows, kind="stable")
    places, numbers = np.split(np.argsort(order), np.cumsum(sizes)[:-1]), np.repeat(np.arange(len(sizes)) + 1, sizes)
    weights, tested = None if plan.weights is None else plan.weights[order], samples.subset(rows[order])

    def joined(parts: Sequence[Validation]) -> Validation:
        observed, baseline, reach = (
            np.concatenate([getattr(part, name) for part in parts])[order] for name in ("observed", "baseline", "reach")
        )
        if weights is not None:
            baseline = _declustered_means(plan, rows[order], observed, weights)[numbers[order] - 1]
        prediction = scatter([part.prediction for part in parts], places, (len(rows),))
        return Validation(
            tested, observed, prediction, baseline, numbers[order], reach, rows[order], method, weights, plan.untested
        )

    return [joined(parts) for parts in zip(*results)]


def _declustered_means(plan: plans.Plan, rows: np.ndarray, observed: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each fold, the weighted mean of the tests that it does not hide.

    The samples' own mean may be that of one cluster, and so poor a rival would flatter the map.
    """
    seen = [weights * np.isin(rows, fold.hidden, invert=True) for fold in plan.folds]
    return np.array([np.average(observed, axis=0, weights=each if each.any() else weights) for each in seen])


def _one_each(groups: Any, samples: Samples) -> np.ndarray:
    if np.shape(groups) != (len(samples),):
        raise VarioKrigeError(
            tr("Give one entry of `{name}` for each of the {count} points.", name="groups", count=len(samples))
        )
    return np.asarray(groups)
