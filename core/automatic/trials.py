"""Putting rival methods through the same tests, which are as hard as the survey's map."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Union

import numpy as np

from ..data.samples import Samples
from ..data.transforms import make_transform
from ..interpolation.inverse_distance import InverseDistance
from ..interpolation.triangulation import Triangulation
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
from .rehearsal import Rehearsal

# Beyond this many evenly spread samples, the nearest few rank the models as all would, and much sooner.
SMALL_SURVEY = 500


class LeavingOneOut:
    """For samples that lie about as far from one another as the map's cells do from them."""

    def __init__(self, samples: Samples, job: Job) -> None:
        self._samples, self._rows, self._job = samples, scoring_rows(samples), job.part(0, 0).quiet()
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
        trial = recipe.kriging(samples, job, Neighbourhood(0 if len(samples) <= SMALL_SURVEY else NEAREST))
        return Candidate(partial(recipe.kriging, samples, job), left_out(trial, self._rows, job), recipe)

    def others(self) -> list[Candidate]:
        predictors = [in_compartments(self._samples, partial(InverseDistance, neighbourhood=Neighbourhood(NEAREST)))]
        if self._samples.space.kind != "barriers":
            with suppress(VarioKrigeError):  # Samples along a line have no triangles.
                predictors.append(Triangulation(self._samples, job=self._job))
        return [Candidate(partial(_itself, each), left_out(each, self._rows, self._job)) for each in predictors]


class InGaps:
    """For lines, clusters and holes: tests like a map of the samples' extent."""

    def __init__(self, samples: Samples, job: Job) -> None:
        job.info(tr("The samples are unevenly spread, so the methods are compared in gaps like the map's own."))
        self._samples, self._job = samples, job.part(0, 0).quiet()
        plan = like_the_map(samples, extent_places(samples), job.part(0, 0.6))
        idw = in_compartments(samples, InverseDistance)
        self._idw = Candidate(partial(_itself, idw), following(plan, "like the map", [idw], job.part(0.6, 0.8))[0])
        self._order = np.argsort(np.concatenate([fold.tested for fold in plan.folds]), kind="stable")
        self._rehearsal = Rehearsal(samples, plan.folds, job.part(0.8, 1))

    def kriging(self, recipe: Recipe) -> Candidate:
        self._job.check()
        transform = make_transform(recipe.transform, self._samples.values)
        in_folds = self._rehearsal.krige(recipe.model, transform, recipe.drift_degree)
        prediction = Prediction.joined([in_folds], lambda arrays: arrays[0][self._order])
        validation = replace(self._idw.validation, prediction=prediction)
        return Candidate(partial(recipe.kriging, self._samples, self._job), validation, recipe)

    def others(self) -> list[Candidate]:
        return [self._idw]


Trials = Union[LeavingOneOut, InGaps]


def trials_for(samples: Samples, job: Job) -> Trials:
    """Only the surveyed area has a say, so that an outline which leaves empty corners does not make a survey uneven."""
    return (LeavingOneOut if leave_one_out_suffices(samples, surveyed_places(samples)) else InGaps)(samples, job)


def _itself(predictor: Predictor) -> Predictor:
    return predictor
