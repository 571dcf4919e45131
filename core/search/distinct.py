"""Finding the targets that have the same neighbours."""

from __future__ import annotations

import numpy as np


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of an integer array in order of appearance, and the place of each row among them.

    A hash only brings equal rows together. Rows are then compared in full, so a collision costs one repeated
    row and never merges two different ones.
    """
    multipliers = np.random.default_rng(0).integers(1, 2**31, rows.shape[1], dtype=np.int32)
    keys = np.einsum("nk,k->n", rows, multipliers).astype(np.int64) << 32 | np.arange(len(rows))
    keys.sort()
    order = keys & 0xFFFFFFFF
    ordered = rows.take(order, axis=0)
    new = np.ones(len(rows), bool)
    new[1:] = np.einsum("nk->n", ordered[1:] != ordered[:-1])
    first = order[new]
    is_first = np.zeros(len(rows), bool)
    is_first[first] = True
    place = np.empty(len(rows), int)
    place[order] = (np.cumsum(is_first) - 1)[first][np.cumsum(new) - 1]
    return rows.take(np.flatnonzero(is_first), axis=0), place
