"""A raster band in classes: on a layer, or as a .qml file."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from qgis.core import (
    Qgis,
    QgsColorRampShader,
    QgsDateTimeRange,
    QgsLayerTree,
    QgsMapLayerLegendUtils,
    QgsObjectCustomProperties,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayerTemporalProperties,
    QgsRasterShader,
    QgsReadWriteContext,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from .classes import Categories, Classes

# Names the raster that a .qml file was written for. QGIS drops it when a user saves a style of their own.
_OWNER = "variokrige"
_HEADING = "variokrige/heading"

Period = tuple[datetime, datetime]


def class_renderer(classes: Classes, band: int, provider: Any = None) -> Any:
    if isinstance(classes, Categories):
        entries = zip(classes.codes, map(QColor, classes.colours), classes.labels)
        return QgsPalettedRasterRenderer(provider, band, [QgsPalettedRasterRenderer.Class(*each) for each in entries])
    low, high = classes.breaks[0], classes.breaks[-1]
    function = QgsColorRampShader(low, high, None, QgsColorRampShader.Type.Discrete)
    items = zip([*classes.breaks, math.inf], map(QColor, classes.colours), classes.labels)
    function.setColorRampItemList([QgsColorRampShader.ColorRampItem(*item) for item in items])
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(function)
    renderer = QgsSingleBandPseudoColorRenderer(provider, band)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    renderer.setShader(shader)
    return renderer


def has_band_times() -> bool:
    """Whether the temporal controller can pick a raster's band, as it can from QGIS 3.38."""
    return hasattr(QgsRasterLayerTemporalProperties, "setFixedRangePerBand")


def time_range(period: Period) -> Any:
    """From its start up to, but not including, its end. The controller counts in UTC."""
    start, end = (
        QDateTime(QDate(each.year, each.month, each.day), QTime(each.hour, each.minute, each.second), Qt.TimeSpec.UTC)
        for each in period
    )
    return QgsDateTimeRange(start, end, True, False)


def set_band_times(properties: Any, periods: Sequence[Period]) -> None:
    properties.setMode(Qgis.RasterTemporalMode.FixedRangePerBand)
    properties.setFixedRangePerBand({band: time_range(each) for band, each in enumerate(periods, 1)})
    properties.setIsActive(True)


def style_document(classes: Classes, file_name: str, title: str, periods: Sequence[Period] = ()) -> bytes:
    """For the first band of the raster of this name, which has this title. The bands may hold for some `periods`."""
    document = QDomDocument()
    root, geometry, pipe = map(document.createElement, ("qgis", "layerGeometryType", "pipe"))
    root.setAttribute("version", Qgis.QGIS_VERSION)
    root.setAttribute(_OWNER, file_name)
    # A table or a Shapefile with the raster's name looks for the same file. This makes it pass the style by.
    geometry.appendChild(document.createTextNode("-1"))
    class_renderer(classes, 1).writeXml(document, pipe)
    for child in (geometry, pipe):
        root.appendChild(child)
    if periods and has_band_times():
        times = QgsRasterLayerTemporalProperties()
        set_band_times(times, periods)
        times.writeXml(root, document, QgsReadWriteContext())
    properties = QgsObjectCustomProperties()
    properties.setValue(_HEADING, title)
    properties.writeXml(root, document)
    document.appendChild(root)
    return bytes(document.toByteArray(2))


def style_owner(content: bytes) -> str:
    """The raster's name if `style_document` made this, and otherwise nothing."""
    document = QDomDocument()
    document.setContent(QByteArray(content))
    return document.documentElement().attribute(_OWNER)


def head_reopened(group: Any, first: int, last: int) -> None:
    """A slot for nodes added to the layer list. A .qml file can carry a heading, but not put it in the legend."""
    for node in group.children()[first : last + 1]:
        layer = node.layer() if QgsLayerTree.isLayer(node) else None
        if (
            layer is None
            or not layer.customProperty(_HEADING)
            or QgsMapLayerLegendUtils.hasLegendNodeUserLabel(node, 0)
        ):
            continue
        ours = (QgsSingleBandPseudoColorRenderer, QgsPalettedRasterRenderer)
        if isinstance(layer.renderer(), ours) and layer.renderer().usesBands() == [1]:
            head_legend(node, layer.customProperty(_HEADING))


def head_legend(node: Any, heading: str) -> None:
    """Put this in place of QGIS's "Band 1: …", for as long as the layer shows that band."""
    layer = node.layer()
    bands, identity = layer.renderer().usesBands(), layer.id()
    QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, heading)
    layer.legend().itemsChanged.emit()

    def forget() -> None:
        # Moving a layer in the list gives it a new node.
        current = QgsProject.instance().layerTreeRoot().findLayer(identity)
        renderer = None if current is None else current.layer().renderer()
        if renderer is not None and renderer.usesBands() != bands:
            current.removeCustomProperty("legend/label-0")
            current.layer().legend().itemsChanged.emit()

    layer.rendererChanged.connect(forget)
