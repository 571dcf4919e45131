"""Sorting very many short lists of 32-bit keys at once.

Before version 2, numpy on most processors stalls at every other comparison of such a sort. Batcher's bitonic network
is then about five times as fast: the lists are columns, and each stage is one minimum and one maximum over long rows.
"""

from __future__ import annotations

import numpy as np

_BY_NETWORK = np.__version__.startswith("1.")
_FEWEST_LISTS, _MOST_KEPT = 500, 64
_LAST = np.iinfo(np.int32).max


def empty_lists(length: int, count: int) -> np.ndarray:
    """Room for keys (length, count), laid out as they are sorted soonest."""
    return np.empty((length, count), np.int32, "C" if _BY_NETWORK else "F")


def mark_slots(keys: np.ndarray) -> int:
    """Write each key's row into its low bits, and return their mask. `keys` are non-negative float32 seen as int32.

    Such floats sort like their bits, and numpy sorts 32-bit integers many times faster than it partitions floats.
    """
    slots = (1 << (len(keys) - 1).bit_length()) - 1
    keys &= ~slots
    keys |= np.arange(len(keys), dtype=np.int32)[:, None]
    return slots


def least_of_lists(keys: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Of each column of `keys`, the `count` least in ascending order, and the next one. The keys may be overwritten."""
    if _suits_network(keys, count):
        return _by_network(keys, count)
    keys.sort(axis=0)
    return keys[:count], keys[count]


def sort_rows(rows: np.ndarray) -> None:
    """In place, for int32."""
    if rows.shape[1] > 4 and _suits_network(rows.T, rows.shape[1]):
        rows[:] = _by_network(np.ascontiguousarray(rows.T), rows.shape[1])[0].T
    else:
        rows.sort(axis=1)


def _suits_network(keys: np.ndarray, count: int) -> bool:
    return _BY_NETWORK and keys.shape[1] >= _FEWEST_LISTS and count <= _MOST_KEPT


def _by_network(keys: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Sort blocks of rows that are long enough to hold `count`, and merge the others into the first in turn."""
    width, lists = 1 << (count - 1).bit_length(), keys.shape[1]
    if len(keys) % width:
        keys = np.vstack([keys, np.full((-len(keys) % width, lists), _LAST, np.int32)])
    blocks = np.ascontiguousarray(keys).reshape(-1, width, lists)
    spare = np.empty_like(blocks)
    for level in range(1, width.bit_length()):
        blocks, spare = _merged(blocks, spare, 1 << level, True)
    best, spare, dropped = blocks[0], spare[0], np.full(lists, _LAST, np.int32)
    for other in blocks[1:, ::-1]:
        if count == width:
            np.minimum(dropped, np.maximum(best, other, out=spare).min(axis=0), out=dropped)
        best, spare = _merged(np.minimum(best, other, out=best), spare, width, False)
    return best[:count], dropped if count == width else best[count]


def _merged(keys: np.ndarray, spare: np.ndarray, span: int, from_halves: bool) -> tuple[np.ndarray, np.ndarray]:
    """Sort every `span` rows, which are two ascending halves, or else rise and then fall. Returns the spare too."""
    while span > 1:
        before, after = (each.reshape(-1, 2, span // 2, each.shape[-1]) for each in (keys, spare))
        order = slice(None, None, -1 if from_halves else 1)
        np.minimum(before[:, 0], before[:, 1, order], out=after[:, 0])
        np.maximum(before[:, 0], before[:, 1, order], out=after[:, 1, order])
        keys, spare, span, from_halves = spare, keys, span // 2, False
    return keys, spare
