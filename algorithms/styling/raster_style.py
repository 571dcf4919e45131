"""A raster band in classes: on a layer, or as a .qml file."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import (
    Qgis,
    QgsColorRampShader,
    QgsLayerTree,
    QgsMapLayerLegendUtils,
    QgsObjectCustomProperties,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import QByteArray
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from .classes import Categories, Classes

# Names the raster that a .qml file was written for. QGIS drops it when a user saves a style of their own.
_OWNER = "variokrige"
_HEADING = "variokrige/heading"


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


def style_document(classes: Classes, file_name: str, title: str) -> bytes:
    """For the first band of the raster of this name, which has this title."""
    document = QDomDocument()
    root, geometry, pipe = map(document.createElement, ("qgis", "layerGeometryType", "pipe"))
    root.setAttribute("version", Qgis.QGIS_VERSION)
    root.setAttribute(_OWNER, file_name)
    # A table or a Shapefile with the raster's name looks for the same file. This makes it pass the style by.
    geometry.appendChild(document.createTextNode("-1"))
    class_renderer(classes, 1).writeXml(document, pipe)
    for child in (geometry, pipe):
        root.appendChild(child)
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
