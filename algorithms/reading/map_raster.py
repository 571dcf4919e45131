"""One band of a finished raster, with what its file says about it."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np
from osgeo import gdal

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..gis.gdal_scopes import gdal_failures
from ..gis.reprojection import known_crs
from .raster_values import RasterValues, layer_grid

_STRIP, _GLANCE_SIDE = 512, 400


class MapRaster:
    """`metadata` are the file's if VarioKrige made it, and `breaks` those of its legend. Bands count from 1.

    `has_false_corners` tells that it is rotated and has no NoData value, so that QGIS draws zeros around it.
    """

    def __init__(self, layer: Any, band: int, transform_context: Any, job: Job) -> None:
        self.layer, self.band, self.grid, self.crs = layer, band, layer_grid(layer), known_crs(layer.crs())
        if not 1 <= band <= layer.bandCount():
            raise VarioKrigeError(
                tr(
                    "'{layer}' has no band {band}. Choose one from 1 to {count}.",
                    layer=layer.name(),
                    band=band,
                    count=layer.bandCount(),
                )
            )
        self._values = RasterValues(layer, transform_context, job, band)
        self.title, self.unit, self.has_false_corners = layer.name(), "", False
        self.metadata: dict[str, str] = {}
        self.breaks: list[float] = []
        with gdal_failures(), suppress(RuntimeError):
            dataset = gdal.Open(layer.source()) if layer.providerType() == "gdal" else None
            if dataset is not None and band <= dataset.RasterCount:
                self._describe(dataset)

    def read(self, job: Job, stride: int = 1) -> np.ndarray:
        """Every `stride`th row and column, with NaN for NoData."""
        rows, columns = np.arange(0, self.grid.rows, stride), np.arange(0, self.grid.columns, stride)
        values, step = np.empty((len(rows), len(columns))), max(1, _STRIP // stride)
        for top in range(0, len(rows), step):
            job.advance(top / len(rows))
            for left in range(0, len(columns), step):
                down, across = np.meshgrid(rows[top : top + step], columns[left : left + step], indexing="ij")
                cells = self._values.cells(down.ravel(), across.ravel())
                values[top : top + step, left : left + step] = cells.reshape(down.shape)
        if np.isnan(values).all():
            raise VarioKrigeError(
                tr("'{layer}' holds only NoData. Check its band and its NoData value.", layer=self.layer.name())
            )
        return values

    @property
    def glance_stride(self) -> int:
        """A stride that leaves enough cells to choose classes from."""
        return -(-max(self.grid.rows, self.grid.columns) // _GLANCE_SIDE)

    def _describe(self, dataset: Any) -> None:
        band = dataset.GetRasterBand(self.band)
        self.unit = band.GetUnitType() or ""
        self.has_false_corners = any(dataset.GetGeoTransform()[2::2]) and band.GetNoDataValue() is None
        if dataset.GetMetadataItem("SOFTWARE") != "VarioKrige":
            return
        self.metadata, self.title = dataset.GetMetadata(), band.GetDescription() or self.title
        with suppress(ValueError):
            self.breaks = sorted(set(filter(math.isfinite, map(float, (band.GetMetadataItem("BREAKS") or "").split()))))
