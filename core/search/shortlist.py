"""The fast path of the nearest-neighbour search: targets that lie together share one short list of candidates."""

from __future__ import annotations

from typing import Any

import numpy as np

from .sorting import empty_lists, least_of_lists, mark_slots

_PROBES = 8


def nearest_by_runs(tree: Any, targets: np.ndarray, count: int, noise: float) -> tuple[np.ndarray, np.ndarray] | None:
    """The `count` nearest samples of `targets` (runs, run, d), from a list of those nearest to each run's centre.

    A target is settled when its last neighbour is provably nearer than any sample off the list, and clearly nearer
    than the runner-up; so the answer is exact, although distances are ranked in single precision. Returns the
    neighbours (runs, run, count) as int32, in no order, and which targets are settled; or None if few would be.
    """
    runs, run, dimension = targets.shape
    offsets = np.ascontiguousarray(targets.transpose(2, 0, 1))
    centres = np.einsum("drt->dr", offsets) / run
    offsets = offsets - centres[:, :, None]
    offset_squares = np.einsum("drt,drt->rt", offsets, offsets)
    probes = slice(None, None, -(-runs // _PROBES) | 1)
    size = _list_size(tree, centres.T[probes], np.sqrt(offset_squares[probes].max(axis=1)), count)
    if not size:
        return None
    reach, candidates = tree.query(centres.T, size)
    scale = 1 / np.maximum(reach[:, -1:], 1e-150)

    # |t − c|² = |t|² − 2 t·c + |c|² as one matrix product, in units of the list's reach, kept positive by a margin.
    margin = 2.0**-18
    left = np.ones((dimension + 2, runs, run), np.float32)
    right = np.ones((dimension + 2, runs, size), np.float32)
    # A target beyond the reach is never settled, and must not overflow.
    spread = np.sqrt(offset_squares) * scale
    left[:dimension] = offsets * np.where(spread < 1, scale, 0.0)
    left[dimension] = np.square(np.minimum(spread, 1.0)) + margin
    right[:dimension] = (tree.data.take(candidates, axis=0).transpose(2, 0, 1) - centres[:, :, None]) * (-2 * scale)
    right[dimension + 1] = np.square(reach * scale)
    keys = empty_lists(size, runs * run)
    squares = keys.reshape(size, runs, run).view(np.float32).transpose(1, 0, 2)
    np.matmul(right.transpose(1, 2, 0), left.transpose(1, 0, 2), out=squares)
    slots = mark_slots(keys)
    least, following = least_of_lists(keys, count)

    last, runner_up = (each.copy().view(np.float32).reshape(runs, run) for each in (least[-1], following))
    doubt = runner_up * (slots * 2.0**-21) + np.minimum(4 * margin + 8 * noise * scale, 9.0).astype(np.float32)
    settled = (runner_up - last > doubt) & (np.sqrt(last + doubt) + spread < 1)
    chosen = least.T.astype(np.intp, order="C").reshape(runs, -1)
    chosen &= slots
    chosen += np.arange(0, runs * size, size)[:, None]
    return candidates.astype(np.int32).take(chosen, mode="wrap").reshape(runs, run, count), settled


def _list_size(tree: Any, centres: np.ndarray, radii: np.ndarray, count: int) -> int:
    """How long a list the runs at these `centres` need to settle most of their targets; 0 if too long to pay."""
    least = 16 * ((count + count // 4 + 26) // 16)
    sizes = [size for size in (least, least + 16, least + 32) if size < tree.n]
    if not sizes:
        return 0
    reach = tree.query(centres, [count, *sizes])[0]
    shares = np.mean(reach[:, :1] + radii[:, None] < reach[:, 1:], axis=0)
    return sizes[np.argmax(shares >= min(0.85, shares[-1]))] if shares[-1] >= 0.5 else 0
