"""Kriging's own parts of a report."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ...core.composite.kriging import Kriging
from ...core.data.drift import residuals
from ...core.data.transforms import make_transform
from ...core.fitting.least_squares import fitting_directions, fitting_variograms
from ...core.fitting.stand_ins import scores_to_fit
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.validation.cross_validation import compared, usual_plan
from ...core.variogram.blur import between_samples
from ...core.variogram.lags import Lags
from ...core.variogram.model import Model
from ..parameters.kriging import Setup
from ..reading.survey import Survey
from .model_report import add_model, likelihood_note
from .page import Page, error_text
from .variogram_charts import matrix_chart, variogram_chart

# Enough for a chart, on which more would not show.
_CHART_PAIRS = 4_000_000


def add_fitted_model(page: Page, setup: Setup, surveys: Sequence[Survey], job: Job) -> None:
    """The model, over the variograms that it should follow."""
    primary, chosen = surveys[0], setup.predictor.model
    names, unit = [survey.score_name for survey in surveys], primary.frame.unit_label
    add_model(page, chosen, unit, names)
    scores = scores_to_fit(primary.samples, primary.transform, setup.cap, setup.drift_degree, job)
    variables = [residuals(scores, setup.drift_degree), *(survey.samples for survey in surveys[1:])]
    dimension = primary.samples.dimension
    lags = Lags() if chosen.is_isotropic else fitting_directions(Lags(), dimension)
    with suppress(VarioKrigeError):  # A typed model needs no variogram, and there may be too few pairs for one.
        variograms = fitting_variograms(variables, lags, "matheron", job, _CHART_PAIRS)
        seen = between_samples(chosen, setup.predictor.samples)
        if len(variables) > 1:
            page.chart(matrix_chart(variograms, names, unit, seen, dimension))
        elif len(variograms[0, 0]):
            page.chart(variogram_chart(variograms[0, 0], names[0], unit, seen, dimension))
        if setup.refit is not None:
            page.paragraph(likelihood_note())
        explain_chart(page, setup.predictor.samples.position_error, setup.cap)


def explain_ties(page: Page, survey: Survey) -> None:
    if make_transform(survey.transform, survey.samples.values).ties is not None:
        page.paragraph(
            tr(
                "Tied values that were rightly expected lie inside even a narrow interval. So here the standardised "
                "errors peak near zero, and intervals hold more than their level, even if they are right."
            )
        )


def explain_chart(page: Page, position_error: float, cap: float | None) -> None:
    """Why a chart's curve is not plainly the model, or its points not plainly the data."""
    if position_error:
        page.paragraph(
            tr(
                "The curve is the model as an error of {error:g} in the positions blurs it, which is what the samples "
                "show. It starts above the model's own nugget.",
                error=position_error,
            )
        )
    if cap is not None:
        page.paragraph(
            tr("The points are those of the values capped at {cap:g}, scaled up to the variance of all.", cap=cap)
        )


def add_gain(page: Page, cokriging: Kriging, primary: Survey, job: Job) -> None:
    """What the secondaries bring, against kriging under the primary's own part of the model."""
    with suppress(VarioKrigeError):
        own = Model(tuple(replace(each, psill=each.sills[0, 0]) for each in cokriging.model.structures))
        alone = Kriging(primary.samples, own, cokriging.neighbourhood, transform=primary.transform, job=job)
        plan = usual_plan(primary.samples, job)
        joint, single = (compared([each], plan, job)[0].rmse for each in (cokriging, alone))
        page.heading(tr("What the secondary variables bring"))
        page.paragraph(
            tr(
                "The cross-validated RMSE is {joint} with them, and {single} by ordinary kriging without them. "
                "Secondary samples at a left-out site are left out too, since no map cell has them.",
                joint=error_text(joint),
                single=error_text(single),
            )
        )
