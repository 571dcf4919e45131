"""The parameters of lines that have a known value all along them, and what validation then does."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFeatureRequest,
    QgsProcessingParameterExpression,
    QgsWkbTypes,
)

from ...core.prediction.predictor import Predictor
from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.validation.beside_lines import are_points_tested, validate_beside_lines
from ...core.validation.cross_validation import Refit
from ...core.validation.scores import Validation
from ..call import Call
from ..gis.values import group_codes, is_null
from ..reading.features import field_index, read_points
from ..reading.line_layer import read_line_table
from ..reading.line_survey import has_lines
from ..reading.survey import SurveyReader
from ..reading.valued_lines import SurveyWithLines, ValuedLines, read_with_lines
from . import define

_NOT_WITH_LINES = ("COORDINATE_FIELDS", "THICKNESS_FIELD")


def with_lines(samples: Any) -> Any:
    """The parameter of the samples, which then takes lines too."""
    if define.POINTS in samples.dataTypes():
        samples.setDataTypes([define.POINTS, define.LINES])
    return define.explained(samples, samples.help() + " " + tr("Lines of known value, such as contours, will do too."))


def lines_or_outlines(name: str, label: str, help_text: str) -> Any:
    source = define.source(name, label, help_text, optional=True)
    source.setDataTypes([define.LINES, define.POLYGONS])
    return source


def parameters() -> list[Any]:
    lines = lines_or_outlines(
        "SAMPLE_LINES",
        tr("Lines of known value"),
        tr(
            "Lines or polygon outlines, in any CRS, that join the samples: a lake's shore beside its soundings, or "
            "contours beside spot heights."
        ),
    )
    value = define.explained(
        QgsProcessingParameterExpression("LINE_VALUE", tr("Value on those lines"), None, "SAMPLE_LINES", True),
        tr(
            "A number, such as 0 for a shore, or a field or an expression. By default the field that has the name of "
            "the samples' own, or else the lines' Z."
        ),
    )
    return define.advanced(lines, value)


def are_given(call: Call, source: Any) -> bool:
    """With coordinate fields, a layer of lines is only a table."""
    if call.given("LINE_VALUE") and not call.given("SAMPLE_LINES"):
        raise VarioKrigeError(
            tr("A value is given for lines, but no lines of known value (SAMPLE_LINES). Choose them, or clear it.")
        )
    offered = call.algorithm.parameterDefinition("SAMPLE_LINES") is not None
    return call.given("SAMPLE_LINES") or (offered and has_lines(source) and not call.given("COORDINATE_FIELDS"))


def read(call: Call, reader: SurveyReader, source: Any, name: str) -> SurveyWithLines:
    """The survey of INPUT, be it points or lines, and of SAMPLE_LINES."""
    others = [each for each in _NOT_WITH_LINES if call.given(each)] + ["THREE_D"] * call.flag("THREE_D")
    if others:
        raise VarioKrigeError(
            tr(
                "With samples that are lines, leave these at their defaults: {names}.",
                names=", ".join(map(call.label, others)),
            )
        )
    layers = []
    if has_lines(source):
        call.info(tr("Each line has its value all along it. For means along lines, use 'Krige features'."))
        layers.append(_own(call, reader, source, name))
    if call.given("SAMPLE_LINES"):
        layers.append(_added(call, reader, call.source("SAMPLE_LINES"), name))
    survey = read_with_lines(reader, source, name, layers, call.job.part(0.04, 0.1))
    if call.algorithm.name() in ("idw", "triangulation") and not are_points_tested(survey.levels, "automatic"):
        call.warn(tr("From contours this method makes terraces and flat summits. Kriging is smoother, and errs less."))
    if reader.transform == "normal score":
        call.warn(
            tr("Normal scores take a line's value for a tie, and flatten the map along it. Compare with no transform.")
        )
    return survey


def _lines(call: Call, source: Any, attributes: Any = lambda feature: feature.attributes()) -> ValuedLines:
    return ValuedLines(source, read_line_table(source, limits.LINE_VERTICES, call.job.part(0, 0.04), attributes))


def _own(call: Call, reader: SurveyReader, source: Any, name: str) -> ValuedLines:
    lines = _lines(call, source)
    if reader.value_source == "field":
        return _by_feature(lines, reader.numbers.read(lines.column(name, True), name))
    return _by_vertex(lines, reader, reader.value_source)


def _added(call: Call, reader: SurveyReader, source: Any, name: str) -> ValuedLines:
    text, layer, fields = call.text("LINE_VALUE"), source.sourceName(), source.fields()
    if not text and reader.value_source == "field" and fields.lookupField(name) >= 0:
        text = QgsExpression.quotedColumnRef(name)
    if not text and not QgsWkbTypes.hasZ(source.wkbType()):
        raise VarioKrigeError(
            tr("Give the value on the lines of '{layer}' (LINE_VALUE): a number such as 0, or a field.", layer=layer)
        )
    call.info(tr("The value on the lines of '{layer}' is {value}.", layer=layer, value=text or "Z"))
    if not text:
        return _by_vertex(_lines(call, source), reader, "z")
    expression = QgsExpression(text)
    if fields.lookupField(text) >= 0 and not text.isdigit():
        expression = QgsExpression(QgsExpression.quotedColumnRef(text))
    for column in expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES}:
        field_index(source, column)
    context = QgsExpressionContext(call.context.expressionContext())
    context.setFields(fields)
    expression.prepare(context)

    def attributes(feature: Any) -> list[Any]:
        context.setFeature(feature)
        value = expression.evaluate(context)
        if expression.hasParserError() or expression.hasEvalError():
            raise VarioKrigeError(
                tr(
                    "{parameter} must be a number with a point as the decimal mark, a field of '{layer}', or an "
                    "expression. {reason}",
                    parameter=call.label("LINE_VALUE"),
                    layer=layer,
                    reason=expression.parserErrorString().strip() or expression.evalErrorString(),
                )
            )
        return [*feature.attributes(), None if is_null(value) else value]

    lines = _lines(call, source, attributes)
    numbers = reader.numbers if expression.referencedColumns() else replace(reader.numbers, missing=())
    return _by_feature(lines, numbers.read([each[-1] for each in lines.table.attributes], text))


def _by_feature(lines: ValuedLines, values: np.ndarray) -> ValuedLines:
    table = lines.table
    table.lines.vertices[:, 2] = values[table.owners[table.lines.numbers]]
    return lines


def _by_vertex(lines: ValuedLines, reader: SurveyReader, axis: str) -> ValuedLines:
    vertices = lines.table.lines.vertices
    vertices[:, 2] = reader.numbers.read(vertices[:, "xyzm".index(axis)], axis.upper())
    return lines


def cross_validate(
    call: Call,
    survey: SurveyWithLines,
    predictor: Predictor,
    method: str,
    refit: Refit | None,
    places: np.ndarray,
    job: Job,
) -> Validation:
    levels, groups = survey.levels, None
    if method == "groups":
        name = call.field("GROUP_FIELD")
        groups = group_codes(read_points(survey.table, [name], job.part(0, 0)).columns[name])[0][survey.rows]
    result = validate_beside_lines(predictor, levels, method, call.integer("FOLDS"), refit, places, groups, job)
    if are_points_tested(levels, method):
        call.info(tr("Only the points were tested, with the lines left in place."))
    elif method == "automatic":
        call.info(
            tr(
                "The lines of one value were left out together, since their points would give one another away. That "
                "doubles the gaps, so the map errs less than these tests."
            )
        )
    elif groups is None or len(set(zip(levels.tolist(), groups.tolist()))) > len(np.unique(levels)):
        call.warn(tr("Lines that are left out only in part flatter the scores. 'automatic' leaves them out whole."))
    return result
