"""Where straight segments (k, 2, 2) in a plane meet points, and one another."""

from __future__ import annotations

from itertools import chain

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from .points import kd_tree

_AT_ONCE = 20_000
_MOST_PAIRS = 15_000_000


def lengths_of(segments: np.ndarray) -> np.ndarray:
    return np.hypot(*(segments[:, 1, :2] - segments[:, 0, :2]).T)


def along(segments: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The point at a share of each segment. Any further columns are interpolated too."""
    return segments[:, 0] + shares[:, None] * (segments[:, 1] - segments[:, 0])


def ranks(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For items that each have some parts, every part's item and its rank there."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def touching(
    segments: np.ndarray, points: np.ndarray, tolerance: float, job: Job
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each segment and point that lies on it, strictly between its ends, with the share of the way there."""
    owners, middles, radii = _pieces(segments, len(points))
    pieces, rows = _within(middles, radii + tolerance, points, job)
    owners, rows = _distinct(owners[pieces], rows, len(points))
    step, lag = segments[owners, 1] - segments[owners, 0], points[rows] - segments[owners, 0]
    squares = np.einsum("kd,kd->k", step, step)
    shares = np.einsum("kd,kd->k", step, lag) / np.maximum(squares, 1e-300)
    on = (shares > 1e-12) & (shares < 1 - 1e-12) & (_cross(step, lag) ** 2 <= tolerance**2 * squares)
    return owners[on], rows[on], shares[on]


def crossing(
    first: np.ndarray, second: np.ndarray, slack: float, job: Job
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The rows of each pair that cross, and the share of the way along both.

    A crossing counts up to the share `slack` beyond their ends; a negative one leaves out those that only touch.
    """
    own, middles, radii = _pieces(first, len(second))
    other, other_middles, other_radii = _pieces(second, len(first))
    # Of two pieces that cross, the shorter has its middle within the longer's length of the longer's middle.
    rows, columns = _within(middles, 2.001 * radii, other_middles, job)
    back = (columns, rows) if first is second else _within(other_middles, 2.001 * other_radii, middles, job)
    rows, columns = _distinct(own[np.append(rows, back[1])], other[np.append(columns, back[0])], len(second))
    step, other_step = first[rows, 1] - first[rows, 0], second[columns, 1] - second[columns, 0]
    lag, turn = second[columns, 0] - first[rows, 0], _cross(step, other_step)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.array([_cross(lag, other_step), _cross(lag, step)]) / turn
    met = (np.abs(shares - 0.5) <= 0.5 + slack).all(axis=0)
    met &= np.abs(turn) > 1e-9 * np.hypot(*step.T) * np.hypot(*other_step.T)
    return rows[met], columns[met], np.clip(shares[0, met], 0, 1), np.clip(shares[1, met], 0, 1)


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def _pieces(segments: np.ndarray, others: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each piece's segment, middle and half length. Long segments are cut, so that little else lies near a piece."""
    lengths = lengths_of(segments)
    longest = lengths.sum() / (len(segments) + others / 4 + 100) or 1.0
    counts = np.maximum(np.ceil(lengths / (2 * longest)), 1).astype(int)
    owners, rank = ranks(counts)
    return owners, along(segments[owners], (rank + 0.5) / counts[owners]), (lengths / counts / 2)[owners]


def _within(centres: np.ndarray, radii: np.ndarray, points: np.ndarray, job: Job) -> tuple[np.ndarray, np.ndarray]:
    tree, counts = kd_tree(points), [np.empty(0, int)]
    found: list[np.ndarray] = [np.empty(0, int)]
    for start in range(0, len(centres), _AT_ONCE):
        job.check()
        batch = centres[start : start + _AT_ONCE], radii[start : start + _AT_ONCE]
        counts.append(tree.query_ball_point(*batch, return_length=True))
        if sum(map(len, found)) + counts[-1].sum(dtype=np.int64) > _MOST_PAIRS:
            raise VarioKrigeError(tr("The break lines are too tangled. Simplify them, or remove their duplicates."))
        found.append(np.fromiter(chain.from_iterable(tree.query_ball_point(*batch)), int))
    return np.repeat(np.arange(len(centres)), np.concatenate(counts)), np.concatenate(found)


def _distinct(rows: np.ndarray, columns: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    return np.divmod(np.unique(rows.astype(np.int64) * width + columns), width)
