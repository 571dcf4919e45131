"""Overlapping boxes that cover all space, small where samples are dense and large in the gaps.

A method solves one system for each patch, and blends the patches' answers with weights that sum to 1, so that the
map has no seams. The patches follow the samples alone, so no grid, tile or thread has a say in a target's value.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..space.points import dimension_of, kd_tree

CROWD = 64
# A patch reaches this many times as far as its own box.
OVERLAP = 1.4
# Where samples surround a patch closely, it hardly differs from its neighbours, and this much blending is enough.
_TIGHT_OVERLAP = 1.22
_DEPTH_AN_AXIS = 36


class Cover(NamedTuple):
    """Some patches (s), of `centres` and `halves` of their sides (d, s), and the targets that each reaches.

    Patch i reaches the targets `rows[starts[i] : starts[i + 1]]`, with those `weights`.
    """

    centres: np.ndarray
    halves: np.ndarray
    starts: np.ndarray
    rows: np.ndarray
    weights: np.ndarray

    def parts(self) -> Iterator[slice]:
        starts = self.starts.tolist()
        return map(slice, starts, starts[1:])

    def blended(self, values: np.ndarray, count: int) -> np.ndarray:
        """The weighted mean, for each of `count` targets, of the values that the patches gave it."""
        return np.bincount(self.rows, self.weights * values, count) / np.bincount(self.rows, self.weights, count)


class Patches:
    """A cube around the points of a k-d `tree` is halved, one axis after another, until no part has a `crowd` near."""

    def __init__(self, tree: Any, crowd: int = CROWD) -> None:
        # Boxes lie on the map, whatever barriers run through them.
        tree = tree if dimension_of(tree.m) == tree.m else kd_tree(tree.data[:, : dimension_of(tree.m)])
        dimension, extent = tree.m, float((tree.maxes - tree.mins).max()) or 1.0
        self._tree, self._extent = tree, extent
        # Odd numbers keep the cuts off the rows of a lattice.
        self._centre = (tree.maxes + tree.mins) / 2 + extent * np.array([0.3183, 0.2718, 0.4142])[:dimension]
        self._half = 8.5397 * extent
        centres, half = self._centre[None], np.full(dimension, self._half)
        # For each depth and box, the place of its lower half among the next depth's boxes, or −1 for a patch.
        self._lower: list[np.ndarray] = []
        while len(centres):
            depth, reach = len(self._lower), OVERLAP * float(np.linalg.norm(half))
            split = np.isfinite(tree.query(centres, [crowd], distance_upper_bound=reach)[0][:, 0])
            split &= depth < _DEPTH_AN_AXIS * dimension
            self._lower.append(np.where(split, 2 * np.cumsum(split) - 2, -1))
            half[depth % dimension] /= 2
            step = np.eye(dimension)[depth % dimension] * half
            centres = (centres[split, None] + np.array([-step, step])).reshape(-1, dimension)

    def emptiness(self, cover: Cover) -> np.ndarray:
        """How far each patch's loneliest corner lies from the samples, as a share of their extent."""
        return self._loneliness(cover.centres, cover.halves, (-1, 1)) / self._extent

    def _loneliness(self, centres: np.ndarray, halves: np.ndarray, steps: tuple[int, ...]) -> np.ndarray:
        signs = np.array(list(product(steps, repeat=len(centres))))[:, None]
        return self._tree.query(centres.T + signs * halves.T)[0].max(axis=0)

    def covering(self, points: np.ndarray, overlapping: bool = True, tight: bool = False) -> Cover:
        """The patches that reach `points` (n, d); or, without `overlapping`, just each point's own.

        If `tight`, those that have samples near every corner, side and middle reach fewer.
        """
        points = points[:, : self._tree.m]
        axes = np.ascontiguousarray(np.clip(points, self._centre - self._half, self._centre + self._half).T)
        dimension, found = len(axes), []
        waiting = [(0, 0, np.arange(len(points)), self._centre.tolist(), [self._half] * dimension)]
        while waiting:
            depth, place, rows, centre, half = waiting.pop()
            lower = int(self._lower[depth][place])
            if lower < 0:
                found.append((centre, half, rows))
                continue
            axis, half = depth % dimension, half.copy()
            half[axis] /= 2
            along = axes[axis][rows]
            for side, middle in enumerate((centre[axis] - half[axis], centre[axis] + half[axis])):
                inside = (
                    np.abs(along - middle) < OVERLAP * half[axis] if overlapping else (along >= centre[axis]) == side
                )
                if len(reached := rows[inside]):
                    waiting.append(
                        (depth + 1, lower + side, reached, [*centre[:axis], middle, *centre[axis + 1 :]], half)
                    )
        centres, halves = (np.array([each[column] for each in found]).T for column in (0, 1))
        sizes, rows = [len(each[2]) for each in found], np.concatenate([each[2] for each in found])
        overlaps = np.full(len(found), OVERLAP)
        if tight:
            widest_gaps = self._loneliness(centres, OVERLAP * halves, (-1, 0, 1))
            overlaps[widest_gaps < 0.9 * halves.min(axis=0)] = _TIGHT_OVERLAP
        weights, slopes = np.ones(len(rows)), 1 / (2 * (overlaps - 1))
        tops = np.repeat(overlaps * slopes, sizes)
        for along, middles, lengths in zip(axes, centres, halves):
            ramp = tops - np.abs(along[rows] - np.repeat(middles, sizes)) * np.repeat(slopes / lengths, sizes)
            np.minimum(np.maximum(ramp, 0, out=ramp), 1, out=ramp)
            weights *= ramp * ramp * (3 - 2 * ramp)
        pairs = np.flatnonzero(weights)
        starts = np.searchsorted(pairs, np.cumsum([0, *sizes]))
        used = starts[1:] > starts[:-1]
        return Cover(centres[:, used], OVERLAP * halves[:, used], np.unique(starts), rows[pairs], weights[pairs])
