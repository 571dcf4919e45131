"""Adding up realisations while their tiles are written."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...core.data.samples import Samples
from ...core.prediction.prediction import Prediction
from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.runtime.libraries import sparse
from ...core.simulation.reproduction import SHOWN, Picked
from ...core.simulation.totals import Blocks, Totals
from ...core.space.grid import Window
from ...core.space.points import diagonal
from ..call import Call
from ..gis.reprojection import unit_symbol
from ..reading.survey import Survey
from ..reading.zones import Shares, Zones
from .map_grid import MapGrid

_CUTOFFS = 40
# With fewer cells than these, the variation between cell centres does not average out of a block or a polygon.
_LEAST_SIDE, _LEAST_CELLS = 4, 16
_WHOLE = 0.97
# Ground is far at this share of the survey's size from every sample, and this share of the map may be so.
_FAR, _MOSTLY_FAR = 0.25, 0.2


class Tally:
    """The `totals` of the whole map and then of each zone, in metres where the CRS has a unit.

    They are volumes if it `is_solid`, and otherwise areas. `block` describes the blocks, and is empty for points.
    """

    def __init__(self, call: Call, survey: Survey, target: MapGrid, zones: Zones, count: int) -> None:
        self._call, self._survey, self._target = call, survey, target
        thresholds, values = call.numbers("THRESHOLDS"), survey.samples.values
        if (1 + len(zones)) * (1 + len(thresholds)) * count > limits.SIMULATED_VALUES // 2:
            raise VarioKrigeError(
                tr(
                    "Polygons × thresholds × realisations may be at most {limit:,}. Use fewer of one of them.",
                    limit=limits.SIMULATED_VALUES // 2,
                )
            )
        # Among many zeros, the curve is drawn for the other values.
        varied = values[values > values.min()] if np.ptp(values) else values
        highest = max([np.quantile(varied, 0.98), *(each for each in thresholds if each < values.max())])
        cutoffs = np.linspace(values.min(), highest, _CUTOFFS)
        self.totals = Totals(
            1 + len(zones), thresholds, count, cutoffs[: _CUTOFFS * call.outputs.wants("OUTPUT_REPORT")], call.job
        )
        self._heights = _heights(target.elevations, call.number("BLOCK_HEIGHT"))
        self.is_solid = bool(target.elevations) and (len(target.elevations) > 1 or bool(call.number("BLOCK_HEIGHT")))
        if target.elevations and not self.is_solid and call.given("DENSITY"):
            raise VarioKrigeError(
                tr("A single elevation has no volume to weigh. Give its thickness as the block height (BLOCK_HEIGHT).")
            )
        side, layers = self._read_blocks(count)
        self._blocks = Blocks(self.totals, target.grid, side, layers)
        self._shares, self._mapped = Shares(zones.in_crs(target.crs), target.grid), np.zeros(len(zones))
        self._working = survey.frame.working_from(target.crs)
        self._picked, self._negative, self._count = Picked(), 0, 0

    def add(self, level: int, window: Window, prediction: Prediction) -> None:
        values, grid = prediction.estimate.reshape(window.rows * window.columns, -1), self._target.grid
        cells = np.flatnonzero(~np.isnan(values[:, 0]))
        rows, columns = cells // window.columns + (window.row + 0.5), cells % window.columns + (window.column + 0.5)
        sizes = np.zeros(len(values))
        sizes[cells] = self._areas(rows, columns) * self._heights[level]
        sizes *= (self._survey.frame.metres_per_unit or 1.0) ** (2 + self.is_solid)
        shares = self._shares.of(window, self._call.job)
        self._mapped += shares @ (1.0 * (sizes > 0)) / len(self._heights)
        cover = sparse.vstack([sparse.csr_matrix(sizes), shares @ sparse.diags(sizes)], "csr")
        self._blocks.add(level, window, values, cover)
        self._negative += int(np.count_nonzero(values < 0))
        self._count += len(cells) * values.shape[1]
        some = self._picked.wanted(len(cells))
        levels = np.full(len(some), level)
        self._picked.keep(grid.position(rows[some], columns[some]), levels, values[cells[some], :SHOWN])

    @property
    def mapped(self) -> np.ndarray:
        """The share of each zone that has values."""
        return np.minimum(self._mapped / np.maximum(self._shares.cells, 1e-300), 1.0)

    def picked(self) -> tuple[Samples, np.ndarray]:
        """Some cells, and the first realisations' values (m, r) there."""
        (positions, levels, values), target = self._picked.columns, self._target
        heights = [np.take(target.elevations, levels)] if target.elevations else []
        drift = [raster.at(positions, target.crs) for raster in self._survey.drift]
        points = np.column_stack([self._working(positions), *heights])
        return Samples(points, values[:, 0], covariates=np.column_stack(drift) if drift else None), values

    def check(self) -> None:
        """Once all tiles are in, warn of what spoils the totals."""
        if not self._count:
            raise VarioKrigeError(
                tr("No cell received a value. Check that the extent, mask and any rasters cover the samples.")
            )
        call, usable = self._call, self._shares.cells > 0
        partial, small = usable & (self.mapped < _WHOLE), usable & (self._shares.cells < _LEAST_CELLS)
        if partial.any():
            call.warn(
                tr(
                    "Polygons that lie partly or wholly off the map: {count}. Their totals are those of the mapped "
                    "part, whose share is in the column 'mapped'. Check the extent, the mask and any drift raster.",
                    count=int(partial.sum()),
                )
            )
        if small.any():
            call.warn(
                tr(
                    "Polygons of under {least} cells, whose intervals are too wide: {count}. Use smaller pixels.",
                    least=_LEAST_CELLS,
                    count=int(small.sum()),
                )
            )
        self._check_values()
        self._check_reach()

    def _check_values(self) -> None:
        call, values = self._call, self._survey.samples.values
        if self._negative and values.min() >= 0:
            call.warn(
                tr(
                    "{share:.1%} of the simulated values are negative, although no sample is. If that cannot be, use "
                    "the normal score transform, or with lines of known value a lower bound of 0.",
                    share=max(self._negative / self._count, 0.001),
                )
            )
        beyond = [each for each in self.totals.thresholds[1:] if each > values.max()]
        if beyond:
            call.warn(
                tr(
                    "No sample reaches the threshold {threshold:g}: the highest is {most:g}. So the totals above it "
                    "rest on an assumed tail of the histogram, and would miss a hot spot that no sample hit.",
                    threshold=min(beyond),
                    most=values.max(),
                )
            )

    def _check_reach(self) -> None:
        survey = self._survey
        reach = _FAR * diagonal(survey.samples.points)
        share = float(np.mean(survey.samples.tree.query(self.picked()[0].points)[0] > reach))
        if share > _MOSTLY_FAR:
            self._call.warn(
                tr(
                    "{share:.0%} of the map is more than {distance:.10g} {unit} from every sample, and its totals take "
                    "that ground to be like the rest. To leave it out, set a mask or clip to 'samples'.",
                    share=share,
                    distance=float(f"{reach:.2g}"),
                    unit=survey.frame.unit_label,
                )
            )

    def _areas(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """In working coordinates. Where those are the grid's own, all cells are alike."""
        frame, grid = self._survey.frame, self._target.grid
        if frame.globe is None and frame.reprojection_from(self._target.crs).is_identity:
            _, x_column, x_row, _, y_column, y_row = grid.geotransform
            return np.full(len(rows), abs(x_column * y_row - x_row * y_column))
        down, across = (
            self._working(grid.position(rows + row, columns + column))
            - self._working(grid.position(rows - row, columns - column))
            for row, column in ((0.5, 0), (0, 0.5))
        )
        squares = (down**2).sum(axis=1) * (across**2).sum(axis=1) - (down * across).sum(axis=1) ** 2
        return np.sqrt(np.nan_to_num(squares).clip(0))

    def _read_blocks(self, count: int) -> tuple[int, list[int]]:
        """The cells a side of a block, and each level's layer of blocks, from the top."""
        call, target, grid = self._call, self._target, self._target.grid
        pixel, size = math.hypot(grid.geotransform[1], grid.geotransform[4]), call.number("BLOCK_SIZE")
        if (size or 0) > (max(grid.rows, grid.columns) + 0.5) * pixel:
            raise VarioKrigeError(
                tr(
                    "A block of {size:g} {unit} is larger than the whole map. Give its size in the unit of the output "
                    "CRS, or choose a projected one (TARGET_CRS).",
                    size=size,
                    unit=unit_symbol(target.crs),
                )
            )
        side = int(np.clip(round((size or 0) / pixel), 1, max(grid.rows, grid.columns)))
        ranks = np.argsort(np.argsort(target.elevations or [0.0])[::-1])
        step = float(np.median(self._heights))
        depth = int(np.clip(round((call.number("BLOCK_HEIGHT") or 0) / step), 1, len(ranks)))
        if depth > 1 and -(-grid.rows // side) * -(-grid.columns // side) * count > limits.SIMULATED_VALUES:
            raise VarioKrigeError(
                tr(
                    "The blocks of one layer × the realisations may be at most {limit:,}. Use larger blocks.",
                    limit=limits.SIMULATED_VALUES,
                )
            )
        self.block = ""
        if side > 1 or depth > 1:
            self.block = f"{side * pixel:g} × {side * pixel:g} {unit_symbol(target.crs)}"
            self.block += f" × {depth * step:g}" if self.is_solid else ""
            call.info(tr("Thresholds apply to the means of blocks of {size}.", size=self.block))
        if size and side < _LEAST_SIDE:
            call.warn(
                tr(
                    "A block is only {count} cell(s) wide, so its mean varies more than a true block's. Use pixels of "
                    "at most {size:g}.",
                    count=side,
                    size=size / _LEAST_SIDE,
                )
            )
        return side, (ranks // depth).tolist()


def _heights(elevations: Sequence[float], alone: float | None) -> np.ndarray:
    """Each level reaches half way to its neighbours, and as far outwards at the top and the bottom."""
    if len(elevations) < 2:
        return np.array([alone if elevations and alone else 1.0])
    if len(set(elevations)) < len(elevations):
        raise VarioKrigeError(tr("An elevation is given twice, and would count twice in the totals. Give each once."))
    return np.gradient(np.sort(elevations))[np.argsort(np.argsort(elevations))]
