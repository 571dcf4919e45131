"""The parameters of a simulation and of its totals."""

from __future__ import annotations

from typing import Any

from ...core.data.transforms import TRANSFORMS
from ...core.runtime.language import tr
from . import define, kriging, model


def method() -> list[Any]:
    typed, file = model.parameters()
    transform = define.choice(
        "TRANSFORM",
        tr("Transform"),
        tr(
            "'normal score' reproduces the samples' declustered histogram, whatever its shape. A typed model must "
            "describe the transformed values, as in 'Kriging'. With lines of known value and no model, it gives way to "
            "'none', unless the points are skewed."
        ),
        ("normal score", *(name for name in TRANSFORMS if name != "normal score")),
    )
    return [
        typed,
        define.integer(
            "REALISATIONS",
            tr("Realisations"),
            tr("How many equally likely maps to draw, up to 1,000. More of them steady the ends of the intervals."),
            100,
            low=1,
        ),
        *define.advanced(
            file,
            transform,
            define.integer(
                "SEED", tr("Seed"), tr("The same seed gives the same realisations. Change it for others."), 1
            ),
            kriging.error_field(),
        ),
        *(each for each in kriging.method_parameters() if each.name() != "POSITION_ERROR"),
        *define.advanced(
            define.number("LOWER_BOUND", tr("Lower bound"), tr("Lower simulated values are raised to this.")),
            define.number(
                "UPPER_BOUND",
                tr("Upper bound"),
                tr("Higher simulated values are lowered to this, such as 100 for a percentage."),
            ),
        ),
    ]


def totals() -> list[Any]:
    return [
        define.text(
            "THRESHOLDS",
            tr("Thresholds"),
            tr("Values such as 200, 500, in the units of the field. Each gets its totals and a map of probability."),
        ),
        define.source(
            "FEATURES",
            tr("Polygons for totals"),
            tr("Each gets its own totals. Unless a mask, an extent or a template is set, the map grows to hold them."),
            define.POLYGONS,
            optional=True,
        ),
        *define.advanced(
            define.number(
                "BLOCK_SIZE",
                tr("Block size (units of the output CRS)"),
                tr(
                    "The side of the smallest unit that can be selected, such as a mining block. Totals then count "
                    "the blocks whose mean is above a threshold. It should be 4 pixels or more. The rasters stay "
                    "those of points."
                ),
                low=0,
            ),
            define.number(
                "BLOCK_HEIGHT",
                tr("Block height (3D)"),
                tr("Rounded to whole steps between elevations; by default one. For a single elevation, its thickness."),
                low=0,
            ),
            define.number(
                "DENSITY",
                tr("Density"),
                tr("Adds tonnes and metal to the totals. In t/m³ in 3D. In 2D it is in t/m²: density × thickness."),
                low=0,
            ),
            define.number("CONFIDENCE", tr("Confidence level (%)"), tr("Of the totals' intervals."), 90.0, low=0),
            define.text(
                "QUANTILES",
                tr("Levels for a quantile map"),
                tr("Probabilities such as 0.1, 0.5. If only the output is asked for, 0.05, 0.95: the 90% interval."),
            ),
        ),
    ]


def outputs() -> list[Any]:
    return [
        define.raster_output(
            "OUTPUT",
            tr("Realisations"),
            tr("One band for each. Skip it to get the summaries alone, which need no more than a few tiles at a time."),
            default=True,
        ),
        define.raster_output(
            "OUTPUT_MEAN", tr("Mean"), tr("The mean of the realisations, which is close to a kriged map."), default=True
        ),
        define.raster_output(
            "OUTPUT_STD_DEVIATION", tr("Standard deviation"), tr("How much the realisations differ at each cell.")
        ),
        define.raster_output(
            "OUTPUT_PROBABILITY",
            tr("Probability of exceeding"),
            tr("One band for each threshold: the share of the realisations that are above it."),
        ),
        define.raster_output(
            "OUTPUT_QUANTILES", tr("Quantiles"), tr("One band for each quantile, in the units of the field.")
        ),
        define.layer_output(
            "OUTPUT_TOTALS",
            tr("Totals"),
            tr(
                "For the map and each polygon, in all and above each threshold: the area (m²) or volume (m³), the "
                "mean, and their product, the quantity; with a density, also tonnes and metal. Columns that end in "
                "_lo and _hi bound the intervals."
            ),
            default=True,
        ),
        define.report_output(tr("The totals, the grade–tonnage curve, and checks of the histogram and the variogram.")),
        model.output(),
    ]
