"""Where a run's maps go in the layer list."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsLayerTree, QgsProject, QgsVectorLayer, QgsWkbTypes

from .classes import Classes
from .raster_style import class_renderer, head_legend
from .styles import Style

_MARK = "variokrige/result"
# Holds the layer's own id, which a user's duplicate of it does not share.
_ONE_OF_SEVERAL = "variokrige/band"
_SEE_THROUGH = (QgsWkbTypes.GeometryType.PointGeometry, QgsWkbTypes.GeometryType.NullGeometry)


class LayerStack:
    """QGIS loads results in no set order, above whichever layer is current, where an older map may hide them.

    These stay together and in order, above earlier results and under the point layers next to them.
    """

    def __init__(self) -> None:
        self._ids: dict[tuple[int, int], str] = {}

    def placed(self, classes: Classes, titles: Sequence[str], subject: str, height: int, ticked: bool) -> Style:
        """The style for the raster at this `height` among the run's own. Each title after the first adds a layer."""

        def apply(first: Any) -> None:
            project = QgsProject.instance()
            first.setRenderer(class_renderer(classes, 1, first.dataProvider()))
            node = project.layerTreeRoot().findLayer(first.id())
            if node is None:
                return
            _drop_earlier_bands(first)
            group, layers = node.parent(), [first]
            for band, title in enumerate(titles[1:], 2):
                layer = first.clone()
                layer.setName(title)
                layer.setRenderer(class_renderer(classes, band, layer.dataProvider()))
                layers.append(project.addMapLayer(layer, False))
                group.addLayer(layer)
            for place, (layer, title) in enumerate(zip(layers, titles)):
                layer.setCustomProperty(_MARK, True)
                layer.setCustomProperty(_ONE_OF_SEVERAL, layer.id() if len(titles) > 1 else "")
                node = group.findLayer(layer.id())
                node.setItemVisibilityChecked(ticked and not place)
                node.setExpanded(ticked and not place)
                head_legend(node, subject if layer.name() == title else title)
                self._ids[height, place] = layer.id()
            self._arrange(group)

        return apply

    def with_style(self, style: Style, height: int) -> Style:
        """`style`, for a vector layer at this `height` among the run's own."""

        def apply(layer: Any) -> None:
            style(layer)
            node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
            if node is not None:
                layer.setCustomProperty(_MARK, True)
                self._ids[height, 0] = layer.id()
                self._arrange(node.parent())

        return apply

    def _arrange(self, group: Any) -> None:
        nodes = group.children()
        layers = [node.layer() if QgsLayerTree.isLayer(node) else None for node in nodes]
        places = {layer.id(): place for place, layer in enumerate(layers) if layer is not None}
        own = [places[each] for _, each in sorted(self._ids.items(), reverse=True) if each in places]
        top = next(place for place, layer in enumerate(layers) if layer is not None and layer.customProperty(_MARK))
        while top < len(nodes) and (top in own or _hides_nothing(layers[top])):
            top += 1
        if own != list(range(top - len(own), top)):
            # A layer stays in the project only if its new node is there before the old one goes.
            for place in reversed(own):
                group.insertChildNode(top, nodes[place].clone())
            for place in own:
                group.removeChildNode(nodes[place])


def _drop_earlier_bands(first: Any) -> None:
    """An earlier run's layers on this file are named after thresholds that its bands may no longer hold."""
    project = QgsProject.instance()
    for identity, layer in project.mapLayers().items():
        is_band = layer.customProperty(_ONE_OF_SEVERAL) == identity
        if is_band and identity != first.id() and layer.source() == first.source():
            project.removeMapLayer(identity)


def _hides_nothing(layer: Any) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() in _SEE_THROUGH
