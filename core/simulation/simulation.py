"""Conditional Gaussian simulation: an unconditional field U, plus the kriging of what the samples differ from it by.

That sum has kriging's estimate for its mean and kriging's error for its scatter, the doubt about the drift included.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..data.drift import check_drift
from ..data.samples import Samples, require_samples
from ..data.transforms import make_transform
from ..kriging.checks import check_model
from ..prediction.prediction import Prediction, Targets, closed_bounds
from ..prediction.predictor import Predictor
from ..runtime import limits
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.threads import serial_blas
from ..space.points import rounding_noise
from ..variogram.close_pairs import check_close_pairs
from ..variogram.model import Model, as_model
from ..variogram.units import check_units
from .conditioning import Conditioning
from .fields import Fields, stream
from .scores import Scores


class Simulation(Predictor):
    """Equally likely fields that honour the `samples`. An estimate has one more axis, last, for the `realisations`.

    `model`, `mean`, `drift_degree`, `transform` and `bounds` mean what they do in `Kriging`. A value depends only on
    these, the `seed`, its realisation's number and its position.
    """

    @serial_blas()
    def __init__(
        self,
        samples: Samples,
        model: Model | str,
        realisations: int = 100,
        *,
        seed: int = 1,
        transform: str = "none",
        mean: float | None = None,
        drift_degree: int = 0,
        bounds: tuple[float | None, float | None] = (None, None),
        job: Job | None = None,
    ) -> None:
        job, self.samples, self.model, self.realisations = job or Job(), samples, as_model(model), realisations
        self._options: dict[str, Any] = {"seed": seed, "transform": transform, "mean": mean}
        self._options.update(drift_degree=drift_degree, bounds=bounds)
        check_request(samples, realisations, seed)
        self._bounds, self._zero = closed_bounds(bounds), rounding_noise(samples.points)
        self._batch = next(size for size in (16_384, 4096, 1024, 512) if size * realisations <= 512_000)
        self._eastings = np.sort(samples.points[:, 0])
        _check_method(samples, self.model, mean, drift_degree, transform)
        check_units(self.model, samples, transform, drift_degree, job)
        self._scores = scores = Scores(samples, self.model, transform, mean, realisations, seed)
        check_close_pairs(scores.samples, scores.model, 0, job)
        self._fields = Fields(scores.model, samples.points, realisations, seed)
        split = 0.7 if scores.has_ties else 0.0
        gaps = scores.drawn(drift_degree, job.part(0, split))
        gaps -= scores.mean or 0.0
        size = self._batch
        starts = range(0, len(samples), size)
        fields = job.part(split, 0.8).map(
            lambda at: self._fields.at(samples.points[at : at + size]), starts, len(starts)
        )
        for start, field in zip(starts, fields):
            gaps[start : start + size] -= field
        if scores.samples.errors is not None:
            for number, column in enumerate(gaps.T):
                column -= np.sqrt(scores.samples.errors) * stream(seed, 4, number).standard_normal(len(samples))
        # Values that do not vary have a model of no variance, under which any weights are exact.
        weighing = scores.model if scores.model.sill else Model.parse("nugget(1)")
        self._conditioning = Conditioning(
            scores.samples, gaps, weighing, mean is not None, drift_degree, job.part(0.8, 1)
        )
        job.advance(1)

    @property
    def normal_model(self) -> Model:
        """The model of the normal variable, which declustering and ties make differ from `model`."""
        return self._scores.model

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        samples = self.samples
        if targets.offsets is not None:
            raise VarioKrigeError(tr("A simulation gives values at points. For blocks, average a finer grid."))
        wanted, given = samples.covariates, targets.covariates
        if wanted is not None and (given is None or given.shape[1] != wanted.shape[1]):
            raise VarioKrigeError(tr("External drift needs the value of each covariate at every target."))
        if not len(targets):
            return Prediction(np.empty((0, self.realisations)))
        # A target at a sample shares its nugget.
        points, (hits, nearest) = targets.points.copy(), self._at_samples(targets.points)
        points[hits] = samples.points[nearest]
        scores = self._fields.at(targets.points, points)
        scores += self._conditioning.at(Targets(points, targets.covariates))
        scores += self._scores.mean or 0.0
        values = self._scores.values(scores)
        exact = slice(None) if samples.errors is None else samples.errors[nearest] == 0
        values[hits[exact]] = samples.values[nearest[exact], None]
        return Prediction(np.clip(values, *self._bounds) if np.isfinite(self._bounds).any() else values)

    def with_samples(self, samples: Samples, job: Job | None = None) -> Simulation:
        return Simulation(samples, self.model, self.realisations, job=(job or Job()).quiet(), **self._options)

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        raise VarioKrigeError(tr("A simulation is not cross-validated. Validate kriging under the same model."))

    def describe(self) -> dict[str, str]:
        options = self._options
        description = {
            "METHOD": "conditional simulation",
            "MODEL": str(self.model),
            "TRANSFORM": options["transform"],
            "MEAN": "" if options["mean"] is None else f"{options['mean']:.9g}",
            "DRIFT_DEGREE": str(options["drift_degree"] or ""),
            "BOUNDS": "{:g}, {:g}".format(*self._bounds) if np.isfinite(self._bounds).any() else "",
            "REALISATIONS": str(self.realisations),
            "SEED": str(options["seed"]),
        }
        return {key: text for key, text in description.items() if text}

    def batch_size(self) -> int:
        return self._batch if self._conditioning.rows <= 1500 else min(self._batch, 1024)

    def _at_samples(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the points that lie at a sample, and those samples. Few have even its first coordinate."""
        next_up = self._eastings.take(np.searchsorted(self._eastings, points[:, 0] - self._zero), mode="clip")
        rows = np.flatnonzero(np.abs(next_up - points[:, 0]) <= self._zero)
        nearest = self.samples.tree.query(points[rows], distance_upper_bound=self._zero)[1] if len(rows) else rows
        return rows[nearest < len(self.samples)], nearest[nearest < len(self.samples)]


def check_request(samples: Samples, realisations: int, seed: int) -> None:
    """It is quick, so callers can ask before they fit a model."""
    require_samples(samples, 2, tr("Simulation"))
    most = min(limits.REALISATIONS, limits.SIMULATED_VALUES // len(samples))
    if not 1 <= realisations <= most:
        raise VarioKrigeError(
            tr(
                "Ask for 1 to {limit:,} realisations of these {count:,} samples. For more, run again with another "
                "seed.",
                limit=most,
                count=len(samples),
            )
        )
    if seed < 0:
        raise VarioKrigeError(tr("The seed must be a whole number of zero or more."))


def _check_method(samples: Samples, model: Model, mean: float | None, drift_degree: int, transform: str) -> None:
    if not model.has_sill:
        raise VarioKrigeError(
            tr(
                "Simulation needs a model with a sill, and power and linear have none. Use a shape with a long range, "
                "such as exponential, or a drift."
            )
        )
    if samples.position_error:
        raise VarioKrigeError(tr("Simulation cannot allow for an error in the positions. Leave it out."))
    if mean is not None and (drift_degree or samples.covariates is not None):
        raise VarioKrigeError(tr("Simple kriging takes a known mean, and so no drift. Leave one of them out."))
    check_drift(samples, drift_degree)
    check_model(model, [make_transform(transform, samples.values).apply(samples)], mean is not None, drift_degree)
