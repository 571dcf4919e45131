"""Choosing the nearest of a list of candidates, so that rounding noise never decides a tie."""

from __future__ import annotations

import numpy as np


def closest(distance: np.ndarray, rank: np.ndarray, count: int, noise: float) -> np.ndarray:
    """Columns (n, count) of each row's smallest distances. Within `noise` of the last, the lowest rank wins."""
    if distance.shape[1] <= count:
        return np.broadcast_to(np.arange(distance.shape[1]), distance.shape)
    last = np.partition(distance, count - 1, axis=1)[:, count - 1 : count]
    key = np.where(distance < last - noise, -1, np.where(distance <= last + noise, rank, np.iinfo(np.int32).max))
    return np.argpartition(key, count - 1, axis=1)[:, :count]
