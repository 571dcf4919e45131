"""Reading a raster layer's first band at points."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsRectangle

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.space.grid import Grid
from ..gis.frame import full_turn
from ..gis.reprojection import Reprojection
from .screening import undeclared_code

_CHUNK = 512
_TYPES = {
    "Byte": "u1",
    "Int8": "i1",
    "UInt16": "u2",
    "Int16": "i2",
    "UInt32": "u4",
    "Int32": "i4",
    "Float32": "f4",
    "Float64": "f8",
}


def layer_grid(layer: Any) -> Grid:
    """The grid of a raster as QGIS shows it."""
    box, columns, rows = layer.dataProvider().extent(), layer.width(), layer.height()
    if not columns or not rows:
        raise VarioKrigeError(tr("'{layer}' has no grid of its own. Export it as a GeoTIFF first.", layer=layer.name()))
    return Grid((box.xMinimum(), box.width() / columns, 0.0, box.yMaximum(), 0.0, -box.height() / rows), rows, columns)


class RasterValues:
    """A point takes the value of the cell that holds it. Only the chunks that are touched are read."""

    def __init__(self, layer: Any, transform_context: Any, job: Job) -> None:
        self.name, self.crs, self.grid = layer.name(), layer.crs(), layer_grid(layer)
        self._transform_context, self._job = transform_context, job
        self._turn = full_turn(self.crs)
        self._provider = layer.dataProvider().clone()  # The layer's own belongs to the interface thread.
        self._excluded = [(each.min(), each.max()) for each in layer.dataProvider().userNoDataValues(1)]
        self._chunk = lru_cache(maxsize=48)(self._read_chunk)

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

    def cells(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        values = np.empty(len(rows))
        keys = (rows // _CHUNK) << 32 | columns // _CHUNK
        order = np.argsort(keys, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            if len(members):
                chunk = self._chunk(int(rows[members[0]]) // _CHUNK, int(columns[members[0]]) // _CHUNK)
                values[members] = chunk[rows[members] % _CHUNK, columns[members] % _CHUNK]
        return values

    def _read_chunk(self, chunk_row: int, chunk_column: int) -> np.ndarray:
        top, left = chunk_row * _CHUNK, chunk_column * _CHUNK
        rows, columns = min(_CHUNK, self.grid.rows - top), min(_CHUNK, self.grid.columns - left)
        corners = self.grid.position(np.array([top + rows, top]), np.array([left, left + columns]))
        block = self._provider.block(1, QgsRectangle(*corners.ravel().tolist()), columns, rows)
        codes = [code for name, code in _TYPES.items() if block.dataType() == getattr(Qgis.DataType, name, None)]
        if not block.isValid() or not codes:
            raise VarioKrigeError(
                tr("'{layer}' could not be read as numbers. Use a raster of values.", layer=self.name)
            )
        stored = np.frombuffer(bytes(block.data()), codes[0]).reshape(rows, columns)
        values = np.where(np.isfinite(stored), stored, np.nan).astype(float)
        if block.hasNoDataValue():
            with np.errstate(over="ignore"):
                marker = np.float32(block.noDataValue()) if codes[0] == "f4" else block.noDataValue()
            values[stored == marker] = np.nan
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
