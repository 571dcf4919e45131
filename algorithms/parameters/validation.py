"""The parameters of validation, which every interpolator shares."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ...core.data.directions import Directions
from ...core.data.samples import Samples
from ...core.data.sites import matching_sites
from ...core.prediction.predictor import Predictor
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.search.layout import gaps
from ...core.validation.cross_validation import (
    ALL_TESTED_UP_TO,
    METHODS,
    cross_validate,
    left_out,
    map_places,
    reached,
    spot_checks,
    validate,
)
from ...core.validation.like_the_map import leave_one_out_suffices
from ...core.validation.scores import Validation
from ..call import Call
from ..gis.values import group_codes
from ..reading.features import read_points
from ..reading.survey import Survey, SurveyReader
from ..reading.valued_lines import SurveyWithLines
from ..styling.styles import residual_style
from ..writing.tables import POINT, point_geometries, write_table
from . import define, sample_lines, samples


@dataclass(frozen=True, eq=False)
class Check:
    """A validation and the survey that it scored. `gaps` are the distances from the map's cells to the samples.

    It was `chosen` if the user left the method to us. `eased` is the RMSE to expect of a map that is easier.
    """

    validation: Validation
    survey: Survey
    gaps: np.ndarray
    chosen: bool = False
    refitted: bool = False
    eased: float | None = None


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
                    "'automatic' uses the validation layer or the group field if there is one. Otherwise it leaves "
                    "out one sample at a time where that is as hard as the map, and else tests 'like the map', in gaps "
                    "as wide as those that the cells lie in. On a large survey it runs only for a report or "
                    "residuals. 'spatial blocks' leaves out whole regions, and 'groups' whole holes or lines."
                ),
                ("automatic", *METHODS, "none"),
            ),
            define.integer("FOLDS", tr("Number of folds"), tr("For k-fold and spatial blocks."), 10, low=2),
            define.field(
                "GROUP_FIELD",
                tr("Groups to leave out"),
                tr("The name of each sample's hole, line or site. Validation then leaves out one group at a time."),
            ),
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
                "std_error, z_score, fold, and the weight that each has in the scores."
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
    if call.given("GROUP_FIELD") and (call.given("VALIDATION") or method not in ("automatic", "groups")):
        call.warn(tr("The group field is ignored, because only validation by groups uses it."))
    elif method == "groups" and not call.given("GROUP_FIELD"):
        raise VarioKrigeError(tr("Validation by groups needs the field that names them (GROUP_FIELD)."))
    given = call.given("VALIDATION") or call.flag("REFIT") or (call.given("GROUP_FIELD") and method != "none")
    return method in METHODS or given or call.outputs.wants("OUTPUT_RESIDUALS")


def is_wanted(call: Call, is_quick: bool) -> bool:
    unasked = is_quick or call.outputs.wants("OUTPUT_REPORT")
    return is_asked(call) or (unasked and call.choice("VALIDATION_METHOD") != "none")


def run(
    call: Call,
    survey: Survey,
    predictor: Predictor,
    refit: Callable[[Samples], Predictor] | None,
    places: np.ndarray | None,
    job: Job,
    reader: SurveyReader | None = None,
) -> Check | None:
    """Validate a map of these `places`, by default the surveyed area. If nobody asked, it never fails the run."""
    places, variances = reached(predictor, map_places(survey.samples, places))
    own, reach = survey.samples, gaps(survey.samples, places)
    if call.given("VALIDATION"):
        return Check(*_held_out(call, survey, predictor, reader or samples.plain_reader(call), job), reach)
    method, refit = call.choice("VALIDATION_METHOD"), refit if call.flag("REFIT") else None
    if method == "automatic" and call.given("GROUP_FIELD"):
        method = "groups"
    try:
        if isinstance(survey, SurveyWithLines):
            result = sample_lines.cross_validate(call, survey, predictor, method, refit, places, job)
        elif len(own) > ALL_TESTED_UP_TO and not is_asked(call) and leave_one_out_suffices(own, places):
            result = left_out(predictor, spot_checks(own), job)
            call.info(
                tr(
                    "A seeded {count:,} of the samples were tested. To test all, ask for the residuals.",
                    count=len(result.rows),
                )
            )
        else:
            groups = _groups(call, survey, job.part(0, 0)) if method == "groups" else None
            result = cross_validate(
                predictor, method, call.integer("FOLDS"), refit=refit, places=places, groups=groups, job=job
            )
    except VarioKrigeError as error:
        if is_asked(call):
            raise
        call.info(tr("The map was not cross-validated. {reason}", reason=error))
        return None
    return Check(result, survey, reach, method == "automatic", bool(refit), result.eased(reach, variances))


def _groups(call: Call, survey: Survey, job: Job) -> np.ndarray:
    name = call.field("GROUP_FIELD")
    codes = group_codes(read_points(call.source("INPUT"), [name], job).columns[name])[0][survey.rows]
    if (codes < 0).any():
        call.info(tr("Samples with no group, which are left out together: {count:,}.", count=int((codes < 0).sum())))
    return codes


def _held_out(
    call: Call, survey: Survey, predictor: Predictor, plain: SurveyReader, job: Job
) -> tuple[Validation, Survey]:
    source, error_field = call.source("VALIDATION"), call.field("ERROR_FIELD")
    reader = replace(
        plain,
        duplicates="",
        spikes="keep",
        numbers=replace(plain.numbers, compass=isinstance(survey.samples, Directions)),
        value_source=call.choice("VALUE_SOURCE", "field"),
        error_field=error_field if source.fields().lookupField(error_field) >= 0 else "",
        drift=survey.drift,
    )
    held_out = reader.read(source, survey.name, job.part(0, 0.2), survey.frame)
    shared = int((matching_sites(held_out.samples.points, survey.samples.points) >= 0).sum())
    if shared:
        call.warn(tr("Validation points that coincide with samples, which flatters the scores: {count}.", count=shared))
    return validate(predictor, held_out.samples, job=job.part(0.2, 1)), held_out


def results(call: Call, check: Check | None, thresholds: np.ndarray | None = None, **more: Any) -> dict[str, Any]:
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
        "weight": validation.shares.ravel(),
        **more,
    }
    # Coordinate fields may be one, or three.
    positions = np.pad(check.survey.positions[validation.rows], [(0, 0), (0, 1)])[:, :2]
    points = point_geometries(np.repeat(positions, repeats, axis=0))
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
