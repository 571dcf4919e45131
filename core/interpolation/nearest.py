"""Nearest-neighbour interpolation: Thiessen polygons."""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples, require_samples
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor, in_batches
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.index import Search
from ..search.neighbourhood import Neighbourhood


class Nearest(Predictor):
    """The value of the nearest sample within `radius`, unchanged."""

    def __init__(self, samples: Samples, radius: float | None = None) -> None:
        require_samples(samples, 1, tr("Nearest neighbour"))
        self.samples = samples
        self._search = Search(samples, Neighbourhood(1, radius=radius))
        self._values = np.append(samples.values, np.nan)

    def with_samples(self, samples: Samples, job: Job | None = None) -> Nearest:
        return Nearest(samples, self._search.neighbourhood.radius)

    def describe(self) -> dict[str, str]:
        radius = self._search.neighbourhood.radius
        return {"METHOD": "nearest", **({"RADIUS": f"{radius:g}"} if radius else {})}

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        return Prediction(self._values[self._search.find(targets.points)[:, 0]] if len(targets) else np.empty(0))

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        return in_batches(
            self,
            lambda batch: Prediction(self._values[self._search.find(self.samples.points[batch], batch)[:, 0]]),
            rows,
            job,
        )
