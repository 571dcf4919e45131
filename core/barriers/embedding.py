"""Further coordinates for a mesh's nodes, which make straight distances about as long as the ways round barriers.

With e those coordinates, d the straight distance that they give a pair, and D the way round, they minimise

    ∫ stiffness |∇e|²  +  Σ weight log²(d / D)

So e jumps across a barrier, by less towards its ends, and is harmonic, with no creases, everywhere else.
"""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

import numpy as np

from ..runtime.job import Job
from ..runtime.libraries import sparse, sparse_linalg
from ..space.points import DETOUR_AXES
from .cut_mesh import CutMesh
from .detours import Detours

# A pair with no straight distance, across a thin barrier, weighs this much more than one in plain view.
_LEAK = 10.0
_STEPS = 80


def embedded(mesh: CutMesh, triangles: np.ndarray, stiffness: np.ndarray, detours: Detours, job: Job) -> np.ndarray:
    """The coordinates (nodes, DETOUR_AXES), widest first. Only the chosen `triangles` count."""
    used = np.unique(mesh.corners[triangles])
    solve = sparse_linalg.splu(
        _laplacian(mesh, triangles, stiffness)[used][:, used].tocsc(),
        "MMD_AT_PLUS_A",
        0.0,
        options={"SymmetricMode": True},
    ).solve
    means = detours.means[:, used]
    weights = detours.weights * stiffness[detours.homes][detours.pairs].min(axis=1)
    weights *= 1 + _LEAK * (1 - detours.straight / detours.way) ** 2
    weights /= np.bincount(detours.pairs.ravel())[detours.pairs].mean(axis=1) ** 0.5
    forces = _balanced(lambda loads: means @ solve(means.T @ loads), detours, weights, job)
    found = solve(means.T @ forces)
    at_sides = means @ found
    jumps = (at_sides[detours.pairs[:, 0]] - at_sides[detours.pairs[:, 1]]) * np.sqrt(weights)[:, None]
    result = np.zeros((len(mesh.nodes), DETOUR_AXES))
    result[used] = np.einsum("nk,kj->nj", found, np.linalg.eigh(np.einsum("pi,pj->ij", jumps, jumps))[1][:, ::-1])
    return result


def _laplacian(mesh: CutMesh, triangles: np.ndarray, stiffness: np.ndarray) -> Any:
    """The matrix of ∫ stiffness |∇e|² for e linear on each triangle, with a trace of a spring to hold it in place."""
    corners = mesh.corners[triangles]
    sides = np.diff(mesh.nodes[mesh.edges[triangles]], axis=2)[:, :, 0]
    areas = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]).clip(1e-3) / 2
    entries = np.einsum("tia,tja,t->tij", sides, sides, stiffness[corners].mean(axis=1) / (4 * areas))
    places = np.repeat(corners, 3, axis=1).ravel(), np.tile(corners, 3).ravel()
    return sparse.csr_matrix((entries.ravel(), places), (len(mesh.nodes),) * 2) + sparse.diags(1e-9 * stiffness)


def _balanced(
    response: Callable[[np.ndarray], np.ndarray], detours: Detours, weights: np.ndarray, job: Job
) -> np.ndarray:
    """The forces f on the stretches at the minimum, by conjugate gradients. They move by u = response(f)."""
    count = len(detours.pairs)
    apart = sparse.csr_matrix(
        (np.tile([1.0, -1.0], count), detours.pairs.ravel(), np.arange(0, 2 * count + 1, 2)),
        (count, len(detours.homes)),
    )
    # A floor under both distances keeps the logarithm finite between the two sides of a line.
    floor = (0.1 * detours.way) ** 2
    base, goal = detours.straight**2 + floor, detours.way**2 + floor

    def tension(squares: np.ndarray) -> np.ndarray:
        """The slope of each pair's term in its squared jump."""
        return weights * np.log((base + squares) / goal) / (2 * (base + squares))

    def slope_along(start: np.ndarray, cross: np.ndarray, square: np.ndarray, a: float, b: float, at: float) -> float:
        """Of the whole sum, `at` some way along a step. The squared jumps and the integral are quadratic in that."""
        return a + at * b + (tension(start + at * (2 * cross + at * square)) * (cross + at * square)).sum()

    pushes = np.random.default_rng(0).standard_normal((count, DETOUR_AXES))
    forces = apart.T @ (pushes * (weights * (goal - base) ** 0.5 / goal)[:, None])
    jumps = apart @ response(forces)
    scale = 0.3 * np.sqrt(weights @ ((goal - base) / goal) / (weights @ (np.square(jumps).sum(axis=1) / goal)))
    forces, jumps = forces * scale, jumps * scale
    moves, step, moved, old, size = response(forces), 0 * forces, 0 * forces, 0 * forces, np.inf
    for done in range(_STEPS):
        job.advance(done / _STEPS)
        squares = np.einsum("pk,pk->p", jumps, jumps)
        slope = forces + apart.T @ (tension(squares)[:, None] * jumps)
        felt = response(slope)
        carried = max(0.0, float((felt * (slope - old)).sum() / size))
        step, moved, old, size = carried * step - slope, carried * moved - felt, slope, float((felt * slope).sum())
        if size < 1e-6 * (forces * moves).sum():
            break
        change = apart @ moved
        cross, square = np.einsum("pk,pk->p", jumps, change), np.einsum("pk,pk->p", change, change)
        linear, quadratic = (step * moves).sum(), (step * moved).sum()
        length = _zero_of(partial(slope_along, squares, cross, square, linear, quadratic))
        forces, moves, jumps = forces + length * step, moves + length * moved, jumps + length * change
    return forces


def _zero_of(slope: Callable[[float], float]) -> float:
    """About the first place beyond 0 where a slope that starts negative reaches zero."""
    low, high, below = 0.0, 0.01, slope(0.0)
    if below >= 0:
        return 0.0
    while (above := slope(high)) < 0:
        low, high, below = high, 4 * high, above
    for _ in range(3):
        middle = low - below * (high - low) / (above - below)
        value = slope(middle)
        low, below, high, above = (middle, value, high, above) if value < 0 else (low, below, middle, value)
    return low - below * (high - low) / (above - below)
