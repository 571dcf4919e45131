"""The automatic map: many methods are tried, and the good ones averaged.

The constants were chosen on the synthetic fields of benchmarks/fields.py; docs/methods.md gives the reasoning.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..composite.ensemble import Ensemble, blend
from ..composite.kriging import Kriging
from ..data.samples import Samples, require_samples
from ..data.statistics import skewness
from ..data.transforms import make_transform
from ..fitting import starts
from ..fitting.fit import fit_model
from ..fitting.selection import MIN_POINTS, TRIED_SHAPES, Fitter, no_structure_found
from ..interpolation.inverse_distance import InverseDistance
from ..interpolation.triangulation import Triangulation
from ..prediction.prediction import closed_bounds
from ..prediction.predictor import Predictor
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.threads import serial_blas
from ..search.neighbourhood import Neighbourhood
from ..validation.cross_validation import left_out, scoring_rows
from ..validation.scores import Validation
from ..variogram.lags import Lags
from ..variogram.model import Model

TEMPERATURE = 6.0
PARAMETER_COST = 4.0
MAX_MODELS = 8
LEAST_WEIGHT = 0.02
MAX_ODDS = 20.0
GLOBAL_UP_TO = 500
NEIGHBOURS = 32
SKEWED = 0.3
LEAST_SKILL = 0.01


@dataclass(frozen=True, eq=False)
class Candidate:
    """A method with its leave-one-out `validation` and its `weight` in the map."""

    predictor: Predictor
    validation: Validation
    weight: float = 0.0
    cost: float = 0.0


@dataclass(frozen=True, eq=False)
class Choice:
    """The `predictor` to map with, and all `candidates` from the lowest leave-one-out error up."""

    predictor: Ensemble
    candidates: tuple[Candidate, ...]


@serial_blas()
def choose_method(
    samples: Samples,
    *,
    bounds: tuple[float | None, float | None] = (None, None),
    on_globe: bool = False,
    job: Job | None = None,
) -> Choice:
    """Weigh kriging models (shapes, anisotropy, nesting, a transform, a drift), IDW and triangulation.

    `on_globe` takes 3D points to lie on the Earth's surface, where directions have no common meaning.
    """
    job = job or Job()
    bounds = closed_bounds(bounds)
    on_globe = on_globe or not samples.space.has_directions
    rows = scoring_rows(samples)
    search = Neighbourhood(0 if len(samples) <= GLOBAL_UP_TO else NEIGHBOURS)
    if len(samples) > 2 and not np.ptp(samples.values):
        constant = Kriging(samples, fit_model(samples, job=job).model, search, job=job)
        return Choice(
            Ensemble([constant], [1.0], bounds=bounds), (Candidate(constant, left_out(constant, rows, job), 1.0),)
        )
    require_samples(
        samples, MIN_POINTS, tr("The automatic map"), tr("Use inverse distance weighting or triangulation.")
    )
    if len(rows) < len(samples):
        job.info(
            tr("The methods are compared on a seeded sample of {count:,} points. The map uses all.", count=len(rows))
        )

    trial = job.part(0, 0).quiet()
    transforms = _transforms(samples.values)
    krigings: list[Candidate] = []
    for transform in transforms:
        for model, cost in _models(samples, transform, on_globe, trial):
            with suppress(VarioKrigeError):
                predictor = Kriging(samples, model, search, transform=transform, job=trial)
                krigings.append(Candidate(predictor, left_out(predictor, rows, trial), cost=cost))
            job.advance(min(0.85, 0.08 * len(krigings) / len(transforms)))
    krigings = _weighted([each for each in krigings if each.validation.scored.all()])
    candidates = krigings + _challengers(samples, search, on_globe, rows, krigings, trial)

    # Negligible members cost as much time as the others, and change nothing that can be seen.
    weights = np.array([each.weight for each in candidates])
    weights[weights < min(LEAST_WEIGHT * weights.sum(), weights[: len(krigings)].max())] = 0
    weights = np.round(weights / weights.sum(), 3)
    weights[weights.argmax()] += 1 - weights.sum()
    candidates = [replace(each, weight=round(float(weight), 3)) for each, weight in zip(candidates, weights)]
    members = sorted((each for each in candidates if each.weight), key=lambda each: -each.weight)
    overall = _blended(members)
    if not overall.skill > LEAST_SKILL:
        job.warn(no_structure_found())
    ensemble = Ensemble(
        [each.predictor for each in members], [each.weight for each in members], _calibration(overall), bounds
    )
    return Choice(ensemble, tuple(sorted(candidates, key=lambda each: each.validation.rmse)))


def _transforms(values: np.ndarray) -> list[str]:
    if skewness(values) > SKEWED and values.min() >= 0:
        return ["none", "log" if values.min() > 0 else "square root"]
    return ["none"]


def _models(samples: Samples, transform: str, on_globe: bool, job: Job) -> Iterator[tuple[Model, float]]:
    """Fitted models, each with minus its log-likelihood in the data's own units, plus a cost for its parameters."""
    mapping = make_transform(transform, samples.values)
    scores = mapping.apply(samples)
    fitter = Fitter([scores], 0, "automatic", Lags(), "matheron", job)
    likelihood = fitter.likelihood
    jacobian = likelihood.contrasts * (
        math.log(scores.values.std()) - np.log(mapping.slope(samples.values)[likelihood.rows]).mean()
    )

    def costed(model: Model, parameters: int) -> tuple[Model, float]:
        return model, likelihood.loss(model) + jacobian + PARAMETER_COST * parameters

    yield costed(fitter.flat(), 1)
    for shape, smoothness in TRIED_SHAPES:
        model = fitter.single(shape, smoothness)
        if samples.dimension == 3 and not on_globe:
            model = fitter.grown(starts.layered(model))
        yield costed(model, 3)
        if not on_globe and fitter.may_be_anisotropic():
            yield costed(fitter.grown(starts.geometric(model)), 5)
        if shape in ("spherical", "exponential"):
            yield costed(fitter.grown(starts.nested(model)), 5)


def _weighted(krigings: list[Candidate]) -> list[Candidate]:
    """Weights exp(−s / T), where s is the mean of a model's likelihood cost and its leave-one-out counterpart."""
    count = len(krigings[0].validation.observed)
    scores = np.array([each.cost + count * math.log(each.validation.rmse or 1e-300) for each in krigings]) / 2
    weights = np.exp((scores.min() - scores) / TEMPERATURE)
    weights[np.argsort(scores, kind="stable")[MAX_MODELS:]] = 0
    return [replace(each, weight=weight) for each, weight in zip(krigings, weights / weights.sum())]


def _challengers(
    samples: Samples, search: Neighbourhood, on_globe: bool, rows: np.ndarray, krigings: list[Candidate], job: Job
) -> list[Candidate]:
    """Methods with no comparable likelihood. One that matches the blended kriging gets half of its weight."""
    predictors: list[Predictor] = [InverseDistance(samples, 2, Neighbourhood(NEIGHBOURS))]
    with suppress(VarioKrigeError):  # Samples along a line have no triangles, and cannot determine a drift.
        if not on_globe:
            simple = "none" if samples.dimension < 3 else "automatic"
            model = fit_model(
                samples, shape="exponential", structures=1, anisotropy=simple, drift_degree=1, job=job
            ).model
            predictors.append(Kriging(samples, model, search, drift_degree=1, job=job))
    with suppress(VarioKrigeError):
        predictors.append(Triangulation(samples, on_globe=on_globe, job=job))
    reference = _blended(krigings).residuals
    challengers = []
    for predictor in predictors:
        validation = left_out(predictor, rows, job)
        if validation.scored.any():
            ratio = np.mean(reference[validation.scored] ** 2) / max(
                validation.rmse**2, 1e-12 * np.mean(reference**2), 1e-300
            )
            # Triangles end at the hull and would leave a seam there, so they must win outright to count.
            excluded = isinstance(predictor, Triangulation) and ratio < 1.1
            challengers.append(
                Candidate(predictor, validation, 0.0 if excluded else min(float(ratio) ** 4 / 2, MAX_ODDS))
            )
    return challengers


def _blended(candidates: list[Candidate]) -> Validation:
    prediction = blend([each.validation.prediction for each in candidates], [each.weight for each in candidates])
    return replace(candidates[0].validation, prediction=prediction)


def _calibration(validation: Validation) -> float:
    """The factor on the variance that makes 90% intervals hold in leave-one-out, trusted less for few points."""
    scores = np.abs(validation.z_scores[np.isfinite(validation.z_scores)])
    if len(scores) == 0:
        return 1.0
    ratio = np.clip(np.quantile(scores, 0.9) / 1.6449, 0.5, 2.0)
    return round(float(ratio ** (2 * len(scores) / (len(scores) + 100))), 3)
