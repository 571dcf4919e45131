"""How far it is, round the barriers, between stretches of their sides, at every scale."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..runtime.job import Job
from ..runtime.libraries import csgraph, sparse
from ..space.locality import compact_groups
from ..space.points import kd_tree
from .cut_mesh import CutMesh, components
from .segments import SIZE, beyond, lengths

# Paths along a mesh zigzag, and so are about this much too long. Only one much longer than that proves a detour.
_ZIGZAG, _NOTABLE = 1.06, 1.3
# Paths are followed for this many stretches, and to their end among stretches as long as `_WHOLE`.
_REACH, _WHOLE = 7, SIZE / 8


class Detours(NamedTuple):
    """`means` (s, nodes) averages over each stretch. Each of the `pairs` (p, 2) of stretches has the `straight`
    distance between them, the `way` round, and a weight. `homes` (s,) are nodes that stand for the stretches.
    """

    means: Any
    homes: np.ndarray
    pairs: np.ndarray
    straight: np.ndarray
    way: np.ndarray
    weights: np.ndarray


def detours(mesh: CutMesh, paths: Any, wanted: np.ndarray, half: np.ndarray, job: Job) -> Detours | None:
    """Among the `wanted` nodes. None if no barrier lengthens any path."""
    shares = (
        np.bincount(mesh.faces.ravel(), np.repeat(lengths(mesh.nodes[mesh.faces]) / 2, 2), len(mesh.nodes)) * wanted
    )
    outside, levels = beyond(mesh.nodes, half), []
    for size, stage in job.stages(SIZE * 2.0 ** -np.arange(-1, 12)):
        stage.advance(0)
        members = np.flatnonzero((shares > 0) & (shares < 1.5 * size) & (outside < 4 * size))
        if len(members) > 1 and (size <= _WHOLE or outside[members].max() > 2 * size):
            levels.append(_level(mesh, paths, members, shares[members], size, stage))
    levels = [level for level in levels if len(level.pairs)]
    if not levels:
        return None
    starts = np.cumsum([0, *(len(level.homes) for level in levels)])
    means, *columns = zip(*(level._replace(pairs=level.pairs + start) for level, start in zip(levels, starts)))
    return Detours(sparse.vstack(means).tocsr(), *map(np.concatenate, columns))


def _level(mesh: CutMesh, paths: Any, members: np.ndarray, shares: np.ndarray, size: float, job: Job) -> Detours:
    """A stretch is what is connected of a barrier's side within one square of this `size`."""
    squares = np.floor(mesh.nodes / size + (0.3183, 0.4142))
    ends = mesh.edges.reshape(-1, 2)
    within = ends[(squares[ends[:, 0]] == squares[ends[:, 1]]).all(axis=1)]
    stretch = np.unique(components(len(mesh.nodes), *within.T)[members], return_inverse=True)[1]
    totals = np.bincount(stretch, shares)
    means = sparse.csr_matrix((shares / totals[stretch], (stretch, members)), (len(totals), len(mesh.nodes)))
    order = np.lexsort((np.hypot(*(mesh.nodes[members] - (means @ mesh.nodes)[stretch]).T), stretch))
    homes = members[order[np.unique(stretch[order], return_index=True)[1]]]
    long = np.flatnonzero(totals > 0.15 * min(size, totals.max()))
    limit = np.inf if size >= _WHOLE else _REACH * size
    found = [*_ways(mesh.nodes, paths, homes[long], limit, job)]
    pairs, way = long[np.vstack([each[0] for each in found])], np.concatenate([each[1] for each in found]) / _ZIGZAG
    straight = lengths(mesh.nodes[homes[pairs]])
    notable = (way > _NOTABLE * straight) & (way > size / 2)
    # Only where there is a detour is there anything to fit.
    kept = np.isin(pairs, pairs[notable]).any(axis=1) & (way > size / 2)
    weights = np.minimum(totals / size, 1)[pairs[kept]].prod(axis=1) * size**2
    used, pairs = np.unique(pairs[kept], return_inverse=True)
    way = np.maximum(way, straight)
    return Detours(means[used], homes[used], pairs.reshape(-1, 2), straight[kept], way[kept], weights)


def _ways(
    nodes: np.ndarray, paths: Any, homes: np.ndarray, limit: float, job: Job
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Pairs of `homes` with a path shorter than `limit` between them, and its length, one district at a time."""
    tree, place = kd_tree(nodes), np.full(len(nodes), -1)
    place[homes] = np.arange(len(homes))
    for group in compact_groups(nodes[homes], 64):
        job.check()
        low, high = nodes[homes[group]].min(axis=0), nodes[homes[group]].max(axis=0)
        reach = min(float(np.linalg.norm(high - low)) / 2 + limit, 1e9)
        near = np.array(tree.query_ball_point((low + high) / 2, reach, return_sorted=True))
        ends = np.flatnonzero(place[near] >= 0)
        ways = csgraph.dijkstra(paths[near][:, near], indices=np.searchsorted(near, homes[group]), limit=limit)[:, ends]
        first, second = np.nonzero(np.isfinite(ways) & (group[:, None] < place[near[ends]]))
        yield np.column_stack([group[first], place[near[ends[second]]]]), ways[first, second]
