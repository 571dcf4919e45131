"""variokrige:fitvariogram"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ...core.composite.kriging import Kriging
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.space.points import diagonal
from ...core.validation.cross_validation import ALL_TESTED_UP_TO, left_out, scoring_rows, spot_checks
from ...core.variogram.advice import variogram_advice
from ...core.variogram.blur import between_samples
from ...core.variogram.model import Model
from ..algorithm import Algorithm
from ..call import Call
from ..pacing import by_size
from ..parameters import define, kriging, lags, samples
from ..reading.survey import Survey
from ..reports.kriging_report import explain_chart
from ..reports.model_report import add_model, likelihood_note, model_summary
from ..reports.page import Page, error_text, share_text
from ..reports.publishing import report, save_chart
from ..reports.variogram_charts import rose_chart, variogram_chart
from ..writing.tables import write_table
from . import fitting, preparation

MAX_RIVALS = 20


class FitVariogram(Algorithm):
    ID = "fitvariogram"
    KEYWORDS = (
        "semivariogram, variogramme, ajuster, model, nugget, pépite, sill, palier, range, portée, "
        "anisotropy, reml, cross-validation"
    )

    def displayName(self) -> str:
        return tr("Fit variogram")

    def summary(self) -> list[str]:
        return [
            tr("Fits a variogram model to a field, for use in kriging."),
            tr(
                "It keeps the simplest model that the data support, and lists the rivals with their cross-validation "
                "scores. To steer it, choose a shape, or give a starting model and hold some of its parameters fixed."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *preparation.parameters(),
            *fitting.definitions(),
            *define.advanced(
                lags.estimator(),
                kriging.error_field(),
                samples.position_error(),
                samples.fit_cap(),
                define.text(
                    "RIVALS",
                    tr("Rival models"),
                    tr("Your own models to score beside the fitted ones, one on each line."),
                    lines=True,
                ),
            ),
            define.layer_output(
                "OUTPUT_RANKING",
                tr("Ranking"),
                tr(
                    "Leave-one-out scores: rank, model, origin (chosen, fitted or typed), rmse, mae, bias, coverage_90."
                ),
            ),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        typed = [Model.parse(line) for line in call.text("RIVALS").replace(";", "\n").splitlines() if line.strip()]
        if len(typed) > MAX_RIVALS:
            raise VarioKrigeError(tr("Give at most {limit} rival models.", limit=MAX_RIVALS))
        survey = samples.positioned(call, samples.read(call))
        values, name = preparation.studied(call, survey)
        result = fitting.fit(call, [survey])
        chosen, unit = result.model, survey.frame.unit_label
        variogram = fitting.variograms_to_show(call, survey, [values], chosen).get((0, 0))
        origins = {**dict.fromkeys(typed, "typed"), **dict.fromkeys(result.rivals, "fitted"), chosen: "chosen"}
        wanted = typed or call.outputs.wants("OUTPUT_RANKING") or call.outputs.wants("OUTPUT_REPORT")
        ranking = _ranking(call, survey, origins) if wanted else []
        names = ("rank", "model", "origin", "rmse", "mae", "bias", "coverage_90")
        if ranking:
            write_table(call, "OUTPUT_RANKING", tr("{name}, ranking", name=name), dict(zip(names, zip(*ranking))))
        if variogram is not None:
            if result.method == "least squares":
                preparation.advise(call, variogram_advice(values, variogram))
            chart = variogram_chart(variogram, name, unit, between_samples(chosen, values), values.dimension)
            save_chart(call, chart)
            if call.outputs.wants("OUTPUT_REPORT"):
                with report(call, name, model_summary(chosen, unit)) as page:
                    page.chart(chart)
                    explain_chart(page, values.position_error, call.number("FIT_CAP"))
                    if result.method == "reml":
                        page.paragraph(likelihood_note())
                    add_model(page, chosen, unit, [name])
                    if any(part.ranges[0] != part.ranges[1] for part in chosen.structures):
                        page.chart(rose_chart(chosen, unit, diagonal(values.points)))
                    if ranking:
                        _add_rivals(page, ranking)
        return {"MODEL": str(chosen)}


def _add_rivals(page: Page, ranking: Sequence[Sequence[Any]]) -> None:
    page.heading(tr("Rivals"))
    page.paragraph(
        tr(
            "Each sample was kriged from the others, with no refitting. Differences of a few percent are chance, so "
            "the simpler model is kept unless the likelihood clearly favours a richer one."
        )
    )
    origins = {"chosen": tr("chosen"), "fitted": tr("fitted"), "typed": tr("typed")}
    page.table(
        [tr("Rank"), tr("Model"), tr("Origin"), "RMSE", "MAE", tr("Bias"), tr("90% coverage")],
        [
            (rank, model, origins[origin], *map(error_text, errors), share_text(coverage))
            for rank, model, origin, *errors, coverage in ranking
        ],
    )


def _ranking(call: Call, survey: Survey, origins: dict[Model, str]) -> list[Sequence[Any]]:
    """Rows from the lowest error up. A model that cannot be scored comes last, with no scores."""
    grouped = survey.samples.groups is not None
    if grouped:
        call.info(tr("Models are not cross-validated when pairs stay within groups."))
    rows: list[tuple[Any, ...]] = []
    count = len(survey.samples)
    scored = (spot_checks if count > ALL_TESTED_UP_TO else scoring_rows)(survey.samples)
    for (model, origin), job in call.job.part(0.55, by_size(count, 0.7, 0.95)).quiet().stages(origins.items()):
        scores = [math.nan] * 4
        try:
            if not grouped:
                predictor = Kriging(
                    survey.samples,
                    model,
                    drift_degree=call.integer("DRIFT_DEGREE"),
                    transform=survey.transform,
                    job=job.part(0, 0.2),
                )
                result = left_out(predictor, scored, job.part(0.2, 1))
                scores = [result.rmse, result.mae, result.bias, result.coverage(0.9)]
        except VarioKrigeError as error:
            call.warn(tr("The model {model} could not be scored. {reason}", model=model, reason=error))
        if origin == "typed":
            call.feedback.pushInfo(f"{model}: RMSE {scores[0]:.5g}")
        rows.append((str(model), origin, *scores))
    rows.sort(key=lambda row: math.inf if math.isnan(row[2]) else row[2])
    return [(rank, *row) for rank, row in enumerate(rows, 1)]
