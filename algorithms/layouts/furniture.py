"""What goes with a map on a layout: its legend, scale bar, north arrow and coordinates."""

from __future__ import annotations

import base64
import math
import textwrap
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsColorRampLegendNode,
    QgsLayoutItemLegend,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
    QgsRasterLayer,
    QgsSimpleLegendNode,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QSizeF

from ...core.runtime.language import tr
from ...core.space.grid import round_number
from .lettering import GREY, INK, Box, font, inert, place, text_format

_NAME_WIDTH = 18
_ARROW = f"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 40" width="20" height="40">
<path d="M6.5 10V1.5l7 8.5V1.5" fill="none" stroke="{INK}" stroke-width="1.4" stroke-linejoin="round"/>
<path d="M10 14l7 25-7-6-7 6z" fill="#fff" stroke="{INK}" stroke-linejoin="round"/>
<path d="M10 14l7 25-7-6z" fill="{INK}"/></svg>"""


def add_legend(layout: Any, name: str, frame: Any, layers: Sequence[Any], box: Box, size: float) -> None:
    """Of these layers, without their names. It takes more columns, and then smaller type, to fit in the box."""
    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    legend.setLinkedMap(frame)
    legend.setTitle("")
    legend.setBackgroundEnabled(False)
    legend.setBoxSpace(0)
    legend.setSplitLayer(True)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
        node = root.addLayer(layer)
        node.setUseLayerName(False)
        node.setName(_short_name(layer, layers[0]))
        rows = legend.model().layerOriginalLegendNodes(node)
        if isinstance(layer, QgsRasterLayer) and len(rows) > 1:
            # The first row names the band. The highest class goes on top.
            order = [at for at, row in enumerate(rows) if at or not isinstance(row, QgsSimpleLegendNode)]
            is_named = layer.renderer().type() == "paletted"
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, order if is_named else order[::-1])
            if isinstance(rows[-1], QgsColorRampLegendNode):
                QgsMapLayerLegendUtils.setLegendNodeSymbolSize(node, order[-1], QSizeF(6, min(45, box.height * 0.6)))
        if isinstance(layer, QgsRasterLayer) or len(rows) == 1:
            QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
        legend.model().refreshLayerLegend(node)
    for scale, columns in ((0.9**step, columns) for step in range(12) for columns in (1, 2, 3)):
        _dress(legend, size * scale, columns)
        needed = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()
        if needed.width() <= box.width and needed.height() <= box.height:
            break
    place(layout, legend, name, Box(box.x, box.y, needed.width(), needed.height()))


def _short_name(layer: Any, main: Any) -> str:
    """Beside the map "zinc", the layer "zinc, contours" is just "Contours"."""
    name = layer.name().removeprefix(main.name() + ", ")
    name = name if name == layer.name() else name[:1].upper() + name[1:]
    return inert(textwrap.fill(name, _NAME_WIDTH, max_lines=3, placeholder="…"))


def _dress(legend: Any, size: float, columns: int) -> None:
    legend.setColumnCount(columns)
    legend.setSymbolWidth(0.75 * size)
    legend.setSymbolHeight(0.48 * size)
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, 0.11 * size)
    for part in (QgsLegendStyle.Style.SymbolLabel, QgsLegendStyle.Style.Subgroup):
        if hasattr(legend.style(part), "setTextFormat"):  # From QGIS 3.30.
            legend.rstyle(part).setTextFormat(text_format(size))
        else:
            legend.setStyleFont(part, font(size))


def add_scale_bar(layout: Any, frame: Any, box: Box) -> None:
    """In metres or feet as the CRS is, and in coordinate units without one."""
    kinds, crs = QgsUnitTypes.DistanceUnit, frame.presetCrs()
    length = 0.72 * box.width * frame.extent().width() / frame.rect().width()
    unit, label = kinds.DistanceUnknownUnit, ""
    if crs.isValid() and crs.mapUnits() != kinds.DistanceUnknownUnit:
        metres = QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), kinds.DistanceMeters)
        unit = kinds.DistanceKilometers if length * metres >= 2000 else kinds.DistanceMeters
        unit = kinds.DistanceFeet if round(metres, 3) == 0.305 else unit  # QGIS 3.40 tells several feet apart.
        length *= QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), unit)
        label = {kinds.DistanceKilometers: "km", kinds.DistanceMeters: "m", kinds.DistanceFeet: "ft"}[unit]
    bar = QgsLayoutItemScaleBar(layout)
    bar.setStyle("Single Box")
    bar.setLinkedMap(frame)
    bar.setUnits(unit)
    bar.setUnitLabel(label)
    bar.setTextFormat(text_format(7.5))
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(2)
    bar.setUnitsPerSegment(_round_down(length / 2))
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    bar.setBoxContentSpace(0)
    place(layout, bar, tr("Scale bar"), box)
    bar.resizeToMinimumWidth()


def _round_down(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 2.5, 5) if step * power <= value * (1 + 1e-9))


def add_north_arrow(layout: Any, frame: Any, box: Box) -> None:
    """It points to true north at the map's centre. The picture is embedded, so the project needs no file for it."""
    arrow = QgsLayoutItemPicture(layout)
    arrow.setPicturePath("base64:" + base64.b64encode(_ARROW.encode()).decode(), QgsLayoutItemPicture.Format.FormatSVG)
    place(layout, arrow, tr("North arrow"), box)
    arrow.setLinkedMap(frame)
    arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)


def add_coordinates(frame: Any) -> None:
    """Ticks and numbers along the left and lower edges."""
    grid, kinds, sides = frame.grid(), QgsLayoutItemMapGrid, QgsLayoutItemMapGrid.BorderSide
    step = round_number(max(frame.extent().width(), frame.extent().height()) / 4.5)
    grid.setEnabled(True)
    grid.setStyle(kinds.GridStyle.FrameAnnotationsOnly)
    grid.setIntervalX(step)
    grid.setIntervalY(step)
    grid.setFrameStyle(kinds.FrameStyle.InteriorTicks)
    grid.setFrameWidth(1.5)
    grid.setFramePenSize(0.15)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationPrecision(len(f"{step:.12f}".rstrip("0").partition(".")[2]))
    grid.setAnnotationTextFormat(text_format(6, colour=GREY))
    grid.setAnnotationFrameDistance(0.8)
    grid.setAnnotationDirection(kinds.AnnotationDirection.Vertical, sides.Left)
    for side in (sides.Top, sides.Right):
        grid.setAnnotationDisplay(kinds.DisplayMode.HideAll, side)
    frame.updateBoundingRect()
