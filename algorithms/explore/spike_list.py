"""The spikes of a field, as `describe` counts and lists them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.data.samples import Samples
from ...core.data.spikes import find_spikes
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..call import Call
from ..gis.frame import Frame
from ..reading.features import features_with
from ..reading.suspects import directions_warning, looks_like_directions, warn_of_spikes
from ..writing.tables import write_features
from .field_column import FieldColumn


def list_spikes(call: Call, source: Any, column: FieldColumn, name: str) -> None:
    wanted = call.outputs.wants("OUTPUT_SPIKES")
    try:
        samples = _placed(call, source, column)
    except VarioKrigeError:
        if wanted:
            raise
        return  # The statistics need no positions.
    expected: dict[int, float] = {}
    if looks_like_directions(samples, name):
        call.warn(directions_warning(name))
    else:
        spikes = find_spikes(samples, call.job.part(0.4, 0.5))
        warn_of_spikes(samples, spikes, name, call.job)
        expected = dict(zip(samples.ids[spikes.rows].tolist(), spikes.expected.tolist()))
    if wanted:
        call.info(tr("Spikes listed: {count:,}.", count=len(expected)))
        found = list(features_with(source, expected))
        medians = {"neighbours": np.array([expected[each.id()] for each in found], dtype=float)}
        write_features(call, "OUTPUT_SPIKES", tr("{name}, spikes", name=name), source, found, medians)


def _placed(call: Call, source: Any, column: FieldColumn) -> Samples:
    rows = np.flatnonzero(np.isfinite(column.positions).all(axis=1))
    if not len(rows):
        raise VarioKrigeError(tr("Spikes are sought among points, and this layer has none. Clear that output."))
    frame = Frame(source.sourceCrs(), column.positions[rows], call.context.transformContext())
    return Samples(frame.working(column.positions[rows]), column.values[rows], ids=column.ids[rows])
