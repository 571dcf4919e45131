"""Writing tables and vector layers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..call import Call
from ..destinations.staging import write_failure
from ..gis.values import free_name, new_field
from ..styling.styles import Style, graduated_style

POINT, LINE, POLYGON = QgsWkbTypes.Type.Point, QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.Polygon
_FORMULA_STARTS = {".csv": r"\s*[-+=@]", ".tsv": r"\s*[-+=@]", ".ods": "of:="}
_PLAIN_NUMBER = re.compile(r"\s*[-+][0-9., ]*")


def point_geometries(positions: np.ndarray) -> Iterable[Any]:
    return (QgsGeometry.fromPointXY(QgsPointXY(x, y)) for x, y in positions.tolist())


def stacked(tables: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Tables with the same columns, one under the other."""
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def by_column(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Rows with the same keys, as a table."""
    return {name: [row[name] for row in rows] for name in rows[0]}


def write_table(
    call: Call,
    name: str,
    title: str,
    columns: Mapping[str, Any],
    geometries: Iterable[Any] | None = None,
    kind: Any = QgsWkbTypes.Type.NoGeometry,
    crs: Any = None,
    style: Style | None = None,
    job: Job | None = None,
) -> None:
    """Write an output, if it is wanted, from columns of floats, integers or text. NaN and None become NULL.

    A `job` is told the progress.
    """

    def blank(geometry: Any) -> Any:
        feature = QgsFeature()
        if geometry is not None:
            feature.setGeometry(geometry)
        return feature

    count = len(next(iter(columns.values())))
    rows = map(blank, [None] * count if geometries is None else geometries)
    _write(call, name, title, QgsFields(), rows, columns, kind, crs or QgsCoordinateReferenceSystem(), style, job)


def write_features(
    call: Call,
    name: str,
    title: str,
    source: Any,
    rows: Iterable[Any],
    columns: Mapping[str, Any],
    coloured_by: str = "",
    job: Job | None = None,
) -> None:
    """Write features of `source` with their own attributes, and the columns after them."""
    style = None
    if coloured_by:
        style = graduated_style(free_name(coloured_by, source.fields().names()), columns[coloured_by])
    _write(call, name, title, source.fields(), rows, columns, source.wkbType(), source.sourceCrs(), style, job)


def _write(
    call: Call,
    name: str,
    title: str,
    own_fields: Any,
    rows: Iterable[Any],
    columns: Mapping[str, Any],
    kind: Any,
    crs: Any,
    style: Style | None,
    job: Job | None,
) -> None:
    outputs, job = call.outputs, job or call.job.part(0, 0)
    if not outputs.wants(name):
        return
    formula = _FORMULA_STARTS.get(outputs.path(name).suffix.lower()) if outputs.is_file(name) else None

    def inert(value: Any) -> Any:
        """A spreadsheet would run text such as =1+1; a leading apostrophe is its own mark for text."""
        risky = formula and isinstance(value, str) and re.match(formula, value) and not _PLAIN_NUMBER.fullmatch(value)
        return "'" + value if risky else value

    fields = QgsFields()
    for own in own_fields:
        renamed = QgsField(own)
        renamed.setName(inert(own.name()))
        fields.append(renamed)
    lists = []
    for label, column in columns.items():
        python_type, values = _plain(column)
        fields.append(new_field(_unused(inert(label), fields, call), python_type))
        lists.append(values)

    def completed() -> Iterator[Any]:
        for number, feature in enumerate(rows):
            if not number & 1023:
                job.advance(number / len(lists[0]) if lists else 0)
            values = feature.attributes() + [column[number] for column in lists]
            written = QgsFeature(fields)
            written.setGeometry(feature.geometry())
            written.setAttributes(list(map(inert, values)) if formula else values)
            yield written

    def pour(features: Iterable[Any]) -> None:
        sink = _open(call, name, fields, kind, crs)
        try:
            for feature in features:
                if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                    raise write_failure(sink.lastError())
            if not sink.flushBuffer():
                raise write_failure(sink.lastError())
        finally:
            del sink  # This closes the file.
        outputs.present(name, title, style)

    if outputs.is_direct(name):
        outputs.postpone(partial(pour, list(completed())))
    else:
        pour(completed())


def _open(call: Call, name: str, fields: Any, kind: Any, crs: Any) -> Any:
    outputs = call.outputs
    if outputs.is_file(name):
        path: Path = outputs.path(name)
        driver = QgsVectorFileWriter.driverForExtension(path.suffix)
        if not driver:
            raise VarioKrigeError(
                tr("No table format ends in '{suffix}'. Use .gpkg, .csv or .xlsx.", suffix=path.suffix)
            )
        if driver == "ESRI Shapefile" and kind == QgsWkbTypes.Type.NoGeometry and path.suffix.lower() == ".shp":
            raise VarioKrigeError(tr("A Shapefile cannot hold a table without geometry. Use .gpkg, .csv or .xlsx."))
        return QgsProcessingUtils.createFeatureSink(str(path), call.context, fields, kind, crs, outputs.options(name))[
            0
        ]
    sink, outputs.results[name] = call.algorithm.parameterAsSink(
        outputs.parameters, name, call.context, fields, kind, crs
    )
    if sink is None:
        raise write_failure(call.label(name))
    layer = call.context.temporaryLayerStore().mapLayer(outputs.results[name])
    if layer is not None and layer.providerType() == "memory" and not crs.isValid():
        layer.setCrs(crs)  # QGIS 3.22 gives EPSG:4326 to a temporary layer that is created with no CRS.
    return sink


def _plain(column: Any) -> tuple[type, Sequence[Any]]:
    """Python's own values, because QGIS drops a row that holds a numpy scalar."""
    array = np.asarray(column)
    if array.dtype.kind in "iub":
        return int, array.astype(np.int64).tolist()
    if array.dtype.kind == "f":
        return float, np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()
    if array.dtype.kind == "O" and {type(value) for value in column} - {type(None)} == {int}:
        return int, list(column)
    return str, [None if value is None else str(value) for value in column]


def _unused(label: str, fields: Any, call: Call) -> str:
    name = free_name(label, fields.names())
    if name != label:
        call.info(tr("The layer already has a field '{name}', so the new one is '{new}'.", name=label, new=name))
    return name
