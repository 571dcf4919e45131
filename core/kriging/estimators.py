"""How precisely some estimators give the mean over a support. Only positions and the model matter."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.samples import Samples, require_samples
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.neighbourhood import Neighbourhood
from ..space.points import as_points, kd_tree, rounding_noise
from ..variogram.close_pairs import check_close_pairs
from ..variogram.model import Model, as_model, total_sills
from .accuracy import Figures, settled
from .checks import check_model, check_size
from .global_solver import GlobalSolver
from .line_samples import LineKriging, kept_nugget
from .linear import Equations, check_region
from .regions import Line
from .support import Quadrature, Region, Support
from .system import System

ESTIMATORS = ("mean", "idw", "polygons", "kriging")
# No more samples than this are taken to be equally near one place.
_TIES = 12

# A solver, a version of the support, and γ̄ from each sample to that.
Step = tuple[GlobalSolver, Quadrature, np.ndarray]


@dataclass(frozen=True, eq=False)
class Estimator:
    """Weights that sum to 1, with `to_support` Σλᵢγ̄(xᵢ, V), `between` ΣΣλᵢλⱼγ(xᵢ, xⱼ) and `within` γ̄(V, V).

    It is `accurate` unless the finest discretisation was still too coarse.
    """

    weights: np.ndarray
    to_support: float
    between: float
    within: float
    accurate: bool = True

    @property
    def variance(self) -> float:
        return max(2 * self.to_support - self.within - self.between, 0.0)


def estimation_variances(
    model: Model | str,
    points: Any,
    support: Region,
    *,
    power: float = 2.0,
    weights: Any = None,
    nugget_length: float | None = None,
    job: Job | None = None,
) -> dict[str, Estimator]:
    """The arithmetic `mean`, `idw` to the support's centre, `polygons` of influence, and ordinary `kriging`.

    `weights`, one a sample, add the estimator `user`, and are scaled to sum to 1. The samples may be a list of `Line`,
    whose mean goes by their lengths. A line keeps the nugget in the ratio of `nugget_length` to its own, or else none.
    """
    model, job = as_model(model), replace(job or Job(), progress=bool)
    if not total_sills(model).any():  # Values that do not vary: any weights are exact.
        found = estimation_variances("nugget(1)", points, support, power=power, weights=weights, nugget_length=1.0)
        return {name: Estimator(each.weights, 0.0, 0.0, 0.0) for name, each in found.items()}
    lines = list(points) if len(points) and all(isinstance(each, Line) for each in points) else []
    centres = np.array([line.sketch.centre for line in lines]) if lines else as_points(points)
    samples = Samples(
        centres, np.zeros(len(centres)), errors=kept_nugget(model, lines, nugget_length) if lines else None
    )
    require_samples(samples, 1, tr("Kriging"))
    check_region(support, samples)
    to_centre = np.maximum(np.linalg.norm(centres - support.sketch.centre, axis=1), rounding_noise(centres) + 1e-150)
    unscaled = {
        "mean": np.array([line.length for line in lines]) if lines else np.ones(len(centres)),
        "idw": (to_centre.min() / to_centre) ** power,
        "polygons": _influence(centres, lines, support.cut(min(2000 + 200 * len(centres), 200_000))),
        **({} if weights is None else {"user": _checked(weights, len(centres))}),
    }
    fixed, rows = [each / each.sum() for each in unscaled.values()], np.arange(len(centres))

    def evaluate(step: Step) -> tuple[list[Estimator], Figures]:
        solver, version, to_samples = step
        shares = np.array([*fixed, solver.weights(version.as_target())[np.argsort(solver.slots)]])
        within, between = version.gamma_within(model), solver.system.gamma_between(rows, shares, job)
        found = [Estimator(w, float(w @ to_samples), float(b), within) for w, b in zip(shares, between)]
        return found, Figures(0.0, np.array([each.variance for each in found]), within - model.nugget)

    if lines:
        kriging = LineKriging(samples, lines, Equations(model))
        steps: Iterator[Step] = ((each, cut, each.to_target) for each, cut in kriging.versions(support, job))
    else:
        steps = _from_points(samples, model, support, job)
    results, accurate = settled(steps, evaluate)
    named = dict(zip([*unscaled, "kriging"], results))
    return {name: replace(named[name], accurate=accurate) for name in (*ESTIMATORS, "user") if name in named}


def _from_points(samples: Samples, model: Model, support: Region, job: Job) -> Iterator[Step]:
    check_size([samples], Neighbourhood(0))
    check_model(model, [samples], False, 0)
    check_close_pairs(samples, model, 0, job.quiet())
    solver = GlobalSolver(System([samples], model, None, 0), job)
    return ((solver, version, version.gamma_from(model, samples.points)) for version in support.versions(model))


def _influence(centres: np.ndarray, lines: Sequence[Line], support: Support) -> np.ndarray:
    """The share of the support that is nearer to each sample than to any other. Ties are split."""
    cuts = [line.sketch.points for line in lines] or list(centres[:, None])
    points, owners = np.vstack(cuts), np.repeat(np.arange(len(cuts)), [len(cut) for cut in cuts])
    tree, slack = kd_tree(points), 4 * rounding_noise(points)
    lengths, nearest = tree.query(support.points, [1, 2])
    tied = lengths[:, 1] <= lengths[:, 0] + slack
    influence = np.bincount(owners[nearest[:, 0]], support.weights * ~tied, len(cuts))
    if tied.any():
        lengths, nearest = tree.query(support.points[tied], min(_TIES, len(points)))
        shares = lengths <= lengths[:, :1] + slack
        shares = shares * (support.weights[tied] / shares.sum(axis=1))[:, None]
        influence += np.bincount(owners[nearest.ravel()], shares.ravel(), len(cuts))
    return influence


def can_be_scaled(weights: np.ndarray) -> bool:
    return bool(abs(weights.sum()) > 1e-9 * np.abs(weights).sum())


def _checked(weights: Any, count: int) -> np.ndarray:
    shares = np.asarray(weights, dtype=float)
    if shares.shape != (count,) or not np.isfinite(shares).all() or not can_be_scaled(shares):
        raise VarioKrigeError(tr("Give one finite weight for each sample, with a sum that is not zero."))
    return shares
