"""Between QGIS and arrays: layers, CRS, rasters, tables and styles."""
