"""The model being edited, with the parameters that are locked."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from ...core.variogram.model import Model
from ...core.variogram.shapes import SHAPES
from ...core.variogram.structure import Structure

_STARTING_VALUES = {"smoothness": 1.5, "exponent": 1.0}


def short(value: float) -> float:
    """A value set by eye deserves no more than four digits."""
    return float(f"{value:.4g}")


def adjustable(structure: Structure) -> list[str]:
    """The parameters that a structure has now, and that a fit would move."""
    names = ["psill"]
    if structure.has_sill and structure.shape != "nugget":
        names.append("range")
    if structure.minor_range is not None:
        names += ["minor_range", "azimuth"]
    own = SHAPES[structure.shape].parameter
    return [*names, own] if own else names


@dataclass(frozen=True)
class Draft:
    """The first structure of `model` is its one nugget. `locks` hold a structure's index and a parameter's name."""

    model: Model
    locks: frozenset[tuple[int, str]] = frozenset()

    @classmethod
    def of(cls, model: Model) -> Draft:
        others = [structure for structure in model.structures if structure.shape != "nugget"]
        return cls(Model((Structure("nugget", model.nugget), *others)))

    @property
    def structures(self) -> tuple[Structure, ...]:
        return self.model.structures

    @property
    def fixed(self) -> list[str]:
        """The locks as `fit_model` names them."""
        return [f"{index + 1}.{name}" for index, name in sorted(self.locks)]

    @property
    def main(self) -> int | None:
        """The index of the structure that sets the axes: the largest, and an anisotropic one if there is any."""
        return max(
            range(1, len(self.structures)),
            key=lambda index: (not self.structures[index].is_isotropic, self.structures[index].psill),
            default=None,
        )

    def toggled(self, index: int, name: str) -> Draft:
        return replace(self, locks=self.locks ^ {(index, name)})

    def changed(self, index: int, **values: Any) -> Draft:
        structure = replace(self.structures[index], **values)
        if structure.minor_range is None:
            structure = replace(structure, azimuth=0.0)
        return self._with(index, structure)

    def dragged(self, index: int, **values: float) -> Draft:
        """Unlike typing, dragging respects the locks."""
        free = {name: short(value) for name, value in values.items() if (index, name) not in self.locks}
        return self.changed(index, **free)

    def reshaped(self, index: int, shape: str, distance: float) -> Draft:
        """Between shapes with a sill and shapes without, the height at `distance` is roughly kept."""
        old, new = self.structures[index], SHAPES[shape]
        if shape == old.shape:
            return self
        own: dict[str, Any] = dict.fromkeys(_STARTING_VALUES)
        if new.parameter:
            own[new.parameter] = _STARTING_VALUES[new.parameter]
        if old.has_sill and new.has_sill:
            return self.changed(index, shape=shape, **own)
        height = float(Model((old,)).gamma(distance, old.azimuth + 90))
        psill, reach = (height, short(distance)) if new.has_sill else (height / distance, 1.0)
        return self._with(index, Structure(shape, short(psill), reach, **own))

    def extended(self, variance: float, distance: float) -> Draft:
        """With a further structure that takes up the variance still unexplained, or a fifth of it all.

        It has the main structure's anisotropy, and a range near `distance` that no other has.
        """
        psill = max(variance - self.model.sill, variance / 5)
        taken = {structure.range for structure in self.structures}
        while short(distance) in taken:
            distance *= 1.25
        added, main = Structure("spherical", short(psill), short(distance)), self.structures[self.main or 0]
        if main.minor_range is not None and math.inf not in main.ranges:
            added = replace(added, minor_range=short(distance * main.minor_range / main.range), azimuth=main.azimuth)
        return replace(self, model=Model((*self.structures, added)))

    def without(self, index: int) -> Draft:
        locks = frozenset((place - (place > index), name) for place, name in self.locks if place != index)
        return Draft(Model(self.structures[:index] + self.structures[index + 1 :]), locks)

    def with_anisotropy(self, wanted: bool) -> Draft:
        draft = self
        for index, structure in enumerate(self.structures[1:], 1):
            if wanted and structure.minor_range is None:
                draft = draft.changed(index, minor_range=short(structure.range / 2))
            elif not wanted:
                finite = structure.range if structure.range < math.inf else structure.ranges[1]
                draft = draft.changed(index, range=finite, minor_range=None)
        return draft

    def _with(self, index: int, structure: Structure) -> Draft:
        locks = frozenset(lock for lock in self.locks if lock[0] != index or lock[1] in adjustable(structure))
        return Draft(Model((*self.structures[:index], structure, *self.structures[index + 1 :])), locks)
