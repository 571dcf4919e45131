"""The Delaunay triangulation of many points, in pieces: Qhull is several times faster on small sets, and on threads.

A piece's triangle is final if its circumcircle stays inside the piece's box. The other triangles all have their
corners along the seams, so one more triangulation of those points supplies them.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from ..runtime.job import Job
from ..runtime.libraries import sparse, spatial
from ..space.points import kd_tree

PIECE = 4000


def triangulate(points: np.ndarray, job: Job) -> tuple[np.ndarray, np.ndarray]:
    """Counter-clockwise triangles (t, 3), and the triangle across the edge opposite each corner (−1 for none)."""
    if len(points) > 4 * PIECE:
        # Qhull fails on a piece that lies along one line.
        with suppress(RuntimeError):
            stitched = _in_pieces(points, job)
            if stitched is not None:
                return stitched
    whole = spatial.Delaunay(points)
    return whole.simplices.astype(int), whole.neighbors


def _boxes(points: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Rows, and the box (2, 2) that holds no other point in its interior. Outer sides are infinite."""
    done = []
    waiting: list[tuple[np.ndarray, np.ndarray]] = [(np.arange(len(points)), np.array([[-np.inf] * 2, [np.inf] * 2]))]
    while waiting:
        rows, box = waiting.pop()
        if len(rows) <= PIECE:
            done.append((rows, box))
            continue
        members = points.take(rows, axis=0).T
        axis, half = int(np.ptp(members[1]) > np.ptp(members[0])), len(rows) // 2
        order = np.argpartition(members[axis], half)
        low, high = box.copy(), box.copy()
        low[1, axis] = high[0, axis] = members[axis, order[half]]
        waiting += [(rows[order[:half]], low), (rows[order[half:]], high)]
    return done


def _circles(points: np.ndarray, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Centres (2, t) and radii of the circumcircles; not finite for a triangle of no area."""
    x, y = (axis[triangles.T] for axis in points.T)
    dx, dy = x[1:] - x[0], y[1:] - y[0]
    squares = dx**2 + dy**2
    with np.errstate(divide="ignore", invalid="ignore"):
        offset = np.array([dy[1] * squares[0] - dy[0] * squares[1], dx[0] * squares[1] - dx[1] * squares[0]])
        offset /= 2 * (dx[0] * dy[1] - dx[1] * dy[0])
    return offset + np.array([x[0], y[0]]), np.hypot(*offset)


def _within(box: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """`box` is (2, 2, 1), or (2, 2, t) for one each."""
    with np.errstate(invalid="ignore"):
        return ((centres - 1.0001 * radii > box[0]) & (centres + 1.0001 * radii < box[1])).all(axis=0)


def _in_pieces(points: np.ndarray, job: Job) -> tuple[np.ndarray, np.ndarray] | None:
    """None if rounding kept the pieces from fitting together."""
    pieces = _boxes(points)

    def split(piece: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The final triangles, their neighbours among themselves, and the points on the seams."""
        rows, box = piece
        own = points[rows] - points[rows[0]]
        mesh = spatial.Delaunay(own)
        final = _within((box - points[rows[0]])[:, :, None], *_circles(own, mesh.simplices))
        numbers = np.append(np.where(final, np.cumsum(final) - 1, -1), -1)
        on_hull = mesh.simplices[mesh.neighbors.min(axis=1) < 0]
        border = np.union1d(mesh.simplices[~final], on_hull)
        return rows[mesh.simplices[final]], numbers[mesh.neighbors[final]], rows[border]

    finals, inner, borders = zip(*job.map(split, pieces, len(pieces)))
    border = np.concatenate(borders)
    seams = spatial.Delaunay(points[border])
    job.check()
    centres, radii = _circles(points[border], seams.simplices)
    if not np.isfinite(radii).all():
        return None
    boxes = np.repeat([box for _, box in pieces], [len(each) for each in borders], axis=0)[seams.simplices[:, 0]]
    tree = kd_tree(points)
    job.check()
    nearest = tree.query(centres.T)[0]
    job.check()
    missing = ~_within(np.moveaxis(boxes, 0, 2), centres, radii) & (nearest >= radii * (1 - 1e-11))
    triangles = np.concatenate([*finals, border[seams.simplices[missing]]])
    firsts = np.cumsum([0, *map(len, finals)])
    neighbours = np.full(triangles.shape, -1)
    for first, own in zip(firsts, inner):
        neighbours[first : first + len(own)] = np.where(own < 0, -1, first + own)
    loose = np.unique(np.flatnonzero(neighbours < 0) // 3)
    across = adjacent(triangles[loose], len(points))
    neighbours[loose] = np.where(across < 0, neighbours[loose], loose.take(across, mode="clip"))
    hull = len(seams.convex_hull)
    # Euler's formula, and no loose edge but the hull's: together they leave no room for a gap or an overlap.
    fits = len(triangles) == 2 * len(points) - 2 - hull and (neighbours < 0).sum() == hull
    return (triangles, neighbours) if fits else None


def adjacent(triangles: np.ndarray, count: int) -> np.ndarray:
    """The triangle across the edge opposite each corner, among `count` points."""
    starts, ends = triangles[:, [1, 2, 0]].ravel(), triangles[:, [2, 0, 1]].ravel()
    # In a sparse matrix of edges by their two ends, the transpose holds each edge's twin.
    edges = sparse.csr_matrix((np.arange(1, len(starts) + 1), (starts, ends)), shape=(count, count))
    return ((np.asarray(edges[ends, starts]).ravel() - 1) // 3).reshape(-1, 3)
