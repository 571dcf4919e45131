"""The error map and the samples that belong with a map: as given, or found in the project."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsRasterLayer, QgsVectorLayer

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..call import Call
from ..gis.reprojection import Reprojection
from ..gis.surveyed_area import round_the_globe
from ..layouts.sheet_layers import is_copy, measured
from ..reading.features import has_points, require_points
from ..reading.map_raster import MapRaster

# The metadata in which the rasters of one run differ.
_OWN = ("OUTPUT", "RAMP", "AREA_OR_POINT")


def error_map(call: Call, raster: MapRaster) -> MapRaster | None:
    def band_of(layer: Any) -> MapRaster:
        # The bands of a raster go by elevation, and within that by threshold or quantile.
        each = max(1, raster.layer.bandCount() // layer.bandCount())
        band = min((raster.band - 1) // each + 1, layer.bandCount())
        return MapRaster(layer, band, call.context.transformContext(), call.job)

    if call.given("STD_ERROR"):
        error = band_of(call.raster("STD_ERROR"))
        if error.metadata and raster.metadata and not _is_error_of(error, raster):
            raise VarioKrigeError(
                tr(
                    "'{error}' is not the standard error of '{map}'. Choose the one from the same run, or clear it.",
                    error=error.layer.name(),
                    map=raster.layer.name(),
                )
            )
        return error
    if raster.metadata.get("OUTPUT") == "OUTPUT":
        for layer in _in_project(call, QgsRasterLayer):
            with suppress(VarioKrigeError):
                if layer.extent() == raster.layer.extent() and _is_error_of(error := band_of(layer), raster):
                    call.info(tr("Error map found in the project: '{layer}'.", layer=layer.name()))
                    return error
    call.info(tr("The sheet has no error map. To add one, choose {parameter}.", parameter=call.label("STD_ERROR")))
    return None


def samples(call: Call, raster: MapRaster) -> tuple[Any, int] | None:
    """A layer, and how many of its points have a value of the map's field."""
    field, used = raster.metadata.get("FIELD", ""), raster.metadata.get("SAMPLES", "")
    if call.given("SAMPLES"):
        source = call.source("SAMPLES")
        require_points(source)
        layer = getattr(source, "whole_layer", None) or source.materialize(QgsFeatureRequest())
        count = _count(layer, field)
        if not _overlaps(call, layer, raster):
            raise VarioKrigeError(tr("The samples lie outside the map. Check the layer and its CRS."))
        if used and used != str(count):
            call.warn(
                tr(
                    "The map was made from {used} samples, and the sheet shows {count:,}. Unless duplicates were "
                    "merged, check the layer and its filter.",
                    used=used,
                    count=count,
                )
            )
        return layer, count
    found = [
        layer
        for layer in _in_project(call, QgsVectorLayer)
        if has_points(layer) and measured(layer, field) and _overlaps(call, layer, raster)
        if str(_count(layer, field)) == used
    ]
    if len({layer.source() for layer in found}) == 1:
        call.info(tr("Samples found in the project: '{layer}'.", layer=found[0].name()))
        return found[0], int(used)
    call.info(tr("The sheet shows no samples. To add them, choose {parameter}.", parameter=call.label("SAMPLES")))
    return None


def _in_project(call: Call, kind: Any) -> list[Any]:
    """Not the copies that earlier sheets made."""
    project = call.context.project()
    layers = [] if project is None else project.mapLayers().values()
    return [each for each in layers if isinstance(each, kind) and each.isValid() and not is_copy(each)]


def _is_error_of(error: MapRaster, raster: MapRaster) -> bool:
    first, second = ({key: text for key, text in each.metadata.items() if key not in _OWN} for each in (error, raster))
    # A file in another format keeps the same items, beside some of that format's own.
    shared = first.keys() & second.keys()
    is_error = error.metadata.get("OUTPUT", "OUTPUT_STD_ERROR") == "OUTPUT_STD_ERROR"
    return is_error and bool(shared) and all(first[key] == second[key] for key in shared)


def _count(layer: Any, field: str) -> int:
    condition = measured(layer, field)
    if not condition:
        return layer.featureCount()
    request = QgsFeatureRequest().setFilterExpression(condition).setNoAttributes()
    return sum(1 for _ in layer.getFeatures(request.setFlags(request.flags() | QgsFeatureRequest.Flag.NoGeometry)))


def _overlaps(call: Call, layer: Any, raster: MapRaster) -> bool:
    with suppress(VarioKrigeError):
        reprojection = Reprojection(layer.crs(), raster.crs, call.context.transformContext())
        box = reprojection.geometry(QgsGeometry.fromRect(layer.extent())).boundingBox()
        extents = round_the_globe([QgsGeometry.fromRect(raster.layer.extent())], raster.crs)
        return any(each.boundingBox().intersects(box) for each in extents)
    return False
