"""The result of an experimental variogram."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .lags import Lags


@dataclass(frozen=True, eq=False)
class ExperimentalVariogram:
    """One row for each direction and lag class that has pairs.

    `direction` indexes `lags.directions` (0 for all together), and `lag` counts classes from 1. `distance` is the
    pairs' mean distance. `covariance` and `correlogram` are NaN unless asked for. `variance` is the samples'
    variance, or the covariance of a cross variogram. `sampled` tells that only a share of the pairs was used.
    """

    lags: Lags
    direction: np.ndarray
    lag: np.ndarray
    distance: np.ndarray
    gamma: np.ndarray
    pairs: np.ndarray
    covariance: np.ndarray
    correlogram: np.ndarray
    variance: float
    sampled: bool = False

    def __len__(self) -> int:
        return len(self.gamma)

    def select(self, rows: Any) -> ExperimentalVariogram:
        columns = ("direction", "lag", "distance", "gamma", "pairs", "covariance", "correlogram")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})
