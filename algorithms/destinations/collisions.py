"""Whether writing one file would harm another."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from osgeo import gdal

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..gis.gdal_scopes import gdal_failures

# Each keeps its CRS in a .prj file named after its stem.
_WITH_PRJ = (".shp", ".asc", ".bil", ".flt", ".sdat")


def same_file(first: str, second: str) -> bool:
    """Whether writing the first file would harm the second; a Shapefile's parts count as one file."""
    if {Path(first).suffix.lower(), Path(second).suffix.lower()} == {".shp", ".dbf"}:
        first = str(Path(first).with_suffix(Path(second).suffix))
    return os.path.exists(first) and os.path.exists(second) and os.path.samefile(first, second)


def check_neighbours(files: Sequence[str], rasters: Sequence[str], databases: Sequence[str]) -> None:
    """`files` will be replaced whole, `rasters` are among them, and `databases` will each gain a table."""
    names = [canonical(path) for path in files]
    for path, name in zip(files, names):
        if names.count(name) > 1 or name in map(canonical, databases):
            raise VarioKrigeError(tr("Two outputs are both named {path}. Give each its own file.", path=path))
        own = Path(path).suffix.lower()
        for other in (Path(path).with_suffix(suffix) for suffix in _WITH_PRJ if own in _WITH_PRJ and suffix != own):
            if other.exists() or canonical(other) in names:
                raise VarioKrigeError(
                    tr(
                        "{path} would share its .prj file with {other}, and could change its CRS. Choose another name.",
                        path=path,
                        other=other.name,
                    )
                )
    for path in rasters:
        if Path(path).suffix.lower() == ".gpkg" and os.path.isfile(path) and _holds_other_layers(path):
            raise VarioKrigeError(
                tr("A raster would replace all of {path}, with its other layers. Choose a new file.", path=path)
            )
    for path in files:
        if os.path.isdir(path) and not _is_geodatabase_of_one_layer(path):
            raise VarioKrigeError(
                tr("The output would replace the folder {path}, which holds other data. Choose a new name.", path=path)
            )


def canonical(path: str | Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def _holds_other_layers(path: str) -> bool:
    with suppress(RuntimeError):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_RASTER)
        return bool(dataset and (dataset.GetLayerCount() or len(dataset.GetSubDatasets()) > 1))
    return False


def _is_geodatabase_of_one_layer(path: str) -> bool:
    """The layer must be named after the folder, as an earlier run would have left it."""
    with gdal_failures(), suppress(RuntimeError):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_RASTER, allowed_drivers=["OpenFileGDB"])
        if dataset and dataset.GetLayerCount() == 1 and not dataset.RasterCount and not dataset.GetSubDatasets():
            return _letters(dataset.GetLayer(0).GetName()) == _letters(Path(path).stem)
    return False


def _letters(name: str) -> str:
    """A geodatabase writes an underscore for what it does not allow in a name."""
    return "".join(filter(str.isalnum, name)).lower()
