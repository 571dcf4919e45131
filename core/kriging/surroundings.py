"""Which samples a mean over a region is kriged from.

A large region has a small error, beside which the short cuts that serve for points would show. So the automatic
neighbourhood is all the samples, as long as one system holds them. Beyond that it is those in the region and beside
it, and ever fewer further out. Either way the variance is that of the weights which are used.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..prediction.prediction import Targets
from ..runtime import limits
from ..runtime.job import Job
from ..space.points import diagonal, kd_tree
from .bunches import bunched
from .global_solver import GlobalSolver, SingularSystem
from .local_solver import LocalSolver
from .patch_solver import PatchSolver
from .solvers import Solver
from .support import Region
from .system import Solution
from .thinning import MOST_ROWS, Bunches, Chosen

# The rows of a system that thins the distant samples grow with the samples in the region, between these.
_LEAST_ROWS, _AMPLE_ROWS = 400, 2500
# Blocks with so many samples in reach are kriged as regions, in groups of at most so many blocks and samples.
_CROWD, _GROUP_BLOCKS, _GROUP_SAMPLES = 6, 48, 400
# Threads that all want the whole system wait for one of them to factor it.
_FACTORING = threading.Lock()


class Surroundings:
    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._factored: list[GlobalSolver | None] = []

    def of(self, region: Region, job: Job) -> Chosen | None:
        """None where the neighbourhood holds too few samples."""
        solver = self._solver
        if isinstance(solver, GlobalSolver):
            return Chosen(solver, False)
        whole = None if region.is_point else self._whole(job)
        if whole is not None:
            return Chosen(whole, False)
        sketch = region.sketch
        reach = np.linalg.norm(sketch.points - sketch.centre, axis=1).max()
        inside = int(self._tree.query_ball_point(sketch.centre, reach, return_length=True))
        points = sketch.points if inside <= 25 else region.cut(min(4 * inside, 40_000)).points
        if isinstance(solver, LocalSolver):
            rows = solver.rows_around(points)
            is_full = np.bincount(solver.system.variable[rows]).max(initial=0) >= limits.NEIGHBOURS
            return Chosen(GlobalSolver(solver.system, job, rows), bool(is_full)) if len(rows) else None
        wanted = min(_LEAST_ROWS + 6 * inside, _AMPLE_ROWS) // (2 if region.is_point else 1)
        points = solver.space.straightened(points)
        # The region reaches beyond its points by about as much as they lie apart.
        gaps = kd_tree(points).query(points[:: 1 + len(points) // 50], 2)[0][:, 1]
        return self._bunches.around(points, float(np.median(gaps)) if len(points) > 1 else 0.0, wanted, job)

    def solve(self, targets: Targets, variance: bool) -> Solution:
        """As the solver does, except for blocks that hold several samples, which a patch at their centre sees ill."""
        solver = self._solver
        if targets.offsets is None or not isinstance(solver, PatchSolver):
            return solver.solve(targets, variance)
        offsets = targets.offsets[:, len(targets.offsets[0]) // 2]
        reach, system = _reach(offsets), solver.system
        counts = self._tree.query_ball_point(targets.points, reach, return_length=True)
        crowded, results = counts >= _CROWD, np.zeros((4, len(targets)))
        # Blocks so large that the survey has only a few for each sample can all afford the whole system.
        are_few = reach * len(system) ** (1 / system.dimension) > diagonal(system.coordinates.T) / 4
        whole = self._whole(Job()) if are_few or crowded.any() else None
        crowded |= are_few and whole is not None
        if not crowded.all():
            results[:, ~crowded] = solver.solve(targets.subset(~crowded), variance)
        if whole is not None:
            results[:, crowded], crowded = whole.solve(targets.subset(crowded), variance), crowded[:0]
        rows, job = np.flatnonzero(crowded), Job()
        margin, places = _reach(solver.space.straightened(offsets)), solver.space.straightened(targets.points)
        for group in _groups(places, counts, rows) if len(rows) else ():
            wanted = min(_LEAST_ROWS + 2 * int(counts[group].sum()), _AMPLE_ROWS)
            try:
                chosen = self._bunches.around(places[group], margin, wanted, job)
            except SingularSystem:
                results[:, group] = solver.solve(targets.subset(group), variance)
                continue
            for some in group[:, None] if chosen.thinned else [group]:
                own = targets.subset(some)
                results[:, some] = chosen.finished(own, chosen.solver.solve(own, True), job)
        return Solution(results[0], results[1], results[2], results[3] > 0)

    def _whole(self, job: Job) -> GlobalSolver | None:
        """The system of all samples, in place of patches, unless it is too large or the model too smooth for it."""
        if not isinstance(self._solver, PatchSolver) or len(self._solver.system) > MOST_ROWS:
            return None
        with _FACTORING:
            if not self._factored:
                try:
                    self._factored.append(GlobalSolver(self._solver.system, job))
                except SingularSystem:
                    self._factored.append(None)
        return self._factored[0]

    @cached_property
    def _tree(self) -> Any:
        return kd_tree(self._solver.system.coordinates.T)

    @cached_property
    def _bunches(self) -> Bunches:
        solver = cast(PatchSolver, self._solver)
        return Bunches(solver.system, *bunched(solver.system, solver.space))


def _reach(offsets: np.ndarray) -> float:
    """Half a block's diagonal, rounded up so that it hardly depends on how many points stand for the block."""
    radius = np.sqrt(3 * np.square(offsets).sum(axis=1).mean())
    return float(1.3 ** np.ceil(np.log(radius) / np.log(1.3))) if radius else 0.0


def _groups(places: np.ndarray, counts: np.ndarray, rows: np.ndarray) -> Iterator[np.ndarray]:
    """The rows, halved across their longest side until each part is small enough to share a system."""
    if len(rows) == 1 or (len(rows) <= _GROUP_BLOCKS and counts[rows].sum() <= _GROUP_SAMPLES):
        yield rows
        return
    order = np.argsort(places[rows, np.ptp(places[rows], axis=0).argmax()], kind="stable")
    for half in np.array_split(rows[order], 2):
        yield from _groups(places, counts, half)
