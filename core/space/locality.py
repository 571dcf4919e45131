"""Orders and groups in which points that lie together stay together."""

from __future__ import annotations

import numpy as np


def z_order(points: np.ndarray) -> np.ndarray:
    """The order of points along a Z-shaped curve, in which consecutive points lie together."""
    shifted = points - points.min(axis=0)
    bits = 16
    cells = (shifted * (2.0 ** (bits - 1 - np.ceil(np.log2(shifted.max() or 1.0))))).astype(np.int64)
    code = np.zeros(len(points), np.int64)
    for bit in range(bits):
        for axis, column in enumerate(cells.T):
            code |= (column >> bit & 1) << (bit * points.shape[1] + axis)
    return np.argsort(code, kind="stable")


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
