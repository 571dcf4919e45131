"""Styles for result layers, with perceptually uniform ramps."""

from __future__ import annotations

from collections import deque
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsGraduatedSymbolRenderer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProcessingLayerPostProcessorInterface,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...core.runtime.language import tr

Style = Callable[[Any], None]

# Nine even steps of viridis, magma and plasma (van der Walt and Smith, CC0); a profile's style library may lack them.
RAMPS = {
    "viridis": "440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725",
    "magma": "000004 1d1147 51127c 832681 b73779 e75263 fc8961 fec488 fcfdbf",
    "plasma": "0d0887 4c02a1 7e03a8 aa2395 cc4778 e66c5c f89540 fdc527 f0f921",
    "compass": "3b5bc4 2f9fd0 3fb58a a9c93f f2cf45 ee8a3c d6455d 9545b0 3b5bc4",  # Round the hues, back to the first.
}
_DIVERGING = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        try:
            self._style(layer)
            layer.triggerRepaint()
        except Exception as error:  # The data are right, so no change in QGIS's styling classes may fail the run.
            feedback.pushWarning(tr("The layer could not be styled: {reason}", reason=error))


# QGIS calls a styler after the run, and only if Python still holds it.
_ALIVE: deque[_Styler] = deque(maxlen=10_000)


def style_on_load(details: Any, style: Style) -> None:
    _ALIVE.append(_Styler(style))
    details.setPostProcessor(_ALIVE[-1])


def residual_style(residuals: np.ndarray) -> Style:
    """Red where the observation is above the estimate, blue where below, and larger for larger errors."""
    known = residuals[np.isfinite(residuals)]
    spread = float(np.sqrt(np.mean(known**2))) if known.any() else 1.0
    outer = max(float(np.abs(known).max(initial=0)), 2 * spread) * 1.0001
    edges = [-outer, -1.5 * spread, -0.5 * spread, 0.5 * spread, 1.5 * spread, outer]

    def apply(layer: Any) -> None:
        ranges = []
        for low, high, colour, size in zip(edges, edges[1:], _DIVERGING, (3.6, 2.6, 1.8, 2.6, 3.6)):
            symbol = QgsMarkerSymbol.createSimple({"color": colour, "size": str(size), "outline_color": "#404040"})
            ranges.append(QgsRendererRange(low, high, symbol, f"{low:.3g} … {high:.3g}"))
        layer.setRenderer(QgsGraduatedSymbolRenderer("residual", ranges))

    return apply


def graduated_style(field: str, values: np.ndarray) -> Style:
    """Five classes of equal width, for features of any geometry."""
    known = values[np.isfinite(values)]
    edges = np.unique(np.linspace(known.min(), known.max(), 6)).tolist() if len(known) else []

    def apply(layer: Any) -> None:
        ranges = []
        for low, high, code in zip(edges, edges[1:], RAMPS["viridis"].split()[::2]):
            symbol = QgsSymbol.defaultSymbol(layer.geometryType())
            symbol.setColor(QColor("#" + code))
            ranges.append(QgsRendererRange(low, high, symbol, f"{low:.4g} … {high:.4g}"))
        if ranges:
            layer.setRenderer(QgsGraduatedSymbolRenderer(field, ranges))

    return apply


def right_or_wrong_style(layer: Any) -> None:
    """For tests of classes: those that were wrong stand out."""
    categories = [
        QgsRendererCategory(value, QgsMarkerSymbol.createSimple({**look, "outline_color": "#404040"}), label)
        for value, look, label in (
            (1, {"color": _DIVERGING[2], "size": "1.8"}, tr("Right")),
            (0, {"color": _DIVERGING[4], "size": "3"}, tr("Wrong")),
        )
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("correct", categories))


def numbered_style(layer: Any) -> None:
    """Marks that stand out from samples and from any map, labelled with their rank."""
    look = {"name": "diamond", "color": "#d55e00", "size": "3.8", "outline_color": "#ffffff", "outline_width": "0.3"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
    labels, lettering = QgsPalLayerSettings(), QgsTextFormat()
    lettering.buffer().setEnabled(True)
    labels.fieldName, labels.dist = "rank", 1.8
    labels.setFormat(lettering)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
