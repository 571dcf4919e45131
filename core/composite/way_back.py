"""From kriging of transformed values at points to the data's units."""

from __future__ import annotations

import numpy as np

from ..data.ties import Hidden
from ..data.transforms import Transform
from ..prediction.prediction import Law, Prediction

# The correction for bias may take an estimate no further into its own law than these quantiles.
LOWEST, HIGHEST = 0.25, 0.95


def moments(transform: Transform, centre: np.ndarray, variance: np.ndarray) -> Hidden:
    """The law of the normal variable, which is Y itself unless there are ties, and the moments of Z."""
    if transform.ties is not None:
        return transform.ties.hidden(centre, variance)
    return Hidden(centre, np.sqrt(variance), transform.mean(centre, variance), transform.variance(centre, variance))


def brought_back(prediction: Prediction, transform: Transform) -> Prediction:
    """A prediction of transformed values, in the data's units.

    Var Y* + smoothing = Var Y, so averaging φ over that much extra spread restores the mean of φ(Y). Where a drift is
    extrapolated Var Y* has no limit, and the estimate is held within its law.
    """
    centre, variance = prediction.estimate, prediction.law.variance
    smoothing = variance if prediction.smoothing is None else prediction.smoothing
    if transform.ties is None:
        law, unbiased = Law(centre, variance, transform), transform.mean(centre, smoothing)
        mean, own_variance = transform.mean(centre, variance), transform.variance(centre, variance)
    else:
        hidden, unbiased = transform.ties.hidden(centre, variance), transform.ties.hidden(centre, smoothing).mean
        law, mean, own_variance = Law(hidden.centre, hidden.spread**2, transform.ties), hidden.mean, hidden.variance
    estimate = np.clip(unbiased, np.minimum(law.quantile(LOWEST), mean), np.maximum(law.quantile(HIGHEST), mean))
    with np.errstate(over="ignore", invalid="ignore"):
        return Prediction(estimate, own_variance + (mean - estimate) ** 2, prediction.unsolved, law)
