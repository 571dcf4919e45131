"""The plane with barriers in it, as a `Space`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..runtime import limits
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.libraries import csgraph
from ..space.distance import Space
from ..space.locality import z_order
from ..space.points import as_points, kd_tree
from . import segments
from .cut_mesh import CutMesh
from .detours import detours
from .embedding import embedded
from .quadratics import Quadratics
from .segments import SIZE

# Barriers are followed up to this many survey sizes from its centre.
WINDOW = 6
# The mesh cannot tell the side of a sample this many steps from a barrier, nor the drawing that of a nearer one.
_ON, _EXACTLY_ON = 3.0, 0.05
_AROUND = np.array([[np.cos(turn), np.sin(turn)] for turn in np.arange(8) * np.pi / 4 + 0.2])


class Ground(Space):
    """The ground that can be reached from a survey's `places` (n, 2) without crossing any of the `lines` (v, 2).

    `placed` gives any position its coordinates: its own two, and four more if a barrier lengthens some path.
    Details and gaps smaller than `resolution` may be lost. `count` compartments hold samples, and the barriers
    `closes_off` some ground if there is any other compartment. So many `strays` only hug the edge of one, and get no
    place. The ground ends at the `horizon` from the survey's centre, along x and y.
    """

    kind = "barriers"

    def __init__(self, lines: Sequence[Any], places: Any, job: Job | None = None) -> None:
        job, places = job or Job(), as_points(places)
        drawn = _checked(lines, places)
        low, high = places.min(axis=0), places.max(axis=0)
        self._centre, self._step = (low + high) / 2, float((high - low).max() or 1.0) / SIZE
        own, half = self._in_steps(places), (high - low) / (2 * self._step)
        self._drawn, self._reach, ringed = _in_window(self._in_steps(drawn))
        self.horizon = WINDOW * SIZE * self._step if ringed else np.inf
        self._boxes = self._drawn.min(axis=1) - 2 * _ON, self._drawn.max(axis=1) + 2 * _ON
        walls, lost = segments.tidied(self._drawn, own, half, job)
        if not len(walls):  # The mesh needs some, so one stands far off, which is too short to be in the way.
            walls = np.array([[[0.0, SIZE], [1, SIZE]]])
        self.resolution = lost * self._step
        mesh = CutMesh(walls, half, self._reach, job.part(0.1, 0.4))
        self._delaunay, self._corners = mesh.delaunay, mesh.corners
        self._walled = np.asarray(np.isin(mesh.corners, mesh.faces).any(axis=1))
        triangles = self._triangles(own)
        clear = np.delete(np.arange(len(own)), self._on_barriers(own, triangles)[0])
        astray = _strays(mesh, own[clear], triangles[clear])
        self.strays, clear = int(astray.sum()), clear[~astray]
        own, triangles = own[clear], triangles[clear]
        sampled = np.unique(mesh.compartments[triangles])
        self.count, self.closes_off = len(sampled), bool(mesh.compartments.max() > ringed)
        self._numbers = np.where(np.isin(mesh.compartments, sampled), np.searchsorted(sampled, mesh.compartments), -1)
        self._detours = self._embedding(mesh, own, triangles, half, job)

    @property
    def has_detours(self) -> bool:
        return self._detours is not None

    def placed(self, positions: np.ndarray) -> np.ndarray:
        """Coordinates (n, 2) or (n, 6), which are NaN in a compartment with no samples."""
        steps = self._in_steps(positions)
        triangles = self._triangles(steps)
        points = np.column_stack([positions, self._extra(steps, triangles) * self._step])
        points[(self._numbers[triangles] < 0) | ~np.isfinite(positions).all(axis=1)] = np.nan
        return points

    def sited(self, positions: np.ndarray) -> np.ndarray:
        """A sample on a barrier steps off it to the side that has samples.

        If both have, it takes the side that it leans to, however little, and gets NaN if it leans to neither.
        """
        steps, moved = self._in_steps(positions), positions.copy()
        rows, around = self._on_barriers(steps, self._triangles(steps))
        sides = self._sides(steps[rows], around)
        for place in np.flatnonzero(np.isnan(sides[:, 0])):
            sides[place] = self._leaning(steps[rows[place]])
        moved[rows] += _ON * self._step * sides
        return self.placed(moved)

    def compartments(self, points: np.ndarray) -> np.ndarray | None:
        return self._numbers[self._triangles(self._in_steps(points[:, :2]))] if self.count > 1 else None

    def charted(self, points: np.ndarray) -> np.ndarray:
        return points[:, :2]

    def filling(self, points: np.ndarray, count: int) -> np.ndarray:
        for trial in (2, 32):
            places = self.placed(super().filling(points[:, :2], trial * count))
            places = places[np.isfinite(places[:, 0])]
            if len(places) >= count:
                break
        return np.resize(places if len(places) else points, (count, points.shape[1]))

    def _in_steps(self, positions: np.ndarray) -> np.ndarray:
        return (positions - self._centre) / self._step

    def _held(self, steps: np.ndarray) -> np.ndarray:
        """A place beyond the mesh is taken as the nearest one on its rim."""
        return np.nan_to_num(steps).clip(1 - self._reach, self._reach - 1)

    def _triangles(self, steps: np.ndarray) -> np.ndarray:
        """Each search starts where the last one ended, so places that come in no order are sorted first."""
        steps, found = self._held(steps), np.empty(len(steps), np.intp)
        scattered = len(steps) > 100 and np.abs(np.diff(steps[:100], axis=0)).mean() > SIZE / 30
        order = z_order(steps) if scattered else slice(None)
        found[order] = self._delaunay.find_simplex(steps[order], tol=1e-9)
        return found

    def _extra(self, steps: np.ndarray, triangles: np.ndarray) -> np.ndarray:
        return np.empty((len(steps), 0)) if self._detours is None else self._detours.at(self._held(steps), triangles)

    def _on_barriers(self, own: np.ndarray, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The samples that a barrier passes within a few steps of, and the triangles (k, 8) around each."""
        rows = np.flatnonzero(self._walled[triangles] & np.isfinite(own).all(axis=1))
        around = self._triangles((own[rows, None] + _ON * _AROUND).reshape(-1, 2)).reshape(len(rows), len(_AROUND))
        # Across a barrier, one vertex of the triangulation is two nodes.
        vertices, nodes = (each[around].reshape(len(rows), 24) for each in (self._delaunay.simplices, self._corners))
        counts = [np.count_nonzero(np.diff(np.sort(each, axis=1)), axis=1) for each in (vertices, nodes)]
        divided = counts[1] > counts[0]
        return rows[divided], around[divided]

    def _sides(self, own: np.ndarray, around: np.ndarray) -> np.ndarray:
        """The direction in which each sample on a barrier steps off it, or NaN."""
        numbers = self._numbers[around]
        extra = self._extra((own[:, None] + _ON * _AROUND).reshape(-1, 2), around.ravel())
        extra, sampled = extra.reshape(*around.shape, extra.shape[1]), numbers >= 0
        inwards = np.where(sampled, (sampled @ _AROUND) @ _AROUND.T, -np.inf).argmax(axis=1)
        rows = np.arange(len(own))
        apart = np.abs(extra - extra[rows, inwards, None]).sum(axis=2) > SIZE / 500
        two_sided = (sampled & (apart | (numbers != numbers[rows, inwards, None]))).any(axis=1)
        return np.where(np.reshape(two_sided | ~sampled.any(axis=1), (-1, 1)), np.nan, _AROUND[inwards])

    def _leaning(self, place: np.ndarray) -> np.ndarray:
        """The direction away from the nearest barrier as it was drawn, or NaN on it."""
        near = self._drawn[((self._boxes[0] < place) & (place < self._boxes[1])).all(axis=1)]
        away = place - segments.nearest_on(near, place[None])
        gaps = np.hypot(*away.T)
        return away[gaps.argmin()] / gaps.min() if len(gaps) and gaps.min() > _EXACTLY_ON else np.full(2, np.nan)

    def _embedding(
        self, mesh: CutMesh, own: np.ndarray, triangles: np.ndarray, half: np.ndarray, job: Job
    ) -> Quadratics | None:
        open_ground, numbers = self._numbers >= 0, np.full(len(mesh.nodes), -1)
        numbers[mesh.corners] = self._numbers[:, None]
        paths = mesh.paths()
        found = detours(mesh, paths, numbers >= 0, half, job.part(0.4, 0.7))
        if found is None:
            return None
        # What must be stretched is stretched where no samples are, and outside their box rather than in it.
        low, high = np.full((self.count, 2), np.inf), np.full((self.count, 2), -np.inf)
        np.minimum.at(low, self._numbers[triangles], own)
        np.maximum.at(high, self._numbers[triangles], own)
        outside = segments.beyond(mesh.nodes - (low + high)[numbers] / 2, (high - low)[numbers] / 2)
        away = csgraph.dijkstra(paths, indices=np.unique(mesh.corners[triangles]), min_only=True)
        stiffness = (0.01 + 1 / (1 + (outside / (SIZE / 50)) ** 2)) / (1 + (away.clip(0, 2 * SIZE) / (SIZE / 4)) ** 2)
        extra = embedded(mesh, open_ground, stiffness, found, job.part(0.7, 1))
        return Quadratics(mesh, extra)


def _strays(mesh: CutMesh, own: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """Which samples only hug the edge of a wide compartment, as soundings do that have strayed ashore."""
    numbers, count = mesh.compartments[triangles], mesh.compartments.max() + 1
    minor = np.flatnonzero(np.bincount(numbers, minlength=count)[numbers] < len(own) / 2)
    if not len(minor) or not len(mesh.faces):
        return np.zeros(len(own), bool)
    walls, depth, room = kd_tree(mesh.nodes[mesh.faces].mean(axis=1)), np.zeros(count), np.zeros(count)
    np.maximum.at(depth, numbers[minor], walls.query(own[minor])[0])
    np.maximum.at(room, mesh.compartments, walls.query(mesh.nodes[mesh.corners].mean(axis=1))[0])
    astray = (depth > 0) & (depth < np.minimum(SIZE / 50, room / 4))
    return astray[numbers] & (astray[numbers].mean() < 0.5)


def _checked(lines: Sequence[Any], places: np.ndarray) -> np.ndarray:
    """The lines' segments. One with an end that has no place is left out."""
    drawn = [np.asarray(line, dtype=float) for line in lines]
    if places.shape[1] != 2 or any(line.ndim != 2 or line.shape[1] != 2 for line in drawn):
        raise VarioKrigeError(tr("Barriers stand in a plane. Give each as rows of x and y, and the samples likewise."))
    require_few_vertices(sum(map(len, drawn)))
    found = segments.along(drawn)
    return found[np.isfinite(found).all(axis=(1, 2))]


def require_few_vertices(count: int) -> None:
    if count > limits.BARRIER_VERTICES:
        raise VarioKrigeError(
            tr(
                "The barriers have more than {limit:,} vertices. Simplify them, or clip them to the survey.",
                limit=limits.BARRIER_VERTICES,
            )
        )


def _in_window(walls: np.ndarray) -> tuple[np.ndarray, float, bool]:
    """The walls to follow, how far the mesh reaches, and whether they run on, so that a ring must end them."""
    window, furthest = WINDOW * SIZE, float(np.abs(walls).max(initial=SIZE))
    if furthest <= window:
        return walls, furthest + SIZE / 2, False
    ring = window * np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
    return np.concatenate([segments.clipped(walls, window), segments.along([ring])]), window + SIZE / 2, True
