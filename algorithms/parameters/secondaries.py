"""Secondary variables: further fields of the samples, fields of another layer, or rasters."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsProcessing, QgsProcessingParameterMultipleLayers

from ...core.composite.collocated import CollocatedSamples
from ...core.data.samples import Samples
from ...core.data.sites import matching_sites, snapped
from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..call import Call
from ..reading.raster_values import RasterValues
from ..reading.secondary_raster import FilledValues, Presence
from ..reading.survey import Survey
from . import define, samples

RASTER_CELLS = 250_000


def parameters() -> list[Any]:
    rasters = QgsProcessingParameterMultipleLayers(
        "SECONDARY_RASTERS", tr("Secondary rasters"), QgsProcessing.SourceType.TypeRaster, optional=True
    )
    return [
        define.source(
            "SECONDARY_INPUT",
            tr("Layer of the secondary fields"),
            tr("The points that hold the secondary fields, in any CRS. By default the samples."),
            optional=True,
        ),
        define.field(
            "SECONDARY_FIELDS",
            tr("Secondary fields (or else rasters)"),
            tr("Variables that are correlated with the primary, and usually known at more places."),
            "SECONDARY_INPUT",
            several=True,
        ),
        *define.advanced(
            define.explained(
                rasters, tr("Secondary variables known everywhere, from band 1. They come after the fields.")
            )
        ),
    ]


def read(call: Call, primary: Survey) -> list[Survey]:
    """The secondary variables. A raster gives its values at the primary's sites."""
    source = call.source("SECONDARY_INPUT") or call.source("INPUT")
    names = list(dict.fromkeys(call.fields("SECONDARY_FIELDS")))
    if not 1 <= len(names) + len(call.rasters("SECONDARY_RASTERS")) < limits.VARIABLES:
        raise VarioKrigeError(tr("Choose from 1 to {limit} secondary fields or rasters.", limit=limits.VARIABLES - 1))
    if primary.name in names and not call.given("SECONDARY_INPUT"):
        raise VarioKrigeError(
            tr("The secondary '{name}' merely repeats the primary. Choose another field.", name=primary.name)
        )
    surveys = []
    for name in names:
        survey = samples.plain_reader(call).read(source, name, call.job.part(0, 0), primary.frame)
        moved, count = snapped(survey.samples, primary.samples)
        if count:
            call.info(
                tr(
                    "Points of '{name}' moved onto a primary site that they all but share: {count}.",
                    name=name,
                    count=count,
                )
            )
        surveys.append(replace(survey, samples=moved))
    return surveys + [_at_sites(call, raster, primary) for raster in _rasters(call)]


def everywhere(call: Call, primary: Survey, secondaries: list[Survey]) -> list[Survey]:
    """All the variables as cokriging takes them, primary first.

    Each raster gets its cell centres, which are searched apart from the sites, and is read at every target too.
    """
    rasters = _rasters(call)
    if not rasters:
        return [primary, *secondaries]
    fields, context = len(secondaries) - len(rasters), call.context.transformContext()
    readers = [
        kind(layer, context, call.job)
        for layer in call.rasters("SECONDARY_RASTERS")
        for kind in (FilledValues, Presence)
    ]
    covariates = np.column_stack([each.at(primary.positions, primary.frame.crs) for each in readers])
    return [
        replace(primary, samples=replace(primary.samples, covariates=covariates), drift=readers),
        *secondaries[:fields],
        *(_add_cells(call, *pair) for pair in zip(rasters, secondaries[fields:])),
    ]


def _rasters(call: Call) -> list[RasterValues]:
    if call.given("SECONDARY_RASTERS") and call.flag("THREE_D"):
        raise VarioKrigeError(
            tr("A raster has no elevations, so it cannot be a secondary in 3D. Use it as an external drift.")
        )
    return [
        RasterValues(layer, call.context.transformContext(), call.job) for layer in call.rasters("SECONDARY_RASTERS")
    ]


def _at_sites(call: Call, raster: RasterValues, primary: Survey) -> Survey:
    primary.frame.check_compatible(raster.crs, f"'{raster.name}'", call.job)
    values = raster.at(primary.positions, primary.frame.crs)
    known = np.isfinite(values)
    if known.sum() < 2:
        raise VarioKrigeError(
            tr("The raster '{name}' has no values at the samples. Check its extent and CRS.", name=raster.name)
        )
    if not known.all():
        call.info(
            tr("Samples with no value in the raster '{name}': {count}.", name=raster.name, count=int((~known).sum()))
        )
    sites = Samples(primary.samples.points[known], values[known], ids=primary.samples.ids[known])
    return Survey(sites, primary.positions[known], primary.frame, raster.name)


def _add_cells(call: Call, raster: RasterValues, sites: Survey) -> Survey:
    """The cells over the samples' extent and a quarter of it beyond, thinned evenly if they are very many."""
    frame, grid = sites.frame, raster.grid
    west, width, _, north, _, height = grid.geotransform
    places = (frame.reprojection_to(raster.crs)(sites.positions) - (west, north)) / (width, height)
    margin = np.ptp(places, axis=0).max() / 4 + 2
    low = np.maximum(places.min(axis=0) - margin, 0).astype(int)
    high = np.minimum(places.max(axis=0) + margin, (grid.columns, grid.rows)).astype(int)
    stride = math.ceil(math.sqrt(max((high - low).prod(), 1) / RASTER_CELLS))
    columns, rows = (axis.ravel() for axis in np.meshgrid(*(np.arange(a, b, stride) for a, b in zip(low, high))))
    values = raster.cells(rows, columns)
    positions = frame.reprojection_from(raster.crs)(grid.position(rows + 0.5, columns + 0.5))
    points = frame.working(positions)
    kept = np.flatnonzero(np.isfinite(values) & np.isfinite(points).all(axis=1))
    kept = kept[matching_sites(points[kept], sites.samples.points) < 0]
    call.info(
        tr(
            "The raster '{name}' is used at each place that is estimated, at the samples, and at {count:,} cell "
            "centres around them (1 in {stride} each way).",
            name=raster.name,
            count=len(kept),
            stride=stride,
        )
    )
    combined = CollocatedSamples(
        np.vstack([sites.samples.points, points[kept]]),
        np.concatenate([sites.samples.values, values[kept]]),
        groups=np.repeat([0, 1], [len(sites.samples), len(kept)]),
    )
    return replace(sites, samples=combined, positions=np.vstack([sites.positions, positions[kept]]))
