"""Algorithms that turn a raster into something to hand over."""
