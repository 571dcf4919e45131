"""Measured values at points."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..space.distance import STRAIGHT, Space
from ..space.points import as_points, dimension_of, kd_tree


def as_columns(values: Any) -> np.ndarray | None:
    """Covariates as a float array (n, p). A flat array is one column."""
    if values is None:
        return None
    array = np.asarray(values, dtype=float)
    return array[:, None] if array.ndim == 1 else array


@dataclass(frozen=True, eq=False, init=False)
class Samples:
    """`values` (n,) at `points` (n, d), with optional columns that follow them through every selection.

    `ids` name the samples in messages and outputs, and default to row numbers. `covariates` (n, p) are external
    drift values. `errors` are measurement-error variances. `groups` are integer codes of zones or boreholes.
    `position_error` is the standard deviation of every point's own error along each horizontal axis.
    """

    points: np.ndarray
    values: np.ndarray
    ids: np.ndarray
    covariates: np.ndarray | None
    errors: np.ndarray | None
    groups: np.ndarray | None
    position_error: float
    _space: Space

    def __init__(
        self,
        points: Any,
        values: Any,
        *,
        ids: Any = None,
        covariates: Any = None,
        errors: Any = None,
        groups: Any = None,
        position_error: float = 0.0,
        _space: Space = STRAIGHT,
    ) -> None:
        points = as_points(points)
        object.__setattr__(self, "_space", _space)
        object.__setattr__(self, "position_error", float(position_error))
        if not 0 <= self.position_error < np.inf:
            raise VarioKrigeError(tr("A position error must be a finite distance of zero or more."))
        columns = {
            "points": points,
            "values": np.asarray(values, dtype=float).ravel(),
            "ids": np.arange(len(points)) if ids is None else np.asarray(ids),
            "covariates": as_columns(covariates),
            "errors": None if errors is None else np.asarray(errors, dtype=float),
            "groups": None if groups is None else np.asarray(groups, dtype=int),
        }
        for name, column in columns.items():
            object.__setattr__(self, name, column)
            if column is not None:
                _check_column(name, column, len(points))
        if self.errors is not None and (self.errors < 0).any():
            raise VarioKrigeError(tr("A measurement-error variance is negative. Use zero for an exact sample."))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def dimension(self) -> int:
        """The coordinates of a position. Around barriers the points have further ones, for their detours."""
        return dimension_of(self.points.shape[1])

    @property
    def space(self) -> Space:
        """How distances between the points are measured."""
        return self._space

    @property
    def chart_dimension(self) -> int:
        """How many ways one can move in their space: two on a globe, although its points have three coordinates."""
        return self._space.charted(self.points[:0]).shape[1]

    def in_space(self, space: Space) -> Samples:
        return self if space is self._space else replace(self, _space=space)

    @cached_property
    def tree(self) -> Any:
        """A k-d tree of the points, built once for all who search them."""
        return kd_tree(self.points)

    @property
    def compartments(self) -> np.ndarray | None:
        """Where closed barriers part the space, the number of each sample's compartment."""
        return self._compartments[0]

    @cached_property
    def _compartments(self) -> tuple[np.ndarray | None]:
        """In a tuple, since `subset` takes every array for a column."""
        return (self._space.compartments(self.points),)

    @property
    def zones(self) -> np.ndarray | None:
        """A code shared by the samples that may be paired: those of one group, in one compartment."""
        parts = self.compartments
        if parts is None or self.groups is None:
            return self.groups if parts is None else parts
        return self.groups * (parts.max(initial=0) + 1) + parts

    def subset(self, rows: Any) -> Samples:
        """The samples picked by an index array, a mask or a slice."""
        columns = {name: column[rows] for name, column in vars(self).items() if isinstance(column, np.ndarray)}
        return replace(self, **columns)

    def with_values(self, values: Any) -> Samples:
        changed = replace(self, values=values)
        if "tree" in vars(self):
            vars(changed)["tree"] = self.tree
        return changed


class RasterSamples(Samples):
    """Samples of a secondary variable that is known everywhere, so that validation never leaves any of them out."""


def _check_column(name: str, column: np.ndarray, count: int) -> None:
    if column.ndim == 0 or len(column) != count:
        raise VarioKrigeError(tr("Give one entry of `{name}` for each of the {count} points.", name=name, count=count))
    if column.dtype.kind == "f" and not np.isfinite(column).all():
        raise VarioKrigeError(tr("`{name}` holds NaN or infinity. Leave those samples out first.", name=name))


def require_samples(samples: Samples, needed: int, purpose: str, remedy: str = "") -> None:
    """Refuse too few samples. `purpose` starts the message, and `remedy` says what to try instead."""
    if len(samples) < needed:
        raise VarioKrigeError(
            tr(
                "{purpose}: too few points. Usable points at distinct places: {count}. Needed: at least {needed}. "
                "{remedy}",
                purpose=purpose,
                count=len(samples),
                needed=needed,
                remedy=remedy or tr("Add samples, or check the layer's filter and selection."),
            )
        )
