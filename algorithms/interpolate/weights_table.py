"""The table of each feature's kriging weights and Lagrange multipliers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.kriging.thinning import MOST_ROWS
from ...core.kriging.weights import SupportEstimate
from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..call import Call
from ..reading.supports import Shape
from ..reading.survey import Survey
from ..writing.tables import write_table

MAX_WEIGHT_ROWS = 5_000_000


def check_weights_size(shapes: Sequence[Shape], samples: int, max_points: int | None) -> None:
    points = sum(shape.support is not None and shape.support.is_point for shape in shapes)
    most = (limits.NEIGHBOURS, MOST_ROWS) if max_points is None else (max_points or samples,) * 2
    if points * min(samples, most[0]) + (len(shapes) - points) * min(samples, most[1]) > MAX_WEIGHT_ROWS:
        raise VarioKrigeError(
            tr(
                "The weights would fill over {limit:,} rows. Select fewer features or neighbours.",
                limit=MAX_WEIGHT_ROWS,
            )
        )


def write_weights(call: Call, survey: Survey, shapes: Sequence[Shape], details: dict[int, SupportEstimate]) -> None:
    columns: dict[str, list[Any]] = {
        name: [] for name in ("feature_id", "sample_id", "value", "weight", "term", "multiplier")
    }
    for row, result in details.items():
        gap, blank = [None] * len(result.multipliers), [None] * len(result.rows)
        columns["feature_id"] += [shapes[row].feature.id()] * (len(gap) + len(blank))
        columns["sample_id"] += survey.samples.ids[result.rows].tolist() + gap
        columns["value"] += survey.samples.values[result.rows].tolist() + gap
        columns["weight"] += result.weights.tolist() + gap
        columns["term"] += blank + list(result.multipliers)
        columns["multiplier"] += blank + list(result.multipliers.values())
    typed = {
        name: np.array(column, dtype=float) if name in ("value", "weight", "multiplier") else column
        for name, column in columns.items()
    }
    write_table(call, "OUTPUT_WEIGHTS", tr("{name}, weights", name=survey.name), typed)
