"""The layers that a sheet draws. The user's own are never restyled: the sheet gets copies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsMarkerSymbol,
    QgsPalettedRasterRenderer,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayerSimpleLabeling,
)

from ..gis.values import free_name
from ..reading.map_raster import MapRaster
from ..styling.classes import Classes
from ..styling.contour_styles import plain_style
from ..styling.raster_style import class_renderer
from .lettering import inert

_COPY = "variokrige/sheet"


def has_own_colours(raster: MapRaster, project: Any) -> bool:
    """Whether the project shows this band in colours that a legend can explain."""
    renderer = raster.layer.renderer()
    return (
        project is not None
        and project.mapLayer(raster.layer.id()) is not None
        and isinstance(renderer, (QgsSingleBandPseudoColorRenderer, QgsPalettedRasterRenderer))
        and renderer.usesBands() == [raster.band]
    )


def in_classes(raster: MapRaster, classes: Classes) -> Any:
    layer = _copy(raster.layer, raster.title)
    layer.setRenderer(class_renderer(classes, raster.band, layer.dataProvider()))
    return layer


def in_project(layer: Any, project: Any, copies: list[Any]) -> Any:
    """The layer if it is in the project. One that was given by its path gets a copy, with its saved style."""
    if project is not None and project.mapLayer(layer.id()) is not None:
        return layer
    copies.append(_copy(layer, layer.name()))
    if not copies[-1].loadDefaultStyle()[1]:
        plain_style(copies[-1])
    return copies[-1]


def is_copy(layer: Any) -> bool:
    return bool(layer.customProperty(_COPY))


def measured(samples: Any, field: str) -> str:
    """An expression for the samples that have a value of this field, if the layer has the field."""
    if samples.fields().lookupField(field) < 0:
        return ""
    return f"trim(to_string({QgsExpression.quotedColumnRef(field)})) <> ''"


def as_dots(samples: Any, condition: str, label: str, size: float, faint: bool) -> Any:
    """Ringed dots of this `size` in millimetres; or `faint` specks, where rings would hide the map."""
    layer = _copy(samples, label)
    look = {"color": "255,255,255", "outline_color": "20,20,20", "outline_width": str(size / 7)}
    look = {"color": "0,0,0,110", "outline_style": "no"} if faint else look
    symbol = QgsMarkerSymbol.createSimple({**look, "size": str(size)})
    root = QgsRuleBasedRenderer.Rule(None)
    root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, inert(label)))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    obstacle = QgsPalLayerSettings()  # It has no labels, and those of contours keep off it.
    obstacle.drawLabels = False
    layer.setLabeling(QgsVectorLayerSimpleLabeling(obstacle))
    layer.setLabelsEnabled(not faint)
    return layer


def keep(layout: Any, title: str, copies: Sequence[Any], project: Any) -> str:
    """Leave the layout in the project under a name of its own, which it gives, and its layers in an unticked group."""
    name = free_name(title, [each.name() for each in project.layoutManager().layouts()])
    layout.setName(name)
    if copies:
        group = project.layerTreeRoot().addGroup(name)
        for layer in copies:
            group.addLayer(project.addMapLayer(layer, False))
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)
    project.layoutManager().addLayout(layout)
    return name


def _copy(original: Any, name: str) -> Any:
    layer = original.clone()
    layer.setName(name)
    layer.setCrs(original.crs())
    layer.setScaleBasedVisibility(False)
    for key in layer.customPropertyKeys():
        if key.startswith("variokrige/"):
            layer.removeCustomProperty(key)
    layer.setCustomProperty(_COPY, True)
    return layer
