"""variokrige:triangulation"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry, QgsPointXY

from ...core.interpolation.triangulation import METHODS, Triangulation
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..gis.frame import unwrapped
from ..parameters import define, grid, samples, validation
from ..reading.survey import Survey
from ..writing.maps import estimate
from ..writing.tables import POLYGON, write_table
from . import pipeline
from .kriged_map import estimate_output


class TriangulationAlgorithm(Algorithm):
    ID = "triangulation"
    KEYWORDS = "tin, delaunay, triangles, linear, cubic, clough-tocher, interpolate, interpolation, cross-validation"

    def displayName(self) -> str:
        return tr("Triangulation (TIN)")

    def summary(self) -> list[str]:
        return [
            tr("Maps a field within the Delaunay triangles of its samples."),
            tr("It suits dense, precise data such as terrain. Cells outside the samples' hull are NoData."),
        ]

    def definitions(self) -> list[Any]:
        return [
            *samples.parameters(),
            define.choice(
                "METHOD",
                tr("Value within a triangle"),
                tr(
                    "'linear' is a plane through the corners, 'mean' their mean, and 'cubic' a smooth surface that "
                    "can overshoot."
                ),
                METHODS,
            ),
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
                    "their mean."
                ),
                define.POLYGONS,
            ),
            *validation.parameters(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        survey, target = pipeline.prepare(call)
        method = call.choice("METHOD")
        predictor = Triangulation(survey.samples, method, call.number("MAX_EDGE"), job=call.job.part(0.1, 0.4))
        if call.outputs.wants("OUTPUT_TRIANGLES"):
            _write_triangles(call, survey, predictor)
        quantities = [estimate(f"{survey.name}, TIN")]
        return pipeline.Interpolation(
            survey, target, predictor, quantities, start=0.4, quick_up_to=100 if method == "cubic" else 300
        ).run(call)


def _write_triangles(call: Call, survey: Survey, predictor: Triangulation) -> None:
    corners = predictor.triangles
    ids, values = survey.samples.ids[corners], survey.samples.values[corners]
    columns = {f"{name}_{n + 1}": array[:, n] for name, array in (("id", ids), ("value", values)) for n in range(3)}
    rings = unwrapped(survey.positions, survey.frame.crs)[corners[:, [0, 1, 2, 0]]]
    shapes = (QgsGeometry.fromPolygonXY([[QgsPointXY(x, y) for x, y in ring.tolist()]]) for ring in rings)
    title = tr("{name}, triangles", name=survey.name)
    write_table(
        call, "OUTPUT_TRIANGLES", title, {**columns, "mean": values.mean(axis=1)}, shapes, POLYGON, survey.frame.crs
    )
