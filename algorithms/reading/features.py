"""Reading a layer's points and attributes into arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry, QgsProcessingFeatureSource, QgsWkbTypes

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..gis.values import is_null
from .bulk_read import bulk_columns

# The length of a little-endian WKB point by its type code, and the places of its x, y, z and m.
_POINT_LAYOUTS = {1: (21, [0, 1]), 1001: (29, [0, 1, 2]), 2001: (29, [0, 1, 3]), 3001: (37, [0, 1, 2, 3])}


@dataclass(frozen=True, eq=False)
class PointTable:
    """One row a point: feature `ids`, `coordinates` (n, 4) of x, y, z and m with NaN where absent, and `columns`.

    A numeric column is a float array with NaN for NULL. Any other is an object array.
    """

    ids: np.ndarray
    coordinates: np.ndarray
    columns: dict[str, np.ndarray]


def features(source: Any, request: Any = None) -> Iterator[Any]:
    """Invalid geometries are ours to judge, so Processing's own check is off."""
    if isinstance(source, QgsProcessingFeatureSource):
        return source.getFeatures(
            request or QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        )
    return source.getFeatures(request or QgsFeatureRequest())


def features_with(source: Any, ids: Iterable[int]) -> Iterator[Any]:
    """A source of selected features may put its own filter in place of the request's."""
    wanted = set(ids)
    return (each for each in features(source, QgsFeatureRequest().setFilterFids(list(wanted))) if each.id() in wanted)


def field_index(source: Any, name: str) -> int:
    index = source.fields().lookupField(name)
    if index < 0:
        raise VarioKrigeError(
            tr(
                "The layer '{layer}' has no field '{name}'. Its fields are: {names}.",
                layer=source.sourceName(),
                name=name,
                names=", ".join(source.fields().names()[:40]),
            )
        )
    return index


def require_points(source: Any) -> None:
    kind = QgsWkbTypes.geometryType(source.wkbType())
    if kind == QgsWkbTypes.GeometryType.NullGeometry:
        raise VarioKrigeError(
            tr(
                "'{layer}' is a table with no geometry. Turn it into points first, with VarioKrige's "
                "'Import samples' (variokrige:importsamples).",
                layer=source.sourceName(),
            )
        )
    if kind in (QgsWkbTypes.GeometryType.LineGeometry, QgsWkbTypes.GeometryType.PolygonGeometry):
        raise _not_points(source)


def has_points(source: Any) -> bool:
    return QgsWkbTypes.geometryType(source.wkbType()) == QgsWkbTypes.GeometryType.PointGeometry


def read_points(source: Any, names: Sequence[str], job: Job, geometry: bool = True) -> PointTable:
    """Each part of a multipoint gets its own row, with the feature's attributes.

    A source that stands for all of a layer may carry it as `whole_layer`, which allows reading in bulk. One that
    makes its own points has a `point_table`.
    """
    if hasattr(source, "point_table"):
        return source.point_table(names, job)
    indices = {name: field_index(source, name) for name in names}
    request = QgsFeatureRequest().setSubsetOfAttributes(list(indices.values()))
    if geometry:
        require_points(source)
    else:
        request.setFlags(request.flags() | QgsFeatureRequest.Flag.NoGeometry)
    layer = getattr(source, "whole_layer", None)
    bulk = bulk_columns(layer, list(indices), job) if geometry and layer is not None else None
    if bulk is not None:
        return point_table(*bulk, source)
    ids, shapes = [], []
    lists: dict[int, list[Any]] = {index: [] for index in indices.values()}
    total = max(source.featureCount(), 1)
    for number, feature in enumerate(features(source, request)):
        if not number & 4095:
            job.advance(min(number / total, 1.0))
        ids.append(feature.id())
        shapes.append(feature.geometry().asWkb().data())
        for index, values in lists.items():
            values.append(feature[index])
    columns = {name: _column(lists[index], source.fields()[index].isNumeric()) for name, index in indices.items()}
    return point_table(np.array(ids, dtype=np.int64), shapes, columns, source)


def point_table(ids: np.ndarray, shapes: Sequence[bytes], columns: dict[str, np.ndarray], source: Any) -> PointTable:
    coordinates = _plain_points(shapes)
    if coordinates is not None:
        return PointTable(ids, coordinates, columns)
    parts = [_parts(shape, source) for shape in shapes]
    rows = np.repeat(np.arange(len(ids)), [len(each) for each in parts])
    coordinates = np.array([point for each in parts for point in each], dtype=float).reshape(-1, 4)
    return PointTable(ids[rows], coordinates, {name: column[rows] for name, column in columns.items()})


def _column(values: list[Any], numeric: bool) -> np.ndarray:
    if numeric:
        return np.array([value if isinstance(value, (float, int)) else np.nan for value in values], dtype=float)
    column = np.empty(len(values), dtype=object)
    for row, value in enumerate(values):
        column[row] = None if is_null(value) else value
    return column


def _plain_points(shapes: Sequence[bytes]) -> np.ndarray | None:
    """All coordinates at once, if every geometry is absent or a single point of one type."""
    lengths = np.fromiter(map(len, shapes), int, len(shapes))
    coordinates = np.full((len(shapes), 4), np.nan)
    size = int(lengths.max(initial=0))
    if size == 0:
        return coordinates
    if ((lengths != size) & (lengths != 0)).any():
        return None
    records = np.frombuffer(b"".join(shapes), np.uint8).reshape(-1, size)
    expected, places = _POINT_LAYOUTS.get(int.from_bytes(records[0, 1:5].tobytes(), "little"), (0, []))
    if expected != size or records[0, 0] != 1 or (records[:, :5] != records[0, :5]).any():
        return None
    coordinates[np.flatnonzero(lengths)[:, None], places] = records[:, 5:].copy().view("<f8")
    return coordinates


def _parts(shape: bytes, source: Any) -> list[tuple[float, ...]]:
    geometry = QgsGeometry()
    if shape:
        geometry.fromWkb(shape)
    if geometry.isEmpty():
        return [(np.nan,) * 4]
    if geometry.constGet().dimension() > 0:
        raise _not_points(source)
    return [(point.x(), point.y(), point.z(), point.m()) for point in geometry.vertices()]


def _not_points(source: Any) -> VarioKrigeError:
    return VarioKrigeError(
        tr(
            "'{layer}' holds lines or polygons, and samples must be points. Use 'Centroids' or 'Extract vertices' "
            "first.",
            layer=source.sourceName(),
        )
    )
