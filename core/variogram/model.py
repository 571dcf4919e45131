"""The variogram model: an immutable sum of structures."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..runtime import libraries, limits
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..space.orientation import principal_axes
from ..space.points import length
from .notation import format_structures, parse_structures
from .shapes import SHAPES
from .structure import Structure


@dataclass(frozen=True)
class Model:
    """A sum of structures; with matrix sills, a linear model of coregionalisation. `str` gives its notation."""

    structures: tuple[Structure, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "structures", tuple(self.structures))
        if not 1 <= sum(1 + len(structure.factors) for structure in self.structures) <= limits.STRUCTURES:
            raise VarioKrigeError(tr("A model needs from 1 to {limit} structures.", limit=limits.STRUCTURES))
        if len({len(structure.sills) for structure in self.structures}) > 1:
            raise VarioKrigeError(tr("Every structure of a model must have a psill matrix of the same size."))

    @classmethod
    def parse(cls, notation: str) -> Model:
        """Read a model such as `nugget(0.05) + spherical(0.59, 900)`."""
        return cls(parse_structures(notation))

    def __str__(self) -> str:
        return format_structures(self.structures)

    @property
    def variable_count(self) -> int:
        return len(self.structures[0].sills)

    @property
    def has_sill(self) -> bool:
        return all(structure.has_sill for structure in self.structures)

    @property
    def is_isotropic(self) -> bool:
        return all(structure.is_isotropic for structure in self.structures)

    @property
    def nugget(self) -> float:
        """The first variable's nugget."""
        return float(sum(structure.sills[0, 0] for structure in self.structures if structure.shape == "nugget"))

    @property
    def sill(self) -> float:
        """The first variable's total sill, which is infinite for power and linear models."""
        return float(sum(structure.sills[0, 0] for structure in self.structures)) if self.has_sill else math.inf

    def gamma(
        self, distance: Any, azimuth: float = 0.0, dip: float = 0.0, variables: tuple[int, int] = (0, 0)
    ) -> np.ndarray:
        """γ at these distances along one direction, for one pair of variables."""
        distances = np.asarray(distance, dtype=float)
        lag = [component * distances.ravel() for component in principal_axes(azimuth, dip)[0]]
        return semivariance(self, lag, *variables).reshape(distances.shape)


def as_model(model: Model | str) -> Model:
    return Model.parse(model) if isinstance(model, str) else model


def semivariance(
    model: Model, lag: Sequence[np.ndarray], first: Any = 0, second: Any = 0, *, zero: float = 0.0
) -> np.ndarray:
    """γ between variables `first` and `second` (indices that broadcast) at lags given as one array an axis.

    The nugget counts at distances above `zero`. A negative `zero` makes it count always, as it does for a block.
    """
    return semivariance_at(model, lag, length(lag), first, second, zero)


def semivariance_at(
    model: Model, lag: Sequence[np.ndarray], distance: np.ndarray, first: Any, second: Any, zero: float
) -> np.ndarray:
    """`semivariance` with the lengths already known. An isotropic model does not read `lag`."""
    total = None
    nugget = 0.0
    for structure in model.structures:
        if structure.shape == "nugget":
            nugget = nugget + structure.sills[first, second]
            continue
        term = structure.unit_gamma(lag, distance)
        term *= structure.sills[first, second]
        total = term if total is None else np.add(total, term, out=total)
    if total is None:
        total = np.zeros(distance.shape)
    total += nugget
    if distance.min(initial=math.inf) <= zero:
        np.copyto(total, 0.0, where=distance <= zero)
    return total


def semivariance_between(
    model: Model, points: np.ndarray, others: np.ndarray, first: Any, second: Any, zero: float
) -> np.ndarray:
    """`semivariance` (k, n) between all `points` (k, d) and `others` (n, d), without making their lags."""
    same, origin = points is others, points[0]
    points = points - origin
    others = points if same else others - origin
    total, nugget, nearest = None, 0.0, 0.0
    for structure in model.structures:
        if structure.shape == "nugget":
            nugget = nugget + structure.sills[first, second]
            continue
        term, nearest = structure.unit_gamma_between(points, others)
        term *= structure.sills[first, second]
        total = term if total is None else np.add(total, term, out=total)
    if total is None:
        total = np.zeros((len(points), len(others)))
    total += nugget
    if nearest <= 2 * zero:
        total[libraries.distance.cdist(points, others, "sqeuclidean") <= zero**2] = 0.0
    elif same:
        total.ravel()[:: len(total) + 1] = 0.0
    return total


def total_sills(model: Model) -> np.ndarray:
    """The sum (v, v) of the psill matrices."""
    return np.sum([structure.sills for structure in model.structures], axis=0)


def converted(model: Model, scale: float, rotation: float = 0.0) -> Model:
    """The same model where all distances are `scale` times as large and azimuths `rotation` greater."""
    return Model(tuple(structure.converted(scale, rotation) for structure in model.structures))


def rounded(model: Model, digits: int = 6) -> Model:
    """A fitted model cut to a readable length, so that its notation repeats the map exactly."""

    def cut(value: Any) -> Any:
        return None if value is None else float(f"{value:.{digits}g}")

    def shorten(structure: Structure) -> Structure:
        names = ("range", "minor_range", "vertical_range", "azimuth", "dip", "roll", "smoothness", "exponent")
        # Cross sills shrink a little first, because rounding could make a singular matrix inadmissible.
        size = len(structure.sills)
        sills = structure.sills * np.where(np.eye(size), 1.0, 1 - size * 10.0 ** (1 - digits))
        return replace(
            structure,
            psill=[[cut(value) for value in row] for row in sills],
            factors=tuple(map(shorten, structure.factors)),
            **{name: cut(getattr(structure, name)) for name in names},
        )

    return Model(tuple(map(shorten, model.structures)))


def check_dimension(model: Model, dimension: int) -> None:
    """Refuse a model that is not valid, or has no meaning, for data of this dimension."""
    for part in (part for structure in model.structures for part in (structure, *structure.factors)):
        if dimension > SHAPES[part.shape].max_dimension:
            raise VarioKrigeError(
                tr(
                    "The {shape} shape is not valid in {dimension} dimensions (data spread over the globe have 3): "
                    "it could give negative variances. Use spherical instead.",
                    shape=part.shape,
                    dimension=dimension,
                )
            )
        if dimension < 3 and (part.dip or part.roll or part.ranges[2] != part.ranges[1]):
            raise VarioKrigeError(
                tr("vertical_range, dip and roll need 3D data. Switch 3D on, or take them out of the model.")
            )
        if dimension == 1 and not part.is_isotropic:
            raise VarioKrigeError(tr("Data along one line have no anisotropy. Take minor_range out of the model."))
