"""Lines and polygons in a space that bends them or cuts them up, where only their points can be followed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..space.distance import Space
from ..variogram.model import Model
from .regions import MOST_POINTS, Drawn, rising_counts
from .support import Quadrature, Region, Support

_FINEST = 40_000


@dataclass(frozen=True, eq=False)
class Carried(Region):
    """What lies in a `space` of a region that is `drawn` on the plane."""

    drawn: Drawn
    space: Space

    @property
    def share(self) -> float:
        """How much of it does."""
        whole = self.drawn.cut(400)
        return float(whole.weights[np.isfinite(self.placed(whole)).all(axis=1)].sum())

    def cut(self, count: float) -> Support:
        def kept(asked: float) -> tuple[np.ndarray, np.ndarray]:
            whole = self.drawn.cut(asked)
            points = self.placed(whole)
            inside = np.isfinite(points).all(axis=1)
            return points[inside], whole.weights[inside]

        return Support(*_about(count, kept))

    def versions(self, model: Model) -> Iterator[Quadrature]:
        return map(self.cut, rising_counts(300, MOST_POINTS, 4))

    def placed(self, support: Support) -> np.ndarray:
        return np.column_stack([self.space.placed(support.points[:, :2]), support.points[:, 2:]])


@dataclass(frozen=True, eq=False)
class Within(Region):
    """The part of a `region` in one compartment, which holds this `share` of it."""

    region: Region
    space: Space
    number: int
    share: float

    @property
    def is_point(self) -> bool:
        return self.region.is_point

    def cut(self, count: float) -> Support:
        for asked in (count / max(self.share, 0.1), 20_000):
            whole = self.region.cut(min(asked, _FINEST))
            own = self.space.compartments(whole.points) == self.number
            if np.any(own):
                break
        return Support(whole.points[own], whole.weights[own], discrete=whole.discrete)

    def versions(self, model: Model) -> Iterator[Quadrature]:
        if isinstance(self.region, Support):
            return iter([self.cut(1)])
        return map(self.cut, rising_counts(300, MOST_POINTS, 4))


def _about(count: float, kept: Callable[[float], tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """What is `kept` of as many points as leave about `count`."""
    points, weights = kept(count)
    if weights.sum() < 0.7 and count < _FINEST:
        points, weights = kept(min(count / max(weights.sum(), 0.001), _FINEST))
    return points, weights
