"""Whether a validation shows a bias, and how well intervals hold where values are tied."""

from __future__ import annotations

import numpy as np

from .scores import Validation

# A bias is clear if it passes this many of its standard errors, and matters if it passes this share of the mean.
CLEAR, MATERIAL = 2.5, 0.05


def mean_observed(validation: Validation) -> float:
    scored = validation.scored
    return float(np.average(validation.observed[scored], weights=validation.shares[scored]))


def is_biased(validation: Validation) -> bool:
    """For values far from zero, such as elevations, two standard deviations stand in for the mean.

    Tests of one sample count as one, and so do those of one region or group, which share their error.
    """
    scored = validation.scored
    if validation.observed.ndim > 1 or scored.sum() < 10:
        return False
    shares, observed = validation.shares[scored] / validation.shares[scored].sum(), validation.observed[scored]
    together = validation.folds if validation.method in ("spatial blocks", "groups") else validation.rows
    units = np.unique(together[scored], return_inverse=True)[1]
    parts = np.bincount(units, shares * (validation.residuals[scored] + validation.bias))
    if len(parts) < 5:
        return False
    error = np.sqrt(parts @ parts * len(parts) / (len(parts) - 1))
    size = min(float(shares @ np.abs(observed)), 2 * float(observed.std()))
    return bool(abs(validation.bias) > max(CLEAR * error, MATERIAL * size, 1e-9 * np.abs(observed).max()))


def coverage_of_ties(validation: Validation, level: float = 0.9) -> float:
    """The coverage, with a tied value counted for the share of its tie's probability that lies within the interval.

    A right law gives `level` here, whereas an interval that ends at a tie holds all of that tie, and so more.
    """
    scored = validation.scored
    below, up_to = (each[scored] for each in validation.law_of_observations.chances(validation.observed))
    low, high = (1 - level) / 2, (1 + level) / 2
    inside = np.clip(up_to, low, high) - np.clip(below, low, high)
    width = up_to - below
    shares = np.where(width > 0, inside / np.where(width > 0, width, 1.0), (low <= below) & (below <= high))
    return float(np.average(shares, weights=validation.shares[scored]))
