"""The columns of 'Estimation variance': each estimator's variance and its terms, for each feature."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import numpy as np

from ...core.kriging.accuracy import Figures
from ...core.kriging.estimators import Estimator, can_be_scaled, estimation_variances
from ...core.kriging.support import Region
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.variogram.model import Model
from ..call import Call
from ..parameters import supports
from ..reading.supports import Shape
from .sampling_plan import Plan

NEAREST_OTHERWISE = 8
MAX_SAMPLES = 3000
# Short enough for a Shapefile's field names.
_SUFFIXES = {"mean": "mean", "idw": "idw", "polygons": "poly", "kriging": "krig"}


def estimator_table(call: Call, plan: Plan, model: Model, shapes: Sequence[Shape], job: Job) -> dict[str, np.ndarray]:
    suffixes = _SUFFIXES if plan.weights is None else {**_SUFFIXES, "user": "user"}
    kinds = ("var", "gsv", "gss", "est")[: 3 + call.given("FIELD")]
    names = ["gvv", *(f"{kind}_{suffix}" for kind in kinds for suffix in suffixes.values())]
    names += ["sum_user"] * (plan.weights is not None)
    columns = {"samples": np.zeros(len(shapes), int), **{name: np.full(len(shapes), np.nan) for name in names}}
    nugget_length, values = supports.read_nugget_length(call, model, bool(plan.lines)), plan.survey.samples.values

    def compare(region: Region, used: np.ndarray) -> dict[str, Estimator]:
        own = plan.weights[used] if plan.weights is not None and can_be_scaled(plan.weights[used]) else None
        places = [plan.lines[each] for each in used] if plan.lines else plan.survey.samples.points[used]
        return estimation_variances(
            model, places, region, power=call.number("POWER"), weights=own, nugget_length=nugget_length, job=job
        )

    def figures(results: dict[str, Estimator], used: np.ndarray) -> Figures:
        kriging = results["kriging"]
        variances = np.array([each.variance for each in results.values()])
        return Figures(np.array([each.weights @ values[used] for each in results.values()]), variances, kriging.within)

    tried, pairs, bare, rough = set(supports.rows_to_try(shapes)), [], 0, 0
    for row, shape in enumerate(shapes):
        job.advance(row / len(shapes))
        if shape.support is None:
            continue
        used = _samples_of(shape, plan, call.number("RADIUS") or 0.0)
        if len(used) == 0:
            used, bare = plan.nearest(shape.support.sketch.centre, NEAREST_OTHERWISE), bare + 1
        results = compare(shape.support, used)
        if row in tried:
            pairs.append((figures(results, used), figures(compare(cast(Region, shape.drawn), used), used)))
        rough += not results["kriging"].accurate
        columns["samples"][row], columns["gvv"][row] = len(used), results["kriging"].within
        for name, each in results.items():
            for kind, figure in zip(kinds, (each.variance, each.to_support, each.between, each.weights @ values[used])):
                columns[f"{kind}_{suffixes[name]}"][row] = figure
        if plan.weights is not None:
            columns["sum_user"][row] = plan.weights[used].sum()
    if bare:
        call.info(tr("Features with no sample in reach, which use the 8 nearest to their centre: {count}.", count=bare))
    supports.warn_if_coarse(call, pairs)
    supports.warn_if_inaccurate(call, rough)
    if plan.weights is not None:
        _report_sums(call, columns["sum_user"], np.isfinite(columns["var_user"]))
    return columns


def _samples_of(shape: Shape, plan: Plan, radius: float) -> np.ndarray:
    used = plan.near(shape.geometry, radius)
    if len(used) > MAX_SAMPLES:
        raise VarioKrigeError(
            tr(
                "Polygon {id} has over {limit:,} samples. Split it, or use 'Krige features'.",
                id=shape.feature.id(),
                limit=MAX_SAMPLES,
            )
        )
    return used


def _report_sums(call: Call, sums: np.ndarray, known: np.ndarray) -> None:
    scaled, void = int((np.abs(sums[known] - 1) > 1e-6).sum()), int((np.isfinite(sums) & ~known).sum())
    if scaled:
        call.warn(
            tr(
                "Features whose samples' weights do not sum to 1, and were scaled to: {count}. See sum_user. If "
                "weighted samples lie outside a feature, widen the distance to them (RADIUS).",
                count=scaled,
            )
        )
    if void:
        call.warn(tr("Features whose samples' weights sum to 0, which get no var_user: {count}.", count=void))
