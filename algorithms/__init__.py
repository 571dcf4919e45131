"""All that knows QGIS. Nothing here is public except the algorithms, through `processing.run`."""
