"""Choosing the nearest of a list of candidates, so that rounding noise never decides a tie."""

from __future__ import annotations

import numpy as np

from .sorting import mark_slots


def closest(distance: np.ndarray, rank: np.ndarray, count: int, noise: float) -> np.ndarray:
    """Columns (n, count) of each row's smallest distances. Within `noise` of the last, the lowest rank wins."""
    if distance.shape[1] <= count:
        return np.broadcast_to(np.arange(distance.shape[1]), distance.shape)
    keys = distance.astype(np.float32).view(np.int32)
    slots = mark_slots(keys.T)
    keys.sort(axis=1)
    columns = keys[:, :count] & slots
    last, runner_up = ((keys[:, column] & ~slots).view(np.float32) for column in (count - 1, count))
    doubtful = np.flatnonzero(np.isfinite(last) & (runner_up <= last * (1 + slots * 2.0**-20) + 2 * noise))
    if len(doubtful):
        distance, rank = distance[doubtful], np.broadcast_to(rank, keys.shape)[doubtful]
        last = np.partition(distance, count - 1, axis=1)[:, count - 1 : count]
        key = np.where(distance < last - noise, -1, np.where(distance <= last + noise, rank, np.iinfo(np.int32).max))
        columns[doubtful] = np.argpartition(key, count - 1, axis=1)[:, :count]
    return columns


def nearest_listed(
    places: np.ndarray, targets: np.ndarray, barred: np.ndarray, count: int, noise: float
) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray, ...]]:
    """For groups of `targets` (d, r, g), the nearest of their `places` (d, w, g) that are not `barred` (w, r, g).

    Returns their slots (count, r, g), those of them that stand for none, and the targets for which single precision
    cannot tell the last from the runner-up. There must be more than `count` places.
    """
    origin, width = targets[:, :1], len(barred)
    own, listed = (targets - origin).astype(np.float32), (places - origin).astype(np.float32)[:, :, None]
    squares, lag = np.zeros(barred.shape, np.float32), np.empty(barred.shape, np.float32)
    for sample_axis, target_axis in zip(listed, own):
        squares += np.square(np.subtract(sample_axis, target_axis, out=lag), out=lag)
    keys, slots = squares.view(np.uint32), (1 << (width - 1).bit_length()) - 1
    # With all the higher bits set, a key comes last, and reads as NaN.
    higher = np.uint32(2**31 - 1 - slots)
    keys |= np.multiply(barred, higher, out=lag.view(np.uint32))
    keys &= higher
    keys |= np.arange(width, dtype=np.uint32)[:, None, None]
    least, taken = np.empty((count + 1, *barred.shape[1:]), np.uint32), np.zeros(barred.shape[1:], np.uint32)
    for each in least[:-1]:
        # Unsigned, the least key wraps round to be the greatest.
        step = keys.min(axis=0) + np.uint32(1)
        keys -= step
        taken += step
        np.subtract(taken, np.uint32(1), out=each)
    np.add(keys.min(axis=0), taken, out=least[-1])
    last, runner_up = np.sqrt((least[-2:] & higher).view(np.float32))
    blur = 2 * noise + 2.0**-20 * np.abs(own).sum(axis=0).max(axis=0) + 1e-18
    doubtful = np.nonzero(runner_up <= last * (1 + (slots + 8) * 2.0**-21) + blur)
    return (least[:-1] & np.uint32(slots)).astype(np.intp), least[:-1] >= higher, doubtful


def bound_on_nearest(groups: np.ndarray, lengths: np.ndarray, count: int, needed: int) -> np.ndarray:
    """For each of `count` groups, a hair more than the `needed`-th least of its lengths; infinite if it has fewer.

    One key holds a group's number, below 2¹⁶, and the 16 leading bits of a length.
    """
    keys = np.full(len(groups) + 1, 2**32 - 1, np.uint32)
    keys[:-1] = groups.astype(np.uint32) << 16 | lengths.astype(np.float32).view(np.uint32) >> 15
    keys.sort()
    numbers, infinite = np.arange(count, dtype=np.uint32), 0xFF00
    picked = keys.take(np.searchsorted(keys, numbers << 16) + needed - 1, mode="clip")
    rounded_up = np.where(picked >> 16 == numbers, np.minimum((picked & 0xFFFF) + 1, infinite), infinite)
    return (rounded_up.astype(np.uint32) << 15).view(np.float32)
