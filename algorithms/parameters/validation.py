"""The parameters of validation, which every interpolator shares."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ...core.data.samples import Samples
from ...core.data.sites import matching_sites
from ...core.prediction.predictor import Predictor
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.validation.scores import METHODS, Validation, cross_validate, validate
from ..call import Call
from ..reading.survey import Survey
from ..styling.styles import residual_style
from ..writing.tables import POINT, point_geometries, write_table
from . import define, samples


@dataclass(frozen=True, eq=False)
class Check:
    """A validation, the survey that it scored, and how it was done: one of METHODS, or `held out`."""

    validation: Validation
    survey: Survey
    method: str
    refitted: bool


def parameters(refits: bool = False) -> list[Any]:
    """`refits` is for the algorithms that may fit a model."""
    refit = define.flag(
        "REFIT",
        tr("Refit the model in each fold"),
        tr("Slower, but no left-out value then helps to choose the model. Needs folds."),
    )
    return [
        *define.advanced(
            define.choice(
                "VALIDATION_METHOD",
                tr("Cross-validation"),
                tr(
                    "'automatic' uses the validation layer if there is one. Otherwise it leaves out one sample at a "
                    "time, if the survey is small or a report or residuals are wanted. 'spatial blocks' leaves out "
                    "whole regions, which tests extrapolation."
                ),
                ("automatic", *METHODS, "none"),
            ),
            define.integer("FOLDS", tr("Number of folds"), tr("For k-fold and spatial blocks."), 10, low=2),
            *([refit] if refits else []),
            define.source(
                "VALIDATION",
                tr("Validation points"),
                tr("Held-out points with the same field. They score the map and never change it."),
                optional=True,
            ),
        ),
        define.layer_output(
            "OUTPUT_RESIDUALS",
            tr("Residuals"),
            tr(
                "The validation points: id, observed, estimate, residual (observed minus estimate), variance, "
                "std_error, z_score, fold."
            ),
            define.POINTS,
        ),
        define.report_output(tr("How far to trust the map: a verdict, the scores, and charts of the errors.")),
        QgsProcessingOutputNumber("RMSE", tr("Root mean square error")),
        QgsProcessingOutputNumber("MAE", tr("Mean absolute error")),
        QgsProcessingOutputNumber("BIAS", tr("Mean of estimate minus observed")),
        QgsProcessingOutputNumber("COVERAGE_90", tr("Share of values within their 90% interval")),
    ]


def is_asked(call: Call) -> bool:
    method = call.choice("VALIDATION_METHOD")
    if call.given("VALIDATION") and method != "automatic":
        raise VarioKrigeError(
            tr("Validation points are given, so leave the cross-validation on 'automatic', or clear them.")
        )
    if method == "none" and call.outputs.wants("OUTPUT_RESIDUALS"):
        raise VarioKrigeError(tr("Residuals need a validation. Choose a cross-validation other than 'none'."))
    return method in METHODS or call.given("VALIDATION") or call.outputs.wants("OUTPUT_RESIDUALS") or call.flag("REFIT")


def run(
    call: Call,
    survey: Survey,
    predictor: Predictor,
    refit: Callable[[Samples], Predictor] | None,
    is_quick: bool,
    job: Job,
) -> Check | None:
    """Validate as asked. One that nobody asked for never fails the run."""
    asked, method = is_asked(call), call.choice("VALIDATION_METHOD")
    if call.given("VALIDATION"):
        return _held_out(call, survey, predictor, job)
    if method == "none" or not (asked or is_quick or call.outputs.wants("OUTPUT_REPORT")):
        return None
    refit = refit if call.flag("REFIT") else None
    if method == "automatic":
        method = "k-fold" if refit else "leave-one-out"
    try:
        return Check(
            cross_validate(predictor, method, call.integer("FOLDS"), refit=refit, job=job), survey, method, bool(refit)
        )
    except VarioKrigeError as error:
        if asked:
            raise
        call.info(tr("The map was not cross-validated. {reason}", reason=error))
        return None


def _held_out(call: Call, survey: Survey, predictor: Predictor, job: Job) -> Check:
    source, error_field = call.source("VALIDATION"), call.field("ERROR_FIELD")
    reader = replace(
        samples.plain_reader(call),
        duplicates="",
        value_source=call.choice("VALUE_SOURCE"),
        error_field=error_field if source.fields().lookupField(error_field) >= 0 else "",
        drift=survey.drift,
    )
    held_out = reader.read(source, survey.name, job.part(0, 0.2), survey.frame)
    shared = int((matching_sites(held_out.samples.points, survey.samples.points) >= 0).sum())
    if shared:
        call.warn(tr("Validation points that coincide with samples, which flatters the scores: {count}.", count=shared))
    return Check(validate(predictor, held_out.samples, job=job.part(0.2, 1)), held_out, "held out", False)


def results(call: Call, check: Check | None, thresholds: np.ndarray | None = None) -> dict[str, Any]:
    """Write the residuals, and return the number outputs. With `thresholds`, each point has a row for each."""
    names = ("RMSE", "MAE", "BIAS", "COVERAGE_90")
    if check is None:
        return dict.fromkeys(names)
    validation, prediction = check.validation, check.validation.prediction
    repeats = 1 if thresholds is None else len(thresholds)
    variance = np.full(validation.observed.shape, np.nan) if prediction.variance is None else prediction.variance
    columns = {
        "id": np.repeat(validation.samples.ids, repeats),
        **({} if thresholds is None else {"threshold": np.tile(thresholds, len(validation.samples))}),
        "observed": validation.observed.ravel(),
        "estimate": prediction.estimate.ravel(),
        "residual": validation.residuals.ravel(),
        "variance": variance.ravel(),
        "std_error": np.sqrt(variance).ravel(),
        "z_score": validation.z_scores.ravel(),
        "fold": np.repeat(validation.folds, repeats),
    }
    points = point_geometries(np.repeat(check.survey.positions, repeats, axis=0))
    title = tr("{name}, residuals", name=check.survey.name)
    write_table(
        call,
        "OUTPUT_RESIDUALS",
        title,
        columns,
        points,
        POINT,
        check.survey.frame.crs,
        residual_style(columns["residual"]),
    )
    scores = (validation.rmse, validation.mae, validation.bias, validation.coverage(0.9))
    return {name: None if math.isnan(score) else score for name, score in zip(names, scores)}
