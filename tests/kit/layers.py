"""Making layers, running algorithms and reading their results, in real QGIS."""

from dataclasses import dataclass

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from variokrige.algorithms.gis.values import is_null, new_field

TEMPORARY = "TEMPORARY_OUTPUT"
UTM = "EPSG:32631"


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(text)
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.lines.append(text)

    def __contains__(self, words):
        return any(words in line for line in self.lines)


def shapes(wkts, crs=UTM, kind="Polygon", name="layer", **columns):
    """A memory layer. A column is text if any of its values is."""
    layer = QgsVectorLayer(kind, name, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    columns = {
        key: values.tolist() if isinstance(values, np.ndarray) else list(values) for key, values in columns.items()
    }
    kinds = {key: str if any(isinstance(value, str) for value in values) else float for key, values in columns.items()}
    layer.dataProvider().addAttributes([new_field(key, kinds[key]) for key in columns])
    layer.updateFields()
    rows = []
    for number, wkt in enumerate(wkts):
        feature = QgsFeature(layer.fields())
        if wkt:
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(
            [None if values[number] is None else kinds[key](values[number]) for key, values in columns.items()]
        )
        rows.append(feature)
    assert layer.dataProvider().addFeatures(rows)[0]
    layer.updateExtents()
    return layer


def points(coordinates, crs=UTM, **columns):
    rows = np.asarray(coordinates, dtype=float).tolist()
    kind = "PointZ" if rows and len(rows[0]) == 3 else "Point"
    return shapes([f"{kind} ({' '.join(map(repr, row))})" for row in rows], crs, kind, "samples", **columns)


def survey(rows, crs=UTM):
    """A layer from (x, y, value) rows, with the value in the field `v`."""
    return points([row[:2] for row in rows], crs, v=[row[2] for row in rows])


def box(west, south, east, north):
    return f"Polygon (({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


def cell_at(x, y, size=1.0):
    """Parameters for a float64 grid of one cell, centred here."""
    half = size / 2
    return {"EXTENT": f"{x - half},{x + half},{y - half},{y + half}", "PIXEL_SIZE": size, "DATA_TYPE": "float64"}


def run(algorithm, log=None, context=None, **parameters):
    """FIELD defaults to `v` and OUTPUT to a temporary one. Pass None for either to leave it unset."""
    import processing  # Importable only once pytest-qgis has set its path.

    name = algorithm if ":" in algorithm else f"variokrige:{algorithm}"
    return processing.run(
        name, {"FIELD": "v", "OUTPUT": TEMPORARY, **parameters}, feedback=log or Log(), context=context
    )


def refusal(algorithm, **parameters):
    """The message of a run that must fail, and fail without a traceback."""
    with pytest.raises(QgsProcessingException) as caught:
        run(algorithm, **parameters)
    assert "Traceback" not in str(caught.value)
    return str(caught.value)


@dataclass
class Raster:
    """`bands` (b, rows, columns), with NaN for NoData."""

    bands: np.ndarray
    geotransform: tuple
    dataset: object

    @property
    def values(self):
        return self.bands[0]

    def at(self, x, y, band=0):
        west, width, _, north, _, height = self.geotransform
        return self.bands[
            band, ((np.asarray(y) - north) // height).astype(int), ((np.asarray(x) - west) // width).astype(int)
        ]

    def centres(self):
        west, width, _, north, _, height = self.geotransform
        rows, columns = np.indices(self.values.shape) + 0.5
        return np.column_stack([(west + columns * width).ravel(), (north + rows * height).ravel()])


def raster(path):
    dataset = gdal.Open(str(path))
    bands = dataset.ReadAsArray().astype(float).reshape(dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize)
    nodata = dataset.GetRasterBand(1).GetNoDataValue()
    if nodata is not None:
        bands[np.isclose(bands, nodata, rtol=1e-6, atol=0)] = np.nan
    return Raster(bands, dataset.GetGeoTransform(), dataset)


def mapped(algorithm, **parameters):
    """The OUTPUT raster of a run."""
    return raster(run(algorithm, **parameters)["OUTPUT"])


def write_raster(path, values, geotransform, crs=UTM, nodata=None):
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), values.shape[1], values.shape[0], 1, gdal.GDT_Float64)
    dataset.SetGeoTransform(geotransform)
    dataset.SetProjection(QgsCoordinateReferenceSystem(crs).toWkt())
    if nodata is not None:
        dataset.GetRasterBand(1).SetNoDataValue(nodata)
    dataset.GetRasterBand(1).WriteArray(values)
    dataset.FlushCache()
    return str(path)


def columns_of(layer):
    """A layer or file as columns: float arrays with NaN for NULL, or lists with None."""
    layer = layer if isinstance(layer, QgsVectorLayer) else QgsVectorLayer(str(layer))
    assert layer.isValid()
    rows = [[None if is_null(value) else value for value in feature.attributes()] for feature in layer.getFeatures()]
    columns = {
        field.name(): ([row[place] for row in rows], field.isNumeric()) for place, field in enumerate(layer.fields())
    }
    return {name: np.array(values, dtype=float) if numeric else values for name, (values, numeric) in columns.items()}
