"""How distance is measured. Samples carry their `Space`, and whatever needs more than their coordinates asks it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .globe import stereographic
from .points import evenly


class Space:
    """Straight lines, along a line, in a plane or in a volume."""

    has_directions: ClassVar[bool] = True
    kind: ClassVar[str] = "straight"

    @property
    def magnification(self) -> float:
        """The most by which `straightened` can enlarge a rounding error."""
        return 1.0

    def straightened(self, points: np.ndarray) -> np.ndarray:
        """Coordinates (n, d) between which this distance is a straight line's length."""
        return points

    def placed(self, positions: np.ndarray) -> np.ndarray:
        """The coordinates of positions on the map's plane, which are NaN for any that the space does not hold."""
        return positions

    def sited(self, positions: np.ndarray) -> np.ndarray:
        """The same for samples, which must not be given a doubtful place."""
        return self.placed(positions)

    def charted(self, points: np.ndarray) -> np.ndarray:
        """The points on a flat chart of the space, where triangles and outlines can be drawn."""
        return points

    def compartments(self, points: np.ndarray) -> np.ndarray | None:
        """A number from 0 for each point, shared by those that a path connects. None if paths connect them all."""
        return None

    def filling(self, points: np.ndarray, count: int) -> np.ndarray:
        """`count` places spread evenly over the extent of these points."""
        low, high = points.min(axis=0), points.max(axis=0)
        return low + evenly(count, points.shape[1]) * (high - low)


@dataclass(frozen=True, eq=False)
class Stretched(Space):
    """Distances in an ellipsoid, which `matrix` (d, d) maps onto a sphere."""

    matrix: np.ndarray

    @property
    def magnification(self) -> float:
        return float(np.abs(self.matrix).sum())

    def straightened(self, points: np.ndarray) -> np.ndarray:
        return np.einsum("nj,ij->ni", points, self.matrix)


class Sphere(Space):
    """Chords between 3D points on a globe's surface, as `Globe.project` gives them. There is no common north."""

    has_directions = False

    def charted(self, points: np.ndarray) -> np.ndarray:
        return stereographic(points)

    def filling(self, points: np.ndarray, count: int) -> np.ndarray:
        """Over the cap around the third axis that holds the points. Equal steps in height are equal areas."""
        radii = np.linalg.norm(points, axis=1)
        shares, turns = evenly(count, 2).T
        height = 1 - shares * (1 - (points[:, 2] / radii).min())
        across, angle = np.sqrt(1 - height**2), 2 * np.pi * turns
        return radii.mean() * np.column_stack([across * np.cos(angle), across * np.sin(angle), height])


STRAIGHT, SPHERE = Space(), Sphere()
