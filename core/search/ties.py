"""Choosing the nearest of a list of candidates, so that rounding noise never decides a tie."""

from __future__ import annotations

import numpy as np


def sort_with_slots(values: np.ndarray) -> tuple[np.ndarray, int]:
    """Sort non-negative float32 rows in place, as int32 keys whose low bits (the mask returned) give the column.

    Such floats sort like their bits, and numpy sorts 32-bit integers many times faster than it partitions floats.
    """
    keys, slots = values.view(np.int32), (1 << (values.shape[-1] - 1).bit_length()) - 1
    keys &= ~slots
    keys |= np.arange(values.shape[-1], dtype=np.int32)
    keys.sort(axis=-1)
    return keys, slots


def closest(distance: np.ndarray, rank: np.ndarray, count: int, noise: float) -> np.ndarray:
    """Columns (n, count) of each row's smallest distances. Within `noise` of the last, the lowest rank wins."""
    if distance.shape[1] <= count:
        return np.broadcast_to(np.arange(distance.shape[1]), distance.shape)
    keys, slots = sort_with_slots(distance.astype(np.float32))
    columns = keys[:, :count] & slots
    last, runner_up = ((keys[:, column] & ~slots).view(np.float32) for column in (count - 1, count))
    doubtful = np.flatnonzero(np.isfinite(last) & (runner_up <= last * (1 + slots * 2.0**-20) + 2 * noise))
    if len(doubtful):
        distance, rank = distance[doubtful], np.broadcast_to(rank, keys.shape)[doubtful]
        last = np.partition(distance, count - 1, axis=1)[:, count - 1 : count]
        key = np.where(distance < last - noise, -1, np.where(distance <= last + noise, rank, np.iinfo(np.int32).max))
        columns[doubtful] = np.argpartition(key, count - 1, axis=1)[:, :count]
    return columns
