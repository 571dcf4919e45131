"""The one interface that every method offers, so that gridding and validation are each written once."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import nullcontext
from typing import Any, Callable

import numpy as np

from ..data.samples import Samples, as_columns
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job, heed_cancel
from ..runtime.language import tr
from ..runtime.threads import serial_blas
from ..space.locality import z_order
from ..space.points import as_points
from .prediction import Prediction, Targets, scatter


class Predictor(ABC):
    """A method with its settings and samples. Once built it is safe to share between threads, and it pickles."""

    samples: Samples

    def predict(
        self, points: Any, *, covariates: Any = None, variance: bool = True, job: Job | None = None
    ) -> Prediction:
        """Predict at `points` (n, d). External drift needs its `covariates` (n, p) there."""
        points = as_points(points)
        targets = Targets(points, as_columns(covariates))
        job = job or Job()
        size = min(self.batch_size(), 16_384)
        if len(points) <= size:
            with serial_blas():
                prediction = predict_targets(self, targets, variance, job)
            job.advance(1)
            return prediction
        # Targets that lie together share their neighbours, or their patches.
        batches = np.split(z_order(np.nan_to_num(points, posinf=0, neginf=0)), range(size, len(points), size))
        parts = job.map(lambda rows: predict_targets(self, targets.subset(rows), variance, job), batches, len(batches))
        return scatter(list(parts), batches, (len(points),))

    @abstractmethod
    def with_samples(self, samples: Samples, job: Job | None = None) -> Predictor:
        """The same method and settings on other samples."""

    def for_fold(self, training: Samples, job: Job) -> Predictor:
        """The same on some of its own samples, knowing no more of the others' sites than it does of a map cell."""
        return self.with_samples(training, job)

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """The method and its settings, under fixed upper-case keys, for raster metadata and reports."""

    @abstractmethod
    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        """Predict one batch of finite targets, which may be empty."""

    @abstractmethod
    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        """Predict each of these samples from all the others."""

    def observed(self, samples: Samples) -> np.ndarray:
        """What an estimate at each sample should have been."""
        return samples.values

    def batch_size(self) -> int:
        """How many targets make well under a second of work, in bounded memory."""
        return 16_384


def predict_targets(predictor: Predictor, targets: Targets, variance: bool, job: Job | None = None) -> Prediction:
    """Predict on this thread, in batches. A target with an unknown position or covariate gets no value."""
    if targets.points.shape[1] != predictor.samples.points.shape[1]:
        raise VarioKrigeError(
            tr(
                "The samples have {samples} coordinates and the targets {targets}. Give both the same number.",
                samples=predictor.samples.dimension,
                targets=targets.points.shape[1],
            )
        )
    columns = [targets.points] if targets.covariates is None else [targets.points, targets.covariates]
    if not all(np.isfinite(column).all() for column in columns):
        known = np.flatnonzero(np.isfinite(np.hstack(columns)).all(axis=1))
        return scatter([predict_targets(predictor, targets.subset(known), variance, job)], [known], (len(targets),))
    size = predictor.batch_size()
    if targets.offsets is not None:
        size = max(1, size * 4 // max(4, len(targets.offsets)))
    parts = []
    with job.heeding() if job else nullcontext():
        for start in range(0, max(len(targets), 1), size):
            heed_cancel()
            parts.append(predictor.predict_batch(targets.subset(slice(start, start + size)), variance))
    return parts[0] if len(parts) == 1 else Prediction.joined(parts, np.concatenate)


def in_batches(
    predictor: Predictor, predict_rows: Callable[[np.ndarray], Prediction], rows: np.ndarray, job: Job
) -> Prediction:
    """`predict_rows` applied to sample rows, a batch at a time. Samples that lie together share a batch."""
    batches = np.array_split(
        z_order(predictor.samples.points[rows]), -(-len(rows) // min(4096, predictor.batch_size()))
    )
    parts = job.map(lambda batch: predict_rows(rows[batch]), batches, len(batches))
    return scatter(list(parts), batches, (len(rows),))
