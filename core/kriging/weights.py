"""One kriging estimate laid open: its weights and Lagrange multipliers."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..data.drift import monomials
from ..prediction.prediction import Prediction, Targets
from .global_solver import GlobalSolver

_TERMS = {1: ["x", "xx"], 2: ["x", "y", "xx", "xy", "yy"], 3: ["x", "y", "z", "xx", "xy", "xz", "yy", "yz", "zz"]}


@dataclass(frozen=True, eq=False)
class SupportEstimate:
    """A `prediction` of one value, and the `weights` of sample `rows` of the `variables` (0 is the primary).

    The `multipliers` μ solve Σⱼ λⱼ γ(xᵢ, xⱼ) + Σₗ μₗ fₗ(xᵢ) = γ̄(xᵢ, V), with coordinates taken from V's centre.
    It is `accurate` unless the finest discretisation was still too coarse, and `thinned` if the support holds more
    samples than one system does, so that they were averaged in bunches or some were left out.
    """

    prediction: Prediction
    variables: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    rows: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    weights: np.ndarray = field(default_factory=lambda: np.empty(0))
    multipliers: dict[str, float] = field(default_factory=dict)
    accurate: bool = True
    thinned: bool = False


def explained(
    solver: GlobalSolver, target: Targets, prediction: Prediction, to_target: np.ndarray | None = None
) -> SupportEstimate:
    """`to_target` is γ̄ from each row of the system, where its position alone does not give that."""
    if prediction.unsolved:
        return SupportEstimate(prediction)
    system, order = solver.system, np.argsort(solver.slots)
    slots, weights, variables = solver.slots[order], solver.weights(target)[order], solver.variable[order]
    multipliers = {}
    if system.anchored:
        # Any rows that determine the drift give the multipliers, so a spread of them will do.
        picked = np.union1d(slots[:: -(-len(slots) // 200)], solver.slots[: solver.anchors])
        variable, positions = system.variable[picked], system.coordinates[:, picked]
        if to_target is None:
            gaps = system.gamma_to_targets(list(positions[:, :, None]), variable[:, None], target)[:, 0]
        else:
            gaps = to_target[picked]
        gaps -= system.gamma(picked[:, None], slots) @ weights
        terms = {
            "constant" if code == 0 else f"constant {code + 1}": 1.0 * (variable == code)
            for code in np.unique(variable)
        }
        drift = dict(zip(_TERMS[system.dimension], monomials(list(positions - target.points.T), system.drift_degree)))
        if system.moments is not None:
            squares = list(drift)[system.dimension :]
            drift.update({name: drift[name] + each[picked] for name, each in zip(squares, system.moments)})
        drift.update({f"covariate {n + 1}": row.take(picked, mode="clip") for n, row in enumerate(system.covariates)})
        terms.update({name: column * (variable == 0) for name, column in drift.items()})
        design = np.column_stack(list(terms.values()))
        norms = np.linalg.norm(design, axis=0) + 1e-300
        multipliers = dict(zip(terms, (np.linalg.lstsq(design / norms, gaps, rcond=None)[0] / norms).tolist()))
    return SupportEstimate(prediction, variables, slots - system.starts[variables], weights, multipliers)
