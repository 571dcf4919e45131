"""Starting models, taken from the data's scales or grown from a simpler fit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.samples import Samples
from ..data.sites import matching_sites
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..variogram.model import Model
from ..variogram.shapes import SHAPES
from ..variogram.structure import Structure
from .template import Scales

AZIMUTHS = (0.0, 30.0, 60.0, 90.0, 120.0, 150.0)


def pure_nugget(sills: np.ndarray) -> Model:
    return Model((Structure("nugget", sills),))


def single(shape: str, smoothness: float | None, sills: np.ndarray, scales: Scales) -> list[Model]:
    """A nugget and one isotropic structure, over a ladder of ranges."""
    if not SHAPES[shape].has_sill:
        exponents = (0.5, 1.0, 1.5) if shape == "power" else (None,)
        parts = [Structure(shape, sills / (scales.size / 4) ** (power or 1), exponent=power) for power in exponents]
    else:
        ranges = np.geomspace(min(2 * scales.spacing, scales.size / 10), scales.size, 7) / (6 if shape == "hole" else 1)
        parts = [Structure(shape, sills, float(value), smoothness=smoothness) for value in ranges]
    return [
        Model((Structure("nugget", sills * share), replace(part, psill=part.sills * (1 - share))))
        for part in parts
        for share in (0.03, 0.4)
    ]


def nested(model: Model) -> list[Model]:
    """The model with its last structure split into a shorter and a longer one."""
    *others, last = model.structures
    half = replace(last, psill=last.sills / 2)
    nugget = [
        replace(part, psill=part.sills / 2 + 0.02 * last.sills) if part.shape == "nugget" else part for part in others
    ]
    return [
        Model((*nugget, half.converted(short), half.converted(long)))
        for short, long in ((0.1, 1.0), (0.25, 1.2), (0.5, 2.0), (0.9, 4.0))
    ]


def geometric(model: Model) -> list[Model]:
    """The model stretched along each of several azimuths."""

    def stretched(structure: Structure, azimuth: float) -> Structure:
        if structure.shape == "nugget":
            return structure
        major = structure.range * (math.sqrt(2) if structure.has_sill else 1)
        return replace(structure, range=major, minor_range=major / 2, azimuth=azimuth)

    return [Model(tuple(stretched(structure, azimuth) for structure in model.structures)) for azimuth in AZIMUTHS]


def layered(model: Model) -> list[Model]:
    """The model with shorter vertical ranges, as in bedded rock."""

    def flattened(structure: Structure, ratio: float, widening: float) -> Structure:
        if structure.shape == "nugget":
            return structure
        wide = structure.converted(widening)
        return replace(wide, vertical_range=wide.range * ratio)

    return [
        Model(tuple(flattened(structure, ratio, widening) for structure in model.structures))
        for ratio in (0.5, 0.15, 0.04, 0.01)
        for widening in (1.0, 1 / ratio)
    ]


def zonal(model: Model, scales: Scales) -> list[Model]:
    """The model with a further structure that varies only across each of several azimuths."""
    last = model.structures[-1]
    shape = last if last.has_sill else Structure("spherical", scales.sills, scales.size / 4)
    across = replace(shape, psill=shape.sills / 2, range=math.inf, minor_range=shape.range)
    return [Model((*model.structures, replace(across, azimuth=azimuth))) for azimuth in AZIMUTHS]


def correlations(variables: Sequence[Samples]) -> np.ndarray:
    """Correlations at shared sites, shrunk until they form a valid matrix."""
    matrix = np.eye(len(variables))
    for i, first in enumerate(variables):
        if not first.values.std():
            raise VarioKrigeError(tr("Variable {number} is constant, so it tells nothing. Leave it out.", number=i + 1))
        for j, second in enumerate(variables[:i]):
            rows = matching_sites(first.points, second.points)
            a, b = first.values[rows >= 0], second.values[rows[rows >= 0]]
            if len(a) > 4 and np.ptp(a) and np.ptp(b):
                matrix[i, j] = matrix[j, i] = np.corrcoef(a, b)[0, 1]
            if abs(matrix[i, j]) > 1 - 1e-9:
                raise VarioKrigeError(
                    tr(
                        "Variable {number} merely repeats variable {other}, perhaps in other units. Leave it out; "
                        "if it has further sites, merge the two into one field.",
                        number=i + 1,
                        other=j + 1,
                    )
                )
    lowest = np.linalg.eigvalsh(matrix)[0]
    return matrix if lowest > 0.02 else (matrix + (0.02 - lowest) * np.eye(len(matrix))) / (1.02 - lowest)
