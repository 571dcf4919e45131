"""The mean of Z = φ(Y) over a block, which is not φ of the mean of Y.

Points j of the block are kriged and brought back, and their estimates averaged. Each point's error is split into a part
of standard deviation bⱼ that is proportional to Y's error, and a rest rⱼ. With ρ the correlation of two points' errors,

    variance = f ΣΣ wⱼwₗ (bⱼbₗ ρⱼₗ + rⱼrₗ ρⱼₗᵏ),        k = 2 + r² / (b² + r²)

ρ is taken as 1 − γ / σⱼσₗ, which holds at short lags, and f is what makes the same sum for Y itself equal block
kriging's variance. The law is the skewed one of `MeanScale` with these moments.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.mean_laws import MeanScale, TabulatedScores
from ..data.samples import Samples
from ..data.transforms import NormalScore, Transform
from ..prediction.prediction import Law, Prediction, Targets, scatter
from ..prediction.predictor import Predictor, predict_targets
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..space.points import evenly, rounding_noise
from ..variogram.model import Model, semivariance
from .way_back import brought_back, moments

# The double sums are only compared with one another, so this many of a block's points are enough for them.
_PAIRED, _PAIRS = 256, 200_000


class BlockMeans:
    def __init__(self, transform: Transform, samples: Samples) -> None:
        self._scale, self._noise = MeanScale(transform, samples.values), rounding_noise(samples.points)
        is_ranked = isinstance(transform, NormalScore) or transform.ties is not None
        # What is not linear in a φ from ranks is known only as well as the samples' histogram is.
        self._doubt = 1 / len(samples) if is_ranked else 0.0
        self._transform = TabulatedScores(samples.values) if is_ranked and transform.ties is None else transform

    def of(self, linear: Prediction, blocks: Targets, inner: Predictor, model: Model, job: Job | None) -> Prediction:
        """From the `linear` block kriging of Y, and the predictor of Y at points."""
        offsets, shares = blocks.parts()
        points = self._at_points(blocks, inner, job)
        is_known = np.isfinite(points.estimate)
        rows = np.flatnonzero(is_known.any(axis=1) & np.isfinite(linear.estimate))
        weights = shares * is_known[rows]
        weights /= weights.sum(axis=1, keepdims=True)
        centre, variance, smoothing = (
            np.nan_to_num(np.asarray(each)[rows]) for each in (points.estimate, points.variance, points.smoothing)
        )
        # The linear part is integrated exactly, and from the block's own neighbours.
        centre += (linear.estimate[rows] - (weights * centre).sum(axis=1))[:, None]
        back = brought_back(Prediction(centre, variance, 0, None, smoothing), self._transform)
        own = moments(self._transform, centre, variance)
        estimate, mean = ((weights * each).sum(axis=1) for each in (back.estimate, own.mean))

        step = 0.2 * np.sqrt(variance)
        low, high = (moments(self._transform, centre + side * step, variance) for side in (-1, 1))
        slope = (high.mean - low.mean) / np.maximum(high.centre - low.centre, 1e-150)
        straight = np.minimum(np.abs(slope) * own.spread, np.sqrt(own.variance))
        rest = np.sqrt(np.maximum(own.variance - straight**2, 0.0))
        lags = offsets if offsets.shape[1] == 1 else offsets[:, rows]
        zero = self._noise if blocks.discrete else -1.0
        spread = linear.law.variance[rows] * _gain(model, lags, zero, weights, np.sqrt(variance), straight, rest)
        spread += self._doubt * (weights * rest).sum(axis=1) ** 2
        # No mean errs by more than its points do.
        spread = np.minimum(spread, (weights * np.sqrt(own.variance)).sum(axis=1) ** 2)
        law = Law(*self._scale.matched(mean, spread), self._scale)
        known = Prediction(estimate, spread + (mean - estimate) ** 2, linear.unsolved, law)
        return scatter([known], [rows], (len(blocks),))

    def _at_points(self, blocks: Targets, inner: Predictor, job: Job | None) -> Prediction:
        """Y at the points (n, m)."""
        if blocks.covariates is not None and blocks.within is None:
            raise VarioKrigeError(
                tr("A mean under a transform needs the covariates at each of its points, and not only their means.")
            )
        places = np.swapaxes(blocks.points + blocks.parts()[0], 0, 1)
        if not blocks.discrete:  # A point of a block shares no nugget with a sample that it happens to fall on.
            places = places + 30 * self._noise * np.eye(places.shape[2])[0]
        count, within = places.shape[0] * places.shape[1], blocks.within
        covariates = None if within is None else np.swapaxes(within, 0, 1).reshape(count, within.shape[2])
        flat = predict_targets(inner, Targets(places.reshape(count, places.shape[2]), covariates), True, job)
        flat = flat if flat.smoothing is not None else replace(flat, _smoothing=flat.variance)
        return Prediction.joined([flat], lambda arrays: arrays[0].reshape(places.shape[:2]))


def _gain(
    model: Model,
    offsets: np.ndarray,
    zero: float,
    weights: np.ndarray,
    errors: np.ndarray,
    straight: np.ndarray,
    rest: np.ndarray,
) -> np.ndarray:
    """The double sum for Z over that for Y (n,). `offsets` are (m, n or 1, d), and the other arrays (n, m)."""
    some = np.arange(len(offsets))
    if len(some) > _PAIRED:
        some = np.unique((evenly(_PAIRED, 1)[:, 0] * len(some)).astype(int))
    axes, gains = np.transpose(offsets[some], (2, 1, 0)), np.empty(len(weights))
    step = max(1, _PAIRS // len(some) ** 2)
    for start in range(0, len(weights), step):
        own = slice(start, start + step)
        w, sigma, b, r = (each[own][:, some] for each in (weights, errors, straight, rest))
        lag = [axis[:, :, None] - axis[:, None] for axis in (axes if axes.shape[1] == 1 else axes[:, own])]
        rho = 1 - semivariance(model, lag, zero=zero) / np.maximum(sigma[:, :, None] * sigma[:, None], 1e-150)
        np.clip(rho, 1e-6, 1.0, out=rho)
        order = 2 + (w * r**2).sum(axis=1) / np.maximum((w * (b**2 + r**2)).sum(axis=1), 1e-300)
        first, second, plain = (
            np.einsum("nj,njl,nl->n", w * each, table, w * each)
            for each, table in ((b, rho), (r, rho ** order[:, None, None]), (sigma, rho))
        )
        gains[own] = (first + second) / np.maximum(plain, 1e-300)
    return gains
