"""The parameters of samples whose values are classes."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..call import Call
from ..reading.class_names import ClassNames, holds_names, listed
from ..reading.class_survey import DUPLICATE_RULES, ClassReader
from ..reading.features import field_index, read_points
from ..reading.numbers import holds_numbers
from ..reading.survey import Survey
from . import define, samples


def parameters() -> list[Any]:
    usual = [*samples.cleaning(), *samples.duplicates()]
    return [
        samples.layer(),
        define.field(
            "FIELD",
            tr("Field of classes"),
            tr("Names such as rock types, or number codes. Case and stray spaces are ignored."),
            optional=False,
        ),
        *define.advanced(
            define.choice(
                "DUPLICATES",
                tr("Samples at one place"),
                tr(
                    "Which class to keep where samples coincide. Among equally common ones it is the first. 'error' "
                    "stops the run and names a pair."
                ),
                DUPLICATE_RULES,
            )
        ),
        *(each for each in usual if each.name() in ("MISSING_VALUES", "DUPLICATE_DISTANCE")),
    ]


def field_has_names(call: Call) -> bool:
    source, name = call.source("INPUT"), call.field("FIELD")
    if not name or call.choice("VALUE_SOURCE", "field") != "field":
        return False
    if source.fields()[field_index(source, name)].isNumeric():
        return False
    return holds_names(read_points(source, [name], call.job.part(0, 0)).columns[name])


def reader(call: Call, names: ClassNames) -> ClassReader:
    return ClassReader(**vars(samples.plain_reader(call)), names=names)


def read(call: Call, limit: int) -> tuple[Survey, ClassNames]:
    """The survey of INPUT and FIELD, with at most `limit` classes."""
    names = ClassNames()
    survey = samples.read(call, reader(call, names))
    codes, counts = np.unique(survey.samples.values, return_counts=True)
    if len(codes) > limit:
        raise too_many(survey, names, tr("The limit is {limit:,} classes.", limit=limit))
    shown = [f"{code:.15g} = {name[:40]} ({count})" for code, name, count in zip(codes[:50], names.of(codes), counts)]
    if names.are_numbers:
        shown = [each.partition(" = ")[2] for each in shown]
    call.info(tr("Classes, with their samples: {texts}.", texts="; ".join(shown + ["…"] * (len(codes) > 50))))
    return survey, names


def too_many(survey: Survey, names: ClassNames, reason: str) -> VarioKrigeError:
    codes = np.unique(survey.samples.values)
    some = names.of(codes[:200])
    facts = tr(
        "'{name}' has {count:,} different values at {samples:,} places, such as {texts}.",
        name=survey.name,
        count=len(codes),
        samples=len(survey.samples),
        texts=listed(some, 3),
    )
    remedy = (
        tr(
            "They look like measurements: map them with 'Automatic map', and class the result with 'Classes and "
            "contours'."
        )
        if holds_numbers(np.array(some, dtype=object))
        else tr("Group them into fewer classes, or choose another field.")
    )
    return VarioKrigeError(f"{facts} {reason} {remedy}")
