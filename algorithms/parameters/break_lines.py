"""The break lines of a triangulation."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.interpolation.triangulation import Triangulation
from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.space.points import diagonal
from ...core.space.polylines import Polylines
from ...core.space.segments import touching
from ..call import Call
from ..gis.frame import unwrapped
from ..reading.line_layer import read_line_table
from ..reading.screening import warn_of_code
from ..reading.survey import Survey
from . import sample_lines, samples


def parameter() -> Any:
    return sample_lines.lines_or_outlines(
        "BREAK_LINES",
        tr("Break lines"),
        tr(
            "Lines or polygon outlines, in any CRS, that no triangle crosses. Their Z is their value. Without Z, a "
            "line runs evenly between the samples that it joins, and elsewhere lies on the samples' surface."
        ),
    )


def read(call: Call, survey: Survey) -> Polylines | None:
    """In working coordinates, with their values or NaN last."""
    source, frame, job = call.source("BREAK_LINES"), survey.frame, call.job.part(0.1, 0.1)
    if source is None:
        return None
    table = read_line_table(source, limits.BREAK_VERTICES, job)
    vertices = table.lines.vertices
    vertices[:, 2] = _values(call, survey, table.lines)
    lines = table.placed(source.sourceCrs(), frame, source.sourceName(), job).lines
    if frame.globe is not None:
        # A line along a parallel runs over samples that its chord in metres would miss.
        positions = unwrapped(survey.positions, frame.crs)
        rows, _, shares = touching(lines.segments[:, :, :2], positions, 1e-9 * diagonal(positions), job)
        lines = lines.with_stops(rows, shares)[0]
    return Polylines(np.column_stack([frame.working(lines.vertices[:, :2]), lines.vertices[:, 2]]), lines.numbers)


def _values(call: Call, survey: Survey, lines: Polylines) -> np.ndarray:
    """Each vertex's Z, unless that is only what a file holds for want of one."""
    values, own = samples.number_reader(call).read(lines.vertices[:, 2], "Z"), survey.samples.values
    firsts, lasts = lines.ends
    zeros = np.logical_and.reduceat(values == 0, firsts)
    # A shore at 0 among lines with real heights is meant, if the samples come anywhere near 0.
    is_far = not own.min() - np.ptp(own) <= 0 <= own.max() + np.ptp(own)
    if zeros.all() or (zeros.any() and is_far):
        values[np.repeat(zeros, lasts - firsts + 1)] = np.nan
        call.warn(
            tr(
                "Break lines whose Z is 0 all along, taken to have no Z: {count:,}. To hold the surface at 0 there, "
                "also give them as lines of known value (SAMPLE_LINES).",
                count=int(zeros.sum()),
            )
        )
    known = values[np.isfinite(values)]
    if not len(known):
        call.info(tr("The break lines have no Z, so they take their values from the samples."))
        return values
    call.info(
        tr(
            "The break lines take their values from their Z, from {low:g} to {high:g}.",
            low=known.min(),
            high=known.max(),
        )
    )
    warn_of_code(np.append(known, own), "Z", call.job)
    if not own.min() - np.ptp(own) / 2 <= np.median(known) <= own.max() + np.ptp(own) / 2:
        call.warn(
            tr(
                "The break lines' Z lies far from the values of '{name}', which run from {low:g} to {high:g}. If it "
                "measures something else, remove it with 'Drop M/Z values'.",
                name=survey.name,
                low=own.min(),
                high=own.max(),
            )
        )
    return values


def report(call: Call, predictor: Triangulation) -> None:
    """What the lines added to the mesh, and where they disagree."""
    if not len(predictor.break_edges):
        raise VarioKrigeError(
            tr("No break line reaches the area of the samples. Check each layer's CRS, or clear the break lines.")
        )
    own = predictor.samples
    call.info(
        tr(
            "The break lines follow {edges:,} edges, and add {count:,} corners to the samples.",
            edges=len(predictor.break_edges),
            count=len(predictor.points) - len(own),
        )
    )
    clashes = np.abs(predictor.clashes)
    if (clashes > 1e-3 * np.ptp(predictor.values)).any():
        call.warn(
            tr(
                "Where break lines meet samples or one another, their values differ by up to {difference:.3g}. A "
                "sample or a vertex there keeps its value, and a crossing takes the mean.",
                difference=clashes.max(),
            )
        )
