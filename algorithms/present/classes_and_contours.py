"""variokrige:classesandcontours"""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..gis.contouring import Contours, contouring_failure
from ..gis.true_area import true_areas
from ..parameters import define, legend
from ..reading.map_raster import MapRaster
from ..styling.classes import Categories, Classes, break_text
from ..styling.contour_styles import contour_style, filled_style
from ..styling.layer_stack import LayerStack
from ..writing.tables import LINE, write_table


class ClassesAndContours(Algorithm):
    ID = "classesandcontours"
    KEYWORDS = (
        "contour, isoline, isopleth, isovaleur, courbe de niveau, classes, polygons, zones, area, surface, hectares, "
        "limit, seuil"
    )

    def displayName(self) -> str:
        return tr("Classes and contours")

    def summary(self) -> list[str]:
        return [
            tr("Turns any raster into filled classes, labelled contour lines and a table of areas."),
            tr(
                "The classes cover the cells that have a value, with no gap or overlap. Areas are true ones, measured "
                "on the ellipsoid whatever the CRS."
            ),
            tr(
                "An interpolated map is smoother than the ground, so it tends to understate the area above a high "
                "limit. Look at the probability of exceeding that limit too."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *legend.parameters(tr("Any raster of values, such as an estimate or a probability.")),
            define.layer_output(
                "OUTPUT",
                tr("Filled classes"),
                tr("One feature for each class on the map, with the columns of the table of areas."),
                define.POLYGONS,
                default=True,
            ),
            define.layer_output(
                "OUTPUT_CONTOURS",
                tr("Contours"),
                tr("A line along each break: level, label."),
                define.LINES,
                default=True,
            ),
            define.layer_output(
                "OUTPUT_AREAS",
                tr("Areas by class"),
                tr(
                    "Every class: class, label, lower, upper, area, hectares, percent. The area is in m², or in square "
                    "coordinate units if there is no CRS."
                ),
                default=True,
            ),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        raster = legend.read(call)
        if Categories.recorded(raster.metadata):
            raise VarioKrigeError(
                tr("This raster holds classes, which have no order to contour. For their polygons, use 'Polygonize'.")
            )
        if raster.grid.rows * raster.grid.columns > limits.CONTOURED_CELLS:
            raise VarioKrigeError(
                tr(
                    "The raster has {cells:,} cells, and the limit for contouring is {limit:,}. Clip it, or resample "
                    "it to larger pixels.",
                    cells=raster.grid.rows * raster.grid.columns,
                    limit=limits.CONTOURED_CELLS,
                )
            )
        values = raster.read(call.job.part(0, 0.15))
        classes = legend.classes(call, raster, lambda: values)
        call.info(tr("Class breaks: {breaks}.", breaks=", ".join(map(break_text, classes.breaks))))
        span = {"low": np.nanmin(values), "high": np.nanmax(values)}
        contours, stack = Contours(values, raster.grid, classes.breaks, call.job.part(0.15, 0.2)), LayerStack()
        if np.count_nonzero(contours.cells) == 1:
            call.warn(tr("No break parts the values, which run from {low:.5g} to {high:.5g}.", **span))
        if call.outputs.wants("OUTPUT") or call.outputs.wants("OUTPUT_AREAS"):
            _write_classes(call, raster, classes, contours, stack)
        if call.outputs.wants("OUTPUT_CONTOURS"):
            lines = contours.lines(call.job.part(0.7, 0.95))
            levels = np.array([classes.breaks[number] for number, _ in lines], dtype=float)
            columns = {"level": levels, "label": np.array([break_text(level) for level in levels], dtype=str)}
            title, style = tr("{name}, contours", name=raster.title), stack.with_style(contour_style, 1)
            write_table(call, "OUTPUT_CONTOURS", title, columns, [line for _, line in lines], LINE, raster.crs, style)
        return {}


def _write_classes(call: Call, raster: MapRaster, classes: Classes, contours: Contours, stack: LayerStack) -> None:
    grid, polygons = raster.grid, contours.polygons(call.job.part(0.2, 0.7))
    cell = abs(grid.geotransform[1] * grid.geotransform[5])
    if abs(sum(each.area() for each in polygons.values()) / (cell * contours.cells.sum()) - 1) > 0.005:
        raise contouring_failure(tr("the classes do not add up to the mapped area"))
    present, areas = list(polygons), np.zeros(len(classes))
    centre = grid.position(grid.rows / 2, grid.columns / 2)
    areas[present] = true_areas(list(polygons.values()), raster.crs, centre, call.context.transformContext())
    if not raster.crs.isValid():
        call.warn(tr("The raster has no CRS, so areas are in square coordinate units, and hectares are left empty."))
    table = {
        "class": np.arange(len(classes)) + 1,
        "label": np.array(classes.labels),
        "lower": np.array([np.nan, *classes.breaks]),
        "upper": np.array([*classes.breaks, np.nan]),
        "area": areas,
        "hectares": areas / (10_000 if raster.crs.isValid() else np.nan),
        "percent": 100 * areas / areas.sum(),
    }
    write_table(call, "OUTPUT_AREAS", tr("{name}, areas", name=raster.title), table)
    write_table(
        call,
        "OUTPUT",
        tr("{name}, classes", name=raster.title),
        {name: column[present] for name, column in table.items()},
        polygons.values(),
        QgsWkbTypes.Type.MultiPolygon,
        raster.crs,
        stack.with_style(filled_style(classes, present), 0),
    )
