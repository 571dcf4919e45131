"""What the maps of a series have in common, learnt from many of them at once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..automatic.regression import Regression, regression
from ..data.drift import design_matrix
from ..data.samples import Samples
from ..data.transforms import make_transform
from ..fitting import starts
from ..fitting.blocks import EXACT, likelihood_blocks, parted
from ..fitting.likelihood import Likelihood
from ..fitting.selection import MIN_POINTS, MIN_POINTS_FOR_ANISOTROPY, MIN_RATIO, SHAPE_MARGIN
from ..fitting.template import Scales
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.libraries import special
from ..space.locality import compact_groups
from ..variogram.model import Model, rounded
from ..variogram.structure import Structure

# The likelihood takes about so many pairs of samples, from so many of the maps.
_PAIRS, _LEAST_MAPS, _MOST_MAPS = 100_000, 12, 100
_BLOCK = 120
# A station keeps its oddities from one map to the next, so each repeat of it raises the evidence needed by so much.
_REPEAT = 0.25
# A coefficient is steady if its mean is this many of its standard deviations.
_STEADY = 2.0


@dataclass(frozen=True, eq=False)
class Pool:
    """A `model` of unit sill, which each map scales by its own variance. So it does the `spread` (p, p) of the
    covariates' coefficients about their `slopes`. The variances scatter about a `usual` one, worth `weight` samples.
    All of it describes the values under the `transform`.
    """

    model: Model
    slopes: np.ndarray
    spread: np.ndarray
    usual: float
    weight: float
    transform: str = "none"

    def variance(self, square: Any, freedom: int) -> Any:
        """A map's sill, from the zᵀK⁻¹z of its own samples and their degrees of freedom.

        It is widened by the ratio of Student's quantile to the normal one, so that 90% intervals hold with few samples.
        """
        count = freedom + self.weight
        return (square + self.weight * self.usual) / count * (special.stdtrit(count, 0.95) / 1.644854) ** 2

    def scaled(self, variance: float) -> Model:
        return rounded(Model(tuple(replace(part, psill=part.sills * variance) for part in self.model.structures)))


def transformed(samples: Samples, name: str) -> Samples:
    return make_transform(name, samples.values).apply(samples)


def telling_maps(maps: Sequence[Samples], count: int) -> list[int]:
    """The numbers of up to `count` maps through the series. Those of mostly one value, like dry days, come last."""
    varied = [number for number, each in enumerate(maps) if len(each) > 2 and np.ptp(each.values)]
    untied = [n for n in varied if 2 * np.unique(maps[n].values, return_counts=True)[1].max() <= len(maps[n])]
    chosen = untied if len(untied) >= min(count, len(varied) / 4) else varied
    return [chosen[place] for place in np.unique(np.linspace(0, len(chosen) - 1, min(count, len(chosen))).astype(int))]


def fit_pool(maps: Sequence[Samples], job: Job, quick: bool = False, transform: str = "none") -> Pool:
    """By the restricted likelihood of all maps, each with its own mean, drift and variance.

    If `quick`, the shape is a plain exponential.
    """
    if transform != "none":
        return replace(fit_pool([transformed(each, transform) for each in maps], job, quick), transform=transform)
    terms = 0 if maps[0].covariates is None else maps[0].covariates.shape[1]
    if not any(np.ptp(each.values) for each in maps):
        return Pool(Model.parse("nugget(1)"), np.zeros(terms), np.eye(terms), 0.0, 1.0)
    size = float(np.median([len(each) for each in maps if np.ptp(each.values)]))
    pairs = _PAIRS / (2 if quick else 1)
    chosen = [maps[n] for n in telling_maps(maps, int(np.clip(2 * pairs / size**2, _LEAST_MAPS, _MOST_MAPS)))]
    blocks = [_some_blocks(each, pairs / len(chosen), turn) for turn, each in enumerate(chosen)]
    model = _fitted(chosen, blocks, quick, job.part(0, 0.95))
    # Maps of mostly one value say little of the shape, but their variances belong to the series too.
    others = [each for each in maps if len(each) > 2 and np.ptp(each.values)]
    others = others[:: -(-len(others) // 60)]
    fits = []
    for turn, (each, stage) in enumerate(job.part(0.95, 1).stages(others)):
        stage.advance(0)
        fits.append(regression(each, model, _some_blocks(each, 3 * _BLOCK**2 / 2, turn)))
    return Pool(model, *_coefficients(fits, maps, terms), *_variances(fits))


def _some_blocks(samples: Samples, pairs: float, turn: int) -> list[np.ndarray]:
    return parted(_whole_blocks(samples, pairs, turn), samples.compartments)


def _whole_blocks(samples: Samples, pairs: float, turn: int) -> list[np.ndarray]:
    """Blocks of rows with about so many pairs in all, and at least one. Each `turn` gets others."""
    if len(samples) <= _BLOCK or (len(samples) <= EXACT and len(samples) ** 2 <= 2 * pairs):
        return [np.arange(len(samples))]
    close: list[np.ndarray] = []
    if len(samples) <= EXACT:
        blocks = compact_groups(samples.points, math.ceil(len(samples) / math.ceil(len(samples) / _BLOCK)))
    else:
        blocks, close = likelihood_blocks([samples])
    order = np.random.default_rng(turn).permutation(len(blocks))
    # Where the blocks are thinned, a few of close samples show the noise that a smooth model would swing to honour.
    chosen = [blocks[each] for each in order[: max(1, round(2 * pairs / len(blocks[0]) ** 2))]]
    return chosen + close[: not turn % 4]


def _fitted(maps: Sequence[Samples], blocks: Sequence[list[np.ndarray]], quick: bool, job: Job) -> Model:
    def deviation(samples: Samples) -> float:
        design = design_matrix(samples, 0)
        rest = samples.values - design @ np.linalg.lstsq(design, samples.values, rcond=None)[0]
        return float(rest.std()) if rest.std() > 1e-9 * samples.values.std() else 0.0

    likelihood = _likelihood(maps, blocks, [deviation(each) for each in maps])
    sills, scales = np.ones((1, 1)), likelihood.scales
    best = likelihood.fit(starts.single("exponential", None, sills, scales), frozenset(), job.part(0, 0.15))
    fits = [regression(each, _unit(best), own) for each, own in zip(maps, blocks)]
    likelihood = _likelihood(maps, blocks, [(each.square / max(each.freedom, 1)) ** 0.5 for each in fits])
    best = likelihood.fit([best], frozenset(), job.part(0.15, 1 if quick else 0.25))
    if quick:
        return _unit(best)

    used = np.vstack([each.points[np.concatenate(own)] for each, own in zip(maps, blocks) if own])
    repeats = len(used) / len(np.unique(used, axis=0))

    def rival(candidates: Sequence[Model], margin: float, start: float, end: float) -> Model:
        held = frozenset((index, "smoothness") for index in range(len(candidates[0].structures)))
        model = likelihood.fit(candidates, held, job.part(start, end))
        gain = likelihood.loss(best) - likelihood.loss(model)
        return model if gain > margin * (1 + _REPEAT * (repeats - 1)) else best

    best = rival(starts.single("spherical", None, sills, scales), SHAPE_MARGIN, 0.25, 0.35)
    best = rival(starts.single("matern", 1.5, sills, scales), SHAPE_MARGIN, 0.35, 0.45)
    if best.structures[-1].shape == "matern":
        best = rival(starts.single("gaussian", None, sills, scales), SHAPE_MARGIN, 0.45, 0.55)
    fullest, cost = max(maps, key=len), math.log(len(used) / repeats)
    if fullest.space.has_directions and fullest.dimension == 2 and len(fullest) >= MIN_POINTS_FOR_ANISOTROPY:
        spread = np.linalg.svd(fullest.points - fullest.points.mean(axis=0), compute_uv=False)
        stretched = rival(starts.geometric(best), cost, 0.55, 0.75) if spread[1] > 0.01 * spread[0] else best
        best = (
            stretched if stretched.structures[-1].ranges[0] >= MIN_RATIO * stretched.structures[-1].ranges[1] else best
        )
    if len(fullest) >= MIN_POINTS_FOR_ANISOTROPY:
        best = rival(starts.nested(best), cost, 0.75, 1)
    return _unit(best)


def _likelihood(maps: Sequence[Samples], blocks: Sequence[list[np.ndarray]], deviations: Sequence[float]) -> Likelihood:
    """The maps one after the other, each in its own deviations. No block spans two of them."""
    parts = [
        each.subset(rows).with_values((each.values[rows] - each.values[rows].mean()) / deviation)
        for each, own, deviation in zip(maps, blocks, deviations)
        for rows in own
        if deviation > 1e-9 * each.values.std()
    ]
    if sum(len(each) - 1 for each in parts) < MIN_POINTS - 1:
        raise VarioKrigeError(
            tr(
                "Too few samples vary within a map to fit a variogram to the series. Check the field that splits "
                "them: each of its values should have several places."
            )
        )
    stack = stacked(parts)
    stack = stack.with_values(stack.values / stack.values.std())
    rows = np.split(np.arange(len(stack)), np.cumsum([len(each) for each in parts])[:-1])
    return Likelihood([stack], rows, 0, replace(Scales.of([max(maps, key=len)]), deviations=(1.0,)), True)


def stacked(parts: Sequence[Samples]) -> Samples:
    """One under the other, in the space of the first."""
    names = [name for name in ("points", "values", "ids", "covariates", "groups") if vars(parts[0])[name] is not None]
    return replace(parts[0], **{name: np.concatenate([vars(each)[name] for each in parts]) for name in names})


def _unit(model: Model) -> Model:
    """Of unit sill. A trace of nugget keeps apart stations that stand side by side on different dates."""
    parts = [replace(part, psill=part.sills / model.sill) for part in model.structures if part.shape != "nugget"]
    return rounded(Model((Structure("nugget", max(model.nugget / model.sill, 1e-5)), *parts)))


def _coefficients(fits: Sequence[Regression], maps: Sequence[Samples], terms: int) -> tuple[np.ndarray, np.ndarray]:
    """Their usual values, and their spread, which includes each fit's own error and so leaves full maps to themselves.

    Only a steady coefficient, like the lapse rate of temperature, has a usual value. That of rain comes and goes.
    """
    if not terms:
        return np.zeros(0), np.zeros((0, 0))
    sure = [each for each in fits if each.rank == terms and each.freedom > 2 and each.square > 0]
    if len(sure) < 3:
        reach = np.max([np.ptp(np.asarray(each.covariates), axis=0) for each in maps], axis=0)
        return np.zeros(terms), np.diag((100 / np.where(reach > 0, reach, 1.0)) ** 2)
    found = np.array([each.coefficients for each in sure])
    slopes = found.mean(axis=0) * (np.abs(found.mean(axis=0)) > _STEADY * found.std(axis=0))
    departures = (found - slopes) * np.sqrt([[each.freedom / each.square] for each in sure])
    return slopes, departures.T @ departures / len(sure) + np.mean([each.covariance for each in sure], axis=0)


def _variances(fits: Sequence[Regression]) -> tuple[float, float]:
    """The scale and the degrees of freedom of an inverse χ² law of the variances, from the moments of their logs."""
    known = [(each.square, each.freedom / 2) for each in fits if each.freedom > 0 and each.square > 0]
    if not known:
        return 0.0, 1.0
    squares, halves = np.array(known).T
    logs = np.log(squares / 2) - special.digamma(halves)
    excess = (logs.var(ddof=1) if len(logs) > 2 else np.inf) - special.polygamma(1, halves).mean()
    # The trigamma function is about 1 / (x − ½).
    half = float(np.clip(1 / max(excess, 1e-3) + 0.5, 0.5, 25))
    return float(np.exp(logs.mean() + special.digamma(half)) / half), 2 * half
