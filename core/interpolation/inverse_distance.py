"""Inverse distance weighting."""

from __future__ import annotations

from copy import copy

import numpy as np

from ..data.samples import Samples, require_samples
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor, in_batches
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..search.index import Search
from ..search.layout import is_one_sided
from ..search.neighbourhood import Neighbourhood
from ..search.patches import Patches
from ..search.pyramid import Pyramid
from ..space.distance import Stretched
from ..space.orientation import stretching
from ..space.points import kd_tree, rounding_noise

NEAREST = 12
# With all samples in use, weights fade beyond this many times the distance to the nearest ones.
_FADING = 4.0
_NODES = 150


class InverseDistance(Predictor):
    """Σ zᵢ dᵢ⁻ᵖ / Σ dᵢ⁻ᵖ over the neighbours, by default the nearest 12.

    Where those would lie on one side, as on survey lines, the default is all the samples, with the distant ones in
    bunches and each weight divided by (1 + (dᵢ / 4d₀)²)², where d₀² = Σ d⁻⁴ / Σ d⁻⁶ is a smooth nearest distance.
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
        self.power = power
        self._anisotropy = {"minor_ratio": minor_ratio, "azimuth": azimuth}
        self._space = samples.space
        if minor_ratio < 1:
            self._space = Stretched(stretching(samples.points.shape[1], (1, minor_ratio, minor_ratio), azimuth))
        self._zero = max(rounding_noise(samples.points) / minor_ratio, 1e-150)
        rule = neighbourhood or Neighbourhood()
        in_bunches = rule.is_automatic and is_one_sided(samples, rule.or_nearest(NEAREST))
        self.prepare(samples, rule if in_bunches else rule.or_nearest(NEAREST))

    def prepare(self, samples: Samples, rule: Neighbourhood) -> None:
        """Index the samples under a rule whose automatic choice is already made."""
        rule.check(len(samples))
        self.samples, self.neighbourhood = samples, rule
        points = self._space.straightened(samples.points)
        self._coordinates, self._values = np.ascontiguousarray(points.T), samples.values
        self._search = None if rule.is_automatic or rule.takes_all(len(samples)) else Search(samples, rule, self._space)
        if rule.is_automatic:
            self._pyramid = Pyramid(points)
            self._patches = Patches(samples.tree if points is samples.points else kd_tree(points))
            self._coordinates, self._values = self._pyramid.centres, self._pyramid.means(samples.values)

    def with_samples(self, samples: Samples, job: Job | None = None) -> InverseDistance:
        if not self.neighbourhood.is_automatic:
            return InverseDistance(samples, self.power, self.neighbourhood, **self._anisotropy)
        twin = copy(self)
        twin.prepare(samples, self.neighbourhood)
        return twin

    def describe(self) -> dict[str, str]:
        description = {"METHOD": "idw", "POWER": f"{self.power:g}", "NEIGHBOURHOOD": self.neighbourhood.describe()}
        if isinstance(self._space, Stretched):
            description.update({name.upper(): f"{value:g}" for name, value in self._anisotropy.items()})
        return description

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        return self._estimate(targets.points, None) if len(targets) else Prediction(np.empty(0))

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        return in_batches(self, lambda batch: self._estimate(self.samples.points[batch], batch), rows, job)

    def batch_size(self) -> int:
        if self.neighbourhood.is_automatic:
            return 8192
        width = len(self.samples) if self._search is None else self._search.typical_count()
        return int(np.clip(2 ** int(np.log2(max(1, 400_000 // width))), 1, self.neighbourhood.largest_batch))

    def _estimate(self, points: np.ndarray, exclude: np.ndarray | None) -> Prediction:
        size, straight = len(self.samples), self._space.straightened(points)
        if self.neighbourhood.is_automatic:
            cover = self._patches.covering(straight)
            estimates = np.empty(len(cover.rows))
            for nodes, part in zip(self._pyramid.seen_from(cover.centres, cover.halves, _NODES), cover.parts()):
                rows, reached = nodes[:, None], cover.rows[part]
                absent = None if exclude is None else rows == exclude[reached]
                estimates[part] = self._mean(rows, straight[reached], absent, self._pyramid.weights[rows])
            return Prediction(cover.blended(estimates, len(points)))
        if self._search is None:
            rows = np.arange(size)[:, None]
            absent = None if exclude is None else rows == exclude
        else:
            rows = self._search.find(points, exclude).T.astype(int, order="C")
            absent = rows == size if rows[-1].max() == size else None
        found = np.full(len(points), len(rows)) - (0 if absent is None else absent.sum(axis=0))
        return Prediction(np.where(found < self.neighbourhood.min_points, np.nan, self._mean(rows, straight, absent)))

    def _mean(
        self, rows: np.ndarray, points: np.ndarray, absent: np.ndarray | None, counts: np.ndarray | None = None
    ) -> np.ndarray:
        """Of the `rows` (k, n or 1) that are not `absent`. With `counts` they are bunches, and the weights fade."""
        squares = np.zeros((len(rows), len(points)))
        for sample_axis, target_axis in zip(self._coordinates, np.ascontiguousarray(points.T)):
            lag = sample_axis.take(rows, mode="wrap")
            lag = np.subtract(lag, target_axis, out=lag if lag.shape == squares.shape else None)
            squares += np.square(lag, out=lag)
        if absent is not None:
            squares[absent] = np.finfo(float).max
        nearest = squares.min(axis=0)
        on_sample = np.flatnonzero(nearest <= self._zero**2)
        hits = squares[:, on_sample] <= self._zero**2
        squares[:, on_sample] = 1.0
        # Relative to the nearest sample no weight exceeds 1, so no power can overflow.
        weights = np.divide(nearest, squares, out=squares)
        fading = None
        if counts is not None:
            steep = counts * weights * weights
            nearness = np.einsum("kn,kn->n", steep, weights) / steep.sum(axis=0)
            fading = counts * np.square(weights / (weights + nearness / _FADING**2))
        if self.power != 2:
            weights **= self.power / 2
        if fading is not None:
            weights *= fading
        weights[:, on_sample] = hits
        if absent is not None:
            weights[absent] = 0.0
        values = np.broadcast_to(self._values.take(rows, mode="wrap"), weights.shape)
        total = weights.sum(axis=0)
        return np.einsum("kn,kn->n", weights, values) / np.where(total > 0, total, np.nan)
