"""The variogram cloud: every pair on its own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.samples import Samples, require_samples
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..space.points import rounding_noise
from .lags import Lags
from .pairs import Pairs, estimated_pairs, thinned

MAX_PAIRS = 50_000
LIMIT = 5_000_000


@dataclass(frozen=True, eq=False)
class Cloud:
    """Pairs of sample rows with their distance, azimuth (0 to 180) and half squared difference, shortest first."""

    first: np.ndarray
    second: np.ndarray
    distance: np.ndarray
    azimuth: np.ndarray
    gamma: np.ndarray
    sampled: bool


def variogram_cloud(samples: Samples, lags: Lags, max_pairs: int = MAX_PAIRS, job: Job | None = None) -> Cloud:
    """The pairs within the lags' distance and directions.

    Past `max_pairs` it gives a seeded sample, together with the sharpest contrasts between near neighbours, since
    those are what a cloud is read for.
    """
    job = job or Job()
    require_samples(samples, 2, tr("A variogram cloud"))
    lags = lags.settled(samples.points)
    noise, zones = rounding_noise(samples.points), samples.zones
    reach = lags.extent()[1] + noise

    def wanted(pairs: np.ndarray) -> np.ndarray:
        lag = (samples.points[pairs[:, 1]] - samples.points[pairs[:, 0]]).T
        lengths = np.linalg.norm(lag, axis=0)
        keep = (lengths > noise) & (lengths <= reach)
        if lags.directions:
            keep &= np.any(
                [lags.follows(direction, list(lag), lengths, noise) for direction in lags.directions], axis=0
            )
        if zones is not None:
            keep &= zones[pairs[:, 0]] == zones[pairs[:, 1]]
        return pairs[keep]

    if (
        len(samples) ** 2 > 2 * LIMIT
        and not 0 < max_pairs <= LIMIT
        and estimated_pairs(samples.points, np.array([reach]))[0] > LIMIT
    ):
        raise VarioKrigeError(
            tr("A cloud holds at most {limit:,} pairs. Allow sampling, or reduce the maximum distance.", limit=LIMIT)
        )
    rows = thinned(samples.points, reach, min(20 * max_pairs, 2 * LIMIT))
    walk = Pairs(samples.points[rows], reach)

    def share(number: int) -> np.ndarray:
        parts = []
        for first, second, packed in walk.blocks(number):
            i, j = np.nonzero((packed.real > 0) & (packed.real <= reach))
            parts.append(wanted(np.column_stack([rows[first[i]], rows[second[j]]])))
        return np.concatenate(parts)

    pairs = np.concatenate(list(job.map(share, range(len(walk)), len(walk))))
    sampled = len(rows) < len(samples) or 0 < max_pairs < len(pairs)
    if sampled:
        nearest = samples.tree.query(samples.points, 2)[1]
        sharp = wanted(nearest)
        sharp = sharp[np.argsort(-np.abs(np.diff(samples.values[sharp], axis=1)[:, 0]))[: max_pairs // 20]]
        pairs = np.vstack([sharp, np.random.default_rng(0).permutation(pairs)[: max_pairs - len(sharp)]])
    first, second = np.unique(np.sort(pairs, axis=1), axis=0).T if len(pairs) else pairs.T
    if sampled:
        job.warn(
            tr(
                "The cloud shows a seeded sample of {count:,} pairs, including the sharpest contrasts between "
                "neighbours. Reduce the maximum distance to see every pair.",
                count=len(first),
            )
        )
    lag = samples.points[second] - samples.points[first]
    lengths = np.linalg.norm(lag, axis=1)
    azimuth = np.degrees(np.arctan2(lag[:, 0], lag[:, 1])) % 180 if samples.dimension > 1 else lengths * np.nan
    order = np.argsort(lengths, kind="stable")
    gamma = (samples.values[second] - samples.values[first]) ** 2 / 2
    return Cloud(first[order], second[order], lengths[order], azimuth[order], gamma[order], sampled)
