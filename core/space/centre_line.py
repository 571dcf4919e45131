"""Unfolded coordinates: across and along a channel or a folded bed."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..runtime.libraries import ndimage
from .distance import Space
from .points import kd_tree

# The line is followed at stations, so many to a radian of its bends, but no more than so many to a usual segment.
_PER_RADIAN, _PER_SEGMENT = 50, 8
_FEWEST_STATIONS, _MOST_STATIONS = 4000, 200_000
# Corners are rounded over this share of a usual segment, but of no more than this share of the whole line.
_ROUNDING, _MOST_ROUNDING = 0.35, 0.02


class Unfolded(Space):
    """x is the distance to the right of a centre `line` (v, 2), and y that along it, so azimuth 0 follows the line.

    A place belongs to the nearest point of the line, which runs straight on beyond its ends.
    """

    kind = "centre line"

    def __init__(self, line: Any) -> None:
        vertices = np.asarray(line, dtype=float)
        steps = np.hypot(*np.diff(vertices, axis=0).T)
        if not 0 < steps.sum() < np.inf or np.hypot(*(vertices[-1] - vertices[0])) < 1e-6 * steps.sum():
            raise VarioKrigeError(tr("A centre line needs a length, and two separate ends. Cut a closed line open."))
        run = np.append(0, np.cumsum(steps))
        usual = np.median(steps[steps > 0]) / run[-1]
        headings = np.unwrap(np.arctan2(*np.diff(vertices, axis=0)[steps > 0].T))
        needed = min(_PER_RADIAN * np.abs(np.diff(headings)).sum(), _PER_SEGMENT / usual)
        count = int(np.clip(needed, _FEWEST_STATIONS, _MOST_STATIONS))
        # The line is continued straight on, so that the rounding does not pull its ends in.
        width = min(_ROUNDING * usual, _MOST_ROUNDING) * count + 1
        stations = np.column_stack([np.interp(np.linspace(0, run[-1], count), run, axis) for axis in vertices.T])
        margin = int(5 * width)
        padded = np.pad(stations, [(margin, margin), (0, 0)], "reflect", reflect_type="odd")
        self._stations = ndimage.gaussian_filter1d(padded, width, axis=0)[margin:-margin]
        tangents = np.gradient(self._stations, axis=0)
        self._tangents = tangents / np.maximum(np.hypot(*tangents.T), 1e-300)[:, None]
        self._run = np.append(0, np.cumsum(np.hypot(*np.diff(self._stations, axis=0).T)))
        self._tree = kd_tree(self._stations)

    def placed(self, positions: np.ndarray) -> np.ndarray:
        known = np.isfinite(positions).all(axis=1)
        points, places = np.full(positions.shape, np.nan), positions[known]
        nearest = self._tree.query(places)[1]
        along, across = self._from(nearest, places)
        # Between the normals of two stations, a place is shared by how far it is from each.
        other = (nearest + np.where(along > 0, 1, -1)).clip(0, len(self._run) - 1)
        beyond, aside = self._from(other, places)
        share = (np.abs(along) / np.maximum(np.abs(along - beyond), 1e-300)).clip(0, 1)
        step = np.where(other == nearest, along, share * (self._run[other] - self._run[nearest]))
        points[known] = np.column_stack([across + share * (aside - across), self._run[nearest] + step])
        return points

    def _from(self, stations: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far ahead of these stations the places lie, and how far to their right."""
        (x, y), (east, north) = (places - self._stations[stations]).T, self._tangents[stations].T
        return x * east + y * north, x * north - y * east
