"""The options that all kinds of kriging share, and the predictor that they describe."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable

from qgis.core import QgsProcessing, QgsProcessingParameterMultipleLayers

from ...core.composite.cautions import cautions
from ...core.composite.kriging import Kriging
from ...core.data.samples import Samples, require_samples
from ...core.data.transforms import make_transform
from ...core.kriging.checks import check_size
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.variogram.model import Model
from ...core.variogram.model_file import ModelFile
from ..call import Call
from ..reading.survey import Survey
from ..reading.valued_lines import measured
from . import define, drifts, model, neighbourhood, samples


def method_parameters() -> list[Any]:
    return define.advanced(
        define.choice(
            "METHOD",
            tr("Kind of kriging"),
            tr(
                "'ordinary' suits most data. 'simple' takes a known mean. 'universal' adds a polynomial trend, and "
                "'external drift' a trend that follows rasters. Giving drift rasters is enough to choose that."
            ),
            ("ordinary", "simple", "universal", "external drift"),
        ),
        mean(),
        define.integer("DRIFT_DEGREE", tr("Drift degree"), tr("For universal kriging: 1 (a plane) or 2."), 1, low=1),
        drift_rasters(),
        drifts.fields(),
        samples.position_error(),
    )


def mean() -> Any:
    return define.number(
        "MEAN",
        tr("Known mean"),
        tr("For simple kriging, in transformed units under a transform. By default the samples' mean."),
    )


def drift_rasters() -> Any:
    rasters = QgsProcessingParameterMultipleLayers(
        "DRIFT_RASTERS", tr("Drift rasters"), QgsProcessing.SourceType.TypeRaster, optional=True
    )
    return define.explained(
        rasters,
        tr(
            "For external drift: rasters that the mean follows, in any CRS or resolution. Band 1 is read at each "
            "point's cell."
        ),
    )


def error_field() -> Any:
    return define.field(
        "ERROR_FIELD",
        tr("Measurement-error variance"),
        tr(
            "Each sample's error variance, in squared units of the values. The map then smooths through uncertain "
            "samples."
        ),
    )


def bounds() -> list[Any]:
    return define.advanced(
        define.number(
            "LOWER_BOUND", tr("Lower bound"), tr("Lower estimates are raised to this, such as 0 for a concentration.")
        ),
        define.number(
            "UPPER_BOUND", tr("Upper bound"), tr("Higher estimates are lowered to this, such as 100 for a percentage.")
        ),
    )


def parameters(automatic: str = "") -> list[Any]:
    return [
        *neighbourhood.parameters(automatic),
        *define.advanced(
            define.flag(
                "FOLLOW_ANISOTROPY",
                tr("Search along the model's anisotropy"),
                tr(
                    "Neighbours are picked in the ellipse of the model's main structure, and the radius is its long "
                    "axis."
                ),
            ),
            error_field(),
            samples.fit_cap(),
        ),
        *bounds(),
    ]


@dataclass(frozen=True)
class Setup:
    """The predictor, and a way to repeat its fit on other samples if the model was fitted, with any `cap`."""

    predictor: Kriging
    refit: Callable[[Samples], Kriging] | None
    drift_degree: int
    cap: float | None = None


def drift_degree(call: Call) -> int:
    """The polynomial's degree, after checking that the kind of kriging and its options agree."""
    method = call.choice("METHOD")
    has_drift = call.given("DRIFT_RASTERS") or call.given("DRIFT_FIELDS")
    if method == "ordinary" and has_drift:
        call.info(tr("Drift rasters are given, so the kind of kriging is 'external drift'."))
    elif method == "external drift" and not has_drift:
        raise VarioKrigeError(tr("The kind 'external drift' needs drift rasters. Choose some, or another kind."))
    elif method != "external drift" and has_drift:
        raise VarioKrigeError(
            tr("Drift rasters do not go with the kind '{kind}'. Clear them, or choose 'external drift'.", kind=method)
        )
    if call.given("MEAN") and method != "simple":
        call.warn(tr("The known mean is ignored, because only simple kriging uses it."))
    if method != "universal" and (call.integer("DRIFT_DEGREE") or 1) != 1:
        call.warn(tr("The drift degree is ignored, because only universal kriging uses it."))
    return call.integer("DRIFT_DEGREE") if method == "universal" else 0


def build(
    call: Call,
    surveys: Sequence[Survey],
    given: Model | ModelFile | None,
    job: Job,
    fitting: Sequence[Survey] = (),
) -> Setup:
    """`surveys` has the primary first. A model is fitted to `fitting`, by default the same."""
    primary, degree, cap = samples.positioned(call, surveys[0]), drift_degree(call), _cap(call, given)
    to_fit = [samples.positioned(call, each) for each in fitting or surveys]
    if degree:
        primary.frame.refuse_directions()
    if given is not None:
        require_samples(primary.samples, 2, tr("Kriging"))
    search = neighbourhood.read(call, primary.frame)
    options: dict[str, Any] = {
        "mean": known_means(call, surveys),
        "drift_degree": degree,
        "secondaries": [survey.samples for survey in surveys[1:]],
        "transform": primary.transform,
        "bounds": (call.number("LOWER_BOUND"), call.number("UPPER_BOUND")),
        "follow_anisotropy": call.flag("FOLLOW_ANISOTROPY"),
    }
    check_size([survey.samples for survey in surveys], search)
    chosen = model.settle(given, to_fit, degree, job.part(0, 0.95), cap)
    predictor = Kriging(primary.samples, chosen, search, job=job.part(0.95, 1), **options)
    neighbourhood.announce(call, primary.samples, predictor.neighbourhood)
    _announce_law(call, primary, degree)

    def refit(training: Samples) -> Kriging:
        quiet = job.part(1, 1).quiet()
        # The covariates that carry a raster secondary are no drift.
        own = replace(training, covariates=None) if to_fit[0].samples.covariates is None else training
        refitted = model.fitted([replace(primary, samples=own), *to_fit[1:]], degree, quiet, cap)
        return predictor.for_fold(training, quiet, refitted)

    return Setup(predictor, refit if given is None else None, degree, cap)


def _announce_law(call: Call, survey: Survey, degree: int) -> None:
    ties = make_transform(survey.transform, survey.samples.values).ties
    if ties is not None:
        commonest = ties.ranks.counts.argmax()
        call.info(
            tr(
                "Many values are tied ({share:.0%} equal {value:g}), so results come back through the samples' own "
                "histogram, with errors that are smaller among ties than elsewhere.",
                share=ties.ranks.counts[commonest] / len(survey.samples),
                value=ties.ranks.values[commonest],
            )
        )
    for caution in cautions(measured(survey), survey.transform, degree):
        call.warn(caution)


def _cap(call: Call, given: Model | ModelFile | None) -> float | None:
    if call.given("FIT_CAP") and call.given("THICKNESS_FIELD"):
        raise VarioKrigeError(tr("With a thickness field, leave out the cap for fitting."))
    if call.given("FIT_CAP") and given is not None:
        call.warn(tr("The cap for fitting is ignored, because a model is given."))
    return call.number("FIT_CAP") if given is None else None


def known_means(call: Call, surveys: Sequence[Survey]) -> list[float] | None:
    if call.choice("METHOD") != "simple":
        return None
    others: Sequence[float | None] = call.numbers("SECONDARY_MEANS")
    typed = [call.number("MEAN"), *(others or [None] * (len(surveys) - 1))]
    if len(typed) != len(surveys):
        raise VarioKrigeError(tr("Give one mean for each secondary variable, or none."))
    means = [float(survey.scores.values.mean()) if mean is None else mean for survey, mean in zip(surveys, typed)]
    for survey, mean, known in zip(surveys, means, typed):
        values = survey.scores.values
        if known is None:
            call.info(
                tr(
                    "No mean was given for {name}, so the samples' mean is used: {mean:.6g}.",
                    name=survey.score_name,
                    mean=mean,
                )
            )
        elif not values.min() <= mean <= values.max():
            call.warn(
                tr(
                    "The mean {mean:g} lies outside the values of {name}. Check its units.",
                    name=survey.score_name,
                    mean=mean,
                )
            )
    return means
