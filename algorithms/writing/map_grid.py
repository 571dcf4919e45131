"""An output grid in its own CRS, and the targets that its cells stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.prediction.gridding import Placement, cell_centres
from ...core.prediction.prediction import Targets
from ...core.search.layout import gaps
from ...core.space.grid import Grid, Window, block_fractions
from ..reading.mask import Mask
from ..reading.survey import Survey


@dataclass(frozen=True)
class Block:
    """Cell means, from `points` a side. A `height` above 0 makes a cell a 3D block.

    They lie at the centres of equal parts, or if `paired` at Gauss's two nodes in each of half as many parts.
    """

    points: int
    height: float = 0.0
    paired: bool = False

    @property
    def fractions(self) -> np.ndarray:
        """Rows, columns and heights (m, 3) of the points, about the cell's centre."""
        dimension = 3 if self.height else 2
        if self.paired:
            parts = self.points // 2
            axis = (block_fractions(parts, 1) + np.array([-1, 1]) / (parts * 12**0.5)).ravel()
            fractions = np.stack(np.meshgrid(*[axis] * dimension), axis=-1).reshape(-1, dimension)
        else:
            fractions = block_fractions(self.points, dimension)
        return np.pad(fractions, [(0, 0), (0, 3 - fractions.shape[1])]) * [1, 1, self.height]


@dataclass(frozen=True, eq=False)
class MapGrid:
    """`sample_positions` are in the grid's CRS. `elevations` are empty in 2D."""

    grid: Grid
    crs: Any
    sample_positions: np.ndarray
    mask: Mask | None
    max_sample_distance: float | None
    data_type: str
    elevations: Sequence[float]

    def placement(self, survey: Survey, elevation: float | None, block: Block | None) -> Placement:
        frame = survey.frame
        to_working = frame.working_from(self.crs)
        is_affine = frame.globe is None and frame.guide is None and frame.reprojection_from(self.crs).is_identity
        fractions = np.zeros((1, 3)) if block is None else block.fractions

        def spread(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            """Positions (m × n, 2) of the cells' block points."""
            return self.grid.position(rows + fractions[:, :1], columns + fractions[:, 1:2]).reshape(-1, 2)

        def offsets(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            if is_affine:
                steps = (spread(np.zeros(1), np.zeros(1)) - self.grid.position(0, 0))[:, None]
            else:
                centres = to_working(self.grid.position(rows, columns))
                points = to_working(spread(rows, columns))
                steps = np.nan_to_num(points.reshape(len(fractions), *centres.shape) - centres)
                numbers = frame.space.compartments(points)
                if numbers is not None:  # A cell belongs to the compartment of its centre.
                    steps[numbers.reshape(steps.shape[:2]) != frame.space.compartments(centres)] = 0.0
            if elevation is None:
                return steps
            return np.dstack([steps, np.broadcast_to(fractions[:, 2:], steps.shape[:2])])

        def place(window: Window) -> tuple[np.ndarray, Targets]:
            cells, rows, columns = cell_centres(window)
            if self.mask is not None:
                inside = self.mask.inside(window).ravel()[cells]
                cells, rows, columns = cells[inside], rows[inside], columns[inside]
            points = to_working(self.grid.position(rows, columns))
            if elevation is not None:
                points = np.column_stack([points, np.full(len(points), elevation)])
            if self.max_sample_distance is not None:
                near = np.isfinite(points).all(axis=1)
                reach = self.max_sample_distance * (1 + 1e-9)
                near[near] = survey.samples.tree.query(points[near], distance_upper_bound=reach)[0] <= reach
                if survey.samples.compartments is not None:
                    near[near] = gaps(survey.samples, points[near]) <= reach
                cells, rows, columns, points = cells[near], rows[near], columns[near], points[near]
            covariates = within = None
            if survey.drift:
                positions = spread(rows, columns)
                within = np.dstack([each.at(positions, self.crs).reshape(len(fractions), -1) for each in survey.drift])
                covariates, within = within.mean(axis=0), None if survey.transform == "none" else within
            return cells, Targets(points, covariates, None if block is None else offsets(rows, columns), within=within)

        return place
