"""GDAL's contouring, made to behave alike from GDAL 3.3 on."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtGui import QTransform

from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.runtime.libraries import ndimage
from ...core.space.grid import Grid
from .gdal_scopes import gdal_failures

# GDAL takes values within 1e-6 of a level as above it, whatever their size. So it gets values in which the narrowest
# class is this wide, and none is nearer to a level than the clearance.
_CLASS_WIDTH, _CLEARANCE = 1000.0, 0.01
_NODATA = -1e30


class Contours:
    """Of `values` (rows, columns) with NaN for NoData, which it overwrites. Class k ends at `breaks[k]`, and holds it.

    `cells` counts the cells in each class. Lines run straight between cell centres, and on to the edge of the data.
    """

    def __init__(self, values: np.ndarray, grid: Grid, breaks: Sequence[float], job: Job) -> None:
        self._grid, missing = grid, np.isnan(values)
        # In single precision, 0.1 is a little over 0.1.
        with np.errstate(over="ignore"):
            for level, stored in zip(breaks, np.array(breaks, np.float32).tolist()):
                if stored != level and (values == stored).any() and _is_single(values):
                    values[values == stored] = level
        classes = np.searchsorted(breaks, values).astype(np.int8)
        self.cells = np.bincount(classes[~missing], minlength=len(breaks) + 1)
        self._lowest, highest = np.flatnonzero(self.cells)[[0, -1]].tolist()
        _require_smooth(classes, missing, range(self._lowest, highest), job)
        crossed = np.array(breaks[self._lowest : highest], dtype=float)
        self._levels = _rescale(values, crossed)
        # Since GDAL 3.11 there are polygons only between levels, so two more enclose all the values.
        self._outer = float(np.nanmin(values)) * 1.01 - _CLASS_WIDTH, float(np.nanmax(values)) * 1.01 + _CLASS_WIDTH
        values[missing] = _NODATA
        self._dataset = gdal.GetDriverByName("MEM").Create("", grid.columns, grid.rows, 1, gdal.GDT_Float64)
        self._dataset.SetGeoTransform((0, 1, 0, 0, 0, 1))
        self._dataset.GetRasterBand(1).SetNoDataValue(_NODATA)
        for row, line in enumerate(values):
            self._dataset.WriteRaster(0, row, grid.columns, 1, line.tobytes())

    def polygons(self, job: Job) -> dict[int, Any]:
        """One multipolygon for each class that has an area, lowest first."""
        levels = [self._outer[0], *self._levels, self._outer[1]]
        found: dict[int, list[Any]] = {}
        for top, shape in self._traced(levels, ["POLYGONIZE=YES", "ELEV_FIELD_MAX=0"], job):
            job.check()
            number = self._lowest + int(np.searchsorted(self._levels, top - _CLEARANCE / 2))
            # A ring touches itself where cells meet at a corner between NoData.
            parts = [part if part.isGeosValid() else part.makeValid() for part in shape.asGeometryCollection()]
            found.setdefault(number, []).extend(piece for part in parts for piece in _polygons_of(part))
        return {number: QgsGeometry.collectGeometry(found[number]) for number in sorted(found) if found[number]}

    def lines(self, job: Job) -> list[tuple[int, Any]]:
        """Each line with the number of its break, lowest first."""
        traced = self._traced(self._levels, ["ELEV_FIELD=0"], job) if self._levels else []
        numbered = [(int(np.searchsorted(self._levels, level - _CLEARANCE / 2)), line) for level, line in traced]
        return [(self._lowest + at, line) for at, line in sorted(numbered, key=lambda each: each[0]) if line.length()]

    def _traced(self, levels: Sequence[float], options: list[str], job: Job) -> list[tuple[float, Any]]:
        """Traced in cells, where no digits are lost to large coordinates, and then put in place."""
        store = ogr.GetDriverByName("MEM" if int(gdal.VersionInfo()) >= 3110000 else "Memory").CreateDataSource("")
        layer = store.CreateLayer("contours")
        layer.CreateField(ogr.FieldDefn("level", ogr.OFTReal))
        options = [*options, "FIXED_LEVELS=" + ",".join(map(repr, levels)), f"NODATA={_NODATA!r}"]

        def proceed(fraction: float, *_: object) -> int:
            job.progress(fraction)
            return int(not job.cancelled())

        status = gdal.CE_Failure
        with gdal_failures() as failures, suppress(RuntimeError):
            status = gdal.ContourGenerateEx(self._dataset.GetRasterBand(1), layer, options=options, callback=proceed)
        job.check()
        if status != gdal.CE_None:
            raise contouring_failure("; ".join(failures[:1]))
        x, x_column, x_row, y, y_column, y_row = self._grid.geotransform
        traced = []
        for feature in layer:
            shape = QgsGeometry()
            shape.fromWkb(bytes(feature.GetGeometryRef().ExportToIsoWkb()))
            shape.transform(QTransform(x_column, y_column, x_row, y_row, x, y))
            traced.append((feature.GetField(0), shape))
        return traced


def contouring_failure(reason: str) -> VarioKrigeError:
    return VarioKrigeError(
        tr("GDAL could not contour this raster ({reason}). Try other breaks, or smooth the raster.", reason=reason)
    )


def _is_single(values: np.ndarray) -> bool:
    return np.array_equal(values.astype(np.float32), values, equal_nan=True)


def _require_smooth(classes: np.ndarray, missing: np.ndarray, crossed: range, job: Job) -> None:
    """GDAL's time grows as the square of the number of rings, and each ring encloses a patch on one side of a break."""
    count = ndimage.label(missing)[1]
    for number, stage in job.stages(crossed):
        stage.advance(0)
        count += sum(ndimage.label(side & ~missing)[1] for side in (classes > number, classes <= number))
    if count > limits.CONTOUR_PATCHES:
        raise VarioKrigeError(
            tr(
                "The contours would enclose {count:,} separate patches, and the limit is {limit:,}. Give fewer "
                "breaks, or use a smoother or coarser raster.",
                count=count,
                limit=limits.CONTOUR_PATCHES,
            )
        )


def _rescale(values: np.ndarray, crossed: np.ndarray) -> list[float]:
    """Stretch the values in place, and give the levels on the new scale. The first is 0."""
    if not len(crossed):
        values *= 0
        return []
    below, above = (np.abs(values[side] - crossed[0]) for side in (values <= crossed[0], values > crossed[0]))
    # A median, which an undeclared NoData code cannot sway.
    width = np.diff(crossed).min(initial=max(min(np.median(below), np.median(above)), above.min()))
    width = max(width, np.ptp(crossed) * 1e-9)
    levels = (crossed - crossed[0]) / width * _CLASS_WIDTH
    with np.errstate(over="ignore"):
        values -= crossed[0]
        values /= width
        values *= _CLASS_WIDTH
    np.clip(values, -1e20, 1e20, out=values)
    for level in levels:
        near = np.abs(values - level) < _CLEARANCE
        values[near] = level + np.where(values[near] > level, _CLEARANCE, -_CLEARANCE)
    return levels.tolist()


def _polygons_of(shape: Any) -> list[Any]:
    """Mending a polygon may also leave lines, and nest its pieces in a collection."""
    if shape.isMultipart():
        return [piece for part in shape.asGeometryCollection() for piece in _polygons_of(part)]
    return [shape] if shape.type() == QgsWkbTypes.GeometryType.PolygonGeometry and shape.area() > 0 else []
