"""Mean variograms of a polygon, as integrals along its outline.

With p on the outline, N its outward normal times the length of its element, and A the area:

    γ̄(x, V) =  1/A  ∮ g(p − x) (p − x)·N                   g(h) = ∫₀¹ γ(th) t dt
    γ̄(V, V) = −1/A² ∮∮ k(p − p′) (p − p′)·N (p − p′)·N′    k(h) = ∫₀¹ γ(th) t (1 − t) dt

The first sweeps the polygon with rays from x, and the second with chords. Both kernels are smoother than γ, and no
point inside the polygon takes part, so nothing can fall in step with the samples.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..runtime.libraries import distance
from ..space.orientation import stretching
from ..space.outlines import edges, gauss_along
from ..variogram.blur import Blurred
from ..variogram.model import Model
from ..variogram.shapes import SHAPES
from ..variogram.structure import Structure
from .support import STRIP, Quadrature

# The kernels are tabulated against ln r, with a knot at r = 1, where the compact shapes have their kink.
_LOG_LIMIT, _STEP = 21.0, 0.01


def suits_outlines(model: Model) -> bool:
    """A product or a blur has no single reduced distance, and the hole effect swings too fast for a table."""
    return not any(each.factors or each.shape == "hole" or isinstance(each, Blurred) for each in model.structures)


class Outline(Quadrature):
    """About `count` nodes on `rings` (v, 2), of which the outer ones run anticlockwise and the holes clockwise."""

    def __init__(self, rings: Sequence[np.ndarray], count: float) -> None:
        starts, ends = edges(rings)
        self._origin, steps = starts.mean(axis=0), ends - starts
        edge, along, shares = gauss_along(np.linalg.norm(steps, axis=1), count)
        self._nodes = starts[edge] - self._origin + along[:, None] * steps[edge]
        normals = steps[edge, ::-1] * [1, -1] * shares[:, None]
        reach = (self._nodes * normals).sum(axis=1)
        self._normals, self._reach = normals / (reach.sum() / 2), reach / (reach.sum() / 2)
        # Simpson's rule along rays averages a quadratic drift exactly. The corners only mark how far the polygon goes.
        points = np.vstack([self._origin + self._nodes / 2, self._origin + self._nodes, starts])
        weights = np.concatenate([self._reach / 3, self._reach / 6, np.zeros(len(starts))])
        vars(self).update(points=points, weights=weights)

    def gamma_from(self, model: Model, points: np.ndarray, variable: Any = 0) -> np.ndarray:
        total, points = np.zeros(len(points)), points - self._origin
        step = max(1, STRIP // len(self._nodes))
        for structure in model.structures:
            unit = np.ones(len(points))
            for start in range(0, 0 if structure.shape == "nugget" else len(points), step):
                strip = points[start : start + step]
                kernel = _kernel(structure, strip, self._nodes, 0)
                unit[start : start + step] = np.einsum("ij,ij->i", kernel, self._heights(strip, slice(None)))
            total += unit * structure.sills[variable, 0]
        return total

    def gamma_within(self, model: Model) -> float:
        total, nodes = model.nugget, self._nodes
        step = max(1, STRIP // len(nodes))
        for start in range(0, len(nodes), step):
            own, rest = slice(start, start + step), slice(start, None)
            facing = self._heights(nodes[own], rest) * self._heights(nodes[rest], own).T
            facing[:, step:] *= 2
            for structure in model.structures:
                if structure.shape != "nugget":
                    kernel = _kernel(structure, nodes[own], nodes[rest], 1)
                    total += structure.sills[0, 0] * np.einsum("ij,ij->", kernel, facing)
        return float(total)

    def _heights(self, points: np.ndarray, nodes: slice) -> np.ndarray:
        """(p − x)·N / A for each point x and node p."""
        east, north = self._normals[nodes].T
        return self._reach[nodes] - points[:, :1] * east - points[:, 1:] * north


def _kernel(structure: Structure, first: np.ndarray, second: np.ndarray, which: int) -> np.ndarray:
    """g (0) or k (1) for a unit sill, between all points of two sets."""
    matrix = _stretching(structure.ranges, structure.azimuth)
    squares = distance.cdist(first @ matrix, second @ matrix, "sqeuclidean")
    if not structure.has_sill:
        power = structure.exponent or 1.0
        return squares ** (power / 2) / ((power + 2) * (power + 3) ** which)
    bound = np.exp(2 * (_LOG_LIMIT - _STEP))
    place = np.log(np.clip(squares, 1 / bound, bound, out=squares), out=squares)
    place *= 0.5 / _STEP
    place += _LOG_LIMIT / _STEP
    knot = place.astype(np.intp)
    place -= knot
    highest, *lower = _cubics(structure.shape, structure.smoothness or 0.0)[which]
    value = highest.take(knot)
    for coefficients in lower:
        value *= place
        value += coefficients.take(knot)
    return value


@lru_cache(maxsize=64)
def _stretching(ranges: tuple[float, float, float], azimuth: float) -> np.ndarray:
    return stretching(2, ranges, azimuth, 0.0, 0.0).T


@lru_cache(maxsize=32)
def _cubics(shape: str, parameter: float) -> np.ndarray:
    """Hermite's cubics (2, 4, knots) of g and k, highest power first.

    With mⱼ(r) = ∫₀¹ γ(tr) tʲ dt, g = m₁ and k = m₁ − m₂, and the slope of mⱼ against ln r is γ − (j + 1) mⱼ.
    """
    knots = round(_LOG_LIMIT / _STEP)
    radii = np.exp(np.arange(-knots, knots + 1) * _STEP)
    roots, weights = np.polynomial.legendre.leggauss(6)
    widths = np.diff(radii, prepend=0.0)[:, None]
    nodes = radii[:, None] - widths * (1 - roots) / 2
    gamma, inner = (SHAPES[shape].curve(each.copy(), parameter) for each in (radii, nodes))
    first, second = (
        np.cumsum((inner * nodes**j * widths * weights / 2).sum(axis=1)) / radii ** (j + 1) for j in (1, 2)
    )
    values, slopes = np.array([first, first - second]), _STEP * np.array([gamma - 2 * first, 3 * second - 2 * first])
    rise, left, right = np.diff(values), slopes[:, :-1], slopes[:, 1:]
    return np.stack([left + right - 2 * rise, 3 * rise - 2 * left - right, left, values[:, :-1]], axis=1)
