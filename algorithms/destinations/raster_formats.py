"""Which GDAL driver a raster's file name asks for."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from osgeo import gdal

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr

# Formats known to keep real values, NoData and the CRS. Others would silently round the values, or move the map.
_DRIVERS = {
    ".tif": "GTiff",
    ".tiff": "GTiff",
    ".asc": "AAIGrid",
    ".bil": "EHdr",
    ".flt": "EHdr",
    ".gpkg": "GPKG",
    ".grd": "GS7BG",
    ".img": "HFA",
    ".nc": "netCDF",
    ".sdat": "SAGA",
}
FORMATS = tuple((driver, suffix[1:]) for suffix, driver in _DRIVERS.items())
EXTENSIONS = tuple(extension for _, extension in FORMATS)
_SINGLE_BAND = ("AAIGrid", "GPKG", "GS7BG", "SAGA", "netCDF")
_SINGLE_PRECISION = ("EHdr", "GPKG")


def raster_driver(path: str | Path, bands: int = 1, data_type: str = "float32") -> Any:
    """The driver for this extension, if it can hold that many bands of that type."""
    suffix = Path(path).suffix.lower()
    name = _DRIVERS.get(suffix)
    driver = gdal.GetDriverByName(name) if name else None
    if driver is None:
        raise VarioKrigeError(
            tr(
                "A raster of real values cannot be saved as '{suffix}'. End its name in .tif, or in one of: {others}.",
                suffix=suffix,
                others=", ".join(list(_DRIVERS)[2:]),
            )
        )
    if (bands > 1 and name in _SINGLE_BAND) or (data_type == "float64" and name in _SINGLE_PRECISION):
        raise VarioKrigeError(
            tr(
                "The format '{suffix}' cannot hold {bands} band(s) of {data_type}. End the name in .tif.",
                suffix=suffix,
                bands=bands,
                data_type=data_type,
            )
        )
    return driver
