"""What is asked of a predictor, and what it answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np

from ..data.scale import Scale, ScaleByPlace
from ..data.transforms import Identity
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..runtime.libraries import special


@dataclass(frozen=True, eq=False)
class Targets:
    """Where to predict: `points` (n, d), with their external drift `covariates` (n, p).

    For block means, `offsets` (m, 1, d) or (m, n, d) discretise the block around each point, in equal parts or
    by `shares` (m,) that sum to 1. If `discrete`, they are separate points, which keep their nugget.
    A transform also needs the covariates `within` (m, n, p) the blocks, at those points.
    """

    points: np.ndarray
    covariates: np.ndarray | None = None
    offsets: np.ndarray | None = None
    shares: np.ndarray | None = None
    discrete: bool = False
    within: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.points)

    def parts(self) -> tuple[np.ndarray, np.ndarray]:
        """The offsets and shares of the support; a point has one, of zero."""
        offsets = np.zeros((1, 1, self.points.shape[1])) if self.offsets is None else self.offsets
        return offsets, np.full(len(offsets), 1 / len(offsets)) if self.shares is None else self.shares

    def subset(self, rows: Any) -> Targets:
        offsets = self.offsets
        return Targets(
            self.points[rows],
            None if self.covariates is None else self.covariates[rows],
            offsets if offsets is None or offsets.shape[1] == 1 else offsets[:, rows],
            self.shares,
            self.discrete,
            None if self.within is None else self.within[:, rows],
        )


@dataclass(frozen=True, eq=False)
class Law:
    """The distribution of the true value: `transform.backward` of a normal variable, cut at `bounds`."""

    centre: np.ndarray
    variance: np.ndarray
    transform: Scale
    bounds: tuple[float, float] = (-np.inf, np.inf)

    def quantile(self, probability: float) -> np.ndarray:
        scores = self.centre + special.ndtri(probability) * np.sqrt(self.variance)
        return np.clip(self.transform.backward(scores), *self.bounds)

    def chances(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """P(Z < value) and P(Z ≤ value), before the bounds. They differ only at a tie."""
        low, high = self._standardised(values)
        return special.ndtr(low), special.ndtr(high)

    def z_scores(self, values: np.ndarray) -> np.ndarray:
        """The values in standard deviations of the normal variable. A tie takes the middle of its probability."""
        low, high = self._standardised(values)
        side = np.where(high > -low, -1, 1)  # Probabilities near 1 have few digits, so the nearer tail is used.
        middle = side * special.ndtri((special.ndtr(side * low) + special.ndtr(side * high)) / 2)
        return np.where(low == high, low, middle)

    def _standardised(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return (np.array(self.transform.span(values)) - self.centre) / np.sqrt(self.variance)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Estimates with their error variances, where the method has any. NaN stands for no value.

    `unsolved` counts the targets whose kriging system was singular.
    """

    estimate: np.ndarray
    variance: np.ndarray | None = None
    unsolved: int = 0
    _law: Law | None = None
    _smoothing: np.ndarray | None = None

    @property
    def law(self) -> Law:
        return self._law or Law(self.estimate, self._known_variance(), Identity())

    @property
    def own_law(self) -> Law | None:
        """None where the law is plainly normal about the estimate."""
        return self._law

    @property
    def smoothing(self) -> np.ndarray | None:
        """Var Z − Var Z*, which a back-transform needs to be unbiased. Only a linear predictor gives it."""
        return self._smoothing

    def under(self, law: Law) -> Prediction:
        return replace(self, _law=law)

    def without_variance(self) -> Prediction:
        return Prediction(self.estimate, None, self.unsolved)

    def without_smoothing(self) -> Prediction:
        return replace(self, _smoothing=None)

    @property
    def std_error(self) -> np.ndarray:
        return np.sqrt(self._known_variance())

    def quantile(self, probability: float) -> np.ndarray:
        """The value that the truth falls below with this probability, for errors normal after any transform."""
        if not 0 < probability < 1:
            raise VarioKrigeError(tr("A quantile needs a probability above 0 and below 1, such as 0.05 or 0.95."))
        return self.law.quantile(probability)

    def exceedance(self, threshold: float) -> np.ndarray:
        """The probability that the truth is above `threshold`, for errors normal after any transform."""
        law = self.law
        low, high = law.bounds
        level = np.inf if threshold >= high else -np.inf if threshold < low else law.transform.level(threshold)
        with np.errstate(divide="ignore", invalid="ignore"):
            chance = special.ndtr((law.centre - level) / np.sqrt(law.variance))
        # At an exact sample the answer is certain, and rounding must not lift a value equal to the threshold.
        return np.where(law.variance == 0, law.centre - level > 1e-12 * np.abs(law.centre), chance)

    @classmethod
    def joined(cls, parts: Sequence[Prediction], combine: Callable[[list[np.ndarray]], np.ndarray]) -> Prediction:
        """One prediction from several, with `combine` applied to each kind of array in turn."""

        def join(read: Callable[[Any], Any]) -> Any:
            return None if read(parts[0]) is None else combine([read(part) for part in parts])

        law = parts[0].own_law
        if law is not None:
            laws = [part.law for part in parts]
            scale = ScaleByPlace.joined([own.transform for own in laws], [own.centre.shape for own in laws], combine)
            law = Law(join(lambda part: part.law.centre), join(lambda part: part.law.variance), scale, law.bounds)
        estimate, variance = join(lambda part: part.estimate), join(lambda part: part.variance)
        return cls(estimate, variance, sum(part.unsolved for part in parts), law, join(lambda part: part.smoothing))

    def _known_variance(self) -> np.ndarray:
        if self.variance is None:
            raise VarioKrigeError(tr("This prediction has no error variance. Use kriging, with the variance on."))
        return self.variance


def closed_bounds(bounds: tuple[float | None, float | None]) -> tuple[float, float]:
    """Lower and upper bounds, with infinity for one that is unset."""
    low, high = -np.inf if bounds[0] is None else bounds[0], np.inf if bounds[1] is None else bounds[1]
    if not low < high:
        raise VarioKrigeError(tr("The lower bound must be below the upper bound."))
    return low, high


def scatter(parts: Sequence[Prediction], places: Sequence[Any], shape: tuple[int, ...]) -> Prediction:
    """Parts written into arrays of NaN, at places that are flat indices or tuples of slices."""

    def combine(arrays: list[np.ndarray]) -> np.ndarray:
        bands = arrays[0].shape[len(shape) if isinstance(places[0], tuple) else 1 :]
        whole = np.full((*shape, *bands), np.nan)
        for place, array in zip(places, arrays):
            (whole if isinstance(place, tuple) else whole.reshape(-1, *bands))[place] = array
        return whole

    return Prediction.joined(parts, combine)
