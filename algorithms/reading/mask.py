"""Which cells of a grid have their centres inside polygons."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import gdal, ogr, osr

from ...core.space.grid import Grid, Window


class Mask:
    """Polygons in the grid's CRS. They are burnt one row of tiles at a time, so memory stays small."""

    def __init__(self, polygons: Sequence[Any], grid: Grid) -> None:
        self._grid = grid
        self._strip: tuple[slice, np.ndarray] | None = None
        # One made-up CRS on both sides keeps GDAL from reprojecting, or warning that it cannot.
        self._reference = osr.SpatialReference('LOCAL_CS["grid"]')
        self._store = ogr.GetDriverByName("MEM" if int(gdal.VersionInfo()) >= 3110000 else "Memory").CreateDataSource(
            ""
        )
        self._layer = self._store.CreateLayer("mask", self._reference)
        for polygon in polygons:
            # Part by part, because GDAL would cancel the overlap of two parts.
            for part in polygon.asGeometryCollection():
                feature = ogr.Feature(self._layer.GetLayerDefn())
                feature.SetGeometry(ogr.CreateGeometryFromWkb(bytes(part.asWkb())))
                self._layer.CreateFeature(feature)

    def inside(self, window: Window) -> np.ndarray:
        """Flags (rows, columns)."""
        if self._strip is None or self._strip[0] != window.slices[0]:
            canvas = gdal.GetDriverByName("MEM").Create("", self._grid.columns, window.rows, 1, gdal.GDT_Byte)
            _, x_column, x_row, _, y_column, y_row = self._grid.geotransform
            x, y = self._grid.position(window.row, 0).tolist()
            canvas.SetGeoTransform((x, x_column, x_row, y, y_column, y_row))
            canvas.SetSpatialRef(self._reference)
            gdal.RasterizeLayer(canvas, [1], self._layer, burn_values=[1])
            self._strip = window.slices[0], np.frombuffer(canvas.ReadRaster(), np.uint8).reshape(window.rows, -1) > 0
        return self._strip[1][:, window.slices[1]]
