"""Barriers as they are drawn, reduced to as few segments (m, 2, 2) as keep their shape.

Lengths are in steps of a fine lattice, about the survey's centre. Ends that round to one node of it are joined.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..runtime.job import Job
from ..space.points import kd_tree

# The steps across the survey's longer side.
SIZE = 2**16
_FINEST, _COARSEST, _BUDGET = 4.0, 64.0, 5000
_LONGEST = SIZE / 128


def coarseness(points: np.ndarray, half: np.ndarray) -> np.ndarray:
    """How many times less detail is kept at these points than in the survey's box, of these `half` sides."""
    return 1 + 8 * beyond(points, half) / SIZE


def beyond(points: np.ndarray, half: np.ndarray) -> np.ndarray:
    """How far the points lie outside the survey's box."""
    return np.hypot(*(np.abs(points) - half).clip(0).T)


def lengths(segments: np.ndarray) -> np.ndarray:
    return np.hypot(*(segments[:, 1] - segments[:, 0]).T)


def along(lines: Sequence[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.empty((0, 2, 2)), *(np.stack([line[:-1], line[1:]], axis=1) for line in lines)])


def clipped(segments: np.ndarray, reach: float) -> np.ndarray:
    """The parts that lie within `reach` of the centre along both axes."""
    start, step = segments[:, 0], segments[:, 1] - segments[:, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        first, second = (-reach - start) / step, (reach - start) / step
    enter, leave = np.minimum(first, second).max(axis=1).clip(0), np.maximum(first, second).min(axis=1).clip(None, 1)
    kept = enter < leave
    return start[kept, None] + np.column_stack([enter, leave])[kept, :, None] * step[kept, None]


def divided(segments: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Each segment in that many equal `parts`."""
    parts = np.ceil(parts).astype(np.intp).clip(1)
    owner = np.repeat(np.arange(len(segments)), parts)
    place = np.arange(len(owner)) - (np.cumsum(parts) - parts)[owner]
    shares = (np.column_stack([place, place + 1]) / parts[owner, None])[:, :, None]
    return (1 - shares) * segments[owner, :1] + shares * segments[owner, 1:]


def joined(segments: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes (v, 2) at which segments end, the distinct edges (e, 2) between them, and each edge's segment."""
    keys, ends = np.unique(np.rint(segments).reshape(-1, 2).view(complex).ravel(), return_inverse=True)
    ends = ends.reshape(-1, 2)
    rows = np.unique(edge_keys(ends), return_index=True)[1]
    rows = rows[ends[rows, 0] != ends[rows, 1]]
    return np.column_stack([keys.real, keys.imag]), ends[rows], rows


def edge_keys(ends: np.ndarray) -> np.ndarray:
    """One number for each pair (..., 2) of nodes, whichever comes first."""
    return np.minimum(ends[..., 0], ends[..., 1]).astype(np.int64) << 32 | np.maximum(ends[..., 0], ends[..., 1])


def nearest_on(segments: np.ndarray, points: np.ndarray) -> np.ndarray:
    step = segments[:, 1] - segments[:, 0]
    share = ((points - segments[:, 0]) * step).sum(axis=1) / np.maximum(np.square(step).sum(axis=1), 1e-12)
    return segments[:, 0] + share.clip(0, 1)[:, None] * step


def tidied(segments: np.ndarray, samples: np.ndarray, half: np.ndarray, job: Job) -> tuple[np.ndarray, float]:
    """The segments with repeats and fine detail gone and hairline gaps closed, and the size of what is lost."""
    while (long := lengths(segments) > _LONGEST * coarseness(segments.mean(axis=1), half)).any():
        segments = np.concatenate([segments[~long], divided(segments[long], np.full(long.sum(), 2))])
    nodes, edges, _ = joined(segments)
    errors, tolerance, tree = np.zeros(len(edges)), _FINEST, kd_tree(samples)
    scales = coarseness(nodes, half)
    while True:
        job.check()
        count = len(edges)
        edges, errors = _thinned(nodes, edges, errors, scales, tolerance, tree)
        if len(edges) < 0.98 * count:
            continue
        if len(edges) <= _BUDGET or tolerance >= _COARSEST:
            return np.concatenate([nodes[edges], _ties(nodes, edges, scales * tolerance)]), 2 * tolerance
        tolerance *= 2


def _thinned(
    nodes: np.ndarray, edges: np.ndarray, errors: np.ndarray, scales: np.ndarray, tolerance: float, samples: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Without some nodes that lie almost between their two neighbours. `errors` bound how far each edge has moved.

    Near a sample a barrier moves by no more than a step, so the sample keeps its side.
    """
    ends = edges.ravel()
    order, degree = np.argsort(ends, kind="stable"), np.bincount(ends, minlength=len(nodes))
    middle = np.flatnonzero(degree == 2)
    slots = order[(np.cumsum(degree) - degree)[middle, None] + np.arange(2)]
    sides, own = ends[slots ^ 1], slots // 2
    chords = nodes[sides]
    moved = errors[own].max(axis=1) + np.hypot(*(nearest_on(chords, nodes[middle]) - nodes[middle]).T)
    free = (moved <= tolerance * scales[middle]) & (lengths(chords) <= _LONGEST * scales[middle])
    free &= sides[:, 0] != sides[:, 1]
    doubtful = np.flatnonzero(free & (moved > 1))
    room = samples.query(chords[doubtful].mean(axis=1))[0]
    free[doubtful] = room > lengths(chords[doubtful]) / 2 + moved[doubtful]
    # No two neighbours go at once. The draw depends on their places alone.
    draw = np.full(len(nodes), -1.0)
    draw[middle[free]] = (nodes[middle[free]] * (0.7548776662, 0.5698402910) + len(edges) * 0.37).prod(axis=1) % 1
    going = free & (draw[middle] > draw[sides].max(axis=1))
    kept = np.ones(len(edges), bool)
    kept[own[going]] = False
    return np.concatenate([edges[kept], sides[going]]), np.append(errors[kept], moved[going])


def _ties(nodes: np.ndarray, edges: np.ndarray, tolerances: np.ndarray) -> np.ndarray:
    """Short segments from each loose end across any other barrier that it almost touches."""
    loose = np.flatnonzero(np.bincount(edges.ravel(), minlength=len(nodes)) == 1)
    if not len(loose):
        return np.empty((0, 2, 2))
    count = min(12, len(edges))
    near = edges[kd_tree(nodes[edges].mean(axis=1)).query(nodes[loose], np.arange(count) + 1)[1].ravel()]
    loose = np.repeat(loose, count)
    start, other = nodes[loose], nodes[near]
    foot = nearest_on(other, start)
    close = (np.hypot(*(foot - start).T) <= 2 * tolerances[loose]) & (near != loose[:, None]).all(axis=1)
    start, other, foot = start[close], other[close], foot[close]
    across = 2 * (other[:, 1] - other[:, 0])[:, ::-1] * (1, -1) / np.maximum(lengths(other), 1)[:, None]
    return np.concatenate(
        [np.stack(pair, axis=1) for pair in ((start, foot), (foot, foot + across), (foot, foot - across))]
    )
