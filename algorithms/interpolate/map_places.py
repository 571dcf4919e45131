"""Some of a map's cells, which stand for all of them in validation."""

from __future__ import annotations

import numpy as np

from ...core.space.grid import Window
from ...core.space.points import evenly
from ..reading.survey import Survey
from ..writing.map_grid import MapGrid

_ROWS = 64


def map_places(survey: Survey, target: MapGrid) -> np.ndarray | None:
    """Working coordinates of the cells to be mapped in some rows of the grid, or None if those rows have none."""
    grid, places = target.grid, []
    levels: list[float | None] = [*target.elevations] or [None]
    rows, heights = (evenly(_ROWS, 2) * (grid.rows, len(levels))).astype(int).T
    for row, level in sorted(set(zip(rows.tolist(), heights.tolist()))):
        targets = target.placement(survey, levels[level], None)(Window(row, 0, 1, grid.columns))[1]
        known = np.isfinite(targets.points).all(axis=1)
        if targets.covariates is not None:
            known &= np.isfinite(targets.covariates).all(axis=1)
        places.append(targets.points[known])
    return np.vstack(places) if any(map(len, places)) else None
