"""variokrige:dispersionvariance"""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from ...core.kriging.regions import block
from ...core.kriging.support import Region, Support, dispersion_figures, gamma_within_large, mean_variogram
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.variogram.model_file import ModelFile
from ..algorithm import Algorithm
from ..call import Call
from ..gis.frame import Frame
from ..parameters import define, model, supports
from ..reading.supports import read_shapes
from ..reports.model_report import add_model
from ..reports.page import Figure
from ..reports.publishing import report, where_to_find
from ..writing.tables import write_features


class DispersionVariance(Algorithm):
    ID = "dispersionvariance"
    KEYWORDS = (
        "variance de dispersion, support effect, effet de support, change of support, block variance, "
        "selective mining unit, krige"
    )

    def displayName(self) -> str:
        return tr("Dispersion variance")

    def summary(self) -> list[str]:
        return [
            tr("Gives how much the means of blocks of one size vary within each polygon."),
            tr(
                "It is γ̄(V, V) − γ̄(v, v) for blocks v in a polygon V, and needs only a model. Larger blocks vary "
                "less, which is why a mine recovers fewer extreme grades than its samples show."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            define.source("INPUT", tr("Polygons"), tr("The areas within which the blocks vary."), define.POLYGONS),
            *model.parameters(tr("Such as nugget(0.05) + spherical(0.59, 900). Give this or a model file.")),
            define.distance(
                "BLOCK_WIDTH", tr("Block size east–west"), tr("Unset or 0 for points, which keep the nugget.")
            ),
            define.distance("BLOCK_LENGTH", tr("Block size north–south"), tr("By default the same as east–west.")),
            *define.advanced(supports.discretisation()),
            define.layer_output(
                "OUTPUT",
                tr("Dispersion variances"),
                tr(
                    "The polygons with dispersion, and its two terms: g_polygon, which is γ̄(V, V), and g_block, "
                    "which is γ̄(v, v)."
                ),
                define.POLYGONS,
                default=True,
            ),
            define.report_output(tr("The variances of points and of blocks in each polygon.")),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        given, source = model.given(call), call.source("INPUT")
        if given is None:
            raise VarioKrigeError(tr("Type a model, or choose a model file from 'Fit variogram'."))
        box = source.sourceExtent()
        corners = np.array([[box.xMinimum(), box.yMinimum()], [box.xMaximum(), box.yMaximum()]])
        frame = Frame(
            source.sourceCrs(), np.zeros((1, 2)) if box.isNull() else corners, call.context.transformContext()
        )
        frame.report(call.job)
        chosen = supports.model_without_data(call, given, frame) if isinstance(given, ModelFile) else given
        model.announce(chosen, frame, False, call.job)
        if chosen.variable_count > 1:
            call.info(tr("The model has several variables, and the first is used."))
        count, width = call.integer("BLOCK_POINTS"), call.number("BLOCK_WIDTH") or 0.0
        size = (width, width if call.number("BLOCK_LENGTH") is None else call.number("BLOCK_LENGTH"))
        shapes = list(read_shapes(source, frame, count, call.job.part(0, 0.5)))
        exact = block(*size)
        small = Support.box((0, 0), size, count) if count and any(size) else exact
        own, within, rough = mean_variogram(chosen, small, small), np.full(len(shapes), np.nan), 0
        for row, shape in enumerate(shapes):
            call.job.advance(0.5 + 0.3 * row / len(shapes))
            if shape.support is not None:
                within[row], accurate = gamma_within_large(chosen, shape.support, own)
                rough += not accurate
        pairs, within_block = [], np.full(len(shapes), own)
        own_exact = mean_variogram(chosen, exact, exact) if count else own
        for row, stage in call.job.part(0.8, 0.9).stages(supports.rows_to_try(shapes)):
            stage.advance(0)
            fine = gamma_within_large(chosen, cast(Region, shapes[row].drawn), own_exact)[0]
            pairs.append((dispersion_figures(chosen, within[row], own), dispersion_figures(chosen, fine, own_exact)))
        supports.warn_if_inaccurate(call, rough)
        supports.warn_if_coarse(call, pairs)
        # A polygon that is the block itself differs from it by the error of the integrals.
        too_small = within - within_block < -(1e-9 if count else 1e-4) * within_block
        if too_small.any():
            call.warn(
                tr(
                    "Polygons too small to hold the block, which get no dispersion variance: {count}.",
                    count=int(too_small.sum()),
                )
            )
        dispersion = np.where(too_small, np.nan, np.maximum(within - within_block, 0))
        columns = {"dispersion": dispersion, "g_polygon": within, "g_block": within_block}
        write_features(call, "OUTPUT", self.displayName(), source, (shape.feature for shape in shapes), columns)
        if call.outputs.wants("OUTPUT_REPORT"):
            lead = tr(
                "The variance of points in a polygon is that of points in a block of {width:g} × {length:g}, plus "
                "that of the blocks in the polygon.",
                width=size[0],
                length=size[1],
            )
            with report(call, "", lead) as page:
                header = [
                    tr("Feature"),
                    tr("Points in the polygon"),
                    tr("Points in a block"),
                    tr("Blocks in the polygon"),
                ]
                ids = (Figure(shape.feature.id()) for shape in shapes)
                page.table(header, zip(ids, within, within_block, dispersion), where_to_find(call))
                add_model(page, chosen, frame.unit_label, [""])
        return {}
