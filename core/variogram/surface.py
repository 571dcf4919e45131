"""The variogram map: γ over a grid of lag vectors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.samples import Samples, require_samples
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..space.grid import Grid
from .lags import Lags, boundary_noise
from .pairs import Pairs, thinned

MAX_PAIRS = 30_000_000
MAX_LAGS = 200


@dataclass(frozen=True, eq=False)
class Surface:
    """Square arrays with north at the top and lag zero in the middle. A pair counts at h and at −h."""

    grid: Grid
    gamma: np.ndarray
    pairs: np.ndarray

    @property
    def reliable(self) -> np.ndarray:
        """γ without the cells of very few pairs, unless that would leave hardly any."""
        return np.where(
            self.pairs > (10 if (self.pairs > 10).mean() > 0.5 else 2 if (self.pairs > 2).mean() > 0.1 else 0),
            self.gamma,
            np.nan,
        )


def variogram_map(samples: Samples, lags: Lags, max_pairs: int = MAX_PAIRS, job: Job | None = None) -> Surface:
    """Matheron's γ in square cells of one lag width, by default 10 on each side of the middle one."""
    job = job or Job()
    require_samples(samples, 2, tr("A variogram map"))
    if samples.dimension != 2:
        raise VarioKrigeError(tr("A variogram map needs points on a plane. Use directional variograms instead."))
    width, reach, count = lags.settled(samples.points).extent()
    if lags.width is None:
        width, count = reach / 10, 10
    if count > MAX_LAGS:
        raise VarioKrigeError(tr("A variogram map takes at most {limit} lags a side. Widen the lags.", limit=MAX_LAGS))
    corner = (count + 0.5) * np.sqrt(2)
    rows = thinned(samples.points, corner * width, max_pairs)
    if len(rows) < len(samples):
        job.info(tr("The variogram map uses a seeded random sample of {count:,} points.", count=len(rows)))
    points, values = (samples.points[rows] - samples.points.min(axis=0)) / width, samples.values[rows]
    groups = None if samples.zones is None else samples.zones[rows]
    noise = boundary_noise(samples.points, width)
    side = 2 * count + 3
    walk = Pairs(points, corner)

    def share(number: int) -> np.ndarray:
        sums = np.zeros((2, side * side))
        for first, second, packed in walk.blocks(number):
            lengths = packed.real
            offsets = [axis[first, None] - axis[second] for axis in points.T[:2]]
            if points.shape[1] > 2:
                # A pair keeps its direction on the map, at the length of its way round the barriers.
                stretch = lengths / np.maximum(np.hypot(*offsets), noise)
                offsets = [each * stretch for each in offsets]
            # A lag on a border goes to the inner cell, so that h and −h mirror each other exactly.
            east, north = (
                np.copysign(np.minimum(np.floor(np.abs(lag) + (0.5 - noise)), count + 1), lag) for lag in offsets
            )
            counted = lengths > noise if groups is None else (lengths > noise) & (groups[first, None] == groups[second])
            cells = ((count + 1 - north) * side + east + count + 1).astype(np.intp).ravel() * counted.ravel()
            sums[0] += np.bincount(cells, None, side * side)
            sums[1] += np.bincount(cells, ((values[first, None] - values[second]) ** 2).ravel(), side * side)
        return sums

    sums = np.reshape(sum(job.map(share, range(len(walk)), len(walk))), (2, side, side))[:, 1:-1, 1:-1]
    mirrored = sums + sums[:, ::-1, ::-1]
    mirrored[:, count, count] /= 2
    pairs, squares = mirrored
    half = (count + 0.5) * width
    grid = Grid((-half, width, 0.0, half, 0.0, -width), side - 2, side - 2)
    return Surface(grid, squares / np.where(pairs > 0, 2 * pairs, np.nan), pairs.astype(np.int64))
