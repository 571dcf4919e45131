"""What new samples should lower: the kriging variance, or the doubt about a threshold."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..runtime.libraries import special


@dataclass(frozen=True, eq=False)
class Aim:
    """Places (m,) that stand for `shares` of an area, with their kriging `variances` before any new sample.

    With a threshold, `margins` are its distances from the estimates, in standard errors.
    """

    shares: np.ndarray
    variances: np.ndarray
    margins: np.ndarray | None = None

    def subset(self, rows: Any, shares: np.ndarray | None = None) -> Aim:
        margins = None if self.margins is None else self.margins[rows]
        return replace(
            self,
            shares=self.shares[rows] if shares is None else shares,
            variances=self.variances[rows],
            margins=margins,
        )

    def loss(self, removed: Any) -> np.ndarray:
        """Each place's part (..., m) of the area's loss, once new samples have `removed` this much of its variance.

        The loss is the variance that is left, or else the chance that the map will be on the wrong side of the
        threshold. Over all values that the new samples may have, that is 2 T(margin, √(left / removed)), with Owen's T.
        """
        left = np.maximum(self.variances - removed, 0.0)
        if self.margins is None:
            return self.shares * left
        ratio = (left + 1e-300) / np.maximum(removed, 1e-16 * left + 1e-290)
        return self.shares * 2 * special.owens_t(self.margins, np.sqrt(ratio))

    def slopes(self, removed: np.ndarray) -> np.ndarray:
        """What a further unit of variance is worth at each place, over about as much as one sample removes."""
        if self.margins is None:
            return self.shares
        step = 0.3 * np.maximum(self.variances - removed, 0.0)
        return (self.loss(removed) - self.loss(removed + step)) / (step + 1e-300)
