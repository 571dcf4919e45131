"""Variogram models, and experimental variograms, clouds and maps."""
