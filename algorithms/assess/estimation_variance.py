"""variokrige:estimationvariance"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.variogram.model import Model
from ...core.variogram.model_file import ModelFile
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, model, samples, supports
from ..reading.supports import Shape, read_shapes
from ..reading.survey import Survey
from ..reports.model_report import add_model
from ..reports.page import Figure
from ..reports.publishing import report, where_to_find
from ..writing.tables import write_features
from .estimator_table import estimator_table
from .sampling_plan import read_plan


class EstimationVariance(Algorithm):
    ID = "estimationvariance"
    KEYWORDS = (
        "extension variance, variance d'estimation, sampling design, survey planning, drilling, panel, "
        "precision, thiessen, krige, weights, poids, borehole, channel, rainure"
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
            tr(
                "Given a model it needs no values, so a planned survey can be judged before drilling. The samples may "
                "be lines, such as channels, and a field may give weights of your own as a fifth estimator."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            supports.samples_layer(),
            define.field(
                "FIELD", tr("Field of values"), tr("Needed only to fit a model, or to get the estimates themselves.")
            ),
            define.source(
                "FEATURES",
                tr("Features to estimate"),
                tr("Points, lines or polygons, in any CRS."),
                define.ANY_GEOMETRY,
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
            define.field(
                "WEIGHT_FIELD",
                tr("Weights of your own"),
                tr("A weight for each sample, which may be negative. Those of each feature are scaled to sum to 1."),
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
                supports.nugget_length(),
            ),
            *samples.cleaning(),
            *samples.duplicates(),
            *samples.three_d(),
            define.layer_output(
                "OUTPUT",
                tr("Estimation variances"),
                tr(
                    "The polygons with samples (a count) and gvv, which is γ̄(V, V). For each of mean, idw, poly and "
                    "krig: var_, gsv_ (samples to V), gss_ (between samples), and est_ if there is a field."
                )
                + " "
                + tr("Weights of your own add the same for user, and sum_user, their sum before scaling."),
                define.ANY_GEOMETRY,
                default=True,
            ),
            define.report_output(tr("The standard errors side by side.")),
            model.output(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        given, has_values = model.given(call), call.given("FIELD")
        if given is None and not has_values:
            raise VarioKrigeError(tr("Give a model, or a field to fit one to."))
        plan = read_plan(call, given is not None)
        survey = plan.survey
        if isinstance(given, ModelFile) and not has_values:
            given = supports.model_without_data(call, given, survey.frame)
        chosen = model.settle(given, [survey], 0, call.job.part(0.1, 0.3))
        source, count = call.source("FEATURES"), call.integer("BLOCK_POINTS")
        shapes = list(read_shapes(source, survey.frame, count, call.job.part(0.3, 0.4), call.flag("THREE_D")))
        columns = estimator_table(call, plan, chosen, shapes, call.job.part(0.4, 0.9))
        write_features(call, "OUTPUT", self.displayName(), source, (shape.feature for shape in shapes), columns)
        if call.outputs.wants("OUTPUT_REPORT"):
            _report(call, survey, chosen, shapes, columns)
        return {"MODEL": str(chosen)}


def _report(call: Call, survey: Survey, chosen: Model, shapes: Sequence[Shape], columns: Mapping[str, Any]) -> None:
    lead = tr(
        "The standard error of each feature's mean under each estimator, in the units of the values. Smaller is better."
    )
    titles = {
        "var_mean": tr("Arithmetic mean"),
        "var_idw": "IDW",
        "var_poly": tr("Polygons of influence"),
        "var_krig": tr("Kriging"),
        "var_user": tr("Weights of your own"),
    }
    errors = {title: np.sqrt(columns[name]) for name, title in titles.items() if name in columns}
    with report(call, "", lead) as page:
        rows = zip((Figure(shape.feature.id()) for shape in shapes), columns["samples"], *errors.values())
        page.table([tr("Feature"), tr("Samples"), *errors], rows, where_to_find(call))
        add_model(page, chosen, survey.frame.unit_label, [survey.name])
