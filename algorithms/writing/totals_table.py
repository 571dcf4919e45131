"""The table of totals: a row for each zone and threshold."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.simulation.totals import mean_above, summary
from ..reading.zones import Zones
from .tally import Tally


def totals_table(tally: Tally, zones: Zones, level: float, density: float | None) -> dict[str, Any]:
    """The whole map comes first, with no feature. Each zone's first row, with no threshold, is for all of it."""
    totals, rows = tally.totals, len(tally.totals.thresholds)
    figures = {
        "volume" if tally.is_solid else "area": summary(totals.sizes, level),
        "mean": mean_above(totals.quantities, totals.sizes, level),
        "quantity": summary(totals.quantities, level),
    }
    if density is not None:
        figures.update(tonnes=density * summary(totals.sizes, level), metal=density * figures["quantity"])
    columns: dict[str, Any] = {}
    if len(zones):
        columns["feature_id"] = [each for each in (None, *zones.ids) for _ in range(rows)]
        columns["name"] = [each for each in (None, *zones.names) for _ in range(rows)]
        columns["mapped"] = np.repeat([1.0, *tally.mapped], rows)
    columns["threshold"] = np.tile([np.nan, *totals.thresholds[1:]], 1 + len(zones))
    is_mapped = totals.sizes[:, :1, 0] > 0
    for name, three in figures.items():
        for suffix, values in zip(("", "_lo", "_hi"), three):
            columns[name + suffix] = np.where(is_mapped, values, np.nan).ravel()
    return columns
