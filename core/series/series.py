"""A series of maps from stations that may come and go: its covariates, its predictors, and which go together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..automatic.choice import FLOOR_TIES
from ..automatic.regression import regression
from ..automatic.screening import Audition, Columns, auditions
from ..composite.kriging import Kriging
from ..composite.some_covariates import SomeCovariates
from ..data.covariates import Covariate, with_columns
from ..data.samples import Samples
from ..data.statistics import skewness
from ..fitting.blocks import likelihood_blocks
from ..kriging.in_compartments import LinearCompartments
from ..prediction.prediction import closed_bounds
from ..prediction.predictor import Predictor
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.threads import serial_blas
from ..validation.scores import Validation
from .checks import Examiner, all_together
from .network import PooledKriging, Together
from .pool import Pool, fit_pool, stacked, telling_maps, transformed

# Up to so many stations share one dense system, for up to so many maps at a time.
DENSE, TOGETHER = 400, 32
# Covariates are tried on about so many values. To be kept, one must gain this much in n ln MSE over the n stations.
_TRIED_VALUES, _EVIDENCE = 4000, 4.0
# A transform is tried on so many maps, if their usual skewness is above this. It costs the speed of mapping them
# together, so it must take this share off the mean error, and add no more than that to the RMSE, which peaks decide.
_TRIED_MAPS, _SKEWED, _GAIN = 12, 1.5, 0.05
# A map borrows most of its variance if that is so many times its samples' own.
_BORROWED = 2.0


class Batch(NamedTuple):
    """The `numbers` of some maps with the predictor of each, and the one that maps them all `together`."""

    numbers: list[int]
    members: list[Predictor]
    together: Predictor


class Series:
    """`maps` have two samples or more each, at distinct places, and all have the same covariates.

    `stations` number each map's samples by their place. A place whose covariates change counts as a new station.
    """

    def __init__(self, maps: Sequence[Samples]) -> None:
        self.maps, self._all = maps, stacked(maps)
        keys = np.column_stack([self._all.points, *([] if self._all.covariates is None else [self._all.covariates])])
        _, self._first, numbers = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self.stations = np.split(numbers.ravel(), np.cumsum([len(each) for each in maps])[:-1])
        self._place = np.unique(self._all.points[self._first], axis=0, return_inverse=True)[1].ravel()

    def bounds(self, given: tuple[float | None, float | None], job: Job) -> tuple[float, float]:
        low, high = closed_bounds(given)
        values = self._all.values
        if values.min() < 0 or low > -np.inf or high <= 0:
            return low, high
        if np.count_nonzero(values == 0) >= FLOOR_TIES:
            job.info(tr("Many values are zero and none is negative, so no estimate is let below zero."))
        elif self._is_skewed:
            job.info(tr("The values are very skewed and none is negative, so no estimate is let below zero."))
        else:
            return low, high
        return 0.0, high

    @cached_property
    def _is_skewed(self) -> bool:
        """Within the maps, as in a plume. Maps that differ in level do not make it so."""
        skews = [skewness(self.maps[number].values) for number in telling_maps(self.maps, 100)]
        return bool(skews and np.median(skews) > _SKEWED)

    @serial_blas()
    def transform(self, job: Job) -> str:
        """The square root, if the values are very skewed and it validates better.

        Logarithms often validate better still, but soar between high samples, and on a date with few.
        """
        if self._all.values.min() < 0 or self._all.covariates is not None or not self._is_skewed:
            return "none"
        name, numbers = "square root", telling_maps(self.maps, _TRIED_MAPS)
        examine, maps, quiet = Examiner(), [self.maps[number] for number in numbers], job.part(0, 0).quiet()
        try:
            plain, other = (
                self._tested(numbers, maps, fit_pool(maps, quiet, True, each), examine, 0.0, quiet)
                for each in ("none", name)
            )
        except VarioKrigeError:
            return "none"
        return name if other.mae < (1 - _GAIN) * plain.mae and other.rmse < (1 + _GAIN) * plain.rmse else "none"

    def _tested(
        self, numbers: Sequence[int], maps: Sequence[Samples], pool: Pool, examine: Examiner, low: float, job: Job
    ) -> Validation:
        tests = [
            examine(predictor_of(each, pool, (low, np.inf), job), self.stations[number], None, job)
            for number, each in zip(numbers, maps)
        ]
        return all_together(tests, [len(each) for each in maps])

    @serial_blas()
    def screened(self, offered: Sequence[Covariate], job: Job) -> list[Audition]:
        """A station errs alike on all its dates, so the evidence for a covariate is counted in stations."""
        size = int(np.median([len(each) for each in self.maps]))
        numbers = telling_maps(self.maps, int(np.clip(_TRIED_VALUES // size, 4, 100)))
        if not numbers:
            return [Audition(each, False) for each in offered]
        examine, quiet, errors = Examiner(), job.part(0, 0).quiet(), {}
        count = len(np.unique(self._place[np.concatenate([self.stations[number] for number in numbers])]))

        def rmse(columns: Columns) -> float:
            nonlocal count
            maps = [with_columns(self.maps[number], columns) for number in numbers]
            try:
                overall = self._tested(numbers, maps, fit_pool(maps, quiet, quick=True), examine, -np.inf, quiet)
            except VarioKrigeError:
                return float("nan")
            count = min(count, 100) if overall.method == "like the map" else count
            errors[columns] = overall.rmse
            return overall.rmse

        def is_real(held: Columns, joined: Columns) -> bool:
            return bool(errors[joined] < errors[held] * np.exp(-_EVIDENCE / (2 * count)))

        return auditions(offered, rmse, is_real, job)

    def groups(self, transform: str = "none") -> Iterator[list[int]]:
        """Runs of maps whose stations are few enough, and enough alike, to be worth one system.

        Within closed barriers, or under a `transform`, each map has systems of its own.
        """
        if self._all.compartments is not None or transform != "none":
            yield from ([number] for number in range(len(self.maps)))
            return
        run: list[int] = []
        union, most = self.stations[0], 0
        for number, own in enumerate(self.stations):
            joined = np.union1d(union, own)
            # Two stations at one place would make the system singular.
            clash = len(np.unique(self._place[joined])) < len(joined)
            if run and (clash or len(run) == TOGETHER or len(joined) > min(DENSE, 2 * max(most, len(own)) + 20)):
                yield run
                run, joined, most = [], own, 0
            run.append(number)
            union, most = joined, max(most, len(own))
        yield run

    def batch(
        self, numbers: list[int], pool: Pool, bounds: tuple[float, float], reach: float | None, job: Job
    ) -> Batch:
        """For one of the `groups`. A map of many samples is alone in its group, and takes no heed of `reach`."""
        members = [predictor_of(self.maps[number], pool, bounds, job) for number in numbers]
        dense = [each for each in members if isinstance(each, PooledKriging)]
        if not dense:
            return Batch(numbers, members, members[0])
        union = np.unique(np.concatenate([self.stations[number] for number in numbers]))
        rows = [np.searchsorted(union, self.stations[number]) for number in numbers]
        return Batch(numbers, members, Together(self._all.subset(self._first[union]), dense, rows, reach))


def predictor_of(samples: Samples, pool: Pool, bounds: tuple[float, float], job: Job) -> Predictor:
    """A map of many samples is plain kriging under the pool's model, since they determine its drift by themselves.

    So is a map of square roots, unless it borrows most of its variance s², which the way back would add to a clean
    date's estimates. Its values z are then kriged as they are, and s² becomes 4z̄s² + 2s⁴.
    """
    if pool.transform == "none" and len(samples) <= DENSE:
        pooled = partial(PooledKriging, pool=pool, bounds=bounds)
        return pooled(samples) if samples.compartments is None else LinearCompartments(samples, pooled, job)
    fit = regression(transformed(samples, pool.transform), pool.model, likelihood_blocks([samples]).model)
    variance = pool.variance(fit.square, fit.freedom)
    if pool.transform != "none" and variance * fit.freedom >= _BORROWED * fit.square:
        usual = pool.usual * (4 * samples.values.mean() + 2 * variance)
        return predictor_of(samples, replace(pool, usual=usual, transform="none"), bounds, job)
    build = partial(Kriging, model=pool.scaled(variance), transform=pool.transform, bounds=bounds, job=job.quiet())
    return SomeCovariates(samples, range(len(pool.spread)), build)
