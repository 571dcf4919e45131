"""A raster layer's band as blocks of floats, with NaN wherever the raster marks a cell as empty."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import Qgis, QgsRaster, QgsRectangle
from qgis.PyQt import sip

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.space.grid import Grid, Window
from ..gis.gdal_scopes import gdal_failures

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


def open_band(layer: Any, grid: Grid, number: int = 1) -> GdalBand | ProviderBand:
    """`grid` is the layer's as QGIS shows it. GDAL reads what it can: QGIS ignores some masks and 64-bit integers."""
    dataset = None
    if layer.providerType() == "gdal":
        with gdal_failures(), suppress(RuntimeError):
            dataset = gdal.Open(layer.source())
    if dataset is None or not dataset.RasterCount or dataset.GetGeoTransform(can_return_null=True) is None:
        return ProviderBand(layer, grid, number)
    return GdalBand(layer, grid, dataset, number)


class GdalBand:
    def __init__(self, layer: Any, grid: Grid, dataset: Any, number: int) -> None:
        self._name, self._datasets = layer.name(), [dataset]  # A band does not keep its dataset alive.
        self._band = band = dataset.GetRasterBand(number)
        if gdal.DataTypeIsComplex(band.DataType):
            raise _not_numbers(self._name)
        self._scale, self._offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
        uses_nodata = layer.dataProvider().useSourceNoDataValue(number)
        self._nodata = band.GetNoDataValue() if uses_nodata else None
        if self._nodata is not None and band.DataType == gdal.GDT_Float32:
            with np.errstate(over="ignore"):
                self._nodata = float(np.float32(self._nodata))
        flags = band.GetMaskFlags()
        self._masked = flags != gdal.GMF_ALL_VALID and (uses_nodata or flags != gdal.GMF_NODATA)
        _, width, row_skew, _, column_skew, height = dataset.GetGeoTransform()
        if row_skew or column_skew or width < 0 or height > 0:
            self._turn_north_up(grid, number)

    def read(self, window: Window) -> np.ndarray:
        values = self._block(self._band, window)
        if self._nodata is not None:
            values[values == self._nodata] = np.nan
        if self._masked:
            values[self._block(self._band.GetMaskBand(), window) == 0] = np.nan
        return values * self._scale + self._offset

    def _turn_north_up(self, grid: Grid, number: int) -> None:
        """The warper applies the mask, and leaves the corners that the raster does not reach as NaN."""
        (west, south), (east, north) = grid.position(np.array([grid.rows, 0]), np.array([0, grid.columns])).tolist()
        alone = ["-of", "VRT", "-b", str(number), "-a_nodata", "none"]
        alone += ["-mask", f"mask,{number}" if self._masked else "none"]
        warped = ["-of", "VRT", "-ot", "Float64", "-dstnodata", "nan", "-ts", str(grid.columns), str(grid.rows)]
        warped += ["-te", *map(repr, (west, south, east, north))]
        for step, options in ((gdal.Translate, alone), (gdal.Warp, warped)):
            dataset = None
            with gdal_failures(), suppress(RuntimeError):
                dataset = step("", self._datasets[-1], options=options)
            if dataset is None:
                raise _not_numbers(self._name)
            self._datasets.append(dataset)  # A list lets go of its last item first, as GDAL needs.
        self._band, self._masked = self._datasets[-1].GetRasterBand(1), False

    def _block(self, band: Any, window: Window) -> np.ndarray:
        data = None
        with gdal_failures() as failures, suppress(RuntimeError):
            data = band.ReadRaster(window.column, window.row, window.columns, window.rows, buf_type=gdal.GDT_Float64)
        if data is None or failures:
            raise VarioKrigeError(
                tr("Part of '{layer}' could not be read. Check that its file is whole and in reach.", layer=self._name)
            )
        return np.frombuffer(data, np.float64).reshape(window.rows, window.columns).copy()


class ProviderBand:
    """For what only QGIS can open, such as a coverage service. QGIS offers a mask as a further, alpha band."""

    def __init__(self, layer: Any, grid: Grid, number: int = 1) -> None:
        self._name, self._grid, self._number = layer.name(), grid, number
        self._provider = layer.dataProvider().clone()  # The layer's own belongs to the interface thread.
        sip.transferback(self._provider)  # Or it would never be deleted, and would keep its file open.
        last = layer.bandCount()
        is_mask = last > 1 and self._provider.colorInterpretation(last) == QgsRaster.ColorInterpretation.AlphaBand
        self._mask = last if is_mask else None

    def read(self, window: Window) -> np.ndarray:
        values = self._block(self._number, window)
        if self._mask:
            values[self._block(self._mask, window) == 0] = np.nan
        return values

    def _block(self, band: int, window: Window) -> np.ndarray:
        top, left, rows, columns = window.row, window.column, window.rows, window.columns
        corners = self._grid.position(np.array([top + rows, top]), np.array([left, left + columns]))
        block = self._provider.block(band, QgsRectangle(*corners.ravel().tolist()), columns, rows)
        codes = [code for name, code in _TYPES.items() if block.dataType() == getattr(Qgis.DataType, name, None)]
        if not block.isValid() or not codes:
            raise _not_numbers(self._name)
        stored = np.frombuffer(bytes(block.data()), codes[0]).reshape(rows, columns)
        values = stored.astype(float)
        if block.hasNoDataValue():
            with np.errstate(over="ignore"):
                marker = np.float32(block.noDataValue()) if codes[0] == "f4" else block.noDataValue()
            values[stored == marker] = np.nan
        return values


def _not_numbers(name: str) -> VarioKrigeError:
    return VarioKrigeError(tr("'{layer}' could not be read as numbers. Use a raster of values.", layer=name))
