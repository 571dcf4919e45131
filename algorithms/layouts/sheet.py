"""An A4 page with a map, its error map and the verdict."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from qgis.core import QgsLayoutItemMap, QgsLayoutMeasurement, QgsLayoutSize, QgsPrintLayout
from qgis.PyQt.QtGui import QColor

from ...core.runtime.language import tr
from .furniture import add_coordinates, add_legend, add_north_arrow, add_scale_bar
from .lettering import GREY, Box, add_text, place
from .view import View

_MARGIN, _TOP, _HEADING = 14, 32, 6


@dataclass(frozen=True, eq=False)
class Panel:
    """A map of `layers`, topmost first, with a `heading` over the legend of those that are `explained`."""

    heading: str
    layers: Sequence[Any]
    explained: Sequence[Any]


@dataclass(frozen=True, eq=False)
class Sheet:
    title: str
    subtitle: str
    view: View
    main: Panel
    error: Panel | None
    verdict: str
    credit: str


class _Plan(NamedTuple):
    """Where things go. `compass` holds the north arrow and the scale bar."""

    page: tuple[float, float]
    map: Box
    legend: Box
    compass: Box
    error_map: Box
    error_legend: Box
    verdict: Box


def _upright(sheet: Sheet) -> _Plan:
    foot = 211 if sheet.error else 246 if sheet.verdict else 284
    return _Plan(
        (210, 297),
        Box(_MARGIN, _TOP, 138, foot - _TOP - 9),
        Box(156, _TOP, 42, foot - _TOP - 46),
        Box(156, foot - 40, 42, 31),
        Box(_MARGIN, foot + _HEADING, 58, 60),
        Box(75, foot + _HEADING, 36, 60),
        Box(115, foot, 81, 66) if sheet.error else Box(_MARGIN, foot, 182, 30),
    )


def _sideways(sheet: Sheet) -> _Plan:
    foot = 168 if sheet.verdict else 196
    return _Plan(
        (297, 210),
        Box(_MARGIN, _TOP, 180, foot - _TOP - 7),
        Box(200, _TOP, 46, 74) if sheet.error else Box(200, _TOP, 83, foot - _TOP - 44),
        Box(248, _TOP, 37, 31) if sheet.error else Box(200, foot - 38, 60, 31),
        Box(200, 116, 83, 52),
        Box(200, 170, 83, 23),
        Box(_MARGIN, foot, 180, 25),
    )


def lay_out(sheet: Sheet, project: Any) -> Any:
    """Upright or sideways, whichever shows the map larger."""
    plan = min(_upright(sheet), _sideways(sheet), key=lambda each: sheet.view.units_a_millimetre(each.map))
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.undoStack().blockCommands(True)
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(*plan.page))
    width, foot = plan.page[0] - 2 * _MARGIN, plan.page[1] - 15
    add_text(layout, tr("Title"), sheet.title, Box(_MARGIN, 12, width, 10), 20, bold=True)
    add_text(layout, tr("Subtitle"), sheet.subtitle, Box(_MARGIN, 22.5, width, 8), 10, colour=GREY)
    frame = _add_map(layout, tr("Map"), sheet.main, sheet.view, plan.map, True)
    layout.setReferenceMap(frame)
    add_coordinates(frame)
    key = _headed(layout, tr("Legend"), sheet.main.heading, plan.legend)
    add_legend(layout, tr("Legend"), frame, sheet.main.explained, key, 9)
    _add_compass(layout, frame, sheet.view, plan)
    if sheet.error:
        box, name = plan.error_map, tr("Error map")
        _headed(layout, name, sheet.error.heading, Box(box.x, box.y - _HEADING, 83, box.height))
        small = _add_map(layout, name, sheet.error, sheet.view, box, False)
        add_legend(layout, tr("Error legend"), small, sheet.error.explained, plan.error_legend, 8)
    if sheet.verdict:
        box = _headed(layout, tr("Verdict"), tr("How far to trust this map"), plan.verdict)
        add_text(layout, tr("Verdict"), re.sub(r"(?<=[0-9]) (?=(m|km|ft)\b)", "\u00a0", sheet.verdict), box, 9)
    add_text(layout, tr("Credit"), sheet.credit, Box(_MARGIN, foot, width, 7), 7, colour=GREY)
    layout.undoStack().blockCommands(False)
    return layout


def _headed(layout: Any, name: str, heading: str, box: Box) -> Box:
    """Write a heading at the top of the box, and give what is left of it."""
    add_text(layout, tr("{name}, heading", name=name), heading, box._replace(height=_HEADING), 10, bold=True)
    return Box(box.x, box.y + _HEADING, box.width, box.height - _HEADING)


def _add_map(layout: Any, name: str, panel: Panel, view: View, box: Box, rounded: bool) -> Any:
    frame = place(layout, QgsLayoutItemMap(layout), name, box)
    frame.setCrs(view.crs)
    frame.setLayers(list(panel.layers))
    frame.setKeepLayerSet(True)
    frame.setDrawAnnotations(False)
    frame.zoomToExtent(view.extent(box, rounded))
    frame.setFrameEnabled(True)
    frame.setFrameStrokeColor(QColor(GREY))
    frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    return frame


def _add_compass(layout: Any, frame: Any, view: View, plan: _Plan) -> None:
    """Without a CRS, nothing says where north is."""
    x, y, width, _ = plan.compass
    if view.crs.isValid():
        add_north_arrow(layout, frame, Box(x, y, 8, 16))
    if view.has_scale:
        add_scale_bar(layout, frame, Box(x, y + 19, width, 7))
    scale = view.scale(plan.map)
    if scale is not None and scale >= 10:
        note = tr("Scale 1:{scale:,.0f} on A4", scale=scale)
    elif view.has_scale:
        note = "" if view.crs.isValid() else tr("coordinate units")
    else:
        note = tr("The scale varies across the map.")
    add_text(layout, tr("Scale"), note, Box(x, y + 27, width, 7), 7.5, colour=GREY)
