"""variokrige:mapsheet"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import qgis.utils
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProject,
)

from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..layouts import sheet_layers
from ..layouts.exporting import export, require_format
from ..layouts.sheet import Panel, Sheet, lay_out
from ..layouts.view import view_of
from ..parameters import define, legend
from ..reading.map_raster import MapRaster
from ..writing.legends import one_line
from . import companions, wording

_RINGED_UP_TO, _SHOWN_UP_TO = 800, 20_000


class MapSheet(Algorithm):
    ID = "mapsheet"
    KEYWORDS = "layout, mise en page, print, imprimer, pdf, png, export, figure, legend, légende, planche, client"

    def displayName(self) -> str:
        return tr("Map sheet")

    def summary(self) -> list[str]:
        return [
            tr("Lays a map out on an A4 page, and saves it as PDF or PNG."),
            tr(
                "The page has the map, the samples, the legend, a scale bar, a north arrow, the error map and the "
                "verdict of the validation. A layer that has colours in the project keeps them."
            ),
            tr("In the desktop the layout stays under Project › Layouts, to be edited and exported again."),
        ]

    def flags(self) -> Any:
        """Layouts and the project's layers belong to the interface thread."""
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def definitions(self) -> list[Any]:
        return [
            *legend.parameters(tr("Usually an estimate. One made by VarioKrige brings its method and its verdict.")),
            define.text("TITLE", tr("Title"), tr("By default the name of what is mapped.")),
            define.raster(
                "STD_ERROR",
                tr("Error map"),
                tr("By default the standard error from the same run, if it is in the project."),
                optional=True,
            ),
            define.source(
                "SAMPLES",
                tr("Samples"),
                tr("By default the project's one point layer that has the map's field and its number of samples."),
                optional=True,
            ),
            define.explained(
                QgsProcessingParameterMultipleLayers("OVERLAYS", tr("Layers on top"), define.ANY_GEOMETRY, None, True),
                tr("Such as contours or a site boundary. They are drawn in their own styles, the first on top."),
            ),
            define.explained(
                QgsProcessingParameterFileDestination("OUTPUT", tr("Map sheet"), "PDF (*.pdf);;PNG (*.png)"),
                tr("One A4 page, upright or sideways as suits the map, at 300 dots an inch."),
            ),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        require_format(call.outputs.path("OUTPUT"))
        copies: list[Any] = []
        project = call.context.project() or QgsProject.instance()
        sheet = _sheet(call, copies)
        call.job.advance(0.4)
        layout = lay_out(sheet, project)
        call.job.advance(0.6)
        export(layout, call.outputs.path("OUTPUT"))
        if qgis.utils.iface is not None and call.context.project() is not None:
            call.outputs.afterwards(lambda: _keep(call, layout, sheet, copies))
        return {}


def _keep(call: Call, layout: Any, sheet: Sheet, copies: list[Any]) -> None:
    name = sheet_layers.keep(layout, sheet.title, copies, call.context.project())
    call.info(tr("The layout '{name}' is under Project › Layouts.", name=name))


def _sheet(call: Call, copies: list[Any]) -> Sheet:
    """`copies` gains the layers that are made for the sheet."""
    title, overlays = one_line(call, "TITLE", limits.TITLE_CHARACTERS), call.rasters("OVERLAYS")
    if len(overlays) > limits.OVERLAYS:
        raise VarioKrigeError(
            tr("A sheet takes at most {limit} layers on top. Add others in the layout.", limit=limits.OVERLAYS)
        )
    raster = legend.read(call)
    error, samples = companions.error_map(call, raster), companions.samples(call, raster)
    dots, specks = _dots(call, raster, samples)
    copies += dots + specks
    overlays = [sheet_layers.in_project(layer, call.context.project(), copies) for layer in overlays]
    layer, unit = _coloured(call, raster, copies, True)
    main = Panel(wording.heading(raster, unit), [*dots, *overlays, layer], [layer, *dots, *overlays])
    second = None
    if error is not None:
        layer, unit = _coloured(call, error, copies, False)
        second = Panel(wording.with_unit(tr("Standard error"), unit), [*specks, layer], [layer])
    view = view_of(raster.grid, raster.crs, call.context.transformContext())
    verdict = raster.metadata.get("VERDICT", "")
    if not verdict:
        call.info(tr("The raster carries no verdict of a validation, so the sheet has none."))
    subtitle = wording.subtitle(raster, bool(title))
    return Sheet(
        title or wording.capitalised(raster.title), subtitle, view, main, second, verdict, wording.credit(view)
    )


def _coloured(call: Call, raster: MapRaster, copies: list[Any], is_main: bool) -> tuple[Any, str]:
    """The layer to draw, and its unit unless its legend gives that."""
    if raster.has_false_corners:
        raise VarioKrigeError(
            tr(
                "'{layer}' is rotated and has no NoData value, so QGIS would draw zeros around it. Give its file one.",
                layer=raster.layer.name(),
            )
        )
    unit = legend.unit_of(call, raster)
    is_changed = (is_main and call.given("BREAKS")) or (raster.unit and unit != raster.unit)
    if not is_changed and sheet_layers.has_own_colours(raster, call.context.project()):
        is_told = any(label.endswith(unit) for label, _ in raster.layer.renderer().legendSymbologyItems())
        return raster.layer, "" if is_told else unit
    classes = legend.classes(
        call, raster, lambda: raster.read(call.job.part(0, 0.2), raster.glance_stride), not is_main
    )
    copies.append(sheet_layers.in_classes(raster, replace(classes, unit="")))
    return copies[-1], unit


def _dots(call: Call, raster: MapRaster, samples: tuple[Any, int] | None) -> tuple[list[Any], list[Any]]:
    """The samples as drawn on the map and on the error map, or nothing."""
    if samples is None:
        return [], []
    layer, count = samples
    if count > _SHOWN_UP_TO:
        call.info(tr("The {count:,} samples would hide the map, so they are not drawn.", count=count))
        return [], []
    condition = sheet_layers.measured(layer, raster.metadata.get("FIELD", ""))
    label, faint = tr("Samples ({count:,})", count=count), count > _RINGED_UP_TO
    return (
        [sheet_layers.as_dots(layer, condition, label, 0.5 if faint else 1.3, faint)],
        [sheet_layers.as_dots(layer, condition, label, 0.2 if faint else 0.55, True)],
    )
