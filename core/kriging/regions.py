"""Lines and polygons that choose their own discretisation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..space.orientation import stretching
from ..space.outlines import edges, gauss_along, lattice_parts, signed_area, simplified
from ..space.points import as_points
from ..variogram.model import Model
from .outline import Outline, suits_outlines
from .support import Quadrature, Region, Support

# A mean variogram within a region costs the square of these.
MOST_POINTS, _MOST_NODES = 20_000, 10_000
# An outline with more vertices than this loses its flattest ones, as long as no more than this share of it moves.
_VERTICES, _MOVED = 1000, 0.002
# No whole number, so that one version's points are not among the next one's.
GROWTH = 2.3


class Projection(Protocol):
    """Takes positions (n, 2) on a map to the samples' coordinates, and says how true areas compare there."""

    def working(self, positions: np.ndarray) -> np.ndarray: ...

    def area_factors(self, positions: np.ndarray) -> np.ndarray: ...


class Drawn(Region):
    """A region given by its vertices, which are in the samples' coordinates unless it has a projection."""

    _projection: Projection | None

    def parts(self, count: float) -> tuple[np.ndarray, np.ndarray]:
        """About `count` places, in the coordinates of the vertices, and the true size that each stands for."""
        raise NotImplementedError

    def cut(self, count: float) -> Support:
        places, sizes = self.parts(count)
        return Support(self.placed(places), sizes)

    def placed(self, places: np.ndarray) -> np.ndarray:
        if self._projection is None:
            return places
        return np.column_stack([self._projection.working(places[:, :2]), places[:, 2:]])


class Line(Drawn):
    """One or more `paths`, each a list of vertices in 1, 2 or 3 dimensions."""

    def __init__(self, *paths: Any, _projection: Projection | None = None) -> None:
        self._projection, vertices = _projection, _checked(paths, 2)
        starts, ends = np.vstack([path[:-1] for path in vertices]), np.vstack([path[1:] for path in vertices])
        self._steps = self.placed(ends) - self.placed(starts)
        lengths = np.linalg.norm(self._steps, axis=1)
        real = lengths > 0
        if not real.any():
            raise VarioKrigeError(tr("A line or polygon needs finite vertices, and a length or area above zero."))
        self._starts, self._ends, self._steps, self._lengths = (
            starts[real],
            ends[real],
            self._steps[real],
            lengths[real],
        )
        self.length = float(lengths[real].sum())

    def parts(self, count: float) -> tuple[np.ndarray, np.ndarray]:
        lengths = self._lengths
        if len(lengths) <= max(count, 1):
            segment, along, shares = gauss_along(lengths, count)
            sizes = shares * lengths[segment]
        else:
            sizes = np.full(round(count) + 1, self.length / (round(count) + 1))
            run = np.cumsum(sizes) - sizes / 2
            segment = np.searchsorted(np.cumsum(lengths), run)
            along = 1 - (np.cumsum(lengths)[segment] - run) / lengths[segment]
        return self._starts[segment] + along[:, None] * (self._ends - self._starts)[segment], sizes

    def in_ranges(self, model: Model) -> float:
        """Its length, in ranges of the structure that varies fastest along it."""
        return _in_ranges(self._steps, model)

    def versions(self, model: Model) -> Iterator[Quadrature]:
        return map(self.cut, rising_counts(max(32, 4 * self.in_ranges(model)), MOST_POINTS / 2, GROWTH))


class Area(Drawn):
    """One or more `polygons` that do not overlap. Each is a list of rings (v, 2): its outline, then any holes."""

    def __init__(self, *polygons: Sequence[Any], _projection: Projection | None = None) -> None:
        self._projection = _projection
        self._rings = [
            ring if (signed_area([ring]) > 0) == (number == 0) else ring[::-1]
            for polygon in polygons
            for number, ring in enumerate(_checked(polygon, 3))
        ]
        if not self._rings or self._rings[0].shape[1] != 2 or not signed_area(self._rings) > 0:
            raise VarioKrigeError(tr("A line or polygon needs finite vertices, and a length or area above zero."))

    def parts(self, count: float) -> tuple[np.ndarray, np.ndarray]:
        places, areas = lattice_parts(self._rings, count)
        return places, areas if self._projection is None else areas * self._projection.area_factors(places)

    def versions(self, model: Model) -> Iterator[Quadrature]:
        """Integrals along the outline. On the globe, and where those do not serve, points of a lattice."""
        rings = self._outline
        if not rings or not suits_outlines(model):
            return map(self.cut, rising_counts(300, MOST_POINTS, 4))
        starts, ends = edges(rings)
        least = max(24, 0.6 * len(starts), min(2 * _in_ranges(ends - starts, model), 1000))
        return (Outline(rings, count) for count in rising_counts(least, _MOST_NODES - len(starts), GROWTH))

    @cached_property
    def _outline(self) -> list[np.ndarray]:
        """The rings in the samples' plane, or none if there is no such plane or they are too intricate."""
        rings = [self.placed(ring) for ring in self._rings]
        if rings[0].shape[1] != 2:
            return []
        rings = simplified(rings, _VERTICES, _MOVED)
        return rings if sum(map(len, rings)) <= 0.4 * _MOST_NODES else []


@dataclass(frozen=True, eq=False)
class Refined(Region):
    """A set `support` that is integrated as the `region` which it was cut from, with its own neighbours."""

    support: Support
    region: Region

    def versions(self, model: Model) -> Iterator[Quadrature]:
        return self.region.versions(model)

    def cut(self, count: float) -> Support:
        return self.support


def block(width: float, length: float) -> Region:
    """A rectangle along x and y, or a segment or a point where its sides are 0."""
    if width and length:
        return Area([[(0, 0), (width, 0), (width, length), (0, length)]])
    return Line([(0, 0), (width, length)]) if width or length else Support.point((0, 0))


def rising_counts(least: float, most: float, growth: float) -> list[float]:
    """At least two counts, from about `least` up to `most`."""
    counts = [most, most / growth]
    while counts[-1] / growth >= least:
        counts.append(counts[-1] / growth)
    return counts[::-1]


def _in_ranges(steps: np.ndarray, model: Model) -> float:
    parts = [part for each in model.structures for part in (each, *each.factors)]
    matrices = [
        stretching(steps.shape[1], part.ranges, part.azimuth, part.dip, part.roll)
        for part in parts
        if part.has_sill and part.shape != "nugget"
    ]
    return max((float(np.linalg.norm(steps @ matrix.T, axis=1).sum()) for matrix in matrices), default=0.0)


def _checked(paths: Sequence[Any], least: int) -> list[np.ndarray]:
    vertices = [as_points(path) for path in paths]
    if len({each.shape[1] for each in vertices}) != 1 or any(
        len(each) < least or not np.isfinite(each).all() for each in vertices
    ):
        raise VarioKrigeError(tr("A line or polygon needs finite vertices, and a length or area above zero."))
    return vertices
