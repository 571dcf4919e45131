"""A secondary raster as two covariates that are never missing, so that a place off the raster keeps its estimate."""

from __future__ import annotations

from typing import Any

import numpy as np

from .raster_values import RasterValues


class FilledValues(RasterValues):
    """The raster's values, with 0 where it has none."""

    def at(self, positions: np.ndarray, crs: Any) -> np.ndarray:
        return np.nan_to_num(super().at(positions, crs))


class Presence(RasterValues):
    """1 where the raster has a value, and 0 elsewhere."""

    def at(self, positions: np.ndarray, crs: Any) -> np.ndarray:
        return np.isfinite(super().at(positions, crs)).astype(float)
