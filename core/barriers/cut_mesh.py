"""Triangles that have the barriers among their edges, cut apart along them. Lengths are in lattice steps."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.libraries import csgraph, sparse, spatial
from ..space.points import kd_tree
from .segments import SIZE, coarseness, divided, edge_keys, joined, lengths

# The side of a triangle in open ground, and the fewest edges along a barrier however short it is.
_SIDE, _FEWEST_EDGES = SIZE / 64, 12
_MOST_NODES = 400_000
# The two corners at the ends of the edge opposite each corner.
_ENDS = np.array([[1, 2], [2, 0], [0, 1]])


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A number for each of `count` things, shared by those that the pairs connect."""
    links = sparse.coo_matrix((np.ones(len(first), bool), (first, second)), (count, count))
    return csgraph.connected_components(links, directed=False)[1]


class CutMesh:
    """The `corners` (t, 3) of each triangle are among the `nodes` (n, 2). A barrier has nodes of its own on each side.

    `delaunay` finds a point's triangle. `across` (t, 3) is the triangle opposite each corner, or −1 beyond a barrier.
    `faces` (f, 2) are the nodes of the edges along barriers, and `compartments` (t,) number what is connected.
    """

    def __init__(self, segments: np.ndarray, half: np.ndarray, reach: float, job: Job) -> None:
        rim = reach * np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
        segments = _conforming(_subdivided(segments), rim, job.part(0, 0.5))[0]
        others = np.vstack([rim, _filling(segments, half, reach)])
        _, self.delaunay, walls = _conforming(segments, others, job.part(0.5, 1))
        triangles, count = self.delaunay.simplices, len(self.delaunay.simplices)
        walled = np.isin(edge_keys(triangles[:, _ENDS]), walls)
        self.across = np.where(walled, -1, self.delaunay.neighbors)
        own, side = np.nonzero(self.across > np.arange(count)[:, None])
        other = self.across[own, side]
        self.compartments = components(count, own, other)
        shared = triangles[own[:, None], _ENDS[side]]
        theirs = (triangles[other][:, None, :] == shared[:, :, None]).argmax(axis=2)
        self.corners = components(
            3 * count, (3 * own[:, None] + _ENDS[side]).ravel(), (3 * other[:, None] + theirs).ravel()
        ).reshape(count, 3)
        self.nodes = np.empty((self.corners.max() + 1, 2))
        self.nodes[self.corners] = self.delaunay.points[triangles]
        self.faces = self.corners[:, _ENDS][walled]
        self._diagonals = np.column_stack([self.corners[own, side], self.corners[other, 3 - theirs.sum(axis=1)]])
        self._hinges = self.corners[own[:, None], _ENDS[side]]

    @property
    def edges(self) -> np.ndarray:
        """The ends (t, 3, 2) of the edge opposite each corner."""
        return self.corners[:, _ENDS]

    def paths(self) -> Any:
        """The lengths of the straight ways between nodes, as a sparse matrix: edges, and steps across two triangles."""
        start, step = self.nodes[self._diagonals[:, 0]], np.diff(self.nodes[self._diagonals], axis=1)
        offsets = self.nodes[self._hinges] - start[:, None]
        sides = offsets[..., 0] * step[..., 1] - offsets[..., 1] * step[..., 0]
        links = np.vstack([self.edges.reshape(-1, 2), self._diagonals[sides.prod(axis=1) < 0]])
        links = links[np.unique(edge_keys(links), return_index=True)[1]]
        links = np.vstack([links, links[:, ::-1]]).astype(np.int32)
        return sparse.csr_matrix((lengths(self.nodes[links]), tuple(links.T)), (len(self.nodes),) * 2)


def _subdivided(segments: np.ndarray) -> np.ndarray:
    """With enough edges along each short barrier, and ever shorter ones towards a loose end."""
    nodes, edges, _ = joined(segments)
    segments, barrier = nodes[edges], components(len(nodes), *edges.T)[edges[:, 0]]
    sizes = lengths(segments)
    at_end = (np.bincount(edges.ravel())[edges] == 1).any(axis=1)
    parts = np.maximum(_FEWEST_EDGES * sizes / np.bincount(barrier, sizes)[barrier], 2 * at_end)
    return divided(segments, np.minimum(parts, sizes / 32))


def _conforming(segments: np.ndarray, others: np.ndarray, job: Job) -> tuple[np.ndarray, Any, np.ndarray]:
    """The segments, halved until each is an edge of the Delaunay triangulation; that, and the keys of those edges.

    It ends even where barriers cross or overlap, since neighbours on the lattice are always joined by an edge.
    """
    passes = 0
    while True:
        job.advance(1 - 0.7**passes)
        nodes, edges, rows = joined(segments)
        if len(nodes) > _MOST_NODES:
            raise VarioKrigeError(
                tr("The barriers are too intricate to follow. Simplify them, and remove any that are drawn twice.")
            )
        segments, points = segments[rows], np.vstack([nodes, others])
        # A nudge settles which of four nodes on a circle are joined, which Qhull is slow to do.
        delaunay = spatial.Delaunay(points + 0.05 * np.sin(points @ [[12.9898, 39.346], [78.233, 11.135]]))
        walls = edge_keys(edges)
        missing = ~np.isin(walls, edge_keys(delaunay.simplices[:, _ENDS]))
        steps = np.abs(np.diff(nodes[edges], axis=1)[:, 0])
        diagonal = missing & (steps == 1).all(axis=1)
        long = missing & (steps.max(axis=1) > 1)
        if not (diagonal | long).any():
            return segments, delaunay, walls
        ends = nodes[edges[diagonal]]
        corners = np.column_stack([ends[:, 0, 0], ends[:, 1, 1]])
        around = [np.stack([ends[:, end], corners], axis=1) for end in (0, 1)]
        parts = divided(segments[long], np.full(long.sum(), 2 if passes < 3 else 4))
        segments, passes = np.concatenate([segments[~(diagonal | long)], parts, *around]), passes + 1


def _filling(segments: np.ndarray, half: np.ndarray, reach: float) -> np.ndarray:
    """The centres of squares that are small beside the barriers, and grow away from them and from the survey."""
    tree, sizes = kd_tree(segments.mean(axis=1)), lengths(segments).clip(SIZE / 512, None)
    sizes = np.minimum(sizes, 4 * lengths(segments).clip(16, None))
    side, centres, found = _SIDE * 2.0 ** np.ceil(np.log2(2 * reach / _SIDE)), np.zeros((1, 2)), []
    while len(centres):
        gap, nearest = tree.query(centres)
        split = (side > _SIDE * (2 * coarseness(centres, half + side / 2) - 1)) | (side > sizes[nearest] + 0.8 * gap)
        clear = (gap > 0.35 * side + 0.5 * sizes[nearest]) & (np.abs(centres).max(axis=1) < reach - side / 4)
        found.append(centres[clear & ~split])
        side /= 2
        centres = (centres[split, None] + side / 2 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])).reshape(-1, 2)
    return np.vstack(found)
