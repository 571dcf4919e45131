"""Orders and groups in which points that lie together stay together."""

from __future__ import annotations

import numpy as np

from .points import dimension_of


def z_order(points: np.ndarray) -> np.ndarray:
    """The order of points along a Z-shaped curve, in which consecutive points lie together."""
    points = points[:, : dimension_of(points.shape[1])]
    shifted = points - points.min(axis=0)
    cells = (shifted * (2.0 ** (15 - np.ceil(np.log2(shifted.max() or 1.0))))).astype(np.int64)
    return np.argsort(z_codes(cells, 16), kind="stable")


def z_codes(cells: np.ndarray, bits: int) -> np.ndarray:
    """The `bits` lowest bits of each column of `cells` (n, d), interleaved. It goes a byte at a time."""
    dimension, places = cells.shape[1], np.arange(8, dtype=np.int64)
    spaced = ((np.arange(256, dtype=np.int64)[:, None] >> places & 1) << places * dimension).sum(axis=1)
    codes = np.zeros(len(cells), np.int64)
    for axis, column in enumerate(cells.T):
        for shift in range(0, bits, 8):
            codes |= spaced[column >> shift & 255] << (shift * dimension + axis)
    return codes


def compact_groups(points: np.ndarray, size: int) -> list[np.ndarray]:
    """The rows split into groups of at most `size` points that lie together, by repeated halving."""
    groups = []
    waiting: list[np.ndarray] = [np.arange(len(points))]
    while waiting:
        rows = waiting.pop()
        if len(rows) <= size:
            groups.append(rows)
            continue
        members = points.take(rows, axis=0).T
        widest = max(members, key=np.ptp)
        half = size * (-(-len(rows) // size) // 2)
        rows = rows[np.argpartition(widest, half)]
        waiting += [rows[half:], rows[:half]]
    return groups
