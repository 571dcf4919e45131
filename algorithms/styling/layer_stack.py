"""Where a run's rasters go in the layer list."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsLayerTree, QgsProject, QgsVectorLayer, QgsWkbTypes

from .styles import Style

_MARK = "variokrige/result"
_SEE_THROUGH = (QgsWkbTypes.GeometryType.PointGeometry, QgsWkbTypes.GeometryType.NullGeometry)


class LayerStack:
    """QGIS loads results in no set order, above whichever layer is current, where an older map may hide them.

    These stay together and in order, above earlier results and under the point layers next to them.
    """

    def __init__(self) -> None:
        self._ids: dict[int, str] = {}

    def placed(self, style: Style, height: int, ticked: bool) -> Style:
        """`style`, for the layer that lies at this `height` among the run's own."""

        def apply(layer: Any) -> None:
            style(layer)
            node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
            if node is not None:
                layer.setCustomProperty(_MARK, True)
                node.setItemVisibilityChecked(ticked)
                node.setExpanded(ticked)
                self._ids[height] = layer.id()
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


def _hides_nothing(layer: Any) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() in _SEE_THROUGH
