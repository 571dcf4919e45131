"""Choosing the classes of a raster that is being written, and showing its bands in them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.space.grid import Grid, Window
from ..call import Call
from ..gis.surveyed_area import round_the_globe, surveyed_area
from ..reading.mask import Mask
from ..styling.classes import Classes
from ..styling.layer_stack import LayerStack
from ..styling.raster_style import style_document
from .map_grid import MapGrid
from .raster_file import RasterFile

# Enough samples for an outline that only sets a legend, enough cells within it, and more than need sorting.
_OUTLINE_SAMPLES, _LEAST_CELLS, _MANY_CELLS = 3000, 50, 100_000


@dataclass(frozen=True, eq=False)
class ShownBand:
    """A band's `preview` holds the cells of `grid`, a coarser one than the raster's."""

    title: str
    preview: np.ndarray
    grid: Grid
    classes: Classes


def read_unit(call: Call) -> str:
    return one_line(call, "UNIT", limits.UNIT_CHARACTERS)


def one_line(call: Call, name: str, limit: int) -> str:
    """A parameter's text, for a place on a map that has room for `limit` characters."""
    text = " ".join(call.text(name).split())
    if len(text) > limit:
        raise VarioKrigeError(
            tr("{parameter} takes at most {limit} characters. Shorten it.", parameter=call.label(name), limit=limit)
        )
    return text


def surveyed_cells(target: MapGrid, grid: Grid) -> np.ndarray | None:
    """Flags for the cells of a preview's grid that lie over the survey; None if the map has an outline already."""
    if target.mask is not None:
        return None
    positions = target.sample_positions
    rows = np.random.default_rng(0).choice(len(positions), min(len(positions), _OUTLINE_SAMPLES), replace=False)
    polygons = round_the_globe(surveyed_area(positions[rows], target.crs), target.crs)
    return Mask(polygons, grid).inside(Window(0, 0, grid.rows, grid.columns))


def telling_values(file: RasterFile, surveyed: np.ndarray | None) -> np.ndarray:
    """Those that the classes should suit. Errors and trends grow beyond the survey, and would take all the colours."""
    previews = np.array(list(file.previews.values()))
    for values in (previews if surveyed is None else previews[:, surveyed], previews):
        if np.isfinite(values).sum() >= min(_LEAST_CELLS, previews.size):
            return values.ravel()[:: 7 if values.size > _MANY_CELLS else 1]
    return np.append(previews, np.linspace(file.low, file.high) if file.valid else [])


def present_raster(
    call: Call,
    name: str,
    titles: Sequence[str],
    classes: Classes,
    subject: str,
    stack: LayerStack | None = None,
    height: int = 0,
    ticked: bool = True,
) -> None:
    """Save the output's style beside it. If it loads, its first bands become layers with these titles.

    The `subject` heads a legend whose layer bears the title already.
    """
    obstacle = call.outputs.save_style(name, style_document(classes, call.outputs.path(name).name, titles[0]))
    if obstacle:
        call.warn(obstacle)
    style = (stack or LayerStack()).placed(classes, titles, subject, height, ticked)
    call.outputs.present(name, titles[0], style)
