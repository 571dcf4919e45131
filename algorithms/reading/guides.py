"""The layers that change how distance is measured: barriers, and a centre line."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.barriers.ground import WINDOW, Ground, require_few_vertices
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.space.centre_line import Unfolded
from ...core.space.globe import PLANE_REACH
from ...core.space.polylines import Polylines
from ...core.space.segments import lengths_of
from ..gis.frame import Frame, full_turn
from ..gis.reprojection import known_crs
from .drawings import LONGEST_EDGE, straight
from .features import features
from .line_layer import out_of_place

# A compartment with fewer samples than this is named in the log.
_FEW = 3
# An edge is cut into pieces of this share of the survey before a change of CRS bends it.
_PIECE = 1 / 8
# A piece that comes out longer than this many metres was torn at the edge of the projection, and would cross the map.
_TORN = 1e6


@dataclass(frozen=True)
class Barriers:
    source: Any

    def applied(self, frame: Frame, positions: np.ndarray, job: Job) -> Frame:
        """The frame whose distances go round these lines, or the outlines of these polygons."""
        places = _plane(frame, positions, self.source, job)
        lines = _lines(self.source, _geometries(self.source, job.part(0, 0.1)), frame, places)
        ground = Ground(lines, places, job.part(0.1, 1))
        if not ground.count:
            raise VarioKrigeError(
                tr("Every sample lies on a barrier, so no side can be mapped. Add samples between the barriers.")
            )
        if not (ground.has_detours or ground.closes_off):
            job.warn(
                tr(
                    "No barrier of '{layer}' stands in the way between places of this survey. Check that it should.",
                    layer=self.source.sourceName(),
                )
            )
        job.info(
            tr(
                "Distances go round the barriers, whose details and gaps under {size:.2g} {unit} may be lost. "
                "Compartments with samples: {count}. Any other is left without values.",
                size=ground.resolution,
                unit=frame.unit_label,
                count=ground.count,
            )
        )
        if np.isfinite(ground.horizon):
            job.info(
                tr(
                    "The barriers are followed up to {distance:,.6g} {unit} from the survey's centre. Cells beyond get "
                    "no values.",
                    distance=ground.horizon,
                    unit=frame.unit_label,
                )
            )
        if ground.strays:
            job.warn(
                tr(
                    "Samples just beyond a barrier, with none further in, taken to have strayed there: {count:,}. If "
                    "they have, move them back. If not, map their side in a run with those samples alone.",
                    count=ground.strays,
                )
            )
        return frame.guided(ground)


@dataclass(frozen=True)
class CentreLine:
    source: Any

    def applied(self, frame: Frame, positions: np.ndarray, job: Job) -> Frame:
        places, name = _plane(frame, positions, self.source, job), self.source.sourceName()
        drawn = QgsGeometry.collectGeometry(_geometries(self.source, job))
        is_line = drawn.type() == QgsWkbTypes.GeometryType.LineGeometry
        merged = drawn.mergeLines().asGeometryCollection() if is_line else []
        if len(merged) != 1:
            raise VarioKrigeError(
                tr(
                    "'{layer}' must hold one line, or lines that join end to end without branching. Select one, or "
                    "snap their ends together.",
                    layer=name,
                )
            )
        space = Unfolded(_lines(self.source, merged, frame, places, whole=True)[0])
        offset = float(np.median(np.abs(space.placed(places[:: 1 + len(places) // 2000])[:, 0])))
        if offset > np.ptp(places, axis=0).max():
            job.warn(tr("'{layer}' passes far from the samples. Check its CRS.", layer=name))
        job.info(
            tr("Distances are measured along and across the centre line. Azimuth 0 follows it, and 90 crosses it.")
        )
        return frame.guided(space)


def warn_of_small_compartments(numbers: np.ndarray | None, ids: np.ndarray, job: Job) -> None:
    lonely = [] if numbers is None else ids[np.bincount(numbers)[numbers] < _FEW].tolist()
    if lonely:
        job.warn(
            tr(
                "Some compartments are mapped from only one or two samples: {ids}. If these lie on the wrong side of "
                "a barrier, move them or filter them out.",
                ids=", ".join(map(str, lonely[:10])) + ", …" * (len(lonely) > 10),
            )
        )


def _plane(frame: Frame, positions: np.ndarray, source: Any, job: Job) -> np.ndarray:
    if not frame.space.has_directions:
        raise VarioKrigeError(
            tr(
                "The survey reaches more than 1,000 km from its centre, and '{layer}' can only be followed on a "
                "plane. Reproject the samples to a suitable projected CRS.",
                layer=source.sourceName(),
            )
        )
    frame.check_compatible(known_crs(source.sourceCrs()), f"'{source.sourceName()}'", job)
    places = frame.plane(positions)
    return places[np.isfinite(places).all(axis=1)]


def _geometries(source: Any, job: Job) -> list[Any]:
    found, vertices = [], 0
    for done, feature in enumerate(features(source)):
        job.advance(min(1.0, done / max(source.featureCount(), 1)))
        geometry = straight(feature.geometry())
        if not geometry.isEmpty():
            vertices += geometry.constGet().nCoordinates()
            require_few_vertices(vertices)
            found += [part for part in geometry.asGeometryCollection() if part.constGet().dimension()]
    if not found:
        raise VarioKrigeError(
            tr("'{layer}' holds no line or polygon. Check its filter and selection.", layer=source.sourceName())
        )
    return found


def _lines(source: Any, parts: list[Any], frame: Frame, places: np.ndarray, whole: bool = False) -> list[np.ndarray]:
    """The vertices of each line and ring on the frame's plane. Unless `whole`, those far round the globe are NaN."""
    crs = known_crs(source.sourceCrs()) if known_crs(source.sourceCrs()).isValid() else frame.crs
    reprojection, size = frame.reprojection_from(crs), float(np.ptp(places, axis=0).max())
    bends = frame.globe is not None or not reprojection.is_identity
    lines, are_outlines = _drawn(parts)
    turn = full_turn(crs) if bends else None
    if turn:
        lines = _rejoined(lines, are_outlines, turn).unwound(turn)
    if bends:
        lines = _in_pieces(lines, LONGEST_EDGE * turn if turn else _PIECE * size or 1.0)
    points = frame.plane(reprojection(lines.vertices))
    if not (np.all if whole else np.any)(np.isfinite(points).all(axis=1)):
        raise out_of_place(source.sourceName())
    if frame.globe is not None and not whole:
        points[np.abs(points).max(axis=1) > min(2 * WINDOW * size + PLANE_REACH, 15 * PLANE_REACH)] = np.nan
    lines = Polylines(points, lines.numbers)
    if turn and not whole:
        lines = lines.without(lengths_of(lines.segments) * (frame.metres_per_unit or 1.0) > _TORN)
    return np.split(points, lines.ends[0][1:])


def _drawn(parts: list[Any]) -> tuple[Polylines, np.ndarray]:
    """The lines and rings, and which of them are the outlines of polygons."""
    rings: list[np.ndarray] = []
    are_outlines: list[bool] = []
    for part in parts:
        shape = part.constGet()
        own = [shape]
        if shape.dimension() == 2:
            own = [shape.exteriorRing(), *map(shape.interiorRing, range(shape.numInteriorRings()))]
        rings += [_vertices(ring) for ring in own if ring is not None and ring.numPoints()]
        are_outlines += [shape.dimension() == 2] * (len(rings) - len(are_outlines))
    numbers = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    return Polylines(np.vstack(rings), numbers), np.array(are_outlines)


def _rejoined(lines: Polylines, are_outlines: np.ndarray, turn: float) -> Polylines:
    """A polygon that was cut in two at the date line has no shore there. An edge with no twin stays."""
    on_it = (np.abs(np.abs(lines.segments[:, :, 0]) / turn - 0.5) < 1e-8).all(axis=1)
    seam = on_it & are_outlines[lines.numbers[lines.starts]]
    # Each end switches the wall on or off, so edges that overlap cancel.
    ends = np.sort(lines.segments[seam, :, 1].ravel())
    rest, single = lines.without(seam), np.column_stack([np.full(len(ends), turn / 2), ends])
    numbers = rest.numbers[-1] + 1 + np.arange(len(ends)) // 2
    return Polylines(np.vstack([rest.vertices, single]), np.append(rest.numbers, numbers))


def _in_pieces(lines: Polylines, piece: float) -> Polylines:
    """With no segment longer than a `piece`, or than a small share of a very long line."""
    firsts = lines.ends[0]
    spans = (np.fmax.reduceat(lines.vertices, firsts) - np.fmin.reduceat(lines.vertices, firsts)).max(axis=1)
    pieces = np.fmax(piece, spans / 2000)[np.searchsorted(firsts, lines.starts, "right") - 1]
    return lines.divided(np.ceil(np.nan_to_num(lengths_of(lines.segments) / pieces)))


def _vertices(line: Any) -> np.ndarray:
    """From its well-known binary, since a shore has too many to take one by one."""
    return np.frombuffer(bytes(line.asWkb()), np.float64, offset=9).reshape(line.numPoints(), -1)[:, :2]
