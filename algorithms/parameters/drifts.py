"""The parameters of the covariates, and which field goes with which raster."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsProcessing, QgsProcessingParameterMultipleLayers

from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..call import Call
from ..reading.drifts import Measured
from ..reading.features import has_points, read_points
from ..reading.numbers import NumberReader, holds_numbers
from ..reading.raster_values import Drift, RasterValues
from ..reading.screening import warn_of_code
from . import define

# A field and a raster disagree if they differ by more than this share of the field's standard deviation.
_DISAGREEMENT = 0.6


def offered() -> list[Any]:
    """For the algorithms that choose among covariates."""
    rasters = QgsProcessingParameterMultipleLayers(
        "DRIFT_RASTERS", tr("Covariates to try"), QgsProcessing.SourceType.TypeRaster, optional=True
    )
    help_text = tr(
        "Rasters that may explain the values, such as elevation or geology, in any CRS or resolution. Only those that "
        "help are kept. Band 1 is read, as classes if it holds a few whole numbers or is styled by unique values."
    )
    return [define.explained(rasters, help_text), *define.advanced(fields())]


def fields() -> Any:
    return define.field(
        "DRIFT_FIELDS",
        tr("Covariates measured at the samples"),
        tr(
            "Such as a station's altitude. Each stands in, at the samples, for the raster that it agrees with best. "
            "With no raster it serves only for validation, and for features that have the same field."
        ),
        several=True,
    )


def read(call: Call, numbers: NumberReader) -> list[Drift]:
    """The rasters in their order, each with any field that stands for it, and then the fields that have none."""
    names = list(dict.fromkeys(call.fields("DRIFT_FIELDS")))
    drifts: list[Drift] = [
        RasterValues(each, call.context.transformContext(), call.job) for each in call.rasters("DRIFT_RASTERS")
    ]
    source = call.source("INPUT") if names else None
    if source is None or not has_points(source):
        return drifts
    if len(names) > limits.COVARIATES:
        raise too_many()
    table, crs = read_points(source, names, call.job.part(0, 0)), source.sourceCrs()
    columns = [_numbers(call, table.columns[name], name, numbers) for name in names]
    gaps = _disagreements(columns, [each.at(table.coordinates[:, :2], crs) for each in drifts])
    waiting, free = list(range(len(names))), list(range(len(drifts)))
    while waiting and free:
        gap, field, raster = min((gaps[field, raster], field, raster) for field in waiting for raster in free)
        if gap > _DISAGREEMENT and call.given("FEATURES") and not _lack(call, names[field]):
            break
        _announce(call, names[field], drifts[raster].name, gap)
        drifts[raster] = Measured(names[field], crs, drifts[raster])
        waiting.remove(field)
        free.remove(raster)
    for field in waiting:
        if _lack(call, names[field]):
            raise VarioKrigeError(_lack(call, names[field]))
    return drifts + [Measured(names[field], crs, None) for field in waiting]


def too_many() -> VarioKrigeError:
    return VarioKrigeError(
        tr("At most {limit} covariates can be given. Keep the likeliest ones.", limit=limits.COVARIATES)
    )


def _numbers(call: Call, column: np.ndarray, name: str, numbers: NumberReader) -> np.ndarray:
    if name in (call.field("FIELD"), *call.fields("FIELDS")):
        raise VarioKrigeError(tr("'{name}' cannot be its own covariate. Take it out of DRIFT_FIELDS.", name=name))
    values = numbers.read(column, name) if holds_numbers(column) else np.empty(0)
    if not np.isfinite(values).any():
        raise VarioKrigeError(
            tr(
                "The covariate '{name}' holds no numbers. For classes, give a raster of their codes, and take the "
                "field out of DRIFT_FIELDS.",
                name=name,
            )
        )
    warn_of_code(values[np.isfinite(values)], name, call.job)
    return values


def _disagreements(fields: Sequence[np.ndarray], rasters: Sequence[np.ndarray]) -> np.ndarray:
    """The root mean square difference of each field and raster, in the field's standard deviations."""
    gaps = np.full((len(fields), len(rasters)), np.inf)
    for field, raster in np.ndindex(gaps.shape):
        differences = fields[field] - rasters[raster]
        known = differences[np.isfinite(differences)]
        if len(known):
            gaps[field, raster] = np.sqrt(np.mean(known**2)) / (np.nanstd(fields[field]) or 1.0)
    return gaps


def _announce(call: Call, field: str, raster: str, gap: float) -> None:
    call.info(tr("At the samples, the field '{field}' stands for the raster '{raster}'.", field=field, raster=raster))
    if gap > _DISAGREEMENT:
        call.warn(
            tr(
                "The field '{field}' and the raster '{raster}' disagree at the samples, so the map will be worse than "
                "its validation shows. Check that they hold the same quantity in the same unit.",
                field=field,
                raster=raster,
            )
        )


def _lack(call: Call, name: str) -> str:
    """Why the results cannot be had from this field alone, or nothing."""
    outputs = call.algorithm.destinationParameterDefinitions()
    if any(call.outputs.wants(each.name()) for each in outputs if each.type() == "rasterDestination"):
        return tr(
            "A map needs the covariate '{name}' at every cell. Add a raster of it (DRIFT_RASTERS), or skip the raster "
            "outputs to see only the validation.",
            name=name,
        )
    if call.given("FEATURES") and call.source("FEATURES").fields().lookupField(name) < 0:
        return tr(
            "The features need the covariate '{name}' too. Give them a field of that name, or add a raster of it "
            "(DRIFT_RASTERS).",
            name=name,
        )
    return ""
