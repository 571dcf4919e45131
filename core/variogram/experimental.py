"""The experimental variogram, direct or cross."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.samples import Samples, require_samples
from ..data.sites import matching_sites
from ..runtime.choices import require_choice
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..space.distance import STRAIGHT
from .accumulator import Accumulator
from .lags import Lags
from .table import ExperimentalVariogram

ESTIMATORS = ("matheron", "cressie", "median")
MAX_PAIRS = 250_000_000


def experimental_variogram(
    samples: Samples,
    lags: Lags | None = None,
    *,
    estimator: str = "matheron",
    covariance: bool = False,
    max_pairs: int = MAX_PAIRS,
    job: Job | None = None,
) -> ExperimentalVariogram:
    """γ(h) from the differences d of the N pairs in each class.

    `matheron` is Σd² / 2N. `cressie` is (mean √|d|)⁴ / (2 (0.457 + 0.494/N)). `median` is median(d²) / (2 × 0.4549),
    which is unbiased for normal differences. With `samples.groups`, pairs stay within a group, and the result is
    the pair-weighted mean of the groups. Past `max_pairs` (0 for no limit) a seeded share of the pairs is used.
    """
    job = job or Job()
    require_choice(estimator, ESTIMATORS)
    require_samples(samples, 2, tr("A variogram"))
    if samples.zones is not None:
        options = {"estimator": estimator, "covariance": covariance, "max_pairs": max_pairs}
        zoned = replace(samples, groups=samples.zones).in_space(STRAIGHT)
        return pooled(list(by_group(zoned, lags, job, **options).values()))
    lags = (lags or Lags()).settled(samples.points)
    return Accumulator(samples.points, samples.values, None, lags, estimator, covariance).run(max_pairs, job)


def by_group(samples: Samples, lags: Lags | None, job: Job, **options: Any) -> dict[int, ExperimentalVariogram]:
    """The variogram of each group of two or more samples, all with the lags that suit the widest group."""
    codes = np.zeros(len(samples), int) if samples.groups is None else samples.groups
    order = np.argsort(codes, kind="stable")
    members = [rows for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(rows) > 1]
    if not members:
        raise VarioKrigeError(tr("No group has two samples, so there are no pairs. Choose another group field."))
    ungrouped = replace(samples, groups=None)
    widest = max(members, key=lambda rows: float(np.linalg.norm(np.ptp(samples.points[rows], axis=0))))
    lags = (lags or Lags()).settled(samples.points[widest])
    return {
        int(codes[rows[0]]): experimental_variogram(ungrouped.subset(rows), lags, job=stage, **options)
        for rows, stage in job.stages(members)
    }


def pooled(variograms: Sequence[ExperimentalVariogram], across_directions: bool = False) -> ExperimentalVariogram:
    """The pair-weighted mean of variograms that share their lags."""
    lags = variograms[0].lags
    stride = lags.extent()[2] + 1
    step = 0 if across_directions else stride
    keys, row = np.unique(
        np.concatenate([each.direction * step + each.lag for each in variograms]), return_inverse=True
    )
    weights = np.concatenate([each.pairs for each in variograms])
    pairs = np.bincount(row, weights, len(keys))

    def mean(name: str) -> np.ndarray:
        column = np.concatenate([getattr(each, name) for each in variograms])
        known = np.bincount(row, weights * np.isfinite(column), len(keys))
        return np.bincount(row, weights * np.nan_to_num(column), len(keys)) / np.where(known > 0, known, np.nan)

    return ExperimentalVariogram(
        lags,
        *np.divmod(keys, stride),
        mean("distance"),
        mean("gamma"),
        pairs.astype(np.int64),
        mean("covariance"),
        mean("correlogram"),
        float(
            np.average([each.variance for each in variograms], weights=[each.pairs.sum() + 1e-9 for each in variograms])
        ),
        any(each.sampled for each in variograms),
    )


def cross_variograms(
    variables: Sequence[Samples], lags: Lags | None = None, *, max_pairs: int = MAX_PAIRS, job: Job | None = None
) -> dict[tuple[int, int], ExperimentalVariogram]:
    """Σ dᵢdⱼ / 2N for each pair of variables i ≤ j: direct variograms on all sites, cross ones on shared sites."""
    job = job or Job()
    lags = (lags or Lags()).settled(variables[0].points)
    pairs = [(i, j) for i in range(len(variables)) for j in range(i, len(variables))]
    variograms = {}
    for (i, j), stage in job.stages(pairs):
        first, second = variables[i], variables[j]
        require_samples(first, 2, tr("A variogram"))
        rows = np.arange(len(first)) if i == j else matching_sites(first.points, second.points)
        shared = rows >= 0
        if shared.sum() < 2:
            raise VarioKrigeError(
                tr(
                    "Variables {first} and {second} share {count} site(s), and a cross variogram needs both measured "
                    "at the same sites. To cokrige without shared sites, fit by maximum likelihood or type a model.",
                    first=i + 1,
                    second=j + 1,
                    count=int(shared.sum()),
                )
            )
        other = None if i == j else second.values[rows[shared]]
        accumulator = Accumulator(first.points[shared], first.values[shared], other, lags, "matheron", False)
        variograms[i, j] = accumulator.run(max_pairs, stage)
    return variograms
