"""What the editor asks of the core, each within a budget that keeps a large survey responsive."""

from __future__ import annotations

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ...core.composite.kriging import Kriging
from ...core.data.samples import Samples
from ...core.fitting.fit import fit_model
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.space.grid import Grid
from ...core.validation.cross_validation import compared, usual_plan
from ...core.validation.plans import Plan
from ...core.validation.scores import Validation
from ...core.variogram.advice import model_advice, variogram_advice
from ...core.variogram.cloud import Cloud, variogram_cloud
from ...core.variogram.experimental import experimental_variogram
from ...core.variogram.lags import Lags
from ...core.variogram.model import Model
from ...core.variogram.surface import Surface, variogram_map
from ...core.variogram.table import ExperimentalVariogram
from ..gis.frame import unwrapped
from ..parameters.model import fitted
from ..reading.survey import Survey
from ..reports.model_report import likelihood_note
from ..variography.preparation import no_pairs
from .draft import Draft

VARIOGRAM_PAIRS = 20_000_000
MAP_PAIRS = 5_000_000
CLOUD_PAIRS = 20_000
PREVIEW_CELLS = 100

_plans: WeakKeyDictionary[Samples, Plan | None] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Trial:
    """A model's `scores`, and its maps (rows, columns) on a `grid` where the samples lie at `sites`."""

    scores: Validation
    grid: Grid
    sites: np.ndarray
    estimate: np.ndarray
    std_error: np.ndarray


def variogram(survey: Survey, lags: Lags, estimator: str, job: Job) -> ExperimentalVariogram:
    values = survey.scores
    result = experimental_variogram(values, lags, estimator=estimator, max_pairs=VARIOGRAM_PAIRS, job=job)
    if not len(result):
        raise no_pairs()
    for sentence in variogram_advice(values, result):
        job.warn(sentence)
    return result


def surface(survey: Survey, lags: Lags, job: Job) -> Surface:
    return variogram_map(survey.scores, lags, MAP_PAIRS, job)


def cloud(survey: Survey, lags: Lags, job: Job) -> Cloud:
    """A sampled cloud is the usual case here, so it is no cause for a warning."""
    return variogram_cloud(survey.scores, lags, CLOUD_PAIRS, replace(job, warn=job.info))


def automatic_fit(survey: Survey, job: Job) -> Model:
    """The model that kriging fits when it is given none."""
    model = fitted([survey], 0, job)
    job.info(
        tr(
            "The automatic model is fitted to the samples, not to the chart's points. It follows the short lags, "
            "which kriging relies on, and may leave the long ones."
        )
    )
    return model


def refit(survey: Survey, draft: Draft, method: str, lags: Lags, estimator: str, job: Job) -> Draft:
    fit = fit_model(
        survey.scores, method=method, initial=draft.model, fixed=draft.fixed, lags=lags, estimator=estimator, job=job
    )
    if fit.method == "reml":
        job.info(likelihood_note())
    if not all(structure.psill for structure in fit.model.structures[1:]):
        job.warn(tr("The fit gave a structure a sill of 0, so it plays no part. Remove it, or try another range."))
    return replace(draft, model=fit.model) if len(fit.model.structures) == len(draft.structures) else Draft(fit.model)


def scores(survey: Survey, model: Model, job: Job) -> Validation:
    return _scores(_kriging(survey, model, job), job)


def trial(survey: Survey, model: Model, job: Job) -> Trial:
    for sentence in model_advice(survey.samples, model):
        job.warn(sentence)
    predictor, frame = _kriging(survey, model, job), survey.frame
    validation = _scores(predictor, job)
    if validation.method == "like the map":
        job.info(tr("The scores come from gaps like a map's own, since leaving out one sample would be too easy."))
    elif len(validation.samples) < len(survey.samples):
        job.info(tr("The scores come from a seeded random sample of {count:,} points.", count=len(validation.samples)))
    is_flat = frame.space.has_directions
    sites = survey.samples.points if is_flat else unwrapped(survey.positions, frame.crs)
    grid = Grid.around(sites, float(np.ptp(sites, axis=0).max()) / PREVIEW_CELLS)
    shape = (grid.rows, grid.columns)
    centres = grid.position(*(np.indices(shape) + 0.5)).reshape(-1, 2)
    prediction = predictor.predict(centres if is_flat else frame.working(centres), job=job)
    return Trial(validation, grid, sites, prediction.estimate.reshape(shape), prediction.std_error.reshape(shape))


def _scores(predictor: Kriging, job: Job) -> Validation:
    """The tests depend on the samples alone, so they are planned once for all the models."""
    if predictor.samples not in _plans:
        _plans[predictor.samples] = usual_plan(predictor.samples, job.part(0, 0))
    return compared([predictor], _plans[predictor.samples], job)[0]


def _kriging(survey: Survey, model: Model, job: Job) -> Kriging:
    return Kriging(survey.samples, model, transform=survey.transform, job=job)
