"""Styles for filled classes and their contour lines."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLabeling,
    QgsLineSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from .classes import Classes
from .styles import Style

_INK = "#222222"


def filled_style(classes: Classes, present: Collection[int]) -> Style:
    """By the field `class`, which counts from 1, for those `present`, which count from 0."""

    def apply(layer: Any) -> None:
        categories = [
            QgsRendererCategory(number + 1, QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"}), label)
            for number, (colour, label) in enumerate(zip(classes.colours, classes.labels))
            if number in present
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer("class", categories))

    return apply


def contour_style(layer: Any) -> None:
    """Thin lines that carry the field `label`, in a halo that shows on any colour."""
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": _INK, "width": "0.18"})))
    text, settings = QgsTextFormat(), QgsPalLayerSettings()
    text.setSize(7)
    text.setColor(QColor(_INK))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.5)
    settings.setFormat(text)
    settings.fieldName = "label"
    settings.placement = QgsPalLayerSettings.Placement.Line
    settings.lineSettings().setPlacementFlags(QgsLabeling.LinePlacementFlag.OnLine)
    settings.thinningSettings().setMinimumFeatureSize(15)
    settings.repeatDistance = 120
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def plain_style(layer: Any) -> None:
    """For a layer with no style that must lie over a map: ink and no fill, with labels if it holds contours."""
    kinds = QgsWkbTypes.GeometryType
    if layer.geometryType() == kinds.LineGeometry and {"level", "label"} <= set(layer.fields().names()):
        contour_style(layer)
    elif layer.geometryType() == kinds.PolygonGeometry:
        outline = QgsFillSymbol.createSimple({"style": "no", "outline_color": _INK, "outline_width": "0.35"})
        layer.setRenderer(QgsSingleSymbolRenderer(outline))
    elif layer.isSpatial():
        symbol = QgsSymbol.defaultSymbol(layer.geometryType())
        symbol.setColor(QColor(_INK))
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
