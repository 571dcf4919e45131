"""Kriging each feature of a layer, and the usual way to set that up: from samples that are points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Callable, Union, cast

import numpy as np

from ...core.composite.kriging import Kriging
from ...core.composite.veins import Vein
from ...core.data.samples import Samples
from ...core.kriging.accuracy import Figures
from ...core.kriging.line_samples import LineKriging
from ...core.kriging.regions import Drawn
from ...core.kriging.support import Region, Support, Varying
from ...core.kriging.weights import SupportEstimate
from ...core.prediction.prediction import Prediction, Targets, scatter
from ...core.prediction.predictor import Predictor
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.variogram.model import Model
from ...core.variogram.model_file import ModelFile
from ..call import Call
from ..parameters import kriging, samples, supports
from ..reading.raster_means import raster_means
from ..reading.supports import Shape
from ..reading.survey import Survey
from ..reports.kriging_report import add_fitted_model
from ..reports.page import Page

OverRegions = Union[Kriging, Vein, LineKriging]


class FromPoints:
    """Reads the `survey` of what is estimated. `build` then makes the `predictor`, its `model` and any `refit`.

    The weights are those of the survey that is `weighted`.
    """

    predictor: OverRegions
    model: Model
    refit: Callable[[Samples], Predictor] | None = None

    def __init__(self, call: Call, given: Model | ModelFile | None) -> None:
        self.call, self.given = call, given
        self.survey = self.weighted = self.read()

    def read(self) -> Survey:
        return samples.read(self.call)

    def build(self, job: Job) -> None:
        self.setup = setup = kriging.build(self.call, [self.weighted], self.given, job)
        self.predictor, self.model, self.refit = setup.predictor, setup.predictor.model, setup.refit
        supports.read_nugget_length(self.call, self.model, False)

    def explain(self, page: Page) -> None:
        add_fitted_model(page, self.setup, [self.weighted], self.call.job.part(0, 0).quiet())

    def more_columns(self, kriged: Kriged) -> Mapping[str, Any]:
        return {}


@dataclass(frozen=True, eq=False)
class Kriged:
    """The `prediction` for all features. The rows of `points` were kriged together at the `targets`, and the others
    have their `details`.
    """

    prediction: Prediction
    points: np.ndarray
    targets: Targets
    details: dict[int, SupportEstimate]

    def gathered(self, at_points: Prediction, others: Sequence[Prediction]) -> Prediction:
        """Another quantity for all features, from its values at the points and for each of the details."""
        places = [self.points, *([row] for row in self.details)]
        return scatter([at_points, *others], places, self.prediction.estimate.shape)


def krige_shapes(
    call: Call, predictor: OverRegions, survey: Survey, shapes: Sequence[Shape], listed: bool, job: Job
) -> Kriged:
    """Points go together on the fast path, unless their weights are `listed`."""
    covariates = raster_means(survey, shapes, job.part(0, 0.15))
    usable = {
        row: shape.support
        for row, shape in enumerate(shapes)
        if shape.support is not None and (covariates is None or np.isfinite(covariates[row]).all())
    }
    one_by_one = listed or isinstance(predictor, LineKriging)
    points = np.array([row for row, support in usable.items() if support.is_point and not one_by_one], dtype=int)
    singles = [row for row, support in usable.items() if one_by_one or not support.is_point]
    positions = np.reshape([usable[row].sketch.points[0] for row in points], (-1, survey.samples.points.shape[1]))
    targets = Targets(positions, None if covariates is None else covariates[points])
    at_points = predictor.predict(positions, covariates=targets.covariates, job=job.part(0.15, 0.15 if singles else 1))
    details = {}
    for row, stage in job.part(0.15, 0.9).stages(singles):
        stage.advance(0)
        known = None if covariates is None else _covariates(survey, shapes[row], covariates[row])
        details[row] = predictor.over(usable[row], known, weights=listed, job=stage)
    _try_finer(call, predictor, survey, shapes, details, job.part(0.9, 1))
    supports.warn_if_inaccurate(call, sum(not each.accurate for each in details.values()))
    thinned = sum(each.thinned for each in details.values())
    if thinned:
        call.warn(
            tr(
                "Features with more samples than one kriging system holds, so that some were averaged or left out: "
                "{count}. Their standard errors are larger than they need be. Split these features, and leave the "
                "maximum number of points unset.",
                count=thinned,
            )
        )
    parts = [at_points, *(each.prediction for each in details.values())]
    return Kriged(scatter(parts, [points, *([row] for row in singles)], (len(shapes),)), points, targets, details)


def _covariates(survey: Survey, shape: Shape, means: np.ndarray) -> Any:
    """Their means over a feature are enough, except under a transform."""

    def cut(count: float) -> tuple[Support, np.ndarray]:
        support, positions = cast(Support, shape.support), shape.positions
        if positions is None:
            drawn = cast(Drawn, shape.drawn)
            support, positions = drawn.cut(count), drawn.parts(count)[0][:, :2]
            if shape.carried:
                points = shape.carried.placed(support)
                inside = np.isfinite(points).all(axis=1)
                support, positions = Support(points[inside], support.weights[inside]), positions[inside]
        return support, np.column_stack([raster.at(positions, survey.frame.crs) for raster in survey.drift])

    return means if survey.transform == "none" else Varying(means, cut)


def _try_finer(
    call: Call,
    predictor: OverRegions,
    survey: Survey,
    shapes: Sequence[Shape],
    details: Mapping[int, SupportEstimate],
    job: Job,
) -> None:
    """Warn where a set number of points does not give what the integral does."""
    pairs = []
    for row, stage in job.stages([row for row in supports.rows_to_try(shapes) if row in details]):
        stage.advance(0)
        shape = shapes[row].refined()
        means = raster_means(survey, [shape], stage)
        if means is None or np.isfinite(means).all():
            known = None if means is None else _covariates(survey, shape, means[0])
            fine = predictor.over(cast(Region, shape.support), known, weights=False, job=stage).prediction
            rough = details[row].prediction
            pairs.append((Figures(rough.estimate, rough.variance), Figures(fine.estimate, fine.variance)))
    supports.warn_if_coarse(call, pairs)
