"""Which solver a neighbourhood calls for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Union

import numpy as np

from ..data.samples import Samples
from ..prediction.prediction import Targets
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.index import GroupedSearch, Search
from ..search.neighbourhood import Coarse, Neighbourhood
from ..space.distance import Space, Stretched
from ..space.orientation import stretching
from ..space.points import diagonal
from ..variogram.model import Model
from .global_solver import GlobalSolver
from .local_solver import LocalSolver
from .patch_solver import PatchSolver
from .system import System

ALL_UP_TO = 1000
NEAREST = 32
# Patches are stretched no further than this, since a model's lesser structures need not share its anisotropy.
_PATCH_RATIO = 0.1

Solver = Union[GlobalSolver, LocalSolver, PatchSolver]


def choose_solver(
    system: System, variables: Sequence[Samples], rule: Neighbourhood, elliptical: bool, job: Job
) -> tuple[Neighbourhood, Solver]:
    """The rule with its automatic choices made, and its solver."""
    primary, nearest = variables[0], NEAREST if len(variables) == 1 else NEAREST // 2
    coarse = isinstance(rule, Coarse)
    if rule.is_automatic and len(system) > (ALL_UP_TO // 2 if coarse else ALL_UP_TO):
        space = patch_space(system.model, primary)
        tree = primary.tree if len(variables) == 1 and space is primary.space else None
        solver = PatchSolver(system, space, coarse, job, tree)
        if _can_solve(solver, primary):
            return rule, solver
        job.warn(
            tr(
                "This model is too smooth for the automatic neighbourhood, so the nearest {count} points are used. "
                "Add a small nugget (1% of the sill will do).",
                count=nearest,
            )
        )
    elif rule.is_automatic:
        rule = replace(rule, max_points=0)
    rule = rule.or_nearest(nearest)
    if rule.takes_all(max(system.sizes)):
        return rule, GlobalSolver(system, job)
    space = ellipsoid(system.model, primary, 0.0) if elliptical else primary.space
    searches = [
        (GroupedSearch if number and variable.groups is not None else Search)(variable, rule, space)
        for number, variable in enumerate(variables)
    ]
    return rule, LocalSolver(system, searches)


def patch_space(model: Model, samples: Samples) -> Space:
    return ellipsoid(model, samples, _PATCH_RATIO)


def _can_solve(solver: PatchSolver, samples: Samples) -> bool:
    """Only a model that starts as a parabola, with no nugget, can be singular, and then some samples will show it."""
    near, twice = solver.system.model.gamma(np.array([1e-5, 2e-5]) * diagonal(samples.points))
    if twice < 3.5 * near:
        return True
    some = samples.subset(np.argsort(samples.points[:, 0])[:: -(-len(samples) // 50)])
    return not solver.solve(Targets(some.points, some.covariates), False).singular.any()


def ellipsoid(model: Model, samples: Samples, least_ratio: float) -> Space:
    """The space of the largest anisotropic structure, scaled to leave its longest axis as it is."""
    anisotropic = [structure for structure in model.structures if len(set(structure.ranges)) > 1]
    if not anisotropic:
        return samples.space
    main = max(anisotropic, key=lambda structure: structure.sills[0, 0])
    ranges = np.array(main.ranges)
    ranges[np.isinf(ranges)] = max(diagonal(samples.points), ranges.min())
    major, minor, vertical = np.maximum(ranges / ranges.max(), least_ratio)
    return Stretched(stretching(samples.points.shape[1], (major, minor, vertical), main.azimuth, main.dip, main.roll))
