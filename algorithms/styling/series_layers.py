"""The bands of a series in the layer list, and on the temporal controller."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Any

from qgis import utils
from qgis.core import (
    Qgis,
    QgsInterval,
    QgsLayerTreeLayer,
    QgsMapLayerLegendUtils,
    QgsProject,
    QgsSingleBandPseudoColorRenderer,
    QgsTemporalNavigationObject,
    QgsUnitTypes,
)

from .classes import Classes
from .layer_stack import LayerStack
from .raster_style import Period, class_renderer, has_band_times, head_legend, set_band_times, time_range
from .styles import Style

# Each layer holds the file open, with half a megabyte for a year of bands. Dates that load unticked get fewer.
MOST_LAYERS, _MOST_UNTICKED = 400, 60
_GROUP = "variokrige/series"
_UNITS = (
    ("TemporalYears", 365 * 86_400),
    ("TemporalMonths", 28 * 86_400),
    ("TemporalDays", 86_400),
    ("TemporalHours", 3600),
    ("TemporalMinutes", 60),
)


class SeriesStack(LayerStack):
    """Keeps the error above the estimate, so that ticking it shows it, where either may have become a group."""

    def __init__(self) -> None:
        super().__init__()
        self._firsts: dict[int, str] = {}

    def loaded(self, first: Any, height: int) -> None:
        self._firsts[height] = first.id()
        found = [QgsProject.instance().layerTreeRoot().findLayer(each) for _, each in sorted(self._firsts.items())]
        nodes = [each.parent() if each.parent().customProperty(_GROUP) else each for each in found if each is not None]
        if len(nodes) == 2 and nodes[0].parent() is nodes[1].parent():
            parent = nodes[0].parent()
            lower, upper = map(parent.children().index, nodes)
            if upper > lower:
                parent.insertChildNode(lower, nodes[1].clone())
                parent.removeChildNode(nodes[1])


def layer_count(bands: int) -> int:
    """How many of a raster's bands may be layers."""
    return min(MOST_LAYERS, MOST_LAYERS**2 // bands)


def series_style(
    stack: SeriesStack,
    title: str,
    subject: str,
    titles: Sequence[str],
    classes: Mapping[int, Classes],
    periods: Sequence[Period],
    height: int,
    ticked: bool,
) -> Style:
    """A layer for each band that has `classes`, counted from 0.

    Dates are one layer where QGIS can play its bands. Elsewhere, too many for a layer each are played by a slot.
    """
    is_followed = bool(periods) and not has_band_times() and len(periods) > (MOST_LAYERS if ticked else _MOST_UNTICKED)
    bands = sorted(classes)[: 1 if is_followed or (periods and has_band_times()) else layer_count(len(titles))]

    def apply(first: Any) -> None:
        project = QgsProject.instance()
        _leave_series(first)
        _drop_earlier(first)
        stack.placed(classes[bands[0]], [title], subject, height, ticked)(first)
        _show(first, bands[0], classes, () if is_followed else periods)
        if is_followed and utils.iface:
            _follow(first, periods, subject)
        node = project.layerTreeRoot().findLayer(first.id())
        if node is None:
            return
        if len(bands) > 1:
            parent = node.parent()
            group = parent.insertGroup(parent.children().index(node), first.name())
            group.setCustomProperty(_GROUP, first.source())
            layers = [first, *(first.clone() for _ in bands[1:])]
            project.addMapLayers(layers[1:], False)
            for layer, band in zip(layers, bands):
                layer.setName(titles[band])
                _show(layer, band, classes, periods)
                own = QgsLayerTreeLayer(layer)
                own.setExpanded(layer is first)
                group.addChildNode(own)
                # Dates are all ticked, since the controller picks among them.
                own.setItemVisibilityChecked(bool(periods) or layer is first)
                head_legend(own, subject)
            parent.removeChildNode(node)
            group.setItemVisibilityChecked(ticked)
            group.setExpanded(ticked)
            if not periods:
                group.setIsMutuallyExclusive(True)
        stack.loaded(first, height)
        if periods and ticked:
            _start_controller(periods)

    return apply


def _show(layer: Any, band: int, classes: Mapping[int, Classes], periods: Sequence[Period]) -> None:
    layer.setRenderer(class_renderer(classes[band], band + 1, layer.dataProvider()))
    properties = layer.temporalProperties()
    if periods and has_band_times():
        set_band_times(properties, periods)
    elif periods:
        properties.setMode(Qgis.RasterTemporalMode.FixedTemporalRange)
        properties.setFixedTemporalRange(time_range(periods[band]))
        properties.setIsActive(True)


def _follow(layer: Any, periods: Sequence[Period], subject: str) -> None:
    """Until QGIS closes, show the band that holds at the start of the canvas's time."""
    canvas, identity = utils.iface.mapCanvas(), layer.id()
    starts, properties = [time_range(each).begin() for each in periods], layer.temporalProperties()
    properties.setMode(Qgis.RasterTemporalMode.FixedTemporalRange)
    properties.setFixedTemporalRange(time_range((periods[0][0], periods[-1][1])))
    properties.setIsActive(True)

    def show() -> None:
        node, now = QgsProject.instance().layerTreeRoot().findLayer(identity), canvas.temporalRange().begin()
        if node is None:
            canvas.temporalRangeChanged.disconnect(show)
        elif now.isValid() and isinstance(node.layer().renderer(), QgsSingleBandPseudoColorRenderer):
            band = max(bisect_right(starts, now), 1)
            node.layer().renderer().setBand(band)
            node.layer().triggerRepaint()
            start = periods[band - 1][0].isoformat(" ", "minutes").removesuffix(" 00:00")
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, f"{subject}, {start}")
            node.layer().legend().itemsChanged.emit()

    canvas.temporalRangeChanged.connect(show)


def _leave_series(layer: Any) -> None:
    """QGIS loads a result beside the current layer, which may be in the group of an earlier series."""
    node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
    group = None if node is None else node.parent()
    if group is not None and group.customProperty(_GROUP):
        group.parent().insertChildNode(group.parent().children().index(group), node.clone())
        group.removeChildNode(node)


def _drop_earlier(first: Any) -> None:
    """An earlier run's layers on this file are named after maps that its bands may no longer hold."""
    project = QgsProject.instance()
    for group in project.layerTreeRoot().findGroups(True):
        if group.customProperty(_GROUP) == first.source():
            stale = [
                each.layerId()
                for each in group.findLayers()
                if each.layer() and each.layer().source() == first.source()
            ]
            project.removeMapLayers([each for each in stale if each != first.id()])
            if not group.children():
                group.parent().removeChildNode(group)


def _start_controller(periods: Sequence[Period]) -> None:
    """With the controller off, every date would be drawn over the others. One that is in use is left alone."""
    controller = utils.iface.mapCanvas().temporalController() if utils.iface else None
    modes = QgsTemporalNavigationObject.NavigationMode
    if not isinstance(controller, QgsTemporalNavigationObject) or controller.navigationMode() != modes.NavigationOff:
        return
    step = min(end - start for start, end in periods).total_seconds()
    unit, seconds = next((each for each in _UNITS if step >= each[1]), ("TemporalSeconds", 1))
    controller.setTemporalExtents(time_range((periods[0][0], periods[-1][1])))
    controller.setFrameDuration(QgsInterval(step // seconds, getattr(QgsUnitTypes.TemporalUnit, unit)))
    controller.setNavigationMode(modes.Animated)
    controller.rewindToStart()
