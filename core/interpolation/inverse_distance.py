"""Inverse distance weighting."""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples, require_samples
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor, in_batches
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.index import Search
from ..search.neighbourhood import Neighbourhood
from ..space.orientation import stretching
from ..space.points import rounding_noise

AUTOMATIC_POINTS = 12


class InverseDistance(Predictor):
    """Σ zᵢ dᵢ⁻ᵖ / Σ dᵢ⁻ᵖ over the neighbours, by default the nearest 12.

    With a `minor_ratio` below 1, distances across `azimuth` count for more, in the weights and in the search.
    """

    def __init__(
        self,
        samples: Samples,
        power: float = 2.0,
        neighbourhood: Neighbourhood | None = None,
        *,
        minor_ratio: float = 1.0,
        azimuth: float = 0.0,
    ) -> None:
        require_samples(samples, 1, tr("Inverse distance weighting"))
        if not 0 <= power < np.inf:
            raise VarioKrigeError(tr("The power must be zero or more. The usual value is 2."))
        if not 0 < minor_ratio <= 1:
            raise VarioKrigeError(tr("The anisotropy ratio is minor over major: above 0, and at most 1."))
        self.samples, self.power = samples, power
        self.neighbourhood = (neighbourhood or Neighbourhood()).or_nearest(AUTOMATIC_POINTS)
        self.neighbourhood.check(len(samples))
        self._anisotropy = {"minor_ratio": minor_ratio, "azimuth": azimuth}
        self._metric = (
            None if minor_ratio == 1 else stretching(samples.dimension, (1, minor_ratio, minor_ratio), azimuth)
        )
        self._coordinates = self._stretch(samples.points)
        self._zero = max(rounding_noise(samples.points) / minor_ratio, 1e-150)
        takes_all = self.neighbourhood.takes_all(len(samples))
        self._search = None if takes_all else Search(samples, self.neighbourhood, self._metric)

    def with_samples(self, samples: Samples, job: Job | None = None) -> InverseDistance:
        return InverseDistance(samples, self.power, self.neighbourhood, **self._anisotropy)

    def describe(self) -> dict[str, str]:
        description = {"METHOD": "idw", "POWER": f"{self.power:g}", "NEIGHBOURHOOD": self.neighbourhood.describe()}
        if self._metric is not None:
            description.update({name.upper(): f"{value:g}" for name, value in self._anisotropy.items()})
        return description

    def _stretch(self, points: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(points.T) if self._metric is None else np.einsum("ij,nj->in", self._metric, points)

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        return self._estimate(targets.points, None) if len(targets) else Prediction(np.empty(0))

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        return in_batches(self, lambda batch: self._estimate(self.samples.points[batch], batch), rows, job)

    def batch_size(self) -> int:
        width = len(self.samples) if self._search is None else self._search.typical_count()
        return int(np.clip(2 ** int(np.log2(max(1, 400_000 // width))), 1, self.neighbourhood.largest_batch))

    def _estimate(self, points: np.ndarray, exclude: np.ndarray | None) -> Prediction:
        size = len(self.samples)
        if self._search is None:
            rows = np.arange(size)[:, None]
            absent = None if exclude is None else rows == exclude
        else:
            rows = self._search.find(points, exclude).T.astype(int, order="C")
            absent = rows == size if rows[-1].max() == size else None
        squares = np.zeros((len(rows), len(points)))
        for sample_axis, target_axis in zip(self._coordinates, self._stretch(points)):
            lag = sample_axis.take(rows, mode="clip") - target_axis
            squares += np.square(lag, out=lag)
        if absent is not None:
            squares[absent] = np.finfo(float).max
        nearest = squares.min(axis=0)
        on_sample = np.flatnonzero(nearest <= self._zero**2)
        hits = squares[:, on_sample] <= self._zero**2
        squares[:, on_sample] = 1.0
        # Relative to the nearest sample no weight exceeds 1, so no power can overflow.
        weights = np.divide(nearest, squares, out=squares)
        if self.power != 2:
            weights **= self.power / 2
        weights[:, on_sample] = hits
        starved = np.zeros(len(points), bool) | (len(rows) < self.neighbourhood.min_points)
        if absent is not None:
            weights[absent] = 0.0
            starved = len(rows) - absent.sum(axis=0) < self.neighbourhood.min_points
        values = np.broadcast_to(self.samples.values.take(rows, mode="clip"), weights.shape)
        return Prediction(np.einsum("kn,kn->n", weights, values) / np.where(starved, np.nan, weights.sum(axis=0)))
