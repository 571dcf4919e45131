"""Putting rival methods through the same tests, which are as hard as the survey's map."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Callable, Union

import numpy as np

from ..composite.linear import linear_predictor
from ..composite.way_back import brought_back
from ..data.covariates import with_columns
from ..data.samples import Samples
from ..data.transforms import Identity, Transform, make_transform
from ..fitting.blocks import likelihood_blocks
from ..interpolation.inverse_distance import InverseDistance
from ..interpolation.triangulation import Triangulation
from ..kriging.linear import Equations
from ..kriging.solvers import NEAREST
from ..prediction.compartments import in_compartments
from ..prediction.prediction import Prediction
from ..prediction.predictor import Predictor
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.layout import extent_places, surveyed_places
from ..search.neighbourhood import Neighbourhood
from ..validation.cross_validation import following, left_out, scoring_rows
from ..validation.like_the_map import leave_one_out_suffices, like_the_map
from .candidates import Candidate, Recipe
from .regression import regression
from .rehearsal import Rehearsal

# Beyond this many evenly spread samples, the nearest few rank the models as all would, and much sooner.
SMALL_SURVEY = 500
_FIRST_TESTS = 150


class _KnownDrift:
    """For covariates on a large survey. The map takes their coefficients from all samples, and so must its tests.

    A few neighbours could not determine them, and among so many samples the hidden ones hardly move them.
    """

    def __init__(self, samples: Samples) -> None:
        self._samples = samples

    @cached_property
    def _blocks(self) -> list[np.ndarray]:
        return likelihood_blocks([self._samples]).model

    def predict(self, recipe: Recipe, rows: np.ndarray, krige: Callable[[Samples], Prediction]) -> Prediction:
        """At the tested `rows`, where `krige` predicts the residuals that it is given."""
        transform = make_transform(recipe.transform, self._samples.values)
        scores = transform.apply(with_columns(self._samples, recipe.columns))
        drift = np.asarray(scores.covariates) @ regression(scores, recipe.model, self._blocks).coefficients
        rest = krige(with_columns(scores, ()).with_values(scores.values - drift))
        return _in_own_units(replace(rest, estimate=rest.estimate + drift[rows]), transform)


class LeavingOneOut:
    """For samples that lie about as far from one another as the map's cells do from them."""

    def __init__(self, samples: Samples, job: Job) -> None:
        self._samples, self._rows, self._job = samples, scoring_rows(samples), job.part(0, 0).quiet()
        self._drift = _KnownDrift(samples)
        is_sampled = len(self._rows) < len(samples)
        if samples.compartments is not None:  # One that is alone in its compartment cannot be tested.
            self._rows = self._rows[np.bincount(samples.compartments)[samples.compartments[self._rows]] > 1]
        if is_sampled:
            job.info(
                tr(
                    "The methods are compared on a seeded sample of {count:,} points. The map uses all.",
                    count=len(self._rows),
                )
            )

    def kriging(self, recipe: Recipe) -> Candidate:
        samples, job = self._samples, self._job
        search = Neighbourhood(0 if len(samples) <= SMALL_SURVEY else NEAREST)

        def krige(rest: Samples) -> Prediction:
            return linear_predictor(rest, Equations(recipe.model), search, False, job).leave_one_out(self._rows, job)

        if recipe.columns and search.max_points and recipe.model.sill:
            tests = left_out(InverseDistance(samples, 2, search), self._rows, job)
            tests = replace(tests, prediction=self._drift.predict(recipe, self._rows, krige))
        else:
            tests = left_out(recipe.kriging(samples, job, search), self._rows, job)
        return Candidate(partial(recipe.kriging, samples, job), tests, recipe)

    def others(self, kriged: np.ndarray) -> list[Candidate]:
        """`kriged` are the estimates that they have to match."""
        predictors = [in_compartments(self._samples, partial(InverseDistance, neighbourhood=Neighbourhood(NEAREST)))]
        with suppress(VarioKrigeError):  # Samples along a line have no triangles.
            if self._samples.space.kind != "barriers" and self._may_triangles_win(kriged):
                predictors.append(Triangulation(self._samples, job=self._job))
        return [Candidate(partial(_itself, each), left_out(each, self._rows, self._job)) for each in predictors]

    def _may_triangles_win(self, kriged: np.ndarray) -> bool:
        """They are slow to test and must win outright, so on a large survey they first have to tie at some samples."""
        samples, some = self._samples, slice(None, None, 1 + len(self._rows) // _FIRST_TESTS)
        if len(samples) <= SMALL_SURVEY:
            return True
        near = np.union1d(samples.tree.query(samples.points[self._rows[some]], NEAREST)[1], self._rows[some])
        own = Triangulation(samples.subset(near), job=self._job)
        tests = left_out(own, np.searchsorted(near, self._rows[some]), self._job)
        return bool(tests.rmse**2 * tests.scored.sum() <= np.square(tests.observed - kriged[some])[tests.scored].sum())


class InGaps:
    """For lines, clusters and holes: tests like a map of the samples' extent."""

    def __init__(self, samples: Samples, job: Job) -> None:
        job.info(tr("The samples are unevenly spread, so the methods are compared in gaps like the map's own."))
        self._samples, self._job = samples, job.part(0, 0).quiet()
        self._drift = _KnownDrift(samples)
        self._plan = plan = like_the_map(samples, extent_places(samples), job.part(0, 0.6))
        idw = in_compartments(samples, InverseDistance)
        self._idw = Candidate(partial(_itself, idw), following(plan, "like the map", [idw], job.part(0.6, 0.8))[0])
        self._order = np.argsort(np.concatenate([fold.tested for fold in plan.folds]), kind="stable")
        self._rehearsal = Rehearsal(samples, plan.folds, job.part(0.8, 1))
        self._neighbours = with_columns(samples.subset(self._rehearsal.rows), ())

    def kriging(self, recipe: Recipe) -> Candidate:
        samples, job, tests = self._samples, self._job, self._idw.validation
        job.check()

        def krige(scores: Samples) -> Prediction:
            in_folds = self._rehearsal.krige(scores, recipe.model, recipe.drift_degree)
            return Prediction.joined([in_folds], lambda arrays: arrays[0][self._order])

        if samples.covariates is not None and (len(samples) <= SMALL_SURVEY or not recipe.model.sill):
            prediction = following(self._plan, tests.method, [recipe.kriging(samples, job)], job)[0].prediction
        elif recipe.columns:
            prediction = self._drift.predict(recipe, tests.rows, lambda rest: krige(rest.subset(self._rehearsal.rows)))
        else:
            transform = make_transform(recipe.transform, samples.values)
            prediction = _in_own_units(krige(transform.apply(self._neighbours)), transform)
        return Candidate(partial(recipe.kriging, samples, job), replace(tests, prediction=prediction), recipe)

    def others(self, kriged: np.ndarray) -> list[Candidate]:
        return [self._idw]


Trials = Union[LeavingOneOut, InGaps]


def trials_for(samples: Samples, job: Job) -> Trials:
    """Only the surveyed area has a say, so that an outline which leaves empty corners does not make a survey uneven."""
    return (LeavingOneOut if leave_one_out_suffices(samples, surveyed_places(samples)) else InGaps)(samples, job)


def _in_own_units(prediction: Prediction, transform: Transform) -> Prediction:
    return prediction.without_smoothing() if isinstance(transform, Identity) else brought_back(prediction, transform)


def _itself(predictor: Predictor) -> Predictor:
    return predictor
