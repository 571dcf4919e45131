"""The nearest samples in each sector around a target, exactly, however far away or empty a sector is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime.libraries import distance
from .ties import closest

_DIRECT = 120_000


@dataclass(frozen=True)
class SectorSearch:
    """Takes `count` samples from each of `sectors` wedges. `rank` breaks ties, and `len(points)` marks no sample."""

    points: np.ndarray
    rank: np.ndarray
    sectors: int
    count: int
    radius: float
    noise: float

    def find(self, targets: np.ndarray, exclude: np.ndarray | None) -> np.ndarray:
        """Neighbours (n, sectors × count)."""
        found = np.full((len(targets), self.sectors, self.count), len(self.points), np.int32)
        for sector in range(self.sectors):
            _Wedge(self, sector, targets, exclude, found[:, sector]).fill(
                np.arange(len(targets)), np.arange(len(self.points))
            )
        return found.reshape(len(targets), -1)


class _Wedge:
    """One sector. In coordinates (u, v) across its two edges, a sample is inside when both exceed the target's.

    That order lets a group of targets discard the samples that none of them can use, and halving the group
    discards more, until what is left is small enough to compare directly.
    """

    def __init__(
        self, search: SectorSearch, sector: int, targets: np.ndarray, exclude: np.ndarray | None, found: np.ndarray
    ) -> None:
        self.search, self.targets, self.exclude, self.found = search, targets, exclude, found
        start, end = 2 * np.pi * np.array([sector, sector + 1]) / search.sectors
        self.normals = np.array([[np.cos(start), -np.sin(start)], [-np.cos(end), np.sin(end)]])
        # Moving the apex a hair, in an oblique direction, puts a sample on an edge into exactly one sector.
        self.apex = self.across(targets[:, :2] - search.noise * np.array([3.0, 8.0]))

    def across(self, points: np.ndarray) -> np.ndarray:
        return self.normals[:, :1] * points[:, 0] + self.normals[:, 1:] * points[:, 1]

    def fill(self, rows: np.ndarray, candidates: np.ndarray) -> None:
        search, targets, apex = self.search, self.targets[rows], self.apex[:, rows]
        points = search.points[candidates]
        u, v = self.across(points)
        low, high = targets.min(axis=0), targets.max(axis=0)
        half_diagonal = float(np.linalg.norm(high - low)) / 2
        to_centre = distance.cdist([(low + high) / 2], points)[0]
        certain = to_centre[(u > apex[0].max()) & (v > apex[1].max())]
        needed = search.count + (self.exclude is not None)
        bound = search.radius
        if len(certain) >= needed:
            bound = min(bound, np.partition(certain, needed - 1)[needed - 1] + half_diagonal)
        useful = (u > apex[0].min()) & (v > apex[1].min()) & (to_centre <= bound + half_diagonal + 4 * search.noise)
        candidates = candidates[useful]
        if len(rows) > 1 and len(rows) * len(candidates) > _DIRECT:
            order = np.argpartition(targets[:, np.argmax(high - low)], len(rows) // 2)
            self.fill(rows[order[: len(rows) // 2]], candidates)
            self.fill(rows[order[len(rows) // 2 :]], candidates)
        elif len(candidates):
            lengths = distance.cdist(targets, points[useful])
            inside = (u[useful] > apex[0, :, None]) & (v[useful] > apex[1, :, None]) & (lengths <= search.radius)
            if self.exclude is not None:
                inside &= candidates != self.exclude[rows, None]
            columns = closest(np.where(inside, lengths, np.inf), search.rank[candidates], search.count, search.noise)
            picked = np.where(np.take_along_axis(inside, columns, 1), candidates[columns], len(search.points))
            self.found[rows, : picked.shape[1]] = picked
