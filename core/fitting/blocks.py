"""Blocks of samples small enough for an exact likelihood, so that fitting takes bounded time on any survey."""

from __future__ import annotations

import numpy as np

from ..space.locality import compact_groups
from ..space.points import OBLIQUE_AXIS

EXACT = 400
BLOCK = 120
BUDGET = 2400


def likelihood_blocks(points: np.ndarray) -> list[np.ndarray]:
    """Disjoint row sets. Rows that share a site stay together, since they carry the correlation between variables."""
    # Sites are numbered along an oblique axis, so that the order of the rows has no say.
    along = (points - points.min(axis=0)) @ OBLIQUE_AXIS[: points.shape[1]]
    _, first, site = np.unique(along, return_index=True, return_inverse=True)
    rows_a_site = len(points) / len(first)
    blocks = _site_blocks(points[first], min(1.0, 3 / rows_a_site), rows_a_site)
    block_of_site = np.full(len(first), -1)
    for number, sites in enumerate(blocks):
        block_of_site[sites] = number
    rows = np.flatnonzero(block_of_site[site] >= 0)
    return [rows[block_of_site[site[rows]] == number] for number in range(len(blocks))]


def _site_blocks(sites: np.ndarray, shrink: float, rows_a_site: float) -> list[np.ndarray]:
    """All sites of a small survey; otherwise compact blocks and sparse ones.

    Compact blocks carry the nugget and the short range. Blocks drawn from ever thinner shares of the survey carry
    the longer ranges.
    """
    count, size, budget = len(sites), int(BLOCK * shrink), int(BUDGET / max(1.0, rows_a_site / 1.5))
    if count <= EXACT * shrink:
        return [np.arange(count)]
    generator = np.random.default_rng(0)
    order = generator.permutation(count)
    sparse = 1 if count < 1000 else 2 if count < budget else 3
    blocks, rest = np.split(order[: sparse * size], sparse), order[sparse * size :]
    if count <= budget:
        return blocks + [rest[rows] for rows in compact_groups(sites[rest], -(-len(rest) // -(-len(rest) // size)))]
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
