"""Reading a plain file layer in bulk through GDAL, which is several times faster than a feature at a time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsFields, QgsProviderRegistry

from ...core.runtime.job import Job
from ..gis.gdal_scopes import gdal_options

_FORMATS = ("GPKG", "ESRI Shapefile")
# GDAL's own GeoPackage stream fills its batches on a second thread. In GDAL 3.10 the caller can get a batch that is
# still being filled, which corrupts memory (OSGeo/gdal#12934). Its plain stream uses no thread.
_NO_READER_THREAD = {"OGR_GPKG_STREAM_BASE_IMPL": "YES"}


def bulk_columns(
    layer: Any, names: Sequence[str], job: Job
) -> tuple[np.ndarray, list[bytes], dict[str, np.ndarray]] | None:
    """Feature ids, WKB and numeric columns; or None unless the file is sure to hold just what QGIS shows."""
    fields = layer.fields()
    indices = [fields.lookupField(name) for name in names]
    if (
        layer.providerType() != "ogr"
        or layer.subsetString()
        or layer.isEditable()
        or layer.storageType() not in _FORMATS
    ):
        return None
    if not all(
        fields[i].isNumeric() and fields.fieldOrigin(i) == QgsFields.FieldOrigin.OriginProvider for i in indices
    ):
        return None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    if any(parts.get(key) for key in ("geometryType", "vsiPrefix", "openOptions")):
        return None
    try:
        dataset = gdal.OpenEx(parts["path"], gdal.OF_VECTOR)
        table = (
            dataset.GetLayerByName(parts["layerName"])
            if parts.get("layerName")
            else dataset.GetLayer(parts.get("layerId") or 0)
        )
        stored = {name: fields[index].name() for name, index in zip(names, indices)}
        with gdal_options(_NO_READER_THREAD):
            result = _read(table, stored, layer.featureCount(), job)
    except (AttributeError, ImportError, KeyError, RuntimeError, ValueError):
        return None  # GDAL before 3.6 has no bulk interface, and whatever else fails is for QGIS to read or report.
    return result if len(result[0]) == layer.featureCount() else None


def _read(
    table: Any, stored: dict[str, str], count: int, job: Job
) -> tuple[np.ndarray, list[bytes], dict[str, np.ndarray]]:
    table.SetIgnoredFields([field.name for field in table.schema if field.name not in stored.values()])
    ids, shapes = [], []
    columns: dict[str, list[np.ndarray]] = {name: [] for name in stored}
    for batch in table.GetArrowStreamAsNumPy(["INCLUDE_FID=YES"]):
        ids.append(np.array(batch[table.GetFIDColumn() or "OGC_FID"]))
        geometries = np.ma.filled(batch[table.GetGeometryColumn() or "wkb_geometry"], b"")
        shapes += [b"" if shape is None else bytes(shape) for shape in geometries.tolist()]
        for name, parts in columns.items():
            parts.append(np.ma.filled(batch[stored[name]].astype(float), np.nan))
        job.advance(min(1.0, len(shapes) / max(count, 1)))
    return np.concatenate(ids), shapes, {name: np.concatenate(parts) for name, parts in columns.items()}
