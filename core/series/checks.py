"""Validating the maps of a series, and scoring them as one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.covariates import with_columns
from ..prediction.prediction import Prediction
from ..prediction.predictor import Predictor
from ..runtime.job import Job
from ..validation.cross_validation import cross_validate, following, left_out, map_places, scoring_rows
from ..validation.like_the_map import LEAST_POINTS, leave_one_out_suffices, like_the_map
from ..validation.plans import Fold, Plan
from ..validation.scores import Validation
from .pool import stacked

# Maps that share this much of their stations are tested in the same gaps.
_ALIKE = 0.6


class Examiner:
    """Cross-validates map after map by one `method`, for cells at these `places`."""

    def __init__(self, method: str = "automatic", folds: int = 10, places: np.ndarray | None = None) -> None:
        self._method, self._folds, self._places = method, folds, places
        self._stations = np.empty(0, int)
        self._plan: Plan | None = None

    def __call__(self, predictor: Predictor, stations: np.ndarray, groups: np.ndarray | None, job: Job) -> Validation:
        """`stations` number its samples' places, alike in all maps."""
        samples = predictor.samples
        if self._method not in ("automatic", "like the map"):
            return cross_validate(predictor, self._method, min(self._folds, len(samples)), groups=groups, job=job)
        if len(samples) >= LEAST_POINTS:
            shared = len(np.intersect1d(stations, self._stations))
            if shared < _ALIKE * (len(stations) + len(self._stations) - shared):
                places = map_places(samples, self._places)
                is_easy = self._method == "automatic" and leave_one_out_suffices(samples, places)
                self._stations, self._plan = (
                    stations,
                    None if is_easy else like_the_map(samples, places, job.part(0, 0)),
                )
            plan = self._plan and self._adapted(self._plan, stations)
            if plan and plan.folds:
                return following(plan, "like the map", [predictor], job)[0]
        return left_out(predictor, scoring_rows(samples), job)

    def _adapted(self, plan: Plan, stations: np.ndarray) -> Plan:
        """The plan for those of its stations that are present."""
        order = np.argsort(stations)
        rows = order[np.searchsorted(stations, self._stations, sorter=order).clip(max=len(order) - 1)]
        present = stations[rows] == self._stations
        shares = np.split(np.asarray(plan.weights), np.cumsum([len(fold.tested) for fold in plan.folds])[:-1])
        folds, weights = [], [np.empty(0)]
        for (hidden, tested), share in zip(plan.folds, shares):
            if present[tested].any() and present[hidden].sum() <= len(stations) - 2:
                folds.append(Fold(rows[hidden[present[hidden]]], rows[tested[present[tested]]]))
                weights.append(share[present[tested]])
        return Plan(folds, np.concatenate(weights), plan.untested)


def all_together(parts: Sequence[Validation], sizes: Sequence[int]) -> Validation:
    """The tests of several maps, whose rows now count through all their samples. The maps have these `sizes`."""

    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(each, name) for each in parts])

    variances = [
        np.full(len(each.rows), np.nan) if each.prediction.variance is None else each.prediction.variance
        for each in parts
    ]
    prediction = Prediction(np.concatenate([each.prediction.estimate for each in parts]), np.concatenate(variances))
    laws = [each.prediction.own_law for each in parts if each.prediction.own_law is not None]
    if laws and all(each.prediction.variance is not None for each in parts):
        # Each map keeps its own intervals, which are skewed under a transform.
        own = [each.prediction.under(each.prediction.law).without_smoothing() for each in parts]
        bounds = min(law.bounds[0] for law in laws), max(law.bounds[1] for law in laws)
        prediction = prediction.under(replace(Prediction.joined(own, np.concatenate).law, bounds=bounds))
    untested = [each.untested for each in parts if each.untested is not None]
    return Validation(
        stacked([with_columns(each.samples, ()) for each in parts]),
        joined("observed"),
        prediction,
        joined("baseline"),
        joined("folds"),
        joined("reach"),
        np.concatenate([each.rows + start for each, start in zip(parts, np.cumsum([0, *sizes]))]),
        Counter(each.method for each in parts).most_common(1)[0][0],
        joined("shares") if untested else None,
        float(np.mean(untested)) if untested else None,
    )
