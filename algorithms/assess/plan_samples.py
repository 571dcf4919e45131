"""variokrige:plansamples"""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ...core.planning.plan import SamplePlan, plan_samples, require_count
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.variogram.model import Model
from ...core.variogram.model_file import ModelFile
from ..algorithm import Algorithm
from ..call import Call
from ..gis.frame import full_turn
from ..parameters import define, kriging, model, samples, supports
from ..reading.survey import Survey
from ..reports.publishing import save_chart
from ..styling.styles import numbered_style
from ..writing.tables import POINT, point_geometries, write_table
from .plan_report import PlanAccount
from .planning_area import PlanningArea, read_area

_FEW = 30


class PlanSamples(Algorithm):
    ID = "plansamples"
    KEYWORDS = (
        "sampling design, plan d'échantillonnage, where to sample, next samples, infill drilling, additional, "
        "monitoring network, réseau, optimise, optimize, survey planning, kriging variance, threshold, seuil"
    )

    def displayName(self) -> str:
        return tr("Plan new samples")

    def summary(self) -> list[str]:
        return [
            tr("Finds the places where new samples would improve the map most, in order."),
            tr(
                "They lower the mean kriging variance over an area as far as they can. With a threshold, they go "
                "instead where they best settle which side of it the ground is on. A chart of the gain from each shows "
                "when to stop."
            ),
            tr("Given a model and no threshold, it needs only the positions of the samples."),
        ]

    def definitions(self) -> list[Any]:
        return [
            samples.layer(),
            define.field("FIELD", tr("Field of values"), tr("Needed to fit a model, and for a threshold.")),
            define.integer("COUNT", tr("Number of new samples"), tr("From 1 to 500."), 10, low=1),
            define.source(
                "MASK",
                tr("Area"),
                tr(
                    "The polygons over which the map should improve, and in which the new samples lie. By default the "
                    "surveyed area. Samples outside them count too."
                ),
                define.POLYGONS,
                optional=True,
            ),
            define.number(
                "THRESHOLD",
                tr("Threshold"),
                tr(
                    "Such as a legal limit, in the units of the field. The plan then lowers the share of the area that "
                    "the map is expected to put on the wrong side of it."
                ),
            ),
            *model.parameters(),
            samples.transform(),
            *define.advanced(
                define.integer(
                    "DRIFT_DEGREE", tr("Drift degree"), tr("1 or 2 for a polynomial trend, as in universal kriging."), 0
                ),
                kriging.drift_rasters(),
                kriging.error_field(),
            ),
            *samples.cleaning(),
            *samples.duplicates(),
            define.layer_output(
                "OUTPUT",
                tr("New samples"),
                tr(
                    "Points with their rank, the gain that each adds to those before it, what is remaining after it, "
                    "and the percent gained so far. Gains are in the mean variance, or with a threshold in the share "
                    "of the area on the wrong side."
                ),
                define.POINTS,
                default=True,
            ),
            define.report_output(tr("The plan on a map, and the gain from each new sample.")),
            define.chart_output(tr("The gain from each new sample, as PNG, SVG or PDF.")),
            QgsProcessingOutputNumber("BEFORE", tr("Mean variance, or share on the wrong side, before")),
            QgsProcessingOutputNumber("AFTER", tr("Mean variance, or share on the wrong side, after")),
            model.output(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        given, count, threshold = model.given(call), call.integer("COUNT"), call.number("THRESHOLD")
        require_count(count)
        survey, degree = _survey(call, given), call.integer("DRIFT_DEGREE")
        if degree:
            survey.frame.refuse_directions()
        area = read_area(call, survey, count, call.job.part(0.1, 0.12))
        if isinstance(given, ModelFile) and not call.given("FIELD"):
            given = supports.model_without_data(call, given, survey.frame)
        start = 0.3 if given is None else 0.12
        chosen = model.settle(given, [survey], degree, call.job.part(0.12, start))
        _advise(call, survey, given is None)
        draws = any(map(call.outputs.wants, ("OUTPUT_REPORT", "OUTPUT_CHART")))
        plan = plan_samples(
            survey.samples,
            chosen,
            area.targets,
            count,
            shares=survey.frame.area_factors(area.positions),
            threshold=threshold,
            drift_degree=degree,
            transform=survey.transform,
            job=call.job.part(start, 0.92 if draws else 0.99),
        )
        account = PlanAccount(survey, area, plan, threshold)
        call.info(account.verdict())
        _write(call, survey, area, plan)
        save_chart(call, account.gain_chart())
        if call.outputs.wants("OUTPUT_REPORT"):
            account.write_report(call, chosen)
        return {"BEFORE": float(plan.losses[0]), "AFTER": float(plan.losses[-1]), "MODEL": str(chosen)}


def _survey(call: Call, given: Model | ModelFile | None) -> Survey:
    if call.given("FIELD"):
        return samples.read(call)
    if given is None:
        raise VarioKrigeError(tr("Give a model, or a field to fit one to."))
    if call.given("THRESHOLD") or call.choice("TRANSFORM") != "none":
        raise VarioKrigeError(tr("A threshold or a transform needs the field of values (FIELD). Choose it."))
    return samples.reader(call).read(call.source("INPUT"), "", call.job.part(0, 0.1))


def _advise(call: Call, survey: Survey, was_fitted: bool) -> None:
    values = survey.samples.values
    if was_fitted and len(values) < _FEW:
        call.warn(
            tr(
                "A model fitted to {count} samples is rough, and so are the gains. Plan again once the first new "
                "samples are measured.",
                count=len(values),
            )
        )
    if survey.samples.errors is not None:
        call.info(tr("New samples are taken to have the median measurement error of the others."))
    is_skewed = np.mean((values - values.mean()) ** 3) > values.std() ** 3
    if call.given("THRESHOLD") and survey.transform == "none" and is_skewed:
        call.warn(
            tr(
                "The values are skewed, and the chances of exceeding a threshold assume that they are not. Choose the "
                "log or the normal score transform."
            )
        )


def _write(call: Call, survey: Survey, area: PlanningArea, plan: SamplePlan) -> None:
    positions, turn = area.positions[plan.rows], full_turn(survey.frame.crs)
    if turn and survey.positions[:, 0].max() <= turn / 2:
        positions[:, 0] -= turn * (positions[:, 0] > turn / 2)
    columns = {
        "rank": np.arange(len(positions)) + 1,
        "gain": plan.gains,
        "remaining": plan.losses[1:],
        "percent": 100 * (1 - plan.losses[1:] / plan.losses[0]),
    }
    points = point_geometries(positions)
    write_table(call, "OUTPUT", tr("New samples"), columns, points, POINT, survey.frame.crs, numbered_style)
