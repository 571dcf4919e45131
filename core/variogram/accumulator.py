"""Summing pairs of samples into lag classes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.libraries import sparse
from .lags import Lags, boundary_noise
from .pairs import Pairs, estimated_pairs
from .table import ExperimentalVariogram

# The median holds every difference in memory.
MEDIAN_PAIRS = 20_000_000
# Classes for the pairs that are a little too long, which cost less than clipping every pair's class.
_SPARE_CLASSES = 64
_CHI_SQUARE_MEDIAN = 0.454936423119572


class Accumulator:
    """Sums over pairs (quantity, direction, class). Class 0 and the last class collect the pairs that do not count."""

    def __init__(
        self,
        points: np.ndarray,
        values: np.ndarray,
        other: np.ndarray | None,
        lags: Lags,
        estimator: str,
        moments: bool,
    ) -> None:
        self.lags, self.estimator, self.moments = lags, estimator, moments
        self.width, reach, self.count = lags.extent()
        # In lag widths, so that a length's integer part is its class.
        self.points = (points - points.min(axis=0)) / self.width
        self.noise = boundary_noise(points, self.width)
        self.reach = reach / self.width
        self.in_widths = replace(lags, bandwidth=lags.bandwidth and lags.bandwidth / self.width)
        self.values = values - np.median(values)
        self.other = self.values if other is None else other - np.median(other)
        self.is_direct = other is None
        self.variance = float(np.cov(values, values if other is None else other, bias=True)[0, 1])

    def run(self, max_pairs: int, job: Job) -> ExperimentalVariogram:
        bands = self._bands(max_pairs)
        sums = np.zeros((5, max(1, len(self.lags.directions)), self.count + 2))
        for (first, last, rows), stage in job.stages(bands):
            part = self._sums(rows, min(last, self.reach), stage)
            sums[:, :, first : last + 1] = part[:, :, first : last + 1]
        direction, lag = np.nonzero(sums[0])
        pairs, distance, total, first_moment, second_moment = sums[:, direction, lag]
        sampled = any(len(rows) < len(self.points) for _, _, rows in bands)
        if sampled:
            job.info(
                tr(
                    "The variogram uses a seeded random sample of {count:,.0f} pairs, with the short lags kept well "
                    "filled. Set the maximum number of pairs to 0 to use them all.",
                    count=pairs.sum(),
                )
            )
        if self.estimator == "cressie":
            gamma = (total / pairs) ** 4 / (2 * (0.457 + 0.494 / pairs))
        else:
            gamma = total / (2 * (_CHI_SQUARE_MEDIAN if self.estimator == "median" else pairs))
        covariance = correlogram = np.full(len(pairs), np.nan)
        if self.moments:
            # About the mean and variance of the values in each class's own pairs.
            spread = first_moment / (2 * pairs)
            covariance = spread - second_moment / (2 * pairs)
            correlogram = covariance / np.where(spread > 1e-12 * self.variance, spread, np.nan)
        return ExperimentalVariogram(
            self.lags,
            direction,
            lag,
            distance / pairs * self.width,
            gamma,
            pairs.astype(np.int64),
            covariance,
            correlogram,
            self.variance,
            sampled,
        )

    def _bands(self, max_pairs: int) -> list[tuple[int, int, np.ndarray]]:
        """Runs of classes with the rows used for each. Longer lags, having more pairs, take fewer points."""
        size = len(self.points)
        everything = [(1, self.count, np.arange(size))]
        budget = min(max_pairs, MEDIAN_PAIRS) if self.estimator == "median" else max_pairs
        if size * (size - 1) / 2 <= (budget or MEDIAN_PAIRS):
            return everything
        ends = np.unique(np.minimum(2 ** np.arange(11), self.count))
        within = estimated_pairs(self.points, np.minimum(ends, self.reach))
        if not budget and self.estimator == "median" and within[-1] > 5 * MEDIAN_PAIRS:
            raise VarioKrigeError(
                tr(
                    "The median of all pairs is limited to {limit:,} pairs. Allow sampling, or use cressie.",
                    limit=5 * MEDIAN_PAIRS,
                )
            )
        if not budget or within[-1] <= budget:
            return everything
        order = np.random.default_rng(0).permutation(size)
        shares = np.sqrt(budget / len(ends) / np.maximum(within, 1.0)).clip(max=1)
        starts = [1, *(ends[:-1] + 1)]
        return [(start, end, order[: max(2, int(share * size))]) for start, end, share in zip(starts, ends, shares)]

    def _sums(self, rows: np.ndarray, reach: float, job: Job) -> np.ndarray:
        """Pairs, Σ length, the estimator's statistic, Σ squared deviations from the class mean, and Σd²."""
        values, other, ones = self.values[rows], self.other[rows], np.ones(len(rows))
        # (zᵢ − zⱼ)(wᵢ − wⱼ), multiplied out.
        factors = (
            np.column_stack([values * other, -values, -other, ones]),
            np.column_stack([ones, other, values, values * other]),
        )
        pairs = Pairs(self.points[rows], reach + self.noise, factors)
        sums = np.zeros((6, max(1, len(self.lags.directions)), self.count + 2))
        kept: list[tuple[np.ndarray, np.ndarray]] = []
        for part, squares in job.map(
            lambda share: self._share(pairs, share, values, job), range(len(pairs)), len(pairs)
        ):
            sums += part
            kept += squares
        if self.estimator == "median" and kept:
            classes, all_squares = (np.concatenate(column) for column in zip(*kept))
            order = np.argsort(classes, kind="stable")
            for members in np.split(order, np.flatnonzero(np.diff(classes[order])) + 1):
                job.check()
                if len(members):
                    sums[2].flat[classes[members[0]]] = np.median(all_squares[members])
        if self.is_direct:
            np.maximum(sums[2], 0, out=sums[2])  # Multiplied out, a sum of zeros may round to just below.
        count, lengths, statistic, total, total_of_squares, squared_differences = sums
        spread = total_of_squares - total**2 / np.maximum(2 * count, 1)
        return np.array(
            [count, lengths, statistic, spread, statistic if self.estimator == "matheron" else squared_differences]
        )

    def _share(self, pairs: Pairs, share: int, values: np.ndarray, job: Job) -> Any:
        size, directions = self.count + 2, self.lags.directions
        sums = np.zeros((6, max(1, len(directions)), size))
        kept, tally = [], _Tally(size + _SPARE_CLASSES)
        for first, second, packed in pairs.blocks(share):
            job.check()
            lengths, columns = packed.real, [packed]
            classes = self._classes(packed.reshape(-1).real)
            if self.estimator != "matheron":
                squares = np.square(values[first, None] - values[second])
                packed.imag = np.sqrt(np.sqrt(squares)) if self.estimator == "cressie" else squares
            if self.moments:
                own, others = values[first] + 1j * values[first] ** 2, values[second] + 1j * values[second] ** 2
                columns += [own[:, None] + others, *([] if self.estimator == "matheron" else [squares])]
            lag = [axis[first, None] - axis[second] for axis in pairs.points.T] if directions else []
            for number in range(sums.shape[1]):
                chosen: Any = slice(None)
                if directions:
                    chosen = np.flatnonzero(self.in_widths.follows(directions[number], lag, lengths, self.noise))
                members, picked = classes[chosen], [column.ravel()[chosen] for column in columns]
                rows = [tally.counts(members), *(part for column in picked for part in tally.sums(members, column))]
                sums[: len(rows), number] += np.array(rows)[:, :size]
                if self.estimator == "median":
                    counted = (members > 0) & (members < size - 1)
                    kept.append(((members[counted] + number * size).astype(np.uint16), picked[0].imag[counted]))
        return sums, kept

    def _classes(self, lengths: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            classes = np.add(lengths, 1 - self.noise, out=np.empty(len(lengths), np.int32), casting="unsafe")
        # Read as unsigned, a length too large for the cast is out of range too.
        unsigned = classes.view(np.uint32)
        if unsigned.max() > self.count + 1 + _SPARE_CLASSES:
            np.clip(unsigned, np.uint32(0), np.uint32(self.count + 1), out=unsigned)
        if self.reach < self.count - self.noise:
            classes[lengths > self.reach + self.noise] = 0
        return classes


class _Tally:
    """`np.bincount` as a sparse row that sums its duplicates, which takes complex weights and frees the GIL."""

    def __init__(self, size: int) -> None:
        self._row = sparse.csr_matrix((1, size))
        self._ones = np.ones(0, np.int32)

    def sums(self, classes: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
        """The totals by class: of the real and imaginary parts, for complex weights. `classes` must be in range."""
        self._row.data, self._row.indices, self._row.indptr = weights, classes, np.array([0, len(classes)], np.int32)
        totals = self._row.toarray()[0]
        return (totals.real, totals.imag) if weights.dtype == complex else (totals,)

    def counts(self, classes: np.ndarray) -> np.ndarray:
        if len(self._ones) < len(classes):
            self._ones = np.ones(len(classes), np.int32)
        return self.sums(classes, self._ones[: len(classes)])[0]
