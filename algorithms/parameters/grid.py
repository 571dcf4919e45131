"""The parameters of the grid: where the raster's cells are."""

from __future__ import annotations

import math
from typing import Any, Callable

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsGeometry,
    QgsProcessingParameterCrs,
    QgsProcessingParameterExtent,
    QgsProcessingParameterRasterLayer,
    QgsWkbTypes,
)

from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.space.grid import Grid, corners_of
from ..call import Call
from ..gis.frame import full_turn, unwrapped
from ..gis.reprojection import Reprojection, crs_name, known_crs, unit_symbol
from ..gis.surveyed_area import round_the_globe, surveyed_area
from ..reading.features import features
from ..reading.mask import Mask
from ..reading.raster_values import layer_grid
from ..reading.survey import Survey
from ..writing.legends import read_unit
from ..writing.map_grid import MapGrid
from . import define


def parameters() -> list[Any]:
    return [
        define.number(
            "PIXEL_SIZE",
            tr("Pixel size (units of the output CRS)"),
            tr("By default a round size that gives about 250,000 cells. In degrees for a longitude/latitude raster."),
            low=0,
        ),
        define.source(
            "MASK",
            tr("Mask"),
            tr("Only cells whose centres lie in these polygons are computed."),
            define.POLYGONS,
            optional=True,
        ),
        define.later_choice(
            "CLIP",
            tr("Without a mask, clip to"),
            tr(
                "'samples' keeps the surveyed area: an outline that follows the samples, with a margin that suits "
                "their spacing. 'none' fills the rectangle. Dialogs start at 'samples', and scripts at 'none'."
            ),
            ("none", "samples"),
            "samples",
        ),
        define.unit(),
        *define.advanced(
            define.explained(
                QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
                tr(
                    "By default that of the samples, widened to hold any mask. It grows east and south to fit whole "
                    "pixels."
                ),
            ),
            define.explained(
                QgsProcessingParameterRasterLayer("TEMPLATE", tr("Template raster"), optional=True),
                tr("Copies this raster's grid and CRS exactly, in place of the extent and pixel size."),
            ),
            define.explained(
                QgsProcessingParameterCrs("TARGET_CRS", tr("Output CRS"), optional=True),
                tr("By default that of the samples. Values are computed at this CRS's own cell centres, never warped."),
            ),
            define.distance(
                "MAX_SAMPLE_DISTANCE",
                tr("Blank cells beyond"),
                tr("Cells further than this from every sample are left NoData."),
            ),
            define.choice(
                "DATA_TYPE",
                tr("Data type"),
                tr("float32 keeps 7 digits; float64 keeps 16, in twice the space."),
                ("float32", "float64"),
            ),
        ),
    ]


def elevations() -> list[Any]:
    return define.advanced(
        define.text(
            "ELEVATIONS",
            tr("Elevations (3D)"),
            tr(
                "One band for each: a list such as 10, 20, 50, or first:last:step. By default 10 levels through the "
                "samples."
            ),
        )
    )


def read(call: Call, survey: Survey, holding: Callable[[Any], list[Any]] | None = None) -> MapGrid | None:
    """None if no raster is wanted, unless it is `holding` polygons (for a CRS), which an unmasked map grows over."""
    outputs = call.algorithm.destinationParameterDefinitions()
    if not (holding or any(call.outputs.wants(each.name()) for each in outputs if each.type() == "rasterDestination")):
        return None
    read_unit(call)
    template, frame = call.raster("TEMPLATE"), survey.frame
    crs = call.crs("TARGET_CRS") or frame.crs
    if template is not None:
        frame.check_compatible(template.crs(), tr("the template"), call.job)
        if call.given("EXTENT") or call.given("PIXEL_SIZE") or (call.crs("TARGET_CRS") and crs != template.crs()):
            call.warn(tr("The template sets the grid, so the extent, pixel size and output CRS are ignored."))
        crs = template.crs() if known_crs(template.crs()).isValid() else frame.crs
    elif crs.isValid() and not frame.crs.isValid():
        raise VarioKrigeError(
            tr("The samples have no CRS, so they cannot be placed in another. Assign the layer its CRS.")
        )
    positions = _sample_positions(survey, crs)
    polygons = mask_polygons(call, survey, crs, positions)
    held = [each for each in holding(crs) if not each.isEmpty()] if holding and not polygons else []
    grid = _template_grid(template) if template is not None else _own_grid(call, crs, positions, polygons + held)
    if call.choice("CLIP", "none") == "samples" and not polygons:
        polygons = _surveyed(call, positions, crs, grid)
        polygons += [each.buffer(math.hypot(*grid.geotransform[1:3]), 2) for each in held if polygons]
        grid = grid if template is not None else _own_grid(call, crs, positions, polygons, grid)
        polygons = round_the_globe(polygons, crs)
    call.info(
        tr(
            "Grid: {columns:,} × {rows:,} cells of {size:g} {unit} ({crs}).",
            columns=grid.columns,
            rows=grid.rows,
            size=math.hypot(grid.geotransform[1], grid.geotransform[4]),
            unit=unit_symbol(crs),
            crs=crs_name(crs) if crs.isValid() else tr("no CRS"),
        )
    )
    corners = corners_of(grid)
    if (corners.min(axis=0) > positions.max(axis=0)).any() or (corners.max(axis=0) < positions.min(axis=0)).any():
        call.warn(tr("The grid lies wholly outside the samples' extent. Check the extent and its CRS."))
    levels = _levels(call, survey)
    if len(levels) * grid.rows * grid.columns > limits.CELLS:
        raise VarioKrigeError(
            tr("The bands would hold over {limit:,} cells. Use fewer elevations or larger pixels.", limit=limits.CELLS)
        )
    mask = Mask(polygons, grid) if polygons else None
    return MapGrid(grid, crs, positions, mask, call.number("MAX_SAMPLE_DISTANCE"), call.choice("DATA_TYPE"), levels)


def _sample_positions(survey: Survey, crs: Any) -> np.ndarray:
    positions = survey.frame.reprojection_to(crs)(survey.positions)
    if np.isnan(positions).any():
        positions = positions[np.isfinite(positions).all(axis=1)]
    if len(positions) == 0:
        raise VarioKrigeError(tr("The samples have no place in the output CRS. Choose another."))
    return unwrapped(positions, crs)


def mask_polygons(call: Call, survey: Survey, crs: Any, positions: np.ndarray) -> list[Any]:
    source = call.source("MASK")
    if source is None:
        return []
    survey.frame.check_compatible(source.sourceCrs(), tr("the mask"), call.job)
    own = source.sourceCrs() if known_crs(source.sourceCrs()).isValid() else survey.frame.crs
    reprojection = Reprojection(own, crs, call.context.transformContext())
    shapes = [feature.geometry() for feature in features(source) if not feature.geometry().isEmpty()]
    polygons = [
        reprojection.geometry(shape) for shape in shapes if shape.type() == QgsWkbTypes.GeometryType.PolygonGeometry
    ]
    if not polygons:
        raise VarioKrigeError(tr("The mask holds no polygon. Check its filter and selection, or clear it."))
    turn = full_turn(crs)
    if not turn or np.abs(positions[:, 0]).max() <= turn / 2:
        return polygons
    parts = [part for polygon in polygons for part in polygon.asGeometryCollection()]
    for part in parts:
        for number, vertex in enumerate(list(QgsGeometry(part).vertices())):
            part.moveVertex(vertex.x() % turn, vertex.y(), number)
    return parts


def _surveyed(call: Call, positions: np.ndarray, crs: Any, grid: Grid) -> list[Any]:
    polygons = surveyed_area(positions, crs, float(np.linalg.norm(grid.position(1, 1) - grid.position(0, 0))))
    call.info(
        tr("The map is clipped to the surveyed area. To fill the rectangle, clip to 'none' (CLIP).")
        if polygons
        else tr("Seen from above, the samples are all at one place, so the map is not clipped to them.")
    )
    return polygons


def _template_grid(layer: Any) -> Grid:
    """From the file itself where there is one, since QGIS's extent rounds a geotransform and undoes a rotation."""
    dataset = (
        gdal.Open(layer.source()) if layer.providerType() == "gdal" and gdal.IdentifyDriver(layer.source()) else None
    )
    geotransform = dataset.GetGeoTransform(can_return_null=True) if dataset else None
    return (
        Grid(tuple(geotransform), dataset.RasterYSize, dataset.RasterXSize)
        if dataset and geotransform
        else layer_grid(layer)
    )


def _own_grid(call: Call, crs: Any, positions: np.ndarray, polygons: list[Any], like: Grid | None = None) -> Grid:
    """`like` is a grid whose pixel size must be kept."""
    size = call.number("PIXEL_SIZE") if like is None else like.geotransform[1]
    if call.given("EXTENT"):
        box = call.read("Extent", "EXTENT", crs)
        if not box.width() > 0 or not box.height() > 0:
            raise VarioKrigeError(tr("The extent has no area. Give it as west,east,south,north, or clear it."))
        return Grid.covering(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum(), size)
    grid = Grid.around(positions, size)
    if not polygons:
        return grid
    boxes = [polygon.boundingBox() for polygon in polygons]
    corners = [[(box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum())] for box in boxes]
    everything = np.vstack([positions.min(axis=0), positions.max(axis=0), *corners])
    low, high = everything.min(axis=0), everything.max(axis=0)
    west, step, _, north, _, _ = grid.geotransform
    if size is None and (high - low).prod() > 4 * grid.rows * grid.columns * step**2:
        return Grid.around(everything)
    # By whole cells, so that the mask moves no cell centre.
    west -= step * math.ceil((west - low[0]) / step - 1e-6)
    north += step * math.ceil((high[1] - north) / step - 1e-6)
    return Grid.covering(west, low[1], high[0], north, step)


def _levels(call: Call, survey: Survey) -> list[float]:
    typed = call.text("ELEVATIONS")
    if not call.flag("THREE_D"):
        if typed:
            raise VarioKrigeError(tr("Elevations are given, but 3D is off. Switch 3D on, or clear them."))
        return []
    if not typed:
        low, high = np.quantile(survey.samples.points[:, 2], [0, 1])
        levels = np.unique(low + (np.arange(10) + 0.5) / 10 * (high - low)).tolist()
    elif ":" in typed:
        levels = _stepped(typed)
    else:
        levels = call.numbers("ELEVATIONS")
    if not 0 < len(levels) <= limits.ELEVATIONS:
        raise VarioKrigeError(
            tr(
                "Give from 1 to {limit:,} elevations, as a list such as 10, 20 or as first:last:step.",
                limit=limits.ELEVATIONS,
            )
        )
    return levels


def _stepped(typed: str) -> list[float]:
    try:
        first, last, step = (float(part.replace(",", ".")) for part in typed.split(":"))
        count = math.floor(abs((last - first) / step) + 1e-9) + 1
    except (ValueError, ArithmeticError):
        return []
    return [first + math.copysign(step, last - first) * number for number in range(min(count, limits.ELEVATIONS + 1))]
