"""Choosing and weighing the members of the automatic map.

The constants were chosen on the synthetic surveys of benchmarks/; docs/methods.md gives the reasoning.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from ..composite.ensemble import Ensemble
from ..data.covariates import determined, with_columns
from ..data.drift import residuals
from ..data.samples import Samples, require_samples
from ..fitting.fit import fit_model
from ..fitting.selection import MIN_POINTS, no_structure_found
from ..interpolation.triangulation import Triangulation
from ..prediction.prediction import closed_bounds
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.threads import serial_blas
from ..search.layout import surveyed_places
from ..space.distance import SPHERE
from ..validation.scores import Validation
from .candidates import Candidate, Limits, Recipe, blended, plain_recipe, recipes, transforms_for
from .pruning import LEAST_WEIGHT, pruned
from .restraint import Restraint
from .trials import SMALL_SURVEY, InGaps, LeavingOneOut, Trials, trials_for

MAX_ODDS = 20.0
CLEAR_WIN = 1.1
# The best of many methods gains this much on the mean by luck, and more where a few gaps hold all the tests.
LEAST_SKILL, LEAST_SKILL_IN_GAPS = 0.01, 0.1
FLOOR_TIES = 5
_COMPARED_CELLS = 350


class _Weighing(NamedTuple):
    """The best `models` weigh exp(−likelihood × cost − error × ln RMSE), and the default has a `reserved` share."""

    likelihood: float
    error: float
    models: int
    reserved: float


@dataclass(frozen=True, eq=False)
class Choice:
    """The `predictor` to map with, and all `candidates` from the lowest error in validation up."""

    predictor: Ensemble
    candidates: tuple[Candidate, ...]


@serial_blas()
def choose_method(
    samples: Samples,
    *,
    bounds: tuple[float | None, float | None] = (None, None),
    on_globe: bool = False,
    columns: Sequence[int] | None = None,
    job: Job | None = None,
    _limits: Limits | None = None,
) -> Choice:
    """Weigh kriging models (shapes, anisotropy, nesting, a transform, a drift), IDW and triangulation.

    `on_globe` takes 3D points to lie on the Earth's surface, where directions have no common meaning.
    The kriging follows the samples' covariates, or those `columns` of them.
    """
    job, bounds = job or Job(), closed_bounds(bounds)
    samples = samples.in_space(SPHERE) if on_globe else samples
    if columns is None:
        columns = () if samples.covariates is None else range(samples.covariates.shape[1])
    columns = tuple(determined(samples, columns))
    own = with_columns(samples, columns)
    if len(samples) > 2 and not np.ptp(residuals(own, 0).values):
        constant = LeavingOneOut(samples, job).kriging(Recipe(fit_model(own, job=job).model, columns=columns))
        constant.weight = 1.0
        return Choice(Ensemble([constant.predictor], [1.0], bounds=bounds), (constant,))
    require_samples(
        samples, MIN_POINTS, tr("The automatic map"), tr("Use inverse distance weighting or triangulation.")
    )
    has_floor = samples.values.min() == 0 and np.count_nonzero(samples.values == 0) >= FLOOR_TIES
    if has_floor and bounds[0] == -np.inf and bounds[1] > 0:
        job.info(tr("Many values are zero and none is negative, so no estimate is let below zero."))
        bounds = 0.0, bounds[1]
    trials = trials_for(samples, job.part(0, 0.1))
    krigings = []
    for recipe in recipes(samples, columns, job.part(0.1, 0.85).quiet(), _limits or Limits()):
        with suppress(VarioKrigeError):
            krigings.append(trials.kriging(recipe))
    krigings = [each for each in krigings if each.validation.scored.all()]
    restraint = Restraint(samples, krigings, job.part(0, 0))
    weighing = _weighing(trials, samples, krigings[0].validation)
    _weigh(krigings, weighing, restraint)
    challengers = _challengers(samples, trials, krigings, job.part(0, 0).quiet())
    job.advance(0.95)
    candidates = krigings + challengers
    # Only those that would be members are tried on the map, since on a large survey each takes seconds to build.
    while True:
        _weigh_challengers(challengers, trials, krigings, restraint)
        members = _members(candidates, max(each.weight for each in krigings), samples, job.part(0, 0).quiet())
        if all(map(restraint.admit, members)):
            break
        _weigh(krigings, weighing, restraint)
    overall = replace(members[0].validation, prediction=blended(members))
    if isinstance(trials, InGaps) and not overall.skill > LEAST_SKILL_IN_GAPS:
        job.warn(_gaps_too_wide())
    elif not overall.skill > LEAST_SKILL:
        job.warn(no_structure_found())
    ensemble = Ensemble(
        [each.predictor for each in members], [each.weight for each in members], _calibration(overall), bounds
    )
    return Choice(ensemble, tuple(sorted(candidates, key=lambda each: each.validation.rmse)))


def _weighing(trials: Trials, samples: Samples, tests: Validation) -> _Weighing:
    if isinstance(trials, InGaps):
        # Tests in one gap err together, so they count as about a hundred, however many there are.
        return _Weighing(0.15, 80.0, 3, 0.4)
    return _Weighing(1 / 12, len(tests.observed) / 12, 8 if len(samples) <= SMALL_SURVEY else 4, 0.0)


def _weigh(krigings: Sequence[Candidate], weighing: _Weighing, restraint: Restraint) -> None:
    def score(candidate: Candidate) -> float:
        cost = cast(Recipe, candidate.recipe).cost
        return weighing.likelihood * cost + weighing.error * math.log(candidate.validation.rmse or 1e-300)

    chosen: list[Candidate] = []
    for each in sorted(krigings, key=score):
        if len(chosen) == weighing.models or (chosen and math.exp(score(chosen[0]) - score(each)) < LEAST_WEIGHT):
            break
        if not restraint.has_refused(each):
            chosen.append(each)
    for each in krigings:
        each.weight = 0.0
    weights = np.exp([score(chosen[0]) - score(each) for each in chosen])
    for each, weight in zip(chosen, weights / weights.sum()):
        each.weight = (1 - weighing.reserved) * weight
    restraint.default.weight += weighing.reserved


def _challengers(samples: Samples, trials: Trials, krigings: Sequence[Candidate], job: Job) -> list[Candidate]:
    """Methods with no comparable likelihood."""
    challengers = trials.others(blended(krigings).estimate)
    with suppress(VarioKrigeError):  # Samples along a line cannot determine a drift.
        if cast(Recipe, krigings[0].recipe).columns:
            challengers.insert(1, trials.kriging(plain_recipe(samples, transforms_for(samples)[-1], (), job)))
        elif samples.space.has_directions:
            challengers.insert(1, trials.kriging(plain_recipe(samples, "none", (), job, drift_degree=1)))
    return [each for each in challengers if each.validation.scored.any()]


def _weigh_challengers(
    challengers: Sequence[Candidate], trials: Trials, krigings: Sequence[Candidate], restraint: Restraint
) -> None:
    """One that matches the blended kriging gets half of its weight."""
    reference = krigings[0].validation.observed - blended(krigings).estimate
    for each in challengers:
        tests = each.validation
        theirs = np.average(reference[tests.scored] ** 2, weights=tests.shares[tests.scored])
        ratio = float(theirs / max(tests.rmse**2, 1e-12 * np.mean(reference**2), 1e-300))
        # Triangles would leave a seam at the hull, and in gaps a weaker method only blurs. Those must win outright.
        must_win = isinstance(trials, InGaps) or (each.recipe is None and isinstance(each.predictor, Triangulation))
        # Kriging without the covariates is a hedge against their having been kept by luck, and splits a tie evenly.
        is_hedge = each.recipe is not None and not each.recipe.drift_degree
        must_win = must_win and not is_hedge
        # A drift errs ten times less only if the values lie on a plane, which rightly leaves the samples' range.
        if ratio > 100:
            restraint.trust(each)
        is_in = ratio >= CLEAR_WIN * must_win and not restraint.has_refused(each)
        each.weight = min(ratio**4 / (1 if is_hedge else 2), MAX_ODDS) if is_in else 0.0


def _members(candidates: Sequence[Candidate], best_kriging: float, samples: Samples, job: Job) -> list[Candidate]:
    """The candidates that keep a weight, heaviest first, once the weights are rounded to sum to 1."""
    weights = np.array([each.weight for each in candidates])
    rows = np.flatnonzero(weights >= min(LEAST_WEIGHT * weights.sum(), best_kriging))
    members, maps = [candidates[row] for row in rows], None
    # Samples with a close twin hide how the members differ between samples. On a small survey, maps are cheap.
    if len(samples) <= SMALL_SURVEY:
        places = surveyed_places(samples)[:_COMPARED_CELLS]
        with suppress(VarioKrigeError):
            maps = np.column_stack([each.mapped(samples, places, job) for each in members])
    weights = np.round(np.bincount(rows, pruned(members, maps), len(weights)), 3)
    weights[weights.argmax()] += 1 - weights.sum()
    for each, weight in zip(candidates, weights):
        each.weight = round(float(weight), 3)
    return sorted((each for each in candidates if each.weight), key=lambda each: -each.weight)


def _calibration(validation: Validation) -> float:
    """The factor on the variance that makes 90% intervals hold in validation, trusted less for few tests."""
    known = np.isfinite(validation.z_scores)
    if not known.any():
        return 1.0
    order = np.argsort(np.abs(validation.z_scores[known]))
    scores, shares = np.abs(validation.z_scores[known])[order], validation.shares[known][order]
    running = np.cumsum(shares) - shares
    ratio = np.clip(np.interp(0.9 * running[-1], running, scores) / 1.6449, 0.5, 2.0)
    count = shares.sum() ** 2 / np.square(shares).sum()
    return round(float(ratio ** (2 * count / (count + 100))), 3)


def _gaps_too_wide() -> str:
    return tr(
        "Across gaps as wide as this survey's, no method did much better than the mean. The map holds only near "
        "the samples: blank the distant cells, or sample in the gaps."
    )
