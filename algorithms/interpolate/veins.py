"""Reading a vein's samples as accumulation and thickness."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.composite.veins import accumulation
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..call import Call
from ..parameters import samples
from ..reading.survey import Survey


def read_vein(call: Call) -> tuple[Survey, Survey]:
    """The accumulation and the thickness, at the samples that have both."""
    others = any(call.given(name) for name in ("LOWER_BOUND", "UPPER_BOUND", "ERROR_FIELD", "MEAN", "VALIDATION"))
    if others or call.choice("TRANSFORM") != "none":
        raise VarioKrigeError(
            tr(
                "With a thickness field, leave out the transform, bounds, known mean, measurement error and "
                "validation points."
            )
        )
    reader, name = replace(samples.reader(call), duplicates=""), call.field("THICKNESS_FIELD")
    values = samples.read(call, reader)
    widths = replace(reader, value_source="field").read(call.source("INPUT"), name, call.job.part(0, 0), values.frame)
    _, own, other = np.intersect1d(values.rows, widths.rows, return_indices=True)
    both = replace(values, samples=values.samples.subset(own), positions=values.positions[own], rows=values.rows[own])
    products = accumulation(both.samples, widths.samples.values[other])
    surveys = (
        replace(both, samples=products, name=f"{values.name} × {name}"),
        replace(both, samples=widths.samples.subset(other), name=name),
    )
    merging = samples.plain_reader(call)
    return merging.merged(surveys[0], call.job), merging.merged(surveys[1], call.job)
