"""Reading a raster layer's band at points."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.space.grid import Grid, Window
from ..gis.frame import full_turn
from ..gis.reprojection import Reprojection
from .raster_bands import open_band
from .screening import undeclared_code

_CHUNK = 512
_CHUNKS_KEPT = 48
# Whole numbers are classes if there are so few. With up to so many, they are unless they rise and fall by steps.
_FEW_CODES, _MANY_CODES = 12, 100


def layer_grid(layer: Any) -> Grid:
    """The grid of a raster as QGIS shows it."""
    box, columns, rows = layer.dataProvider().extent(), layer.width(), layer.height()
    if not columns or not rows:
        raise VarioKrigeError(tr("'{layer}' has no grid of its own. Export it as a GeoTIFF first.", layer=layer.name()))
    return Grid((box.xMinimum(), box.width() / columns, 0.0, box.yMaximum(), 0.0, -box.height() / rows), rows, columns)


class Drift(ABC):
    """A covariate. Where a layer has its `field`, that holds its values in place of those `at` the points."""

    name: str
    crs: Any
    field = ""

    @abstractmethod
    def at(self, positions: np.ndarray, crs: Any) -> np.ndarray:
        """Values at positions (n, 2) given in `crs`; NaN where there are none."""

    def from_field(self, numbers: np.ndarray) -> np.ndarray:
        return numbers

    def holds_classes(self) -> bool:
        return False

    @property
    def gap(self) -> str:
        """Why a sample may have no value."""
        return tr("outside the drift raster '{name}', or on its NoData", name=self.name)


class RasterValues(Drift):
    """A point takes the value of the cell that holds it. Only the chunks that are touched are read."""

    def __init__(self, layer: Any, transform_context: Any, job: Job, band: int = 1) -> None:
        self.name, self.crs, self.grid = layer.name(), layer.crs(), layer_grid(layer)
        self._transform_context, self._job = transform_context, job
        self._turn = full_turn(self.crs)
        self._band = open_band(layer, self.grid, band)
        self._excluded = [(each.min(), each.max()) for each in layer.dataProvider().userNoDataValues(band)]
        self._chunks: dict[tuple[int, int], np.ndarray] = {}
        self._has_palette = layer.renderer() is not None and layer.renderer().type() == "paletted"

    def at(self, positions: np.ndarray, crs: Any) -> np.ndarray:
        """Values at positions (n, 2) given in `crs`; NaN outside the raster and at NoData."""
        west, width, _, north, _, height = self.grid.geotransform
        x, y = Reprojection(crs, self.crs, self._transform_context)(positions).T
        east_of_edge = (x - west) % self._turn if self._turn else x - west
        column, row = east_of_edge / width + 1e-9, (y - north) / height + 1e-9
        inside = np.flatnonzero(
            (column >= 0) & (column <= self.grid.columns + 2e-9) & (row >= 0) & (row <= self.grid.rows + 2e-9)
        )
        values = np.full(len(positions), np.nan)
        values[inside] = self.cells(
            np.minimum(row[inside].astype(int), self.grid.rows - 1),
            np.minimum(column[inside].astype(int), self.grid.columns - 1),
        )
        return values

    def holds_classes(self) -> bool:
        """Judged by the chunks last read, so ask after reading the samples. A palette or unique values declare them.

        In a quantity that is held as whole numbers, cells that differ from their neighbour mostly do so by one step.
        """
        chunks = list(self._chunks.values())[:: len(self._chunks) // 8 + 1]
        known = np.concatenate([np.empty(0), *(each[np.isfinite(each)] for each in chunks)])
        codes = np.unique(known) if (known == np.round(known)).all() else np.empty(0)
        if not 1 < len(codes) <= _MANY_CODES:
            return False
        if self._has_palette or len(codes) <= _FEW_CODES:
            return True
        ranks = [np.where(np.isnan(each), np.nan, np.searchsorted(codes, each)) for each in chunks]
        steps = np.nan_to_num(np.concatenate([np.abs(np.diff(each)).ravel() for each in ranks]))
        # Two classes picked at random lie a third of the codes apart.
        return bool(steps.any() and steps[steps > 0].mean() > len(codes) / 6)

    def cells(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        values = np.empty(len(rows))
        keys = (rows // _CHUNK).astype(np.int64) << 32 | columns // _CHUNK
        order = np.argsort(keys, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            if len(members):
                chunk = self._chunk(int(rows[members[0]]) // _CHUNK, int(columns[members[0]]) // _CHUNK)
                values[members] = chunk[rows[members] % _CHUNK, columns[members] % _CHUNK]
        return values

    def _chunk(self, chunk_row: int, chunk_column: int) -> np.ndarray:
        """Not `lru_cache`, whose cycle of references would keep the file open after the run."""
        key = chunk_row, chunk_column
        self._chunks[key] = self._chunks.pop(key) if key in self._chunks else self._read_chunk(*key)
        if len(self._chunks) > _CHUNKS_KEPT:
            del self._chunks[next(iter(self._chunks))]
        return self._chunks[key]

    def _read_chunk(self, chunk_row: int, chunk_column: int) -> np.ndarray:
        top, left = chunk_row * _CHUNK, chunk_column * _CHUNK
        rows, columns = min(_CHUNK, self.grid.rows - top), min(_CHUNK, self.grid.columns - left)
        values = self._band.read(Window(top, left, rows, columns))
        values[~np.isfinite(values)] = np.nan
        for low, high in self._excluded:
            values[~(values < low) & ~(values > high)] = np.nan
        known = values[np.isfinite(values)]
        code = undeclared_code(known) if len(known) else None
        if code is not None:
            self._job.warn(
                tr(
                    "The raster '{name}' holds {code:.8g}, which looks like a code for missing data but was used as a "
                    "value. If it is a code, set it as the layer's NoData.",
                    name=self.name,
                    code=code,
                )
            )
        return values
