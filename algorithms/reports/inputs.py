"""A run's parameters, as a reader and as a script would give them."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProcessingUtils, QgsVectorLayer

from ...core.runtime.language import tr
from ..call import Call
from .credentials import without_secrets

_LAYERS = ("source", "raster", "multilayer")


class Input(NamedTuple):
    """`words` are for the reader, and `code` is Python. `details` are rows about a layer: its source and filters."""

    name: str
    label: str
    words: str
    code: str
    details: tuple[tuple[str, str], ...] = ()


def inputs(call: Call) -> list[Input]:
    """Those that are set to something other than their default."""
    found = []
    for definition in call.algorithm.parameterDefinitions():
        name, kind = definition.name(), definition.type()
        if definition.isDestination() or not call.given(name):
            continue
        label = tr("Field") if name == "FIELD" else definition.description()
        if kind in _LAYERS:
            found.append(_layers(call, name, label, several=kind == "multilayer"))
            continue
        value = _plain(call, definition)
        if value not in (definition.defaultValue(), None, ""):
            found.append(Input(name, label, _words(value), repr(value)))
    return found


def _plain(call: Call, definition: Any) -> Any:
    """The value that the run read, in Python's own types."""
    name, kind = definition.name(), definition.type()
    if kind == "number":
        number = call.number(name)
        return int(number) if number.is_integer() else number
    if kind == "boolean":
        return call.flag(name)
    if kind == "field":
        return call.fields(name) if definition.allowMultiple() else call.field(name)
    if kind == "crs":
        crs = call.crs(name)
        return crs and _crs_text(crs)
    if kind == "extent":
        box, crs = call.read("Extent", name), call.read("ExtentCrs", name)
        sides = ",".join(map(repr, (box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum())))
        typed = call.parameters[name]
        if isinstance(typed, str) and typed.count(",") >= 3 and without_secrets(typed) == typed:
            return typed  # With no CRS of its own, it is in that of the output rather than of the project.
        is_placed = crs.isValid() and (isinstance(typed, str) or hasattr(typed, "crs"))
        return f"{sides} [{_crs_text(crs)}]" if is_placed else sides
    return call.text(name)


def _crs_text(crs: Any) -> str:
    return crs.authid() or f"WKT:{crs.toWkt()}"


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return tr("yes")
    return ", ".join(value) if isinstance(value, list) else str(value)


def _layers(call: Call, name: str, label: str, several: bool) -> Input:
    value = call.parameters[name]
    part = value if isinstance(value, QgsProcessingFeatureSourceDefinition) else None
    layers = call.algorithm.parameterAsLayerList({name: value if part is None else part.source}, name, call.context)
    details = [row for layer in layers for row in _details(layer)]
    addresses = [_address(layer) for layer in layers]
    code = repr(addresses[0] if addresses and not several else addresses)
    if part is not None and layers:
        rows, options = _restrictions(part, layers[0])
        details += rows
        if options:
            # A selection belongs to the project's own layer.
            source = layers[0].id() if part.selectedFeaturesOnly else addresses[0]
            code = f"QgsProcessingFeatureSourceDefinition({source!r}, {', '.join(options)})"
    return Input(name, label, ", ".join(without_secrets(layer.name()) for layer in layers), code, tuple(details))


def _address(layer: Any) -> str:
    """What opens the layer again. One that has no source to tell is found in the project, by its id."""
    provider, source = layer.providerType(), without_secrets(layer.source())
    if provider == "memory" or not source:
        return str(layer.id())
    return source if provider in ("ogr", "gdal") else str(QgsProcessingUtils.encodeProviderKeyAndUri(provider, source))


def _details(layer: Any) -> list[tuple[str, str]]:
    source = without_secrets(layer.source())
    if layer.providerType() == "memory":
        source = tr("A temporary layer, which the command finds only while it is in the project")
    elif source != layer.source():
        source += " " + tr("(credentials left out)")
    subset = layer.subsetString() if isinstance(layer, QgsVectorLayer) else ""
    return [(tr("Source"), source), *([(tr("Filter"), subset)] if subset else [])]


def _restrictions(part: Any, layer: Any) -> tuple[list[tuple[str, str]], list[str]]:
    """What the dialog kept of the layer, as rows and as keyword arguments."""
    rows, options = [], []
    if part.selectedFeaturesOnly:
        rows.append(tr("Selected features only: {count:,}", count=layer.selectedFeatureCount()))
        options.append("selectedFeaturesOnly=True")
    if part.featureLimit >= 0:
        rows.append(tr("The first {count:,} features", count=part.featureLimit))
        options.append(f"featureLimit={part.featureLimit}")
    if getattr(part, "filterExpression", ""):  # From QGIS 3.32.
        rows.append(part.filterExpression)
        options.append(f"filterExpression={part.filterExpression!r}")
    return [(tr("Filter"), row) for row in rows], options
