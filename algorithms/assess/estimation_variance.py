"""variokrige:estimationvariance"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.kriging.estimators import ESTIMATORS, estimation_variances
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.variogram.model_file import ModelFile
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, model, samples, supports
from ..reading.polygon_samples import samples_near
from ..reading.supports import read_shapes
from ..reports.model_report import add_model
from ..reports.publishing import report
from ..writing.tables import write_features

NEAREST_OTHERWISE = 8
MAX_SAMPLES = 3000
# Short enough for a Shapefile's field names.
_SUFFIXES = dict(zip(ESTIMATORS, ("mean", "idw", "poly", "krig")))


class EstimationVariance(Algorithm):
    ID = "estimationvariance"
    KEYWORDS = (
        "extension variance, variance d'estimation, sampling design, survey planning, drilling, panel, "
        "precision, thiessen, krige"
    )

    def displayName(self) -> str:
        return tr("Estimation variance")

    def summary(self) -> list[str]:
        return [
            tr("Compares how precisely four estimators give the mean over each polygon."),
            tr(
                "They are the arithmetic mean, inverse distance, polygons of influence and kriging, all from the same "
                "samples. The variance is 2 γ̄(samples, V) − γ̄(V, V) − γ̄(samples, samples), and kriging makes it "
                "least."
            ),
            tr("Given a model it needs no values, so a planned survey can be judged before drilling."),
        ]

    def definitions(self) -> list[Any]:
        return [
            samples.layer(),
            define.field(
                "FIELD", tr("Field of values"), tr("Needed only to fit a model, or to get the estimates themselves.")
            ),
            define.source(
                "FEATURES",
                tr("Polygons"),
                tr("The areas whose means are to be estimated, in any CRS."),
                define.POLYGONS,
            ),
            *model.parameters(),
            define.distance(
                "RADIUS",
                tr("Also use samples within"),
                tr(
                    "A polygon uses the samples inside it, and those within this distance of it. If there are none, "
                    "it uses the 8 nearest to its centre."
                ),
            ),
            *define.advanced(
                define.number(
                    "POWER",
                    tr("Power of inverse distance"),
                    tr("Distances are measured to the polygon's centre."),
                    2.0,
                    low=0,
                ),
                supports.discretisation(),
            ),
            *samples.cleaning(),
            *samples.duplicates(),
            define.layer_output(
                "OUTPUT",
                tr("Estimation variances"),
                tr(
                    "The polygons with samples (a count) and gvv, which is γ̄(V, V). For each of mean, idw, poly and "
                    "krig: var_, gsv_ (samples to V), gss_ (between samples), and est_ if there is a field."
                ),
                define.POLYGONS,
                default=True,
            ),
            define.report_output(tr("The standard errors side by side.")),
            model.output(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        given, has_values = model.given(call), call.given("FIELD")
        if given is None and not has_values:
            raise VarioKrigeError(tr("Give a model, or a field to fit one to."))
        survey = samples.reader(call).read(call.source("INPUT"), call.field("FIELD"), call.job.part(0, 0.1))
        if isinstance(given, ModelFile) and not has_values:
            given = supports.model_without_data(call, given, survey.frame)
        chosen = model.settle(given, [survey], 0, call.job.part(0.1, 0.3))
        source = call.source("FEATURES")
        shapes = list(read_shapes(source, survey.frame, call.integer("BLOCK_POINTS"), call.job.part(0.3, 0.4)))
        names = [
            "gvv",
            *(
                f"{kind}_{suffix}"
                for kind in ("var", "gsv", "gss", "est")[: 3 + has_values]
                for suffix in _SUFFIXES.values()
            ),
        ]
        columns = {"samples": np.zeros(len(shapes), int), **{name: np.full(len(shapes), np.nan) for name in names}}
        bare = 0
        for row, shape in enumerate(shapes):
            call.job.advance(0.4 + 0.5 * row / len(shapes))
            if shape.support is None:
                continue
            used = samples_near(shape.geometry, shape.support, survey, call.number("RADIUS") or 0.0)
            if len(used) > MAX_SAMPLES:
                raise VarioKrigeError(
                    tr(
                        "Polygon {id} has over {limit:,} samples. Split it, or use 'Krige features'.",
                        id=shape.feature.id(),
                        limit=MAX_SAMPLES,
                    )
                )
            if len(used) == 0:
                bare += 1
                used = np.atleast_1d(
                    survey.samples.tree.query(shape.support.centre, min(NEAREST_OTHERWISE, len(survey.samples)))[1]
                )
            columns["samples"][row] = len(used)
            for name, each in estimation_variances(
                chosen, survey.samples.points[used], shape.support, power=call.number("POWER")
            ).items():
                figures = {
                    "var": each.variance,
                    "gsv": each.to_support,
                    "gss": each.between,
                    "est": each.weights @ survey.samples.values[used],
                }
                columns["gvv"][row] = each.within
                for kind in list(figures)[: 3 + has_values]:
                    columns[f"{kind}_{_SUFFIXES[name]}"][row] = figures[kind]
        if bare:
            call.info(
                tr("Polygons with no sample in reach, which use the 8 nearest to their centre: {count}.", count=bare)
            )
        write_features(call, "OUTPUT", self.displayName(), source, (shape.feature for shape in shapes), columns)
        if call.outputs.wants("OUTPUT_REPORT"):
            lead = tr(
                "The standard error of each polygon's mean under four estimators, in the units of the values. Smaller "
                "is better."
            )
            with report(call, "", lead) as page:
                header = [
                    tr("Feature"),
                    tr("Samples"),
                    tr("Arithmetic mean"),
                    "IDW",
                    tr("Polygons of influence"),
                    tr("Kriging"),
                ]
                errors = [np.sqrt(columns[f"var_{suffix}"]) for suffix in _SUFFIXES.values()]
                page.table(header, zip((shape.feature.id() for shape in shapes), columns["samples"], *errors))
                add_model(page, chosen, survey.frame.unit_label, [survey.name])
        return {"MODEL": str(chosen)}
