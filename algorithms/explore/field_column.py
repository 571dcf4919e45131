"""A field as `describe` sees it: numbers or categories, with weights and groups."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..call import Call
from ..gis.values import group_codes
from ..parameters import samples
from ..reading.features import has_points, read_points
from ..reading.numbers import holds_numbers

MAX_GROUPS = 1000


@dataclass(frozen=True, eq=False)
class FieldColumn:
    """The usable rows of a field. Text is coded by `categories`. The group None holds all rows."""

    ids: np.ndarray
    positions: np.ndarray
    values: np.ndarray
    weights: np.ndarray
    groups: dict[str | None, np.ndarray]
    categories: list[str]


def read_column(call: Call, source: Any, name: str) -> FieldColumn:
    group_field, weight_field, reader = (
        call.field("GROUP_FIELD"),
        call.field("WEIGHT_FIELD"),
        samples.number_reader(call),
    )
    table = read_points(
        source, [each for each in (name, group_field, weight_field) if each], call.job.part(0, 0.4), has_points(source)
    )
    categories: list[str] = []
    if holds_numbers(table.columns[name]):
        values = reader.read(table.columns[name], name)
    else:
        codes, categories = group_codes(table.columns[name])
        values = np.where(
            (codes < 0) | np.isin(codes, [n for n, each in enumerate(categories) if each in reader.missing]),
            np.nan,
            codes,
        )
    weights = reader.read(table.columns[weight_field], weight_field) if weight_field else np.ones(len(values))
    if (weights < 0).any() or (call.flag("WEIGHTS_ARE_COUNTS") and (np.nan_to_num(weights) % 1).any()):
        raise VarioKrigeError(
            tr("Weights cannot be negative, and counts must be whole numbers. Check the weight field.")
        )
    kept = np.isfinite(values) & (weights > 0)
    if not kept.any():
        raise VarioKrigeError(
            tr("'{name}' has no usable value. Check the field, and the layer's filter and selection.", name=name)
        )
    call.info(
        tr(
            "Rows in use: {count:,}. Skipped for having no value or no weight: {lost:,}.",
            count=kept.sum(),
            lost=(~kept).sum(),
        )
    )
    groups: dict[str | None, np.ndarray] = {None: np.arange(kept.sum())}
    if group_field:
        codes, names = group_codes(table.columns[group_field][kept])
        if len(names) > MAX_GROUPS:
            raise VarioKrigeError(
                tr(
                    "'{name}' has over {limit:,} different values. Choose another group field.",
                    name=group_field,
                    limit=MAX_GROUPS,
                )
            )
        groups.update({label: np.flatnonzero(codes == code) for code, label in enumerate(names)})
        if (codes < 0).any():
            call.info(tr("Rows with no group, which count only in the whole: {count:,}.", count=(codes < 0).sum()))
    return FieldColumn(table.ids[kept], table.coordinates[kept, :2], values[kept], weights[kept], groups, categories)
