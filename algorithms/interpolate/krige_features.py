"""variokrige:krigefeatures"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.prediction.prediction import Prediction
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, distance, kriging, model, samples, supports, validation
from ..reading.line_survey import has_lines
from ..reading.supports import Shape, read_shapes, unfolded_shapes
from ..reports.page import Figure, Page
from ..reports.publishing import where_to_find
from ..writing.excursions import report_features
from ..writing.maps import singular_advice
from ..writing.tables import write_features
from . import pipeline
from .feature_means import FromPoints, krige_shapes
from .from_lines import FromLines
from .veins import FromVein
from .weights_table import check_weights_size, write_weights


class KrigeFeatures(Algorithm):
    ID = "krigefeatures"
    KEYWORDS = (
        "krige, krigeage, polygon, block, panel, panneau, field, mean, points, weights, vein, filon, "
        "accumulation, cross-validation, borehole, channel, core, sondage, carotte"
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
                "be listed."
            ),
            tr(
                "For a vein, choose a thickness field: accumulation (value × thickness) and thickness are then kriged, "
                "and the estimate is their ratio. The model is that of the accumulation, and the intervals and the "
                "validation are those of the grade."
            ),
            tr(
                "The samples may be lines, such as boreholes, channels and cores of unequal length. They need a model "
                "of point values, typed or from a file."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            supports.samples_layer(define.TABLE),
            *samples.parameters()[1:],
            *distance.parameters(),
            *define.advanced(
                samples.coordinate_fields(
                    tr(
                        "One to three fields that replace the geometry, such as unfolded coordinates. The features "
                        "must have fields of the same names, and each is estimated as a point."
                    )
                )
            ),
            define.source(
                "FEATURES",
                tr("Features to estimate"),
                tr("Points, lines or polygons, in any CRS. With coordinate fields, a plain table will do."),
                define.TABLE,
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
                supports.nugget_length(),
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
        if call.given("COORDINATE_FIELDS") and call.given("DRIFT_RASTERS"):
            raise VarioKrigeError(
                tr("A drift raster has no place in the coordinates of fields. Use a centre line, or leave it out.")
            )
        kind = (
            FromLines if has_lines(call.source("INPUT")) else FromVein if call.given("THICKNESS_FIELD") else FromPoints
        )
        method, source, count = kind(call, given), call.source("FEATURES"), call.integer("BLOCK_POINTS")
        survey, listed = method.survey, call.outputs.wants("OUTPUT_WEIGHTS")
        job, unfolded = call.job.part(0.1, 0.12), call.fields("COORDINATE_FIELDS")
        shapes = list(
            unfolded_shapes(source, unfolded, samples.plain_reader(call), job)
            if unfolded
            else read_shapes(source, survey.frame, count, job, call.flag("THREE_D"))
        )
        fitted = 0.12 + (0.1 if given else 0.7) / (1 + _work_in_fits(shapes, len(survey.samples)))
        method.build(call.job.part(0.12, fitted))
        if listed:
            check_weights_size(shapes, len(survey.samples), call.integer("MAX_POINTS"))
        kriged = krige_shapes(call, method.predictor, survey, shapes, listed, call.job.part(fitted, 0.9))
        prediction = kriged.prediction
        _report(call, prediction)
        report_features(call.job, survey, method.predictor.describe(), shapes, prediction.estimate)
        columns = {
            "estimate": prediction.estimate,
            "variance": prediction.variance,
            "std_error": prediction.std_error,
            "lower": prediction.quantile((1 - level) / 2),
            "upper": prediction.quantile((1 + level) / 2),
            **method.more_columns(kriged),
        }
        title = tr("{name}, kriged on {layer}", name=call.field("FIELD") or survey.name, layer=source.sourceName())
        if call.outputs.wants("OUTPUT"):
            call.info(tr("The columns lower and upper bound the {level:g}% interval.", level=100 * level))
        write_features(call, "OUTPUT", title, source, (shape.feature for shape in shapes), columns, "estimate")
        if listed:
            write_weights(call, method.weighted, shapes, kriged.details)

        def explain(page: Page) -> None:
            _add_estimates(call, page, shapes, columns, level)
            method.explain(page)

        has_means = kind is not FromLines and any(
            shape.support is not None and not shape.support.is_point for shape in shapes
        )
        parts = [shape.support.sketch.points for shape in shapes if shape.support is not None]
        places = np.vstack(parts) if parts else None
        results = pipeline.Interpolation(
            survey, None, method.predictor, [], method.refit, explain, start=0.9, places=places, of_means=has_means
        ).run(call)
        return {**results, "MODEL": str(method.model)}


def _work_in_fits(shapes: Sequence[Shape], count: int) -> float:
    """Roughly how long these features take from so many samples, beside the fitting of a model."""
    means = sum(shape.support is not None and not shape.support.is_point for shape in shapes)
    return len(shapes) / 50_000 + means / 200 + min(count, 3000 * means) / 4000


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


def _add_estimates(call: Call, page: Page, shapes: Sequence[Shape], columns: Mapping[str, Any], level: float) -> None:
    page.heading(tr("Estimates"))
    page.paragraph(tr("The limits are those of the {level:g}% interval.", level=100 * level))
    page.table(
        [tr("Feature"), tr("Estimate"), tr("Standard error"), tr("Lower limit"), tr("Upper limit")],
        zip(
            (Figure(shape.feature.id()) for shape in shapes),
            *(columns[n] for n in ("estimate", "std_error", "lower", "upper")),
        ),
        where_to_find(call),
    )
