"""The fast path of the nearest-neighbour search: targets that lie together share one short list of candidates."""

from __future__ import annotations

from typing import Any

import numpy as np

from .ties import sort_with_slots


def nearest_by_runs(
    tree: Any, targets: np.ndarray, count: int, run: int, noise: float
) -> tuple[np.ndarray, np.ndarray]:
    """The `count` nearest samples of those targets for which a shared list proves them.

    Each `run` consecutive targets share the samples nearest to their centre. A target is settled when its last
    neighbour is provably nearer than any sample off the list, and clearly nearer than the runner-up; so the
    answer is exact, although distances are ranked in single precision. Returns the rows of the settled targets,
    and their neighbours (m, count) as int32, in no order.
    """
    size = 16 * ((count + count // 4 + 26) // 16)
    runs, dimension = len(targets) // run, targets.shape[1]
    nothing = np.empty(0, int), np.empty((0, count), np.int32)
    if runs == 0 or tree.n <= size:
        return nothing
    grouped = np.ascontiguousarray(targets[: runs * run].T).reshape(dimension, runs, run)
    centres = grouped.mean(axis=2)
    offsets = grouped - centres[:, :, None]
    offset_squares = np.einsum("drt,drt->rt", offsets, offsets)
    spread = np.sqrt(offset_squares)
    radii = spread.max(axis=1)
    # A few runs tell whether lists of this size are worth fetching for all.
    trial = tree.query(centres.T[::16], [count, size])[0]
    if np.mean(trial[:, 0] + radii[::16] < trial[:, 1]) < 0.25:
        return nothing
    reach, candidates = tree.query(centres.T, size)
    promising = np.flatnonzero(reach[:, count - 1] + 0.7 * radii < reach[:, -1])
    candidates, unit = candidates[promising], reach[promising, -1:]

    # |t − c|² = |t|² − 2 t·c + |c|² as one matrix product, in units of the list's reach, kept positive by a margin.
    margin = 2.0**-18
    left = np.ones((len(promising), run, dimension + 2), np.float32)
    right = np.ones((len(promising), dimension + 2, size), np.float32)
    for axis in range(dimension):
        left[:, :, axis] = offsets[axis, promising] / unit
        right[:, axis] = (tree.data[candidates, axis] - centres[axis, promising, None]) * (-2 / unit)
    left[:, :, dimension] = offset_squares[promising] / unit**2 + margin
    right[:, dimension + 1] = (reach[promising] / unit) ** 2
    keys, slots = sort_with_slots(np.matmul(left, right))

    last, runner_up = (keys[:, :, column].view(np.float32) for column in (count - 1, count))
    doubt = 4 * margin + 8 * noise / unit + runner_up * (slots * 2.0**-21)
    settled = (runner_up - last > doubt) & (np.sqrt(last + doubt) + spread[promising] / unit < 1)
    chosen = keys[:, :, :count] & slots
    chosen = chosen + np.arange(0, len(promising) * size, size)[:, None, None]
    neighbours = candidates.astype(np.int32).take(chosen, mode="clip").reshape(-1, count)
    rows = (promising[:, None] * run + np.arange(run)).ravel()
    kept = np.flatnonzero(settled)
    return rows[kept], neighbours.take(kept, axis=0)
