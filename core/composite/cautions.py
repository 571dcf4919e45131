"""The combinations under which kriging is known to be biased, or its intervals not to hold.

benchmarks/calibration.py measures them, and fails if a combination misses its limits with no caution here.
"""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples
from ..data.transforms import make_transform
from ..runtime.language import tr

# The shares of one value that spoil normal errors, and a linear drift.
SPIKE, MAJORITY = 0.2, 0.5
# The share of the mean by which weights that depend on the values may move it.
TILT = 0.015


def cautions(samples: Samples, transform: str, drift_degree: int) -> list[str]:
    """Warnings for kriging these samples, whose covariates may be a drift or a secondary known everywhere."""
    distinct, counts = np.unique(samples.values, return_counts=True)
    if len(distinct) == 1:
        return []
    share = counts.max() / len(samples) if counts.max() > 4 else 0.0
    tie, found = {"share": share, "value": distinct[counts.argmax()]}, []
    if transform == "none" and share > SPIKE:
        found.append(
            tr(
                "{share:.0%} of the samples equal {value:g}, so the errors cannot be normal, and the standard errors, "
                "probabilities and quantiles are unreliable. Use the normal score transform, which allows for ties, "
                "or 'Indicator kriging'.",
                **tie,
            )
        )
    if transform != "none" and share > MAJORITY and (drift_degree or samples.covariates is not None):
        found.append(
            tr(
                "{share:.0%} of the samples equal {value:g}, and a drift or a raster cannot level off there, so the "
                "map's mean may be a tenth off. For means and totals, compare with a run under no transform.",
                **tie,
            )
        )
    tilt = _tilt(samples, transform)
    if abs(tilt) > TILT:
        remedy = tr(
            "Give errors that do not depend on each sample's own value, or choose the transform that evens them out: "
            "the log for errors in percent, and none for errors of one size."
        )
        low = tr("High values have the larger measurement errors and count for less, so the map is too low.")
        high = tr("Low values have the larger measurement errors and count for less, so the map is too high.")
        found.append(f"{low if tilt < 0 else high} {remedy}")
    return found


def _tilt(samples: Samples, transform: str) -> float:
    """How far the mean moves under weights 1 / (error + a third of the variance), which are about kriging's.

    It is a share of the mean, or of two standard deviations if that is less, and 0 if chance could account for it.
    """
    if samples.errors is None:
        return 0.0
    scores, values = make_transform(transform, samples.values).apply(samples), samples.values
    weights = 1 / (np.asarray(scores.errors) + scores.values.var() / 3)
    weights /= weights.mean()
    shift = float(np.mean(weights * (values - values.mean())))
    is_chance = abs(shift) < 2.5 * weights.std() * values.std() / np.sqrt(len(values))
    return 0.0 if is_chance else shift / min(np.abs(values).mean(), 2 * values.std())
