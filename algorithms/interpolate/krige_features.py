"""variokrige:krigefeatures"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.composite.kriging import Kriging
from ...core.composite.veins import grade
from ...core.kriging.weights import SupportEstimate
from ...core.prediction.prediction import Prediction, scatter
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.variogram.model import Model
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, kriging, model, samples, supports, validation
from ..reading.supports import Shape, read_shapes
from ..reading.survey import Survey
from ..reports.kriging_report import add_fitted_model
from ..reports.page import Page
from ..writing.excursions import report_features
from ..writing.maps import singular_advice
from ..writing.tables import write_features
from . import pipeline
from .veins import read_vein
from .weights_table import check_weights_size, write_weights


class KrigeFeatures(Algorithm):
    ID = "krigefeatures"
    KEYWORDS = (
        "krige, krigeage, polygon, block, panel, panneau, field, mean, points, weights, vein, filon, "
        "accumulation, cross-validation"
    )

    def displayName(self) -> str:
        return tr("Krige features")

    def summary(self) -> list[str]:
        return [
            tr(
                "Kriges a field at points, or its mean over lines and polygons, with a variance and a confidence "
                "interval."
            ),
            tr(
                "Use it for fields, plots and mining panels. The features keep their attributes, and the weights can "
                "be listed. Means over lines and polygons cannot be kriged under a transform."
            ),
            tr(
                "For a vein, choose a thickness field: accumulation (value × thickness) and thickness are then kriged, "
                "and the estimate is their ratio. The model and the validation are those of the accumulation."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *samples.parameters(),
            define.source(
                "FEATURES",
                tr("Features to estimate"),
                tr("Points, lines or polygons, in any CRS."),
                define.ANY_GEOMETRY,
            ),
            *model.parameters(),
            samples.transform(),
            *kriging.method_parameters(),
            *kriging.parameters(),
            *define.advanced(
                define.number(
                    "CONFIDENCE", tr("Confidence level (%)"), tr("Of the interval from lower to upper."), 90.0, low=0
                ),
                supports.discretisation(),
                define.field(
                    "THICKNESS_FIELD",
                    tr("Thickness field (veins)"),
                    tr("Kriges accumulation and thickness, and gives their ratio."),
                ),
                define.text("THICKNESS_MODEL", tr("Variogram model of the thickness"), tr("By default one is fitted.")),
            ),
            *samples.three_d(),
            define.layer_output(
                "OUTPUT",
                tr("Estimates"),
                tr(
                    "The features with estimate, variance, std_error, lower and upper; for veins also accum, "
                    "accum_var, thickness and thick_var."
                ),
                define.ANY_GEOMETRY,
                default=True,
            ),
            define.layer_output(
                "OUTPUT_WEIGHTS",
                tr("Weights"),
                tr(
                    "For each feature_id, a row for each sample_id with its weight, and a row for each drift term "
                    "with its Lagrange multiplier."
                ),
            ),
            *validation.parameters(refits=True),
            model.output(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        given, level = model.given(call), call.number("CONFIDENCE") / 100
        if not 0.01 < level < 1:
            raise VarioKrigeError(tr("Give the confidence level as a percentage between 1 and 100, such as 90."))
        survey, thickness = read_vein(call) if call.given("THICKNESS_FIELD") else (samples.read(call), None)
        source = call.source("FEATURES")
        shapes = list(
            read_shapes(
                source, survey.frame, call.integer("BLOCK_POINTS"), call.job.part(0.1, 0.25), call.flag("THREE_D")
            )
        )
        covariates = _covariates(survey, shapes)
        setup = kriging.build(call, [survey], given, call.job.part(0.25, 0.45))
        listed = call.outputs.wants("OUTPUT_WEIGHTS")
        if listed:
            check_weights_size(len(shapes), setup.predictor)
        prediction, details = _krige(setup.predictor, shapes, covariates, listed, call.job.part(0.45, 0.7))
        vein_columns = {}
        if thickness is not None:
            typed = Model.parse(call.text("THICKNESS_MODEL")) if call.text("THICKNESS_MODEL") else None
            predictor = kriging.build(call, [thickness], typed, call.job.part(0.7, 0.75)).predictor
            width = _krige(predictor, shapes, covariates, False, call.job.part(0.75, 0.9))[0]
            vein_columns = {
                "accum": prediction.estimate,
                "accum_var": prediction.variance,
                "thickness": width.estimate,
                "thick_var": width.variance,
            }
            prediction = grade(prediction, width, survey.samples, thickness.samples)
        _report(call, prediction)
        if thickness is None:
            report_features(call.job, survey, setup.predictor.describe(), shapes, prediction.estimate)
        columns = {
            "estimate": prediction.estimate,
            "variance": prediction.variance,
            "std_error": prediction.std_error,
            "lower": prediction.quantile((1 - level) / 2),
            "upper": prediction.quantile((1 + level) / 2),
            **vein_columns,
        }
        title = tr("{name}, kriged on {layer}", name=call.field("FIELD") or survey.name, layer=source.sourceName())
        interval = tr("The columns lower and upper bound the {level:g}% interval.", level=100 * level)
        call.info(interval)
        write_features(call, "OUTPUT", title, source, (shape.feature for shape in shapes), columns, "estimate")
        if listed:
            write_weights(call, survey, shapes, details)

        def explain(page: Page) -> None:
            _add_estimates(page, shapes, columns, interval)
            add_fitted_model(page, setup, [survey], call.job.part(0, 0).quiet())

        has_means = any(shape.support is not None and not shape.support.is_point for shape in shapes)
        parts = [shape.support.points for shape in shapes if shape.support is not None]
        places = np.vstack(parts) if parts else None
        results = pipeline.Interpolation(
            survey, None, setup.predictor, [], setup.refit, explain, start=0.9, places=places, of_means=has_means
        ).run(call)
        return {**results, "MODEL": str(setup.predictor.model)}


def _covariates(survey: Survey, shapes: Sequence[Shape]) -> np.ndarray | None:
    """Each drift raster's mean over each feature; NaN where a part of the feature is off it."""
    rasters = survey.drift
    if not rasters:
        return None
    positions = np.vstack([shape.positions for shape in shapes])
    values = np.column_stack([raster.at(positions, survey.frame.crs) for raster in rasters])
    parts = np.split(values, np.cumsum([len(shape.positions) for shape in shapes])[:-1])
    return np.array(
        [
            np.full(len(rasters), np.nan) if s.support is None else s.support.weights @ part
            for s, part in zip(shapes, parts)
        ]
    )


def _krige(
    predictor: Kriging, shapes: Sequence[Shape], covariates: np.ndarray | None, listed: bool, job: Job
) -> tuple[Prediction, dict[int, SupportEstimate]]:
    """Points go together on the fast path, unless their weights are wanted."""
    usable = {
        row: shape.support
        for row, shape in enumerate(shapes)
        if shape.support is not None and (covariates is None or np.isfinite(covariates[row]).all())
    }
    points = np.array([row for row, support in usable.items() if support.is_point and not listed], dtype=int)
    singles = [row for row, support in usable.items() if listed or not support.is_point]
    positions = np.reshape([usable[row].points[0] for row in points], (len(points), predictor.samples.dimension))
    parts = [
        predictor.predict(
            positions,
            covariates=None if covariates is None else covariates[points],
            job=job.part(0, 0 if singles else 1),
        )
    ]
    details = {}
    for done, row in enumerate(singles):
        job.advance(done / len(singles))
        result = predictor.over(usable[row], None if covariates is None else covariates[row], weights=listed)
        parts.append(result.prediction)
        details[row] = result
    return scatter(parts, [points, *([row] for row in singles)], (len(shapes),)), details


def _report(call: Call, prediction: Prediction) -> None:
    known = prediction.estimate[np.isfinite(prediction.estimate)]
    if prediction.unsolved:
        call.warn(
            tr("Features whose kriging system is singular: {count:,}.", count=prediction.unsolved)
            + " "
            + singular_advice()
        )
    if len(known) < len(prediction.estimate):
        call.warn(
            tr(
                "Features with an estimate: {known:,} of {count:,}. Check that the search and any drift raster reach "
                "the others.",
                known=len(known),
                count=len(prediction.estimate),
            )
        )


def _add_estimates(page: Page, shapes: Sequence[Shape], columns: Mapping[str, Any], interval: str) -> None:
    page.heading(tr("Estimates"))
    page.paragraph(interval)
    page.table(
        [tr("Feature"), tr("Estimate"), tr("Standard error"), "lower", "upper"],
        zip(
            (shape.feature.id() for shape in shapes), *(columns[n] for n in ("estimate", "std_error", "lower", "upper"))
        ),
    )
