"""Kriging in the automatic neighbourhood: one system for each patch, of all the samples as the patch sees them.

docs/solvers.md gives the algebra.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..prediction.prediction import Targets
from ..runtime.job import Job
from ..search.patches import CROWD, Cover, Patches
from ..space.distance import Space
from ..space.points import kd_tree
from ..variogram.model import Model
from .bunches import bunched
from .left_out import left_out
from .patch import Patch
from .plain_patches import are_plain, plain_products
from .system import Solution, System, Whitened

# The least and the most nodes that a patch sees. Under a very smooth model the near samples hardly screen the
# further ones, so it takes more to match kriging with all points.
_NODES, _NODES_IF_SMOOTH = (100, 250), (160, 700)
# A patch sees more in proportion as it reaches further than this share of the survey into a gap. That is where most
# of a map's error lies, and such patches are few.
_GAP = 0.02
_ROUGH = ("nugget", "spherical", "exponential", "circular", "linear")
_OVERALL_NODES = 500
_STRIP = 150_000


class PatchSolver:
    def __init__(self, system: System, space: Space, coarse: bool, job: Job, tree: Any = None) -> None:
        """A `coarse` solver sees fewer nodes, and does not blend its patches. A `tree` of all rows saves making one."""
        self.system, self._space, self._coarse = system, space, coarse
        shares_drift = system.anchored and system.model.has_sill
        self._pyramid, self._nodes = bunched(system.without_anchors() if shares_drift else system, space)
        self._wanted = _NODES_IF_SMOOTH if _is_very_smooth(system.model) else _NODES
        # On a smooth model's map a narrow blend would show as a faint line.
        self._tight = not coarse and all(part.shape in _ROUGH for part in system.model.structures)
        if coarse:
            self._wanted = (self._wanted[0] * 7 // 10,) * 2
        job.check()
        self._patches = Patches(
            tree or kd_tree(space.straightened(system.coordinates.T)), CROWD + CROWD // 2 * (len(system.sizes) - 1)
        )
        self._drift = self._overall_drift() if shares_drift else None
        self._are_plain = are_plain(self._nodes) and (self._drift is not None or not self._nodes.drift_terms)

    def solve(self, targets: Targets, variance: bool) -> Solution:
        cover = self._patches.covering(self._space.straightened(targets.points), not self._coarse, self._tight)
        pairs = targets.subset(cover.rows)
        solve = self._plain if self._are_plain and targets.offsets is None else self._one_by_one
        estimate, error, smoothing, failed = (
            cover.blended(each, len(targets)) for each in solve(cover, pairs, variance)
        )
        return Solution(estimate, error, smoothing, failed > 0)

    def _plain(self, cover: Cover, pairs: Targets, variance: bool) -> Solution:
        nodes, first = self._nodes, np.zeros(len(pairs), int)
        products, square, regular = plain_products(
            nodes, self._seen_from(cover), [*cover.parts()], pairs.points, variance
        )
        drift = self._drift or Whitened(np.empty((2, 0, 1)), np.empty((0, 1)))
        solution = drift.solve(first, products, square, nodes.target_terms(pairs, first, nodes.means[0], square, 0.0))
        return solution._replace(singular=solution.singular | ~regular)

    def _one_by_one(self, cover: Cover, pairs: Targets, variance: bool) -> Solution:
        nodes = self._nodes
        products = np.zeros((nodes.drift_terms + 2, len(pairs)))
        square, to_first = np.zeros((2, len(pairs)))
        summaries = []
        for rows, part in zip(self._seen_from(cover), cover.parts()):
            patch = Patch(nodes, rows)
            summaries.append((patch.origin, patch.anchor_gamma, patch.regular, patch.gram, patch.drift_scale))
            step = max(16, _STRIP // len(rows))
            for start in range(part.start, part.stop if patch.regular else 0, step):
                strip = slice(start, min(start + step, part.stop))
                products[:, strip], square[strip], to_first[strip] = patch.products(pairs.subset(strip), variance)
        anchors, anchor_gamma, regular, grams, scales = (np.stack(each, axis=-1) for each in zip(*summaries))
        own = np.repeat(np.arange(len(anchors)), np.diff(cover.starts))
        base = nodes.values[anchors][own] if nodes.anchored else nodes.means[0]
        terms = nodes.target_terms(pairs, anchors[own], base, to_first, anchor_gamma[own])
        drift, of_pair = (Whitened(grams, scales), own) if self._drift is None else (self._drift, 0 * own)
        solution = drift.solve(of_pair, products, square, terms)
        return solution._replace(singular=solution.singular | ~regular[own])

    def leave_one_out(self, members: np.ndarray) -> Solution:
        """As `left_out`, with each sample kriged in its own patch alone."""
        nodes = self._nodes
        cover = self._patches.covering(
            self._space.straightened(nodes.coordinates[:, members[:, 0]].T), overlapping=False
        )
        results = np.ones((4, len(members)))
        for rows, part in zip(self._seen_from(cover), cover.parts()):
            patch, chosen = Patch(nodes, rows), cover.rows[part]
            if patch.regular:
                results[:, chosen] = left_out(nodes, patch.slots, *patch.inverse(), members[chosen])
        return Solution(results[0], results[1], results[2], results[3] > 0)

    def batch_size(self) -> int:
        return 16_384

    @property
    def space(self) -> Space:
        return self._space

    def _overall_drift(self) -> Whitened | None:
        """The drift as all patches share it. Were each to find its own, their edges would show in the gaps.

        It is estimated from the whole survey in even bunches. Those blur a covariate's fine detail, so a few patches
        add what their innermost samples tell beyond all their other nodes.
        """
        nodes, even = self._nodes, self._pyramid.evenly(_OVERALL_NODES // 4 if self._coarse else _OVERALL_NODES)
        whole = Patch(nodes, even)
        gram = whole.gram
        if len(nodes.covariates):
            places = self._pyramid.centres[:, self._pyramid.representatives(even[:: -(-len(even) // 48)])]
            for rows in self._seen_from(self._patches.covering(places.T, overlapping=False)):
                inner = Patch(nodes, rows[::-1]).columns[-CROWD // 2 :]
                gram = gram + inner.T @ inner[:, :-2]
        return Whitened(gram[:, :, None], whole.drift_scale[:, None]) if whole.regular else None

    def _seen_from(self, cover: Cover) -> list[np.ndarray]:
        least, most = self._wanted
        wanted = np.clip(least * self._patches.emptiness(cover) / _GAP, least, most) * len(self.system.sizes) ** 0.7
        return self._pyramid.seen_from(cover.centres, cover.halves, wanted)


def _is_very_smooth(model: Model) -> bool:
    parts = [part for part in model.structures if part.shape != "nugget" and part.sills[0, 0]]
    return any(part.shape in ("gaussian", "hole") or (part.smoothness or 0) > 2 for part in parts)
