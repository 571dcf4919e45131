"""The parameters of the samples: which layer and field, and how to clean them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...core.data.duplicates import RULES
from ...core.data.transforms import TRANSFORMS
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.space.points import diagonal
from ..call import Call
from ..reading.numbers import DECIMAL_MARKS, LIMIT_RULES, NumberReader
from ..reading.survey import Survey, SurveyReader
from ..typed_lists import missing_marks
from . import define, distance, drifts, sample_lines, suspects


def layer(kind: Any = define.POINTS) -> Any:
    return define.source(
        "INPUT",
        tr("Samples"),
        tr("A point layer in any CRS. For a spreadsheet or text file, run 'Import samples' first."),
        kind,
    )


def parameters(kind: Any = define.POINTS) -> list[Any]:
    own = [sample_lines.with_lines(layer(kind)), *value(), *sample_lines.parameters()]
    return [*own, *cleaning(), *duplicates(), *suspects.spikes()]


def value() -> list[Any]:
    return [
        define.field(
            "FIELD",
            tr("Field of values (or else Z or M)"),
            tr(
                "The measured variable; numbers held as text are read too. Needed unless the value is the points' Z "
                "or M."
            ),
        ),
        *define.advanced(
            define.choice(
                "VALUE_SOURCE",
                tr("Take values from"),
                tr("The field, or the Z or M of each point."),
                ("field", "z", "m"),
            )
        ),
    ]


def cleaning() -> list[Any]:
    return define.advanced(
        define.text(
            "MISSING_VALUES",
            tr("Missing values"),
            tr("Codes that mean no data, such as -9999, -99. NULL, NaN, NA and empty cells always do."),
        ),
        define.choice(
            "BELOW_LIMIT",
            tr("Values below a detection limit"),
            tr("What text such as <0.1 stands for: half the limit, the limit, zero, or a sample to skip."),
            LIMIT_RULES,
        ),
        define.choice(
            "DECIMAL_MARK",
            tr("Decimal mark in text"),
            tr("Settles numbers held as text that could be read two ways, such as 1,234."),
            DECIMAL_MARKS,
        ),
    )


def duplicates() -> list[Any]:
    return define.advanced(
        define.choice(
            "DUPLICATES",
            tr("Samples at one place"),
            tr("Which value to keep where samples coincide. 'error' stops the run and names a pair."),
            RULES,
        ),
        define.distance(
            "DUPLICATE_DISTANCE",
            tr("Merge samples closer than"),
            tr("Samples this close count as one place. By default, a millionth of the survey's size."),
        ),
    )


def transform() -> Any:
    return define.choice(
        "TRANSFORM",
        tr("Transform"),
        tr(
            "For skewed values. The variogram and model then describe the transformed values, and maps come back "
            "in the original units."
        ),
        TRANSFORMS,
    )


def cap() -> list[Any]:
    return define.advanced(
        define.number(
            "CAP", tr("Cap on high values"), tr("Higher values are lowered to this one, before any transform.")
        )
    )


def fit_cap() -> Any:
    return define.number(
        "FIT_CAP",
        tr("Cap for fitting only"),
        tr(
            "Higher values are lowered to this one while the model is fitted, so that a few extremes do not hide the "
            "structure. The sills are then scaled up to the variance of all the data, and kriging uses the values as "
            "measured. At most half of the samples may be above it."
        ),
    )


def position_error() -> Any:
    return define.distance(
        "POSITION_ERROR",
        tr("Error of the positions"),
        tr(
            "The standard deviation of each sample's own error in x, and in y: about 0.4 times a receiver's 95% "
            "radius. The model then describes the variable without that blur, and the map smooths through the "
            "samples. At most a tenth of the survey's size."
        ),
    )


def positioned(call: Call, survey: Survey) -> Survey:
    """The survey with the error of its positions, if one is given."""
    error = call.number("POSITION_ERROR")
    if not error:
        return survey
    limit = diagonal(survey.samples.points) / 10
    if not 0 < error <= limit:
        raise VarioKrigeError(
            tr(
                "The error of the positions must be from 0 to a tenth of the survey's size, which is {limit:.4g}. "
                "Check its unit: that of the layer, or metres for longitude and latitude.",
                limit=limit,
            )
        )
    return replace(survey, samples=replace(survey.samples, position_error=error))


def three_d() -> list[Any]:
    return define.advanced(
        define.flag(
            "THREE_D", tr("Work in 3D"), tr("Use elevation as a third coordinate, in the unit of the distances.")
        ),
        define.field(
            "Z_FIELD", tr("Elevation field (3D)"), tr("Elevations, positive upwards. By default, the points' Z.")
        ),
    )


def structure() -> list[Any]:
    """What variography adds: groups, and coordinates other than the map's."""
    return define.advanced(
        define.field("GROUP_FIELD", tr("Group field"), tr("Pairs stay within a group, such as a borehole or a zone.")),
        coordinate_fields(
            tr("One to three fields that replace the geometry, such as depth along a hole or unfolded coordinates.")
        ),
    )


def coordinate_fields(help_text: str) -> Any:
    return define.field("COORDINATE_FIELDS", tr("Coordinate fields"), help_text, several=True)


def number_reader(call: Call) -> NumberReader:
    typed = missing_marks(call.text("MISSING_VALUES"))
    compass = call.flag("VALUES_ARE_DIRECTIONS")
    return NumberReader(typed, call.choice("DECIMAL_MARK"), call.choice("BELOW_LIMIT"), call.job, compass)


def plain_reader(call: Call) -> SurveyReader:
    """The cleaning and the coordinates, which all variables share."""
    if call.given("Z_FIELD") and not call.flag("THREE_D"):
        raise VarioKrigeError(tr("An elevation field is chosen, but 3D is off. Switch 3D on, or clear the field."))
    return SurveyReader(
        call.context.transformContext(),
        number_reader(call),
        duplicates=call.choice("DUPLICATES"),
        duplicate_distance=call.number("DUPLICATE_DISTANCE"),
        spikes=call.choice("SPIKES", "keep"),
        three_d=call.flag("THREE_D"),
        z_field=call.field("Z_FIELD"),
        coordinate_fields=call.fields("COORDINATE_FIELDS"),
        # Where there is a validation, the groups are its own, and have no say in the map.
        group_field="" if call.choice("VALIDATION_METHOD") else call.field("GROUP_FIELD"),
        guide=distance.read(call),
    )


def reader(call: Call) -> SurveyReader:
    """The same, with the primary variable's own treatment."""
    return replace(
        plain_reader(call),
        value_source=call.choice("VALUE_SOURCE", "field"),
        transform=call.choice("TRANSFORM", "none"),
        cap=call.number("CAP"),
        error_field=call.field("ERROR_FIELD"),
        drift=drifts.read(call, number_reader(call)),
    )


def read(call: Call, own_reader: SurveyReader | None = None) -> Survey:
    """The survey of INPUT and FIELD, in the first tenth of the progress."""
    name, source = call.field("FIELD"), call.source("INPUT")
    if not name and call.choice("VALUE_SOURCE", "field") == "field":
        raise VarioKrigeError(tr("Choose the field of values (FIELD), or take the values from the points' Z or M."))
    warn_of_key(call, name)
    if sample_lines.are_given(call, source):
        return sample_lines.read(call, own_reader or reader(call), source, name)
    return (own_reader or reader(call)).read(source, name, call.job.part(0, 0.1))


def warn_of_key(call: Call, name: str) -> None:
    layer = call.read("VectorLayer", "INPUT")
    keys = [] if layer is None else [layer.fields()[index].name().lower() for index in layer.primaryKeyAttributes()]
    if name.lower() in (*keys, "fid"):
        call.warn(tr("The field '{name}' is the layer's key, not a measurement. Check that you meant it.", name=name))
