"""Choosing new samples one at a time, each judged in its own surroundings. It suits a survey of any size."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..data.samples import Samples
from ..kriging.bunches import bunched
from ..kriging.solvers import ellipsoid
from ..kriging.system import System
from ..runtime.job import Job
from ..space.points import diagonal, kd_tree
from ..variogram.model import Model
from .aim import Aim
from .errors import Errors, Sites, without_nugget

# A sample's effect is followed as far as this share of the nodes. Those beyond are too coarse to screen it.
_REACH = 0.6
# A view with this many times the nodes that it should have is taken again. The work grows as their cube.
_EXCESS = 2.0
# How many gains may be found again: for each new sample, or over all of them if that is more.
_RETRIES, _ALL_RETRIES = 24, 4000


class Detail(NamedTuple):
    """How many `nodes` stand for the survey, how many new samples join them, and how many places a ring has."""

    nodes: int
    new: int
    places: int


QUICK, FINE = Detail(70, 30, 90), Detail(450, 150, 2500)


class Surroundings:
    """The survey as each place sees it: near samples one by one, and distant ones in bunches. Places thin out alike.

    The `places` must come in an order in which those that lie together stay together.
    """

    def __init__(self, scores: Samples, model: Model, known: Sites, places: Sites, aim: Aim) -> None:
        space = ellipsoid(model, scores, 0.1)
        self._pyramid, nodes = bunched(System([scores], model, None, 0), space)
        noise = model.nugget + np.asarray(nodes.errors)
        self._nodes = Sites(nodes.coordinates.T, self._pyramid.means(known.terms.T).T, np.maximum(noise, 0.0))
        self._signal, self._places, self._aim = without_nugget(model), places, aim
        self._nugget = model.nugget
        self._samples, self.points = kd_tree(space.straightened(scores.points)), space.straightened(places.points)
        random, rows, self._levels = np.random.default_rng(0), np.arange(len(self.points)), []
        shares = aim.shares
        while True:
            self._levels.append((rows, shares, kd_tree(self.points[rows])))
            if len(rows) <= QUICK.places:
                break
            starts = np.arange(0, len(rows), 4)
            shares = np.add.reduceat(shares, starts)
            rows = rows[np.minimum(starts + random.integers(4, size=len(starts)), len(rows) - 1)]

    def of_area(self, wanted: int) -> Sites:
        """The survey as all the places see it together: every sample among them, and the others in bunches."""
        low, high = self.points.min(axis=0)[:, None], self.points.max(axis=0)[:, None]
        return self._nodes.subset(self._pyramid.seen_from((low + high) / 2, (high - low) / 2 + 1e-100, wanted)[0])

    def reducible(self, rows: np.ndarray, removed: np.ndarray) -> np.ndarray:
        """The variance above the nugget that is left at these places. It is never quite zero."""
        variances = self._aim.variances[rows]
        return np.maximum(variances - self._nugget - removed[rows], 1e-9 * variances.max() + 1e-300)

    def views(self, rows: np.ndarray, detail: Detail) -> Iterator[np.ndarray]:
        """The nodes that each of these places sees, nearest first."""
        for start in range(0, len(rows), 100):
            centres = self.points[rows[start : start + 100]]
            halves = 0.3 * self._samples.query(centres)[0] + 1e-6 * diagonal(self._samples.data) + 1e-100
            middles, sides = centres.T, np.tile(halves, (centres.shape[1], 1))
            views = self._pyramid.seen_from(middles, sides, detail.nodes)
            # From just outside the survey, a view comes with several times the nodes that were asked for.
            excess = np.array([len(view) for view in views]) / detail.nodes
            if (over := np.flatnonzero(excess > _EXCESS)).size:
                fewer = self._pyramid.seen_from(middles[:, over], sides[:, over], detail.nodes / excess[over] ** 0.7)
                for number, view in zip(over, fewer):
                    views[number] = view if len(view) >= 0.8 * detail.nodes else views[number]
            yield from views

    def effect(self, row: int, view: np.ndarray, chosen: Sequence[int], detail: Detail) -> tuple[Errors, float]:
        """The errors about a new sample at this place, after those `chosen`, and the distance up to which they hold."""
        centre, others, reach = self.points[row], np.array(chosen, dtype=int), np.inf
        if len(view) < self._samples.n:
            reach = float(np.linalg.norm(self._pyramid.centres[:, view[int(_REACH * len(view))]] - centre))
        if len(others) > detail.new:
            lengths = np.linalg.norm(self.points[others] - centre, axis=1)
            nearest = np.argsort(lengths, kind="stable")[: detail.new]
            others, reach = others[nearest], min(reach, lengths[nearest[int(_REACH * detail.new)]])
        known = self._nodes.subset(view).joined(self._places.subset(others))
        return Errors(self._signal, known, self._places.subset([row])), reach

    def gain(self, row: int, errors: Errors, reach: float, removed: np.ndarray, detail: Detail) -> float:
        """The fall in the loss, summed over rings of places that are ever thinner."""
        rings, inner = [], -1.0
        for rows, shares, tree in self._levels:
            lengths, found = tree.query(self.points[row], range(1, min(detail.places, tree.n) + 1))
            kept = found[(lengths > inner) & (lengths <= reach)]
            rings.append((rows[kept], shares[kept]))
            inner = lengths[-1]
            if inner >= reach or len(found) == tree.n:
                break
        near, weights = map(np.concatenate, zip(*rings))
        aim, before = self._aim.subset(near, weights), removed[near]
        return float((aim.loss(before) - aim.loss(before + self._removed(errors, near))).sum())

    def take(self, row: int, chosen: Sequence[int], removed: np.ndarray, job: Job) -> float:
        """Add to `removed` what a sample at this place removes, and give the fall in the loss."""
        errors, reach = self.effect(row, next(self.views(np.array([row]), FINE)), chosen, FINE)
        near, gain = np.flatnonzero(np.linalg.norm(self.points - self.points[row], axis=1) <= reach), 0.0
        for rows in np.array_split(near, len(near) // 1000 + 1):
            job.check()
            aim, before = self._aim.subset(rows), removed[rows]
            removed[rows] += self._removed(errors, rows)
            gain += float((aim.loss(before) - aim.loss(removed[rows])).sum())
        return gain

    def _removed(self, errors: Errors, rows: np.ndarray) -> np.ndarray:
        return errors.to(self._places.subset(rows))[0] ** 2 / (max(errors.among[0, 0], 0.0) + errors.noise[0])


def choose_in_turn(around: Surroundings, candidates: np.ndarray, count: int, job: Job) -> tuple[np.ndarray, np.ndarray]:
    """The places chosen, and the gain of each.

    A new sample seldom makes another worth more, so a gain is found again only when it is the highest and out of date.
    Meanwhile it is taken to shrink with the variance at its own place.
    """
    chosen: list[int] = []
    views: list[np.ndarray] = []
    gains, removed = [], np.zeros(len(around.points))
    worth, reaches = np.zeros((2, len(candidates)))
    fresh, free = np.zeros(len(candidates), bool), np.ones(len(candidates), bool)

    def judge(number: int) -> None:
        errors, reaches[number] = around.effect(candidates[number], views[number], chosen, QUICK)
        worth[number], fresh[number] = around.gain(candidates[number], errors, reaches[number], removed, QUICK), True

    split = len(candidates) / (len(candidates) + 40 * count)
    for number, view in enumerate(around.views(candidates, QUICK)):
        job.advance(split * number / len(candidates))
        views.append(view)
        judge(number)
    for _, stage in job.part(split, 1).stages(range(count)):
        for _ in range(max(_RETRIES, _ALL_RETRIES // count)):
            stage.check()
            first = int(np.where(free, worth, -np.inf).argmax())
            if fresh[first]:
                break
            judge(first)
        best = int(np.where(fresh & free, worth, -np.inf).argmax())
        row, before = int(candidates[best]), around.reducible(candidates, removed)
        gains.append(around.take(row, chosen, removed, stage))
        chosen.append(row)
        free[best] = False
        worth *= around.reducible(candidates, removed) / before
        fresh &= np.linalg.norm(around.points[candidates] - around.points[row], axis=1) > reaches
        stage.advance(1)
    return np.array(chosen), np.array(gains)
