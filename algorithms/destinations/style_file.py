"""Whether a raster may have a .qml file, which QGIS applies to whatever shares its name up to the extension."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...core.runtime.language import tr
from ..styling.raster_style import style_owner
from .collisions import canonical
from .raster_formats import EXTENSIONS

_LARGEST_OWN = 5_000_000  # A series has a period for each band.


def style_obstacle(raster: Path, other_rasters: Sequence[Path]) -> str:
    """Why no style can be saved beside this raster, or nothing. The run writes the `other_rasters` too."""
    style = raster.with_suffix(".qml")
    owner = _owner(style) if style.exists() else None
    if owner == "":
        return tr("{style} was not written by VarioKrige, so it is kept, and {name} opens with it.", **_names(raster))
    namesakes = [each for each in other_rasters if canonical(each.with_suffix(".qml")) == canonical(style)]
    if owner != raster.name:
        # A GeoPackage of that name more likely holds the samples, which take no notice of a raster's style.
        suffixes = {"." + each for each in EXTENSIONS if each != "gpkg"} | {Path(owner or raster.name).suffix}
        beside = sorted(raster.with_suffix(suffix) for suffix in suffixes)
        namesakes += [each for each in beside if each.exists() and not (raster.exists() and each.samefile(raster))]
    if namesakes:
        return tr(
            "No style was saved for {name}, because it would share {style} with {other}. Give each its own name.",
            other=namesakes[0].name,
            **_names(raster),
        )
    return ""


def _names(raster: Path) -> dict[str, str]:
    return {"name": raster.name, "style": raster.with_suffix(".qml").name}


def _owner(style: Path) -> str:
    try:
        with style.open("rb") as stream:
            return style_owner(stream.read(_LARGEST_OWN))
    except OSError:
        return ""
