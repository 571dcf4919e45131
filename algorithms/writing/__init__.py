"""From predictions and arrays to rasters and tables."""
