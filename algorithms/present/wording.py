"""The words on a map sheet."""

from __future__ import annotations

import re
from datetime import date

import numpy as np

from ...core.runtime.language import tr
from ..gis.reprojection import unit_symbol
from ..layouts.view import View
from ..parameters import legend
from ..reading.map_raster import MapRaster


def with_unit(name: str, unit: str) -> str:
    return capitalised(f"{name} ({unit})" if unit else name)


def capitalised(text: str) -> str:
    """A word such as zinc, but not a symbol such as pH."""
    return re.sub(r"^[a-z]{4,}\b", lambda word: word[0].capitalize(), text)


def heading(raster: MapRaster, unit: str) -> str:
    if legend.is_probability(raster):
        return raster.title
    is_estimate = raster.metadata.get("OUTPUT", "OUTPUT") in ("OUTPUT", "OUTPUT_QUANTILES")
    return with_unit(raster.metadata.get("FIELD", raster.title) if is_estimate else raster.title, unit)


def subtitle(raster: MapRaster, has_title: bool) -> str:
    """A title of the user's own must not hide what the map shows."""
    parts = [capitalised(raster.title)] if has_title else []
    if raster.metadata.get("SAMPLES", "").isdecimal():
        parts.append(tr("Interpolated from {count:,} samples", count=int(raster.metadata["SAMPLES"])))
    size = np.format_float_positional(raster.grid.geotransform[1], 4, fractional=False, trim="-")
    size += " " + unit_symbol(raster.crs)
    return "  ·  ".join([*parts, tr("Cells of {size}", size=size)])


def credit(view: View) -> str:
    crs = view.crs
    name = " – ".join(filter(None, (crs.authid(), crs.description()))) if crs.authid() else crs.toProj()
    coordinates = tr("Coordinates: {crs}", crs=name if crs.isValid() else tr("no CRS"))
    return "  ·  ".join([coordinates, date.today().isoformat(), tr("Made with VarioKrige and QGIS")])
