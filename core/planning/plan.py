"""Planning new samples: the entry point."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..composite.kriging import Kriging
from ..data.drift import design_matrix
from ..data.samples import Samples
from ..data.transforms import make_transform
from ..prediction.prediction import Prediction, Targets
from ..runtime import limits
from ..runtime.blas import factorise, solve_lower
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.libraries import special
from ..runtime.threads import serial_blas
from ..search.neighbourhood import Coarse
from ..space.locality import z_order
from ..space.points import kd_tree
from ..variogram.model import Model
from .aim import Aim
from .errors import Errors, Sites, without_nugget
from .joint import choose_jointly
from .local import Surroundings, choose_in_turn

# The choice is joint up to these numbers of samples about the area and of new ones. Gains are exact up to the last.
_JOINT, _JOINT_NEW, _EXACT = 700, 120, 2000
_CANDIDATES, _TARGETS = 1200, 3000
# Beyond this, the variances before any new sample are found more roughly. They have next to no say in the gains.
_HUGE = 20_000


@dataclass(frozen=True, eq=False)
class SamplePlan:
    """The `rows` of the places to sample, in order. `losses` are the area's before any, and then after each.

    `variances` and any `chances` of exceeding are those of all the places, before any new sample.
    """

    rows: np.ndarray
    losses: np.ndarray
    variances: np.ndarray
    chances: np.ndarray | None

    @property
    def gains(self) -> np.ndarray:
        return -np.diff(self.losses)


def require_count(count: int) -> None:
    if not 1 <= count <= limits.NEW_SAMPLES:
        raise VarioKrigeError(
            tr("Plan from 1 to {limit} new samples. For more, plan in several rounds.", limit=limits.NEW_SAMPLES)
        )


@serial_blas()
def plan_samples(
    samples: Samples,
    model: Model,
    area: Targets,
    count: int,
    *,
    shares: np.ndarray | None = None,
    threshold: float | None = None,
    drift_degree: int = 0,
    transform: str = "none",
    job: Job | None = None,
) -> SamplePlan:
    """The `count` places of an `area` whose samples would most lower its loss. They stand for `shares` of it.

    The loss is the mean kriging variance, after any `transform`. With a `threshold` it is the share of the area that
    the map is expected to put on the wrong side. New samples have the median measurement error of the others.
    """
    job = job or Job()
    require_count(count)
    if not model.sill:
        raise VarioKrigeError(tr("The model has no variance, so no sample could add anything. Check the field."))
    scores = make_transform(transform, samples.values).apply(samples)

    rule = Coarse() if len(samples) > _HUGE else None

    def kriged(values: Samples, own: Model, name: str, stage: Job) -> Prediction:
        kriging = Kriging(values, own, rule, drift_degree=drift_degree, transform=name, job=stage.part(0, 0.1))
        return kriging.predict(area.points, covariates=area.covariates, job=stage.part(0.1, 1))

    is_kriged_twice, is_exact = threshold is not None and transform != "none", len(samples) <= _EXACT
    before, chances = kriged(scores, model, "none", job.part(0, 0.15 if is_kriged_twice else 0.3)), None
    if threshold is not None:
        law = kriged(samples, model, transform, job.part(0.15, 0.3)) if is_kriged_twice else before
        chances = law.exceedance(threshold)
    variances = before.law.variance
    usable = np.flatnonzero(np.isfinite(variances))
    if len(usable) < count:
        raise VarioKrigeError(
            tr("Too little of the area can be kriged to plan there. Check that any drift rasters cover it.")
        )
    if len(usable) < 0.995 * len(variances):
        job.warn(
            tr(
                "{share:.0%} of the area cannot be kriged, as where a drift raster has no value, and is left out.",
                share=1 - len(usable) / len(variances),
            )
        )
    usable = usable[z_order(area.points[usable])]
    shares = np.ones(len(usable)) if shares is None else shares[usable]
    margins = None if chances is None else np.clip(special.ndtri(chances[usable]), -30, 30)
    aim = Aim(shares / shares.sum(), variances[usable], margins)
    start = float(aim.loss(0.0).sum())
    if threshold is not None and start < 1e-9:
        raise VarioKrigeError(
            tr(
                "The map leaves no doubt about the threshold {threshold:g} anywhere in the area. Check its unit: the "
                "samples run from {low:g} to {high:g}.",
                threshold=threshold,
                low=samples.values.min(),
                high=samples.values.max(),
            )
        )
    known, places = _sites(scores, model, area.subset(usable), drift_degree)
    job.check()
    if model.nugget < 0.99 * model.sill:
        rows, gains = _choose(scores, model, known, places, aim, count, job.part(0.3, 0.85 if is_exact else 1))
    else:
        job.warn(
            tr(
                "Under a model that is all nugget, no place is better than another, and new samples only sharpen the "
                "mean. So they are spread to fill the gaps. Some close pairs would help to find a structure."
            )
        )
        rows, gains = _fill_gaps(scores, area.points[usable], aim.shares, count, job.part(0.3, 0.85)), None
    if is_exact:
        gains = _exact_gains(Errors(without_nugget(model), known, places.subset(rows)), places, aim, job.part(0.85, 1))
    elif gains is None:
        around, removed = Surroundings(scores, model, known, places, aim), np.zeros(len(usable))
        turns = job.part(0.85, 1).stages(range(count))
        gains = np.array([around.take(rows[turn], rows[:turn].tolist(), removed, stage) for turn, stage in turns])
    return SamplePlan(usable[rows], start - np.append(0.0, np.cumsum(gains)), variances, chances)


def _sites(scores: Samples, model: Model, area: Targets, drift_degree: int) -> tuple[Sites, Sites]:
    """The samples and the places, with drift terms that are scaled alike."""
    points, count = np.vstack([scores.points, area.points]), len(scores)
    covariates = None if scores.covariates is None else np.vstack([scores.covariates, np.asarray(area.covariates)])
    terms = design_matrix(Samples(points, np.zeros(len(points)), covariates=covariates), drift_degree)
    errors = np.zeros(count) if scores.errors is None else scores.errors
    sites = Sites(points, terms, model.nugget + np.append(errors, np.full(len(area), np.median(errors))))
    return sites.subset(slice(count)), sites.subset(slice(count, None))


def _choose(
    scores: Samples, model: Model, known: Sites, places: Sites, aim: Aim, count: int, job: Job
) -> tuple[np.ndarray, np.ndarray | None]:
    """Rows of the places, and their gains if those were found on the way."""
    # What each place would gain if nothing but its nugget were left.
    stakes = np.maximum(aim.loss(0.0) - aim.loss(np.maximum(aim.variances - model.nugget, 0.0)), 0.0)
    stakes += 0.02 * (stakes.sum() or 1.0) * aim.shares
    candidates = _candidates(scores, places.points, stakes, aim.shares, max(_CANDIDATES, 6 * count))
    if len(scores) > _JOINT or count > _JOINT_NEW:
        job.check()
        around = Surroundings(scores, model, known, places, aim)
        job.check()
        known = around.of_area(_JOINT // 2)
        if len(known.points) > _JOINT or count > _JOINT_NEW:
            return choose_in_turn(around, candidates, count, job)
    rows, draws = _drawn(stakes, _TARGETS, 1)
    errors = Errors(without_nugget(model), known, places.subset(candidates))
    job.check()
    covariances = np.hstack([errors.to(places.subset(rows)), errors.among])
    sampled = aim.subset(rows, draws * aim.shares[rows])
    return candidates[choose_jointly(covariances, errors.noise, sampled, count, job)], None


def _drawn(stakes: np.ndarray, count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Up to `count` rows, evenly along their order in proportion to the stakes, and how many rows each stands for."""
    if len(stakes) <= count:
        return np.arange(len(stakes)), np.ones(len(stakes))
    running = np.cumsum(stakes)
    steps = (np.arange(count) + np.random.default_rng(seed).random(count)) / count
    rows, draws = np.unique(np.searchsorted(running, steps * running[-1]), return_counts=True)
    return rows, draws * running[-1] / (count * stakes[rows])


def _candidates(samples: Samples, points: np.ndarray, stakes: np.ndarray, shares: np.ndarray, count: int) -> np.ndarray:
    """Places drawn by their stakes, and the peaks of the stakes, which a draw would miss among a great many gaps."""
    rows = _drawn(stakes, count, 0)[0]
    if len(rows) < count / 2:  # A few places hold all the stakes.
        rows = np.union1d(rows, _drawn(shares, count, 0)[0])
    highest = np.argsort(-stakes / shares, kind="stable")[: 10 * count]
    tree, radii = kd_tree(points[highest]), samples.tree.query(points[highest])[0]
    free = np.ones(len(highest), bool)
    peaks: list[int] = []
    while free.any() and len(peaks) < count / 3:
        peaks.append(int(free.argmax()))
        free[tree.query_ball_point(tree.data[peaks[-1]], radii[peaks[-1]] / 2)] = False
    return np.union1d(rows, highest[peaks])


def _fill_gaps(samples: Samples, points: np.ndarray, shares: np.ndarray, count: int, job: Job) -> np.ndarray:
    """The plan under a model that has no scale of its own."""
    bare = Samples(samples.points, np.zeros(len(samples))).in_space(samples.space)
    return plan_samples(bare, Model.parse("linear(1)"), Targets(points), count, shares=shares, job=job.quiet()).rows


def _exact_gains(errors: Errors, places: Sites, aim: Aim, job: Job) -> np.ndarray:
    """With LLᵀ = K(c, c) + N, row i of L⁻¹K(c, t), squared, is what sample i removes after those before it."""
    lower = errors.among + np.diag(errors.noise)
    if not factorise(lower):
        raise VarioKrigeError(tr("This model is too smooth to plan with. Add a small nugget (1% of the sill will do)."))

    def gains(rows: slice) -> np.ndarray:
        removed = np.cumsum(solve_lower(lower, errors.to(places.subset(rows))) ** 2, axis=0)
        own = aim.subset(rows)
        return -np.diff(np.vstack([own.loss(0.0), own.loss(removed)]), axis=0).sum(axis=1)

    strips = [slice(start, start + 500) for start in range(0, len(aim.shares), 500)]
    return np.sum(list(job.map(gains, strips, len(strips))), axis=0)
