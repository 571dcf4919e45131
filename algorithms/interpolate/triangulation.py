"""variokrige:triangulation"""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ...core.interpolation.mesh import on_one_line
from ...core.interpolation.triangulation import METHODS, Triangulation
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..gis.frame import full_turn, unwrapped
from ..pacing import by_size
from ..parameters import break_lines, define, grid, samples, validation
from ..reading.survey import Survey
from ..writing.map_grid import MapGrid
from ..writing.maps import estimate
from ..writing.tables import POLYGON, write_table
from . import pipeline
from .kriged_map import estimate_output


class TriangulationAlgorithm(Algorithm):
    ID = "triangulation"
    KEYWORDS = (
        "tin, delaunay, triangles, linear, cubic, clough-tocher, natural neighbour, natural neighbor, voisin naturel, "
        "sibson, break lines, breaklines, lignes de rupture, constrained, interpolate, interpolation, cross-validation"
    )

    def displayName(self) -> str:
        return tr("Triangulation (TIN)")

    def summary(self) -> list[str]:
        return [
            tr("Maps a field within the Delaunay triangles of its samples."),
            tr("It suits dense, precise data such as terrain. Cells outside the samples' hull are NoData."),
            tr(
                "Natural neighbour gives a smooth surface that never leaves the samples' range. Break lines, such as "
                "ridges, streams and the edges of a bank, stay sharp."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *samples.parameters(),
            define.choice(
                "METHOD",
                tr("Value within a triangle"),
                tr(
                    "'linear' is a plane through the corners, 'mean' their mean, and 'cubic' a smooth surface that "
                    "can overshoot. 'natural neighbour' (Sibson) weighs all the samples around, and cannot overshoot."
                ),
                METHODS,
            ),
            break_lines.parameter(),
            define.distance(
                "MAX_EDGE",
                tr("Longest edge"),
                tr("Triangles with a longer edge are left NoData, so that gaps stay empty."),
            ),
            *grid.parameters(),
            estimate_output(),
            define.layer_output(
                "OUTPUT_TRIANGLES",
                tr("Triangles"),
                tr(
                    "Each triangle with its corners' feature ids and values (id_1 to id_3, value_1 to value_3) and "
                    "their mean. A corner on a break line has no id, unless it is a sample."
                ),
                define.POLYGONS,
            ),
            *validation.parameters(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        survey, target = pipeline.prepare(call)
        method = call.choice("METHOD")
        lines = break_lines.read(call, survey)
        start = by_size(len(survey.samples) + (0 if lines is None else len(lines.numbers)), 0.12, 0.5)
        predictor = Triangulation(
            survey.samples, method, call.number("MAX_EDGE"), break_lines=lines, job=call.job.part(0.1, start)
        )
        if lines is not None:
            break_lines.report(call, predictor)
        elif target is not None and _is_thinner_than_a_cell(target):
            raise on_one_line()
        if call.outputs.wants("OUTPUT_TRIANGLES"):
            _write_triangles(call, survey, predictor)
        is_natural = method == "natural neighbour"
        title = tr("{name}, natural neighbour", name=survey.name) if is_natural else f"{survey.name}, TIN"
        return pipeline.Interpolation(
            survey, target, predictor, [estimate(title)], start=start, quick_up_to=_quick_up_to(predictor)
        ).run(call)


def _quick_up_to(predictor: Triangulation) -> int:
    """Each test builds the break lines anew, so their vertices count too."""
    most = {"cubic": 100, "natural neighbour": 5000}.get(predictor.method, 300)
    return most if len(predictor.points) <= 5000 else 0


def _is_thinner_than_a_cell(target: MapGrid) -> bool:
    """The samples of a diagonal transect, rounded to the centimetre, form slivers that hold next to no cell."""
    centred = target.sample_positions - target.sample_positions.mean(axis=0)
    width, length = np.ptp(centred @ np.linalg.eigh(centred.T @ centred)[1], axis=0)
    cell = np.hypot(target.grid.geotransform[1], target.grid.geotransform[4])
    return bool(width < min(cell / 2, length / 1000))


def _write_triangles(call: Call, survey: Survey, predictor: Triangulation) -> None:
    corners = predictor.triangles
    added = predictor.points[len(survey.samples) :]
    ids, values = np.array([*survey.samples.ids.tolist(), *[None] * len(added)])[corners], predictor.values[corners]
    columns = {f"{name}_{n + 1}": array[:, n] for name, array in (("id", ids), ("value", values)) for n in range(3)}
    rings = unwrapped(np.vstack([survey.positions, _positions(survey, added)]), survey.frame.crs)[
        corners[:, [0, 1, 2, 0]]
    ]
    shapes = (QgsGeometry.fromPolygonXY([[QgsPointXY(x, y) for x, y in ring.tolist()]]) for ring in rings)
    title = tr("{name}, triangles", name=survey.name)
    write_table(
        call, "OUTPUT_TRIANGLES", title, {**columns, "mean": values.mean(axis=1)}, shapes, POLYGON, survey.frame.crs
    )


def _positions(survey: Survey, points: np.ndarray) -> np.ndarray:
    """Where working coordinates lie in the layer's CRS: on a globe, by Newton's method from the nearest sample."""
    frame = survey.frame
    if frame.globe is None or not len(points):
        return points[:, :2]
    positions, step = survey.positions[survey.samples.tree.query(points)[1]], 1e-9 * (full_turn(frame.crs) or 360)
    for _ in range(8):
        here = frame.working(positions)
        steps = np.where(positions > 0, -step, step)  # Never over a pole.
        slopes = [(frame.working(positions + steps * axis) - here) / (steps @ axis)[:, None] for axis in np.eye(2)]
        inverse = np.linalg.pinv(np.nan_to_num(np.stack(slopes, axis=2)))
        positions = positions + np.einsum("nij,nj->ni", inverse, points - here)
    return positions
