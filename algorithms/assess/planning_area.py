"""The area in which new samples are planned, as a fine lattice of places."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ...core.prediction.gridding import TILE_SIZE
from ...core.prediction.prediction import Targets
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.runtime.libraries import spatial
from ...core.space.grid import Grid
from ..call import Call
from ..gis.frame import unwrapped
from ..gis.surveyed_area import surveyed_area
from ..parameters.grid import mask_polygons
from ..reading.mask import Mask
from ..reading.survey import Survey
from ..writing.map_grid import MapGrid

_MOST_CELLS, _LONGEST_SIDE, _PREVIEW_SIDE = 1e8, 50_000, 400


@dataclass(frozen=True, eq=False)
class PlanningArea:
    """The `targets` are the cells of the `lattice` at these `rows` and `columns`."""

    lattice: MapGrid
    rows: np.ndarray
    columns: np.ndarray
    targets: Targets

    @property
    def positions(self) -> np.ndarray:
        return self.lattice.grid.position(self.rows + 0.5, self.columns + 0.5)

    def preview(self, values: np.ndarray) -> tuple[np.ndarray, Grid]:
        """A value for each target, as a picture on a coarser grid."""
        grid = self.lattice.grid
        step = -(-max(grid.rows, grid.columns) // _PREVIEW_SIDE)
        picture = np.full((-(-grid.rows // step), -(-grid.columns // step)), np.nan)
        picture[self.rows // step, self.columns // step] = values
        west, size, _, north, _, _ = grid.geotransform
        return picture, Grid((west, step * size, 0.0, north, 0.0, -step * size), *picture.shape)


def read_area(call: Call, survey: Survey, count: int, job: Job) -> PlanningArea:
    """The mask, or else the surveyed area. There are enough places for each gap between samples to hold several."""
    crs = survey.frame.crs
    positions = unwrapped(survey.positions, crs)
    polygons = mask_polygons(call, survey, crs, positions)
    if not polygons:
        job.check()
        polygons = _among_samples(surveyed_area(positions, crs), positions)
        job.check()
        call.info(tr("With no area given, new samples are planned within the surveyed one."))
    boxes = [polygon.boundingBox() for polygon in polygons]
    corners = np.array([(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()) for box in boxes])
    surface = sum(abs(polygon.area()) for polygon in polygons)
    if not surface > 0:
        raise _no_room()
    low, high = corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)
    if (low > positions.max(axis=0)).any() or (high < positions.min(axis=0)).any():
        call.warn(tr("The area lies wholly outside the samples' extent. Check it and its CRS."))
    among = int(((low <= positions) & (positions <= high)).all(axis=1).sum())
    wanted = min(max(60 * (among + count), 30_000), 400_000)
    finest = max(math.sqrt((high - low).prod() / _MOST_CELLS), (high - low).max() / _LONGEST_SIDE)
    # Polygons that overlap or cross themselves misstate their surface, so a coarse lattice measures it first.
    (west, south), (east, north) = low, high
    rough = Grid.covering(west, south, east, north, max(math.sqrt((high - low).prod() / 1e6), finest))
    burnt = Mask(polygons, rough)
    inside = sum(int(burnt.inside(window).sum()) for window in rough.windows(2048))
    surface = inside * rough.geotransform[1] ** 2 if inside >= 1000 else surface
    grid = Grid.covering(west, south, east, north, max(math.sqrt(surface / wanted), finest))
    area = _places(survey, MapGrid(grid, crs, positions, Mask(polygons, grid), None, "float32", []), job)
    if len(area.targets) < 10 * count:
        raise _no_room()
    return area


def _among_samples(surveyed: list[Any], positions: np.ndarray) -> list[Any]:
    """The surveyed area without its outer margin, whose high variance would draw the new samples off the site.

    The margin stays where it is most of the area, as around a transect or a handful of samples.
    """
    try:
        corners = positions[spatial.ConvexHull(positions - positions.mean(axis=0), qhull_options="QJ").vertices]
    except RuntimeError:  # Too few samples to have a hull.
        return surveyed
    hull = QgsGeometry.fromMultiPointXY([QgsPointXY(*corner) for corner in corners.tolist()]).convexHull()
    parts = [part for each in surveyed for part in each.intersection(hull).asGeometryCollection() if part.area() > 0]
    return parts if 2 * sum(each.area() for each in parts) > sum(each.area() for each in surveyed) else surveyed


def _places(survey: Survey, lattice: MapGrid, job: Job) -> PlanningArea:
    place, parts = lattice.placement(survey, None, None), []
    for number, window in enumerate(lattice.grid.windows(TILE_SIZE)):
        job.advance(number / lattice.grid.window_count(TILE_SIZE))
        if lattice.mask and lattice.mask.inside(window).any():
            cells, targets = place(window)
            parts.append((window.row + cells // window.columns, window.column + cells % window.columns, targets))
    if not parts:
        raise _no_room()
    rows, columns, pieces = zip(*parts)
    covariates: Any = None if pieces[0].covariates is None else np.vstack([each.covariates for each in pieces])
    targets = Targets(np.vstack([each.points for each in pieces]), covariates)
    return PlanningArea(lattice, np.concatenate(rows), np.concatenate(columns), targets)


def _no_room() -> VarioKrigeError:
    return VarioKrigeError(
        tr(
            "There is no area to plan in, or its polygons are tiny beside the distances between them. Give polygons "
            "that have a surface and lie together (MASK)."
        )
    )
