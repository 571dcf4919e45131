"""Running the plugin as a user's script would."""

import os
import sqlite3
import struct
import sys
from contextlib import closing

import numpy as np
from osgeo import gdal, ogr, osr

import variokrige

_alive = []


def write_points(path, samples, epsg=32631):
    """A layer with the field z, in the format that the path's extension names."""
    driver = ogr.GetDriverByName("GPKG" if path.suffix == ".gpkg" else "ESRI Shapefile")
    store, reference = driver.CreateDataSource(str(path)), osr.SpatialReference()
    reference.ImportFromEPSG(epsg)
    layer = store.CreateLayer(path.stem, reference, ogr.wkbPoint)
    layer.CreateField(ogr.FieldDefn("z", ogr.OFTReal))
    layer.StartTransaction()
    for (x, y), value in zip(samples.points.tolist(), samples.values.tolist()):
        feature, point = ogr.Feature(layer.GetLayerDefn()), ogr.Geometry(ogr.wkbPoint)
        point.AddPoint_2D(x, y)
        feature.SetGeometry(point)
        feature.SetField(0, value)
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return str(path)


def write_many_points(path, samples):
    """A GeoPackage like that of `write_points`, with no spatial index. SQLite fills it far sooner than OGR does."""
    store = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(32631)
    layer = store.CreateLayer("points", reference, ogr.wkbPoint, ["SPATIAL_INDEX=NO"])
    layer.CreateField(ogr.FieldDefn("z", ogr.OFTReal))
    layer = store = None
    head = b"GP\0\1" + struct.pack("<iBI", 32631, 1, 1)
    with closing(sqlite3.connect(path)) as database, database:
        rows = ((head + point.tobytes(), value) for point, value in zip(samples.points, samples.values.tolist()))
        database.executemany("INSERT INTO points (geom, z) VALUES (?, ?)", rows)
        database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [len(samples)])
        box = [*samples.points.min(axis=0), *samples.points.max(axis=0)]
        database.execute("UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?", box)
    return str(path)


def read_raster(path):
    dataset = gdal.Open(str(path))
    values = dataset.ReadAsArray().astype(float)
    values[values == dataset.GetRasterBand(1).GetNoDataValue()] = np.nan
    return values if dataset.GetGeoTransform()[5] < 0 else values[::-1]


def start():
    """Start QGIS with the plugin, and return `processing`."""
    from qgis.core import QgsApplication

    _alive.append(QgsApplication([], False))
    QgsApplication.initQgis()
    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    import processing

    _alive.append(variokrige.classFactory(None))
    _alive[-1].initProcessing()
    return processing


def algorithm(name, parameters):
    """Start QGIS, and return the work of one run, from the layer's path to closed files."""
    processing = start()
    return lambda: processing.run(f"variokrige:{name}", {"FIELD": "z", **parameters}) and None
