"""A model with some parameters free, seen as a unitless vector that an optimiser can move."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..space.points import diagonal
from ..variogram.model import Model
from ..variogram.structure import Structure

PARAMETERS = ("psill", "range", "minor_range", "vertical_range", "azimuth", "dip", "roll", "smoothness", "exponent")
_RANGES, _ANGLES = PARAMETERS[1:4], PARAMETERS[4:7]
_KNEE = 0.1

Fixed = frozenset[tuple[int, str]]


@dataclass(frozen=True)
class Scales:
    """The survey's diagonal, its typical spacing, and each variable's standard deviation."""

    size: float
    spacing: float
    deviations: tuple[float, ...]

    @classmethod
    def of(cls, variables: Sequence[Samples]) -> Scales:
        points = variables[0].points
        size = diagonal(points)
        gaps = variables[0].tree.query(points[:: -(-len(points) // 2000)], 2)[0][:, 1]
        spacing = float(np.median(gaps[gaps > 0])) if gaps.any() else size / 100
        return cls(size, spacing, tuple(float(samples.values.std()) for samples in variables))

    @property
    def sills(self) -> np.ndarray:
        return np.outer(self.deviations, self.deviations)


def parse_fixed(names: Iterable[str], model: Model) -> Fixed:
    """Names such as `nugget`, `range` (in every structure) or `2.range` (in the second term as written)."""
    fixed: set[tuple[int, str]] = set()
    for name in names:
        match = re.fullmatch(r"(?:([0-9]{1,3})\.)?([a-z_]+)", name.strip().lower())
        position, word = match.groups() if match else (None, "")
        chosen = {
            (index, "psill" if word == "nugget" else word)
            for index, structure in enumerate(model.structures)
            if (int(position) == index + 1 if position else (structure.shape == "nugget") == (word == "nugget"))
            and (structure.shape == "nugget" if word == "nugget" else word in _parameters(structure))
        }
        if not chosen:
            raise VarioKrigeError(
                tr(
                    "The starting model has no parameter '{name}' to hold fixed. Use names such as nugget, psill, "
                    "range, minor_range or azimuth; 2.range means the range of its second term.",
                    name=name,
                )
            )
        fixed |= chosen
    return frozenset(fixed)


def _parameters(structure: Structure) -> list[str]:
    """The parameters that this structure spells out."""
    if structure.shape == "nugget":
        return ["psill"]
    names = [name for name in PARAMETERS if name == "psill" or getattr(structure, name)]
    if structure.minor_range and "azimuth" not in names:
        names.append("azimuth")
    return [name for name in names if name != "range" or structure.has_sill]


def nugget_floor(model: Model) -> float:
    """The least nugget, as a share of the variance, that keeps this model's kriging systems well conditioned."""
    shapes = {part.shape for structure in model.structures for part in (structure, *structure.factors)}
    if shapes & {"gaussian", "hole"}:
        return 1e-4
    return 1e-6 if shapes & {"matern", "cubic"} or model.variable_count > 1 else 0.0


class Template:
    """Sills enter through their Cholesky factors, so that every vector gives an admissible model.

    Structures that start with the same azimuth keep a common one. Infinite ranges, and the factors of a product,
    stay as they are.
    """

    def __init__(self, model: Model, scales: Scales, fixed: Fixed = frozenset()) -> None:
        self.model, self.scales, self.fixed = model, scales, fixed
        self._lower = np.tril_indices(model.variable_count)
        self._floor = nugget_floor(model) * np.eye(model.variable_count)
        self._places: list[dict[str, Any]] = []
        entries: list[tuple[float, float, float]] = []
        azimuths: dict[float, int] = {}
        for index, structure in enumerate(model.structures):
            places: dict[str, Any] = {}
            for name in _parameters(structure):
                value = getattr(structure, name)
                if (index, name) in fixed or (name in _RANGES and value == math.inf):
                    continue
                if name == "psill":
                    places[name] = slice(len(entries), len(entries) + len(self._lower[0]))
                    entries += [(start, -12.0, 12.0) for start in self._encode_sills(structure)]
                elif name == "azimuth" and value in azimuths:
                    places[name] = azimuths[value]
                else:
                    places[name] = len(entries)
                    if name == "azimuth":
                        azimuths[value] = len(entries)
                    entries.append(self._encode(structure, name))
            self._places.append(places)
        start, self.low, self.high = np.reshape(entries, (-1, 3)).T
        self.start = np.clip(start, self.low + 1e-6, self.high - 1e-6)

    def build(self, vector: np.ndarray) -> Model:
        structures = []
        for structure, places in zip(self.model.structures, self._places):
            changes: dict[str, Any] = {}
            for name, place in places.items():
                if name in _ANGLES:
                    changes[name] = math.degrees(vector[place])
                elif name != "psill":
                    changes[name] = math.exp(vector[place]) * self._unit(structure, name, changes)
            if "psill" in places:
                factor = np.zeros(structure.sills.shape)
                factor[self._lower] = _KNEE * np.sinh(vector[places["psill"]])
                shares = factor @ factor.T + (self._floor if structure.shape == "nugget" else 0)
                changes["psill"] = shares * self.sill_unit(structure, changes.get("exponent"))
            structures.append(replace(structure, **changes) if changes else structure)
        return Model(tuple(structures))

    def sill_unit(self, structure: Structure, exponent: float | None = None) -> np.ndarray:
        """The psill at which a structure reaches about the samples' variance."""
        if structure.has_sill:
            return self.scales.sills
        return self.scales.sills / (self.scales.size / 4) ** (exponent or structure.exponent or 1.0)

    def _unit(self, structure: Structure, name: str, changes: dict[str, Any]) -> float:
        """Minor and vertical ranges are measured against the major one, where that is finite."""
        if name not in _RANGES:
            return 1.0
        return (
            self.scales.size
            if name == "range" or structure.range == math.inf
            else changes.get("range", structure.range)
        )

    def _encode(self, structure: Structure, name: str) -> tuple[float, float, float]:
        value = getattr(structure, name)
        if name in _ANGLES:
            return math.radians(value), math.radians(value) - 4, math.radians(value) + 4
        if name == "range" or (name in _RANGES and structure.range == math.inf):
            low, high = self.scales.spacing / self.scales.size * (0.1 if structure.shape == "hole" else 0.5), 5.0
        else:
            bounds = {
                "minor_range": (0.05, 20),
                "vertical_range": (1e-4, 20),
                "smoothness": (0.2, 5),
                "exponent": (0.05, 1.9),
            }
            low, high = bounds[name]
        return math.log(value / self._unit(structure, name, {})), math.log(low), math.log(high)

    def _encode_sills(self, structure: Structure) -> np.ndarray:
        # Zero is a stationary point of a square, so nothing starts there.
        shares = structure.sills / self.sill_unit(structure) + 1e-4 * np.eye(len(structure.sills))
        return np.arcsinh(np.linalg.cholesky(shares)[self._lower] / _KNEE)


def tidied(template: Template, model: Model) -> Model:
    """A fitted model as people write it: longest range first, azimuths within 0 to 180, no negligible sills."""
    structures = []
    for index, structure in enumerate(model.structures):
        held = {name for position, name in template.fixed if position == index}
        major, minor, _ = structure.ranges
        if minor > major and not held - {"psill"} and structure.has_sill and not (structure.dip or structure.roll):
            structure = replace(structure, range=minor, minor_range=major, azimuth=structure.azimuth + 90)
        if "azimuth" not in held and not structure.dip and not structure.roll:
            structure = replace(structure, azimuth=structure.azimuth % 180)
        if "psill" not in held and np.abs(structure.sills / template.sill_unit(structure)).max() < 1e-7:
            structure = replace(structure, psill=structure.sills * 0)
        structures.append(structure)
    return Model(tuple(structures))
