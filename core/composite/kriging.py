"""Kriging as users ask for it: the linear predictor, inside any transform, inside any bounds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from ..data.samples import Samples
from ..kriging.linear import Equations, LinearKriging
from ..kriging.support import Region, Varying
from ..kriging.weights import SupportEstimate
from ..prediction.prediction import Prediction, Targets, closed_bounds
from ..runtime.job import Job
from ..search.neighbourhood import Neighbourhood
from ..variogram.model import Model, as_model
from ..variogram.units import check_units
from .around import Around, Build
from .bounded import Bounded
from .linear import linear_predictor
from .transformed import Transformed

# The points that a mean under a transform is brought back at.
_LEAST_POINTS, _MOST_POINTS = 200, 40_000


class Kriging(Around):
    """Ordinary kriging of `samples` under `model`, unless the options ask for more.

    `mean` (one for each variable) gives simple kriging. `drift_degree` 1 or 2 gives universal kriging, and samples
    with covariates give external drift. `secondaries` give cokriging. Under a `transform` the model and the mean
    describe the transformed values, and results come back in the data's units. `bounds` cut the estimates.
    `follow_anisotropy` searches in the ellipse of the model's largest structure, with the radius on its major axis.
    By default all samples are used: one by one up to 1,000, and beyond that the distant ones in bunches.
    """

    def __init__(
        self,
        samples: Samples,
        model: Model | str,
        neighbourhood: Neighbourhood | None = None,
        *,
        mean: float | Sequence[float] | None = None,
        drift_degree: int = 0,
        secondaries: Sequence[Samples] = (),
        transform: str = "none",
        bounds: tuple[float | None, float | None] = (None, None),
        follow_anisotropy: bool = False,
        job: Job | None = None,
    ) -> None:
        build: Build = partial(
            linear_predictor,
            equations=Equations(as_model(model), mean, drift_degree, tuple(secondaries)),
            neighbourhood=neighbourhood or Neighbourhood(),
            elliptical=follow_anisotropy,
            job=job or Job(),
        )
        if transform != "none":
            build = partial(Transformed, name=transform, build=build)
        if np.isfinite(closed_bounds(bounds)).any():
            build = partial(Bounded, bounds=closed_bounds(bounds), build=build)
        super().__init__(samples, build)
        check_units(self.model, samples, transform, drift_degree, job or Job())

    @property
    def model(self) -> Model:
        return self._linear.equations.model

    @property
    def neighbourhood(self) -> Neighbourhood:
        return self._linear.neighbourhood

    @property
    def secondaries(self) -> tuple[Samples, ...]:
        return self._linear.equations.secondaries

    def for_fold(self, training: Samples, job: Job, model: Model | None = None) -> Kriging:
        return self.rebuilt(training, lambda own: self._linear.for_fold(own, job, model))

    def over(
        self, support: Region, covariates: Any = None, *, weights: bool = True, job: Job | None = None
    ) -> SupportEstimate:
        """The mean over one point, line, area or volume, with its `weights` and Lagrange multipliers.

        A `Support` is taken as the points that it has, while a `Line` or an `Area` is integrated as finely as it takes.
        A moving neighbourhood is the union of those of its points. `covariates` are means over it, except under a
        transform, which needs them (m, p) at each point of a `Support`. The weights are then the transformed values'.
        """
        varying = Varying.of(support, covariates)
        means = covariates if varying is None else varying.means
        result = self._linear.over(support, means, weights, job or Job())
        prediction, blocks = result.prediction, partial(self._as_points, support, means, varying)
        for layer in self.layers:
            prediction = layer.outward(prediction) if support.is_point else layer.outward_mean(prediction, blocks, job)
        return replace(result, prediction=prediction)

    def _as_points(self, region: Region, means: Any, varying: Varying | None) -> Targets:
        """With several points for each sample in it, between which the estimates and their errors change."""
        sketch = region.sketch
        reach = np.linalg.norm(sketch.points - sketch.centre, axis=1).max()
        near = int(self.samples.tree.query_ball_point(sketch.centre, reach, return_length=True))
        count = min(max(12 * near, _LEAST_POINTS if varying is None else 8 * _LEAST_POINTS), _MOST_POINTS)
        if varying is None:
            return region.cut(count).as_target(means)
        support, values = varying.cut(count)
        return replace(support.as_target(means), within=np.reshape(values, (len(support.points), 1, -1)))

    def outward(self, prediction: Prediction) -> Prediction:
        return prediction.without_smoothing()

    @property
    def _linear(self) -> LinearKriging:
        return cast(LinearKriging, self.layers[0].inner)
