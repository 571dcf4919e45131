"""Streaming tiles into a raster file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ...core.prediction.gridding import TILE_SIZE
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.space.grid import Grid, Window
from ..destinations.raster_formats import raster_driver
from ..destinations.staging import write_failure
from ..gis.gdal_scopes import gdal_failures
from ..gis.reprojection import crs_wkt
from ..styling.classes import Classes

NODATA = float(np.finfo(np.float32).min)
_PREVIEW_SIDE = 600


@contextmanager
def _gdal_checked() -> Iterator[None]:
    """Raise GDAL's errors, whether or not QGIS has switched its exceptions on."""
    with gdal_failures() as failures:
        try:
            yield
        except RuntimeError as error:
            failures.append(str(error))
    if failures:
        raise write_failure(failures[0])


class RasterFile:
    """A context manager for a tiled, compressed GeoTIFF, converted at the end if the name asks for another format.

    It keeps the `low` and `high` of all values, a count of the `valid` ones, and `previews` of its first
    `shown` bands by their number from 0, on the coarser `preview_grid`.
    """

    def __init__(
        self,
        path: Path,
        grid: Grid,
        crs: Any,
        data_type: str,
        bands: Sequence[str],
        metadata: Mapping[str, str],
        shown: int = 1,
    ) -> None:
        self.path, self.grid, self._type = path, grid, np.dtype(data_type)
        self._driver = raster_driver(path, len(bands), data_type)
        self._tiff = path if self._driver.ShortName == "GTiff" else path.with_name(path.name + ".tif")
        self.low, self.high, self.valid = np.inf, -np.inf, 0
        self._stride = stride = -(-max(grid.rows, grid.columns) // _PREVIEW_SIDE)
        x, x_column, x_row, y, y_column, y_row = grid.geotransform
        shape = -(-grid.rows // stride), -(-grid.columns // stride)
        self.preview_grid = Grid((x, stride * x_column, stride * x_row, y, stride * y_column, stride * y_row), *shape)
        self.watch(range(shown))
        options = ["TILED=YES", f"BLOCKXSIZE={TILE_SIZE}", f"BLOCKYSIZE={TILE_SIZE}", "INTERLEAVE=BAND"]
        options += ["COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1", "BIGTIFF=IF_SAFER"]
        kind = gdal.GDT_Float32 if data_type == "float32" else gdal.GDT_Float64
        with _gdal_checked():
            self._dataset = gdal.GetDriverByName("GTiff").Create(
                str(self._tiff), grid.columns, grid.rows, len(bands), kind, options
            )
        with _gdal_checked():
            self._dataset.SetGeoTransform(grid.geotransform)
            if crs.isValid():
                self._dataset.SetProjection(crs_wkt(crs))
            self._dataset.SetMetadata(dict(metadata))
            for number, description in enumerate(bands, 1):
                self._dataset.GetRasterBand(number).SetNoDataValue(NODATA)
                self._dataset.GetRasterBand(number).SetDescription(description)

    def __enter__(self) -> RasterFile:
        return self

    def __exit__(self, *_: object) -> None:
        if self._dataset is not None:
            with suppress(VarioKrigeError), _gdal_checked():
                self._dataset = None

    def write(self, band: int, window: Window, values: np.ndarray) -> None:
        """`values` (rows, columns) into a band counted from 0. NaN becomes NoData."""
        missing = np.isnan(values)
        count = missing.size - np.count_nonzero(missing)
        if count:
            self.low = min(self.low, float(np.fmin.reduce(values, axis=None)))
            self.high = max(self.high, float(np.fmax.reduce(values, axis=None)))
            self.valid += count
            self._check_range()
        cells = values.astype(self._type)
        if count < missing.size:
            cells[missing] = NODATA
        if band in self.previews:
            top, left = -window.row % self._stride, -window.column % self._stride
            part = values[top :: self._stride, left :: self._stride]
            row, column = (window.row + top) // self._stride, (window.column + left) // self._stride
            self.previews[band][row : row + part.shape[0], column : column + part.shape[1]] = part
        with _gdal_checked():
            stored = self._dataset.GetRasterBand(band + 1)
            stored.WriteRaster(window.column, window.row, window.columns, window.rows, cells.tobytes())
            # Otherwise GDAL would hold the blocks until its cache, a twentieth of all memory, is full. One at a time,
            # they are compressed while the next are computed.
            stored.FlushCache()

    def watch(self, bands: Iterable[int]) -> None:
        """Keep previews of these bands from now on, in place of the earlier ones."""
        self.previews = {band: np.full((self.preview_grid.rows, self.preview_grid.columns), np.nan) for band in bands}

    def annotate(self, metadata: Mapping[str, str], band: int | None = None) -> None:
        """Add to the metadata of the file, or of a band counted from 0."""
        with _gdal_checked():
            for key, text in metadata.items():
                (self._dataset if band is None else self._dataset.GetRasterBand(band + 1)).SetMetadataItem(key, text)

    def record(self, classes: Classes, bands: Iterable[int] | None = None) -> None:
        """Keep the legend of these bands, or of those shown, for contours and sheets that are made from them later."""
        with _gdal_checked():
            self._dataset.SetMetadataItem("RAMP", classes.ramp)
            for band in self.previews if bands is None else bands:
                self._dataset.GetRasterBand(band + 1).SetMetadataItem("BREAKS", " ".join(map(repr, classes.breaks)))
            for number in range(1, self._dataset.RasterCount + 1) if classes.unit else ():
                self._dataset.GetRasterBand(number).SetUnitType(classes.unit)

    def finish(self, job: Job) -> None:
        with _gdal_checked():
            self._dataset.FlushCache()
            self._dataset = None
        if self._tiff != self.path:
            self._convert(job)

    def _check_range(self) -> None:
        # Readers match NoData loosely, so valid values keep well clear of it.
        largest = max(-self.low, self.high)
        if self.low < NODATA / 2 or largest > np.finfo(self._type).max:
            raise VarioKrigeError(
                tr(
                    "Values as large as {value:.3g} do not fit the raster. List any NoData code of the samples "
                    "among the missing values, check the transform, or rescale the field.",
                    value=largest,
                )
            )

    def _convert(self, job: Job) -> None:
        options = {"netCDF": ["FORMAT=NC4"], "AAIGrid": [f"SIGNIFICANT_DIGITS={9 if self._type.itemsize == 4 else 17}"]}
        try:
            with _gdal_checked():
                source = gdal.Open(str(self._tiff))
                self._driver.CreateCopy(
                    str(self.path),
                    source,
                    0,
                    options.get(self._driver.ShortName, []),
                    lambda *_: int(not job.cancelled()),
                )
        finally:
            source = None
            job.check()
        for path in self._tiff.parent.glob("*"):
            if path.name.startswith(self._tiff.name):
                path.unlink()
