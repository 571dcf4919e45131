"""Whether a validation shows a bias, and how well intervals hold where values are tied."""

from __future__ import annotations

import numpy as np

from ..prediction.prediction import Law
from .scores import Validation

# A bias is clear if it passes this many of its standard errors, and matters if it passes this share of the mean.
CLEAR, MATERIAL = 2.5, 0.05
# Where samples are predicted from one another their errors largely cancel, so less is clear.
CLEAR_AMONG_NEIGHBOURS = 1.5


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
    clear = CLEAR_AMONG_NEIGHBOURS if validation.method in ("leave-one-out", "k-fold") else CLEAR
    return bool(abs(validation.bias) > max(clear * error, MATERIAL * size, 1e-9 * np.abs(observed).max()))


def share_inside(law: Law, values: np.ndarray, level: float) -> np.ndarray:
    """1 for a value within its central interval, and 0 outside. A tie counts for the share of its probability within.

    Under a right law these average `level`, whereas an interval that ends at a tie holds all of that tie, and so more.
    """
    below, up_to = law.chances(values)
    low, high = (1 - level) / 2, (1 + level) / 2
    inside, width = np.clip(up_to, low, high) - np.clip(below, low, high), up_to - below
    return np.where(width > 0, inside / np.where(width > 0, width, 1.0), (low <= below) & (below <= high))


def coverage_of_ties(validation: Validation) -> float:
    """The coverage of the 90% interval, with ties counted by `share_inside`."""
    shares, scored = share_inside(validation.law_of_observations, validation.observed, 0.9), validation.scored
    return float(np.average(shares[scored], weights=validation.shares[scored]))
