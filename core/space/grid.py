"""The raster grid: where its cells are, and how it is cut into tiles."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..runtime import limits
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from .points import as_points

DEFAULT_CELLS = 250_000


class Window(NamedTuple):
    """A rectangle of cells."""

    row: int
    column: int
    rows: int
    columns: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.rows), slice(self.column, self.column + self.columns)


def round_number(value: float, up: bool = False) -> float:
    """The nearest of 1, 2, 2.5 and 5 times a power of ten, or the next one up."""
    power = math.floor(math.log10(value))
    steps = [float(f"{digits}e{power}") for digits in (1, 2, 2.5, 5, 10)]
    return min((step for step in steps if step >= value or not up), key=lambda step: abs(math.log(step / value)))


@dataclass(frozen=True)
class Grid:
    """`rows` × `columns` cells placed by a GDAL geotransform. Values belong to cell centres."""

    geotransform: tuple[float, float, float, float, float, float]
    rows: int
    columns: int

    def __post_init__(self) -> None:
        if not 0 < self.rows * self.columns <= limits.CELLS or self.rows < 0:
            raise VarioKrigeError(tr("A grid must have from 1 to {limit:,} cells.", limit=limits.CELLS))

    @classmethod
    def covering(cls, west: float, south: float, east: float, north: float, pixel_size: float | None = None) -> Grid:
        """Square cells from the north-west corner, growing east and south to fit. The default size is round."""
        width, height = east - west, north - south
        if not (0 <= width < math.inf and 0 <= height < math.inf):
            raise VarioKrigeError(tr("The extent is not valid: east must exceed west, and north must exceed south."))
        if pixel_size is None:
            longest = max(width, height)
            pixel_size = round_number(max(math.sqrt(width * height / DEFAULT_CELLS), longest / 2000) or 1.0)
        if not 0 < pixel_size < math.inf:
            raise VarioKrigeError(tr("The pixel size must be above zero. Leave it unset for an automatic one."))
        # The slack keeps 0.3 / 0.1 from asking for a fourth cell.
        columns, rows = (max(1, math.ceil(min(side / pixel_size, 1e18) - 1e-6)) for side in (width, height))
        if columns * rows > limits.CELLS:
            raise VarioKrigeError(
                tr(
                    "The grid would have {columns:,} × {rows:,} = {cells:,} cells, and the limit is {limit:,}. "
                    "Use a pixel size such as {size:g}, or a smaller extent.",
                    columns=columns,
                    rows=rows,
                    cells=columns * rows,
                    limit=limits.CELLS,
                    size=round_number(max(math.sqrt(width * height / 25e6), max(width, height) / 25e6), up=True),
                )
            )
        return cls((float(west), float(pixel_size), 0.0, float(north), 0.0, -float(pixel_size)), rows, columns)

    @classmethod
    def around(cls, points: Any, pixel_size: float | None = None) -> Grid:
        """The grid that covers the points' extent."""
        plane = as_points(points)[:, :2]
        if plane.shape[1] < 2 or not len(plane):
            raise VarioKrigeError(tr("A grid needs at least one point with two coordinates."))
        (west, south), (east, north) = plane.min(axis=0), plane.max(axis=0)
        return cls.covering(west, south, east, north, pixel_size)

    @property
    def x(self) -> np.ndarray:
        """The x of the cell centres (columns,), in the order of a map's columns."""
        self._require_unrotated()
        return self.position(0.5, np.arange(self.columns) + 0.5)[:, 0]

    @property
    def y(self) -> np.ndarray:
        """The y of the cell centres (rows,), in the order of a map's rows: usually from north to south."""
        self._require_unrotated()
        return self.position(np.arange(self.rows) + 0.5, 0.5)[:, 1]

    def _require_unrotated(self) -> None:
        if self.geotransform[2] or self.geotransform[4]:
            raise VarioKrigeError(tr("A rotated grid has no x and y axes. Place its cells by its geotransform."))

    def position(self, row: Any, column: Any) -> np.ndarray:
        """Coordinates (..., 2) of fractional cell indices, where (0.5, 0.5) is the first cell's centre."""
        x, x_column, x_row, y, y_column, y_row = self.geotransform
        return np.stack([x + column * x_column + row * x_row, y + column * y_column + row * y_row], axis=-1)

    def windows(self, size: int) -> Iterator[Window]:
        """Square tiles in reading order."""
        for row in range(0, self.rows, size):
            for column in range(0, self.columns, size):
                yield Window(row, column, min(size, self.rows - row), min(size, self.columns - column))

    def window_count(self, size: int) -> int:
        return math.ceil(self.rows / size) * math.ceil(self.columns / size)


def block_fractions(count: int, dimension: int) -> np.ndarray:
    """Centres (countᵈ, d) of equal parts of the unit block around the origin."""
    if not 1 <= count**dimension <= limits.BLOCK_POINTS:
        raise VarioKrigeError(
            tr("A block takes from 1 to {limit:,} points in all. Use 4 to 6 points a side.", limit=limits.BLOCK_POINTS)
        )
    axis = (np.arange(count) + 0.5) / count - 0.5
    return np.stack(np.meshgrid(*[axis] * dimension, indexing="ij"), axis=-1).reshape(-1, dimension)


def corners_of(grid: Grid) -> np.ndarray:
    """The four outer corners (4, 2)."""
    return grid.position(np.array([0, 0, grid.rows, grid.rows]), np.array([0, grid.columns] * 2))
