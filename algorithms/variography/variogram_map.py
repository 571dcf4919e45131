"""variokrige:variogrammap"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ...core.runtime.language import tr
from ...core.space.grid import Window
from ...core.variogram.advice import sample_advice
from ...core.variogram.surface import MAX_PAIRS, variogram_map
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, lags, samples
from ..reports.page import figure_text
from ..reports.pair_charts import surface_chart
from ..reports.publishing import report, save_chart
from ..styling.classes import suited_classes
from ..writing.legends import present_raster
from ..writing.raster_file import RasterFile
from . import preparation


class VariogramMap(Algorithm):
    ID = "variogrammap"
    KEYWORDS = "semivariogram, variogram surface, carte variographique, variogramme, anisotropy, anisotropie, direction"

    def displayName(self) -> str:
        return tr("Variogram map")

    def summary(self) -> list[str]:
        return [
            tr("Shows the variogram in every direction at once, to find the axes of anisotropy."),
            tr(
                "The raster's coordinates are lags east and north around zero, so it has no CRS and does not overlay "
                "the survey."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *preparation.parameters(),
            define.distance(
                "LAG_WIDTH", tr("Lag width"), tr("The size of a cell. By default a tenth of the maximum distance.")
            ),
            lags.reach(),
            *define.advanced(lags.max_pairs(MAX_PAIRS)),
            define.raster_output(
                "OUTPUT", tr("Variogram map"), tr("Band 1 is gamma, and band 2 the number of pairs."), default=True
            ),
            define.report_output(tr("The map and its pair counts.")),
            define.chart_output(tr("The map and its pair counts, as PNG, SVG or PDF.")),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        survey = samples.read(call)
        survey.frame.refuse_directions()
        values, name = preparation.studied(call, survey)
        surface = variogram_map(
            values, lags.read(call, survey.frame), call.integer("MAX_PAIRS"), call.job.part(0.1, 0.9)
        )
        if not surface.pairs.any():
            raise preparation.no_pairs()
        preparation.advise(call, sample_advice(values))
        grid, unit = surface.grid, survey.frame.unit_label
        if call.outputs.wants("OUTPUT"):
            metadata = {"SOFTWARE": "VarioKrige", "FIELD": name, "DISTANCE_UNIT": survey.frame.unit}
            path, whole = call.outputs.path("OUTPUT"), Window(0, 0, grid.rows, grid.columns)
            with RasterFile(
                path, grid, QgsCoordinateReferenceSystem(), "float64", ["gamma", "pairs"], metadata
            ) as file:
                file.write(0, whole, surface.gamma)
                file.write(1, whole, surface.pairs.astype(float))
                file.finish(call.job)
            classes = suited_classes(surface.gamma)
            present_raster(call, "OUTPUT", [tr("{name}, variogram map", name=name)], classes, "γ")
        chart = surface_chart(surface, name, unit)
        save_chart(call, chart)
        if call.outputs.wants("OUTPUT_REPORT"):
            lead = tr(
                "{side} × {side} cells of {width} {unit}. Each pair counts at its lag and at the opposite one, "
                "so the map is symmetric.",
                side=grid.rows,
                width=figure_text(float(grid.geotransform[1])),
                unit=unit,
            )
            with report(call, name, lead) as page:
                page.chart(chart)
        return {}
