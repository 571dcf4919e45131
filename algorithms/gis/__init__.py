"""What reading and writing both need of QGIS and GDAL: CRS, attribute values and version differences."""
