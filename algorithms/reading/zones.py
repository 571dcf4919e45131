"""Polygons that totals are taken over, and how much of each cell of a grid lies in them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.runtime.libraries import sparse
from ...core.space.grid import Grid, Window
from ..gis.frame import full_turn, unwrapped
from .mask import Mask
from .supports import read_shapes
from .survey import Survey

# A cell's share is counted on parts of it: at least so many a side, and more for a narrow polygon.
_LEAST_PARTS, _MOST_PARTS, _ACROSS = 4, 32, 200


class Zones:
    """The features of a `source`, if there is one, with their `ids`, and the `names` in their first field of text."""

    def __init__(self, source: Any, survey: Survey, job: Job) -> None:
        self._survey = survey
        if (
            source is not None
            and QgsWkbTypes.geometryType(source.wkbType()) != QgsWkbTypes.GeometryType.PolygonGeometry
        ):
            raise VarioKrigeError(
                tr(
                    "Totals are taken over polygons, and '{layer}' has none. Buffer it first.",
                    layer=source.sourceName(),
                )
            )
        shapes = [] if source is None else list(read_shapes(source, survey.frame, None, job))
        self.ids = [shape.feature.id() for shape in shapes]
        texts = ([each for each in shape.feature.attributes() if isinstance(each, str)] for shape in shapes)
        self.names = [each[0] if each else None for each in texts]
        self._geometries = [QgsGeometry() if shape.support is None else shape.geometry for shape in shapes]

    def __len__(self) -> int:
        return len(self.ids)

    def in_crs(self, crs: Any) -> list[Any]:
        """The polygons, on the samples' side of the antimeridian. One that is not usable is empty."""
        reprojection, turn = self._survey.frame.reprojection_to(crs), full_turn(crs)
        polygons = [each if each.isEmpty() else reprojection.geometry(each) for each in self._geometries]
        if not turn or not polygons:
            return polygons
        positions = reprojection(self._survey.positions)
        east = unwrapped(positions[np.isfinite(positions).all(axis=1)], crs)[:, 0]

        def moved(part: Any) -> Any:
            part.translate(turn * round(((east.min() + east.max()) / 2 - part.boundingBox().center().x()) / turn), 0)
            return part

        return [QgsGeometry.collectGeometry([moved(part) for part in each.asGeometryCollection()]) for each in polygons]


class Shares:
    """Polygons on a grid of their CRS. `cells` holds their areas, in cells."""

    def __init__(self, polygons: Sequence[Any], grid: Grid) -> None:
        self._polygons, self._grid = polygons, grid
        origin = grid.position(0, 0)
        axes = np.array([grid.position(1, 0), grid.position(0, 1)]) - origin
        self.cells = np.array([max(each.area(), 0.0) for each in polygons]) / abs(np.linalg.det(axes))
        boxes = [each.boundingBox() for each in polygons]
        corners = [[(x, y) for x in (b.xMinimum(), b.xMaximum()) for y in (b.yMinimum(), b.yMaximum())] for b in boxes]
        places = np.clip((np.reshape(corners, (-1, 4, 2)) - origin) @ np.linalg.inv(axes), -1e9, 1e9)
        self._low, self._high = np.floor(places.min(axis=1)).astype(int), np.ceil(places.max(axis=1)).astype(int)

    def of(self, window: Window, job: Job) -> Any:
        """Sparse shares (polygons, cells) of the window's cells, in reading order."""
        start, grid = np.array(window[:2]), self._grid
        low, high = np.maximum(self._low, start), np.minimum(self._high, start + window[2:])
        found = [(np.empty(0), np.empty(0, int), np.empty(0, int))]
        for number in np.flatnonzero((low < high).all(axis=1) & (self.cells > 0)):
            job.check()
            parts = 2 ** int(np.log2(np.clip(_ACROSS / np.sqrt(self.cells[number]), _LEAST_PARTS, _MOST_PARTS)))
            rows, columns = (high[number] - low[number]).tolist()
            (x, y), steps = grid.position(*low[number]).tolist(), [each / parts for each in grid.geotransform]
            fine = Grid((x, steps[1], steps[2], y, steps[4], steps[5]), rows * parts, columns * parts)
            inside = Mask([self._polygons[number]], fine).inside(Window(0, 0, fine.rows, fine.columns))
            shares = inside.reshape(rows, parts, columns, parts).mean(axis=(1, 3))
            row, column = np.nonzero(shares)
            top, left = low[number] - start
            found.append((shares[row, column], np.full(len(row), number), (row + top) * window.columns + column + left))
        values, *places = (np.concatenate(each) for each in zip(*found))
        return sparse.csr_matrix((values, tuple(places)), (len(self._polygons), window.rows * window.columns))
