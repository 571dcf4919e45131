"""What fitting one variable and fitting several share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ...core.data.samples import Samples
from ...core.fitting.fit import ANISOTROPIES, FIT_SHAPES, METHODS, Fit, fit_model
from ...core.fitting.least_squares import fitting_directions, fitting_variograms
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.variogram.advice import model_advice, sample_advice
from ...core.variogram.model import Model
from ...core.variogram.model_file import ModelFile
from ...core.variogram.table import ExperimentalVariogram
from ..call import Call
from ..pacing import by_size
from ..parameters import define, lags, model, samples
from ..reading.survey import Survey
from ..reports.model_report import likelihood_note
from . import preparation


def definitions() -> list[Any]:
    return [
        define.choice(
            "SHAPE",
            tr("Shape"),
            tr("'automatic' tries several and keeps the best. Each comes with a nugget."),
            FIT_SHAPES,
        ),
        define.choice(
            "ANISOTROPY",
            tr("Anisotropy"),
            tr(
                "'automatic' adds geometric anisotropy only where the data support it; one shape fitted by least "
                "squares with no azimuths stays isotropic. 'zonal' adds a structure that varies in one direction only."
            ),
            ANISOTROPIES,
        ),
        define.choice(
            "FIT_METHOD",
            tr("Fitting method"),
            tr(
                "'reml' (restricted maximum likelihood) uses the samples directly, and usually predicts better. "
                "'least squares' follows the experimental variogram. 'automatic' is reml with a restraint on very "
                "high sills, or least squares if you set lags, an estimator or groups."
            ),
            METHODS,
        ),
        *define.advanced(
            define.integer(
                "STRUCTURES",
                tr("Number of structures"),
                tr("1 to 3, besides the nugget. Unset: a second only where the data support it."),
                low=1,
            ),
            define.text(
                "INITIAL_MODEL",
                tr("Starting model"),
                tr(
                    "Fits a model of exactly this form, from these values, in place of the shape, anisotropy and "
                    "number of structures."
                ),
            ),
            define.text(
                "FIXED",
                tr("Parameters to hold fixed"),
                tr("Of the starting model, such as: nugget, azimuth. 2.range means the range of its second term only."),
            ),
            lags.width(),
            lags.reach(),
            *lags.directions(),
        ),
        *samples.three_d(),
        define.file_output(
            "OUTPUT",
            tr("Model file"),
            tr("The model with its units and setting, for kriging."),
            model.FILE_FILTER,
            default=True,
        ),
        define.report_output(tr("The model over its variograms, with advice.")),
        define.chart_output(tr("The model over its variograms, as PNG, SVG or PDF.")),
        model.output(),
    ]


def fit(call: Call, surveys: Sequence[Survey]) -> Fit:
    """Fit, log and save the model."""
    primary, degree, anisotropy = surveys[0], call.integer("DRIFT_DEGREE") or 0, call.choice("ANISOTROPY")
    if anisotropy in ("geometric", "zonal"):
        primary.frame.refuse_directions()
    initial = Model.parse(call.text("INITIAL_MODEL")) if call.text("INITIAL_MODEL") else None
    form: dict[str, Any] = {"shape": call.choice("SHAPE"), "anisotropy": anisotropy}
    form["structures"] = call.integer("STRUCTURES")
    if tuple(form.values()) == ("automatic", "automatic", None):
        form = {} if initial else model.default_form(surveys, call.job)
    elif initial:
        call.warn(
            tr("The starting model sets the form, so the shape, anisotropy and number of structures are ignored.")
        )
    result = fit_model(
        primary.samples,
        secondaries=[survey.samples for survey in surveys[1:]],
        method=call.choice("FIT_METHOD"),
        initial=initial,
        fixed=re.findall(r"[^,;\s]+", call.text("FIXED")),
        lags=lags.read(call, primary.frame),
        estimator=call.choice("ESTIMATOR", "matheron"),
        drift_degree=degree,
        transform=primary.transform,
        cap=call.number("FIT_CAP"),
        job=call.job.part(0.05, _end_of_fit(len(primary.samples), len(surveys))),
        **form,
    )
    call.info(tr("Fitting method: {method}.", method=result.method))
    if result.method == "reml" and call.outputs.wants("OUTPUT_CHART") and not call.outputs.wants("OUTPUT_REPORT"):
        call.info(likelihood_note())
    model.announce(result.model, primary.frame, True, call.job)
    if call.outputs.wants("OUTPUT"):
        ModelFile(result.model, model.setting(surveys, degree)).write(call.outputs.path("OUTPUT"))
    return result


def _end_of_fit(count: int, variables: int) -> float:
    """On the progress bar. For one variable, the rivals are yet to be ranked."""
    return by_size(count, 0.5, 0.25) if variables == 1 else by_size(count, 0.9, 0.3)


def variograms_to_show(
    call: Call, survey: Survey, variables: Sequence[Samples], chosen: Model
) -> dict[tuple[int, int], ExperimentalVariogram]:
    """Those that the user asked for; over four directions if they gave none and the model is anisotropic."""
    preparation.advise(call, sample_advice(variables[0]), model_advice(variables[0], chosen))
    if not (call.outputs.wants("OUTPUT_CHART") or call.outputs.wants("OUTPUT_REPORT")):
        return {}
    start, end = _end_of_fit(len(variables[0]), len(variables)), 0.55 if len(variables) == 1 else 0.92
    classes, job = lags.read(call, survey.frame), call.job.part(start, end)
    if not chosen.is_isotropic and not classes.directions:
        classes = fitting_directions(classes, variables[0].dimension)
    with suppress(VarioKrigeError):
        return fitting_variograms(variables, classes, call.choice("ESTIMATOR", "matheron"), job)
    # With no shared sites there are no cross variograms, but the direct ones can still be drawn.
    classes = classes.settled(variables[0].points)
    return {(n, n): fitting_variograms([each], classes, "matheron", job)[0, 0] for n, each in enumerate(variables)}
