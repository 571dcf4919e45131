"""Many lines in two arrays."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .segments import along, ranks


@dataclass(frozen=True, eq=False)
class Polylines:
    """The `vertices` (v, c) of all the lines in turn, and the ascending `numbers` (v,) of their lines.

    Whatever the columns hold varies evenly along a segment.
    """

    vertices: np.ndarray
    numbers: np.ndarray

    @cached_property
    def starts(self) -> np.ndarray:
        """The rows of the vertices that start a segment."""
        return np.flatnonzero(np.diff(self.numbers) == 0)

    @cached_property
    def segments(self) -> np.ndarray:
        """Both ends (k, 2, c) of each segment."""
        return np.stack([self.vertices[self.starts], self.vertices[self.starts + 1]], axis=1)

    @cached_property
    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows of each line's first and last vertex."""
        firsts = np.flatnonzero(np.diff(self.numbers, prepend=-1))
        return firsts, np.append(firsts, len(self.numbers))[1:] - 1

    def subset(self, rows: np.ndarray) -> Polylines:
        return Polylines(self.vertices[rows], self.numbers[rows])

    def without(self, segments: np.ndarray) -> Polylines:
        """Broken where these segments were, and numbered anew."""
        breaks = np.zeros(len(self.numbers), int)
        breaks[self.starts[segments] + 1] = 1
        return Polylines(self.vertices, self.numbers + np.cumsum(breaks))

    def unwound(self, turn: float) -> Polylines:
        """For an x that repeats after a `turn`, with no segment going the long way round."""
        jumps = np.append(0, np.cumsum(np.round(np.nan_to_num(np.diff(self.vertices[:, 0])) / turn)))
        (firsts, lasts), vertices = self.ends, self.vertices.copy()
        vertices[:, 0] -= turn * (jumps - np.repeat(jumps[firsts], lasts - firsts + 1))
        return Polylines(vertices, self.numbers)

    def with_stops(self, segments: np.ndarray, shares: np.ndarray) -> tuple[Polylines, np.ndarray]:
        """With a new vertex at a share of each of these segments; and each vertex's row among the old, then the new."""
        count, starts = len(self.numbers), self.starts[segments]
        order = np.lexsort((np.append(np.zeros(count), shares), np.append(np.arange(count), starts)))
        vertices = np.vstack([self.vertices, along(self.segments[segments], shares)])
        return Polylines(vertices, np.append(self.numbers, self.numbers[starts])).subset(order), order

    def divided(self, counts: np.ndarray) -> Polylines:
        """With each segment in so many equal parts."""
        segments, rank = ranks(np.maximum(counts, 1).astype(int) - 1)
        return self.with_stops(segments, (rank + 1) / counts[segments])[0]
