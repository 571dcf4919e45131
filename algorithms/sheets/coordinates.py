"""Reading the two coordinate columns, and checking them against the CRS."""

from __future__ import annotations

import math
import re

import numpy as np

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job, heeded
from ...core.runtime.language import tr
from ..reading.screening import undeclared_code
from .angles import read_angle
from .decimals import Decimals
from .names import counts_backwards, is_german, role
from .table import Table

_MARKED_ANGLE = re.compile(r"[°º˚:d]|[0-9]\s+[0-9]")


def positions(table: Table, decimals: Decimals, degrees: bool | None, job: Job) -> np.ndarray:
    """(n, 2). `degrees` says whether the CRS is geographic, and is None if there is none."""
    (x, x_angles), (y, y_angles) = (_axis(table, axis, decimals, degrees, job) for axis in (0, 1))
    if degrees or x_angles or y_angles:
        _require_degrees(table, x, y)
    for axis, values in enumerate((x, y)):
        name, found = table.name(table.pair[axis]), role(table.name(table.pair[axis]))
        if degrees and found and found.family == "degrees" and found.axis != axis:
            job.warn(tr("X is the longitude and Y the latitude, so '{name}' is probably swapped.", name=name))
        code = None if degrees else undeclared_code(values)
        if code is not None:
            job.warn(
                tr(
                    "On line {line}, '{name}' is {value:g}, which looks like a code for a missing value. Empty such "
                    "cells to leave their rows out.",
                    line=table.samples[int(np.argmax(values == code))].line,
                    name=name,
                    value=code,
                )
            )
    return np.column_stack([x, y])


def _axis(table: Table, axis: int, decimals: Decimals, degrees: bool | None, job: Job) -> tuple[np.ndarray, bool]:
    """The values, and whether any was written as an angle."""
    place = table.pair[axis]
    name, texts = table.name(place), table.column(place)
    distinct = dict.fromkeys(texts)
    known = decimals.numbers(place, distinct, degrees=bool(degrees))
    sides = str.maketrans("Oo", "Ee") if is_german(name) else {}
    unread = (text for text in heeded(distinct) if text not in known)
    angles = {text: angle for text in unread if (angle := read_angle(text.translate(sides)))}
    if degrees and counts_backwards(name, axis) and not any(text.startswith(("-", "−")) for text in distinct):
        job.warn(tr("'{name}' counts to the west or the south, so its values were made negative.", name=name))
        known = {text: -value for text, value in known.items()}
        angles = {
            text: angle._replace(degrees=-angle.degrees) if angle.axis is None else angle
            for text, angle in angles.items()
        }
    for text, angle in angles.items():
        # Among plain coordinates, 1O is a mistyped 10 rather than one degree west.
        if degrees is False or not (degrees or _MARKED_ANGLE.search(text)):
            advice = tr("If it is in degrees, choose a geographic CRS such as EPSG:4326 (CRS). Otherwise correct it.")
            raise _refusal(table, axis, texts.index(text), advice)
        if angle.axis not in (None, axis):
            advice = tr("Its hemisphere belongs to the other axis, so the columns are probably swapped.")
            raise _refusal(table, axis, texts.index(text), f"{advice} {_exchange(table)}")
        known[text] = angle.degrees
    if angles:
        job.info(tr("'{name}' was read as angles, such as {text}.", name=name, text=next(iter(angles))))
    values = np.array([known.get(text, math.nan) for text in texts])
    if not np.isfinite(values).all():
        raise _refusal(table, axis, int(np.argmin(np.isfinite(values))), tr("Write a finite number there."))
    return values, bool(angles)


def _require_degrees(table: Table, x: np.ndarray, y: np.ndarray) -> None:
    """Longitudes may count from 0 to 360."""
    for axis, outside in ((1, np.abs(y) > 90), (0, (x < -180) | (x > 360))):
        if outside.any():
            rule = (tr("A longitude lies between -180 and 360."), tr("A latitude lies between -90 and 90."))[axis]
            if (np.abs(x) <= 90).all() and ((y >= -180) & (y <= 360)).all() and outside.mean() >= 0.5:
                advice = tr("The columns are probably swapped.") + " " + _exchange(table)
            else:
                advice = tr("Correct the value or, if these are not degrees, choose their projected CRS (CRS).")
            raise _refusal(table, axis, int(np.argmax(outside)), f"{rule} {advice}")


def _exchange(table: Table) -> str:
    x, y = (table.names.cell(place) or place + 1 for place in table.pair)
    return tr("If so, set X_FIELD to '{y}' and Y_FIELD to '{x}'.", x=x, y=y)


def _refusal(table: Table, axis: int, index: int, advice: str) -> VarioKrigeError:
    row, place = table.samples[index], table.pair[axis]
    fact = tr("On line {line}, '{name}' is '{text}'.", line=row.line, name=table.name(place), text=row.cell(place)[:60])
    return VarioKrigeError(f"{fact} {advice}")
