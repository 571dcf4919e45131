"""Blocks of samples small enough for an exact likelihood, so that fitting takes bounded time on any survey."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.samples import Samples
from ..search.layout import gaps, spacings, surveyed_places
from ..search.pyramid import Pyramid
from ..space.locality import compact_groups
from ..space.points import OBLIQUE_AXIS

EXACT = 400
BLOCK = 120
BUDGET = 2400
# A survey has wide gaps if places lie this many times further from the samples than samples do from one another.
_WIDE = 2.0
# Each level's spread, in units of the gaps, and its share of the budget.
_LEVELS = ((0.35, 0.5), (1, 0.2), (3, 0.1), (9, 0.05), (27, 0.05))
_FINE_LEVELS = ((0.1, 0.15), (0.0, 0.1))


class Blocks(NamedTuple):
    """Disjoint row sets that fit the `model`; and, if those are all thinned, some of `close` samples for the nugget."""

    model: list[np.ndarray]
    close: list[np.ndarray]


def likelihood_blocks(variables: Sequence[Samples]) -> Blocks:
    """Rows of all the variables in turn. Rows that share a site stay together, since they carry the correlation."""
    points = np.concatenate([samples.points for samples in variables])
    # Sites are numbered along an oblique axis, so that the order of the rows has no say.
    along = (points - points.min(axis=0)) @ OBLIQUE_AXIS[: points.shape[1]]
    _, first, site = np.unique(along, return_index=True, return_inverse=True)
    sites, rows_a_site = points[first], len(points) / len(first)
    shrink = min(1.0, 3 / rows_a_site)
    size, budget = int(BLOCK * shrink), int(BUDGET / max(1.0, rows_a_site / 1.5))

    def as_rows(blocks: list[np.ndarray]) -> list[np.ndarray]:
        block_of_site = np.full(len(first), -1)
        for number, block in enumerate(blocks):
            block_of_site[block] = number
        rows = np.flatnonzero(block_of_site[site] >= 0)
        found = [rows[block_of_site[site[rows]] == number] for number in range(len(blocks))]
        return parted(found, variables[0].compartments)

    if len(sites) <= EXACT * shrink:
        return Blocks(as_rows([np.arange(len(sites))]), [])
    primary = variables[0]
    reach = gaps(primary, surveyed_places(primary))
    if reach.mean() <= _WIDE * spacings(primary).mean():
        return Blocks(as_rows(_even_blocks(sites, size, budget)), [])
    pyramid = Pyramid(sites)
    gap = min(reach.mean(), 2 * np.quantile(reach, 0.25))
    # A few lines or clusters thin down to very few sites, and then finer detail is all there is to go on.
    while gap and len(pyramid.within(_LEVELS[0][0] * gap)) < 2 * size:
        gap /= 1.5

    def thinned(levels: Sequence[tuple[float, float]]) -> list[np.ndarray]:
        return as_rows(_thinned_blocks(pyramid, sites, [(gap * a, round(budget * b / size)) for a, b in levels], size))

    # Down a hole, and between variables, the fine detail has parameters of its own and cannot distort the others.
    if len(variables) > 1 or primary.chart_dimension == 3:
        return Blocks(thinned(_LEVELS + _FINE_LEVELS), [])
    return Blocks(thinned(_LEVELS), thinned([(0.0, 0.2)]))


def parted(blocks: list[np.ndarray], compartments: np.ndarray | None) -> list[np.ndarray]:
    """The blocks cut along closed barriers, since each compartment has a mean of its own, as each block does."""
    if compartments is None:
        return blocks
    parts = [rows[compartments[rows] == number] for rows in blocks for number in np.unique(compartments[rows])]
    return [rows for rows in parts if len(rows) > 1]


def _thinned_blocks(
    pyramid: Pyramid, sites: np.ndarray, levels: Sequence[tuple[float, int]], size: int
) -> list[np.ndarray]:
    """For each level's spread, up to that many blocks among one site from each bunch of that spread.

    A block of neighbours would lie along one line or in one cluster, and tell nothing of what the map has to bridge.
    """
    free, generator, blocks = np.ones(len(sites), bool), np.random.default_rng(0), []
    for spread, wanted in levels:
        rows = np.sort(pyramid.representatives(pyramid.within(spread)))
        rows = rows[free[rows]]
        if len(rows) > max(wanted, 1) * size:
            level = _some_compact_groups(sites, rows, max(wanted, 1), size, generator)
        else:
            level = [rows[own] for own in compact_groups(sites[rows], _even_size(len(rows), 2 * size)) if len(own) > 9]
        for block in level:
            free[block] = False
        blocks += level
    return blocks


def _even_size(count: int, most: int) -> int:
    """The size of the fewest equal groups of at most `most`."""
    return max(1, math.ceil(count / max(1, math.ceil(count / most))))


def _even_blocks(sites: np.ndarray, size: int, budget: int) -> list[np.ndarray]:
    """Compact blocks carry the nugget and the short range. Blocks from ever thinner shares carry the longer ranges."""
    count = len(sites)
    generator = np.random.default_rng(0)
    order = generator.permutation(count)
    sparse = 1 if count < 1000 else 2 if count < budget else 3
    blocks, rest = np.split(order[: sparse * size], sparse), order[sparse * size :]
    if count <= budget:
        return blocks + [rest[rows] for rows in compact_groups(sites[rest], _even_size(len(rest), size))]
    while len(rest) > 0:
        thin = len(rest) // 12 if len(rest) > 12 * 4 * size else 0
        level, rest = rest[thin:], rest[:thin]
        wanted = 3 if len(blocks) > sparse else max(3, budget // size - sparse - 3 * bool(thin))
        blocks += _some_compact_groups(sites, level, wanted, size, generator)
    return blocks


def _some_compact_groups(
    points: np.ndarray, rows: np.ndarray, wanted: int, size: int, generator: np.random.Generator
) -> list[np.ndarray]:
    """`wanted` groups spread over the survey: one from each of as many regions."""
    blocks = []
    for region in compact_groups(points[rows], max(size, -(-len(rows) // wanted))):
        members = rows[region]
        offsets = points[members] - points[rows[generator.choice(np.sort(region))]]
        blocks.append(members[np.argsort(np.einsum("nd,nd->n", offsets, offsets), kind="stable")[:size]])
    return [block for block in blocks if len(block) > size // 4]
