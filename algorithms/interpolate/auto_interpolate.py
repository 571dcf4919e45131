"""variokrige:autointerpolate"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from ...core.automatic.candidates import Candidate, Limits
from ...core.automatic.choice import Choice, choose_method
from ...core.automatic.screening import kept_columns, screen_covariates
from ...core.data.samples import Samples
from ...core.interpolation.inverse_distance import InverseDistance
from ...core.prediction.predictor import Predictor
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, distance, drifts, grid, kriging, samples, validation
from ..reading.valued_lines import SurveyWithLines, has_steep_shore
from ..reports.method_words import method_name, worded_settings
from ..reports.page import Figure, Page, error_text, figure_text, share_text
from ..writing.maps import estimate, std_error
from ..writing.tables import write_table
from . import pipeline
from .covariates import Offer
from .kriged_map import estimate_output, std_error_output


class AutoInterpolate(Algorithm):
    ID = "autointerpolate"
    KEYWORDS = (
        distance.KEYWORDS
        + ", "
        + (
            "krige, kriging, krigeage, automatic, automatique, best, compare, ensemble, wizard, idw, "
            "interpolate, cross-validation, regression kriging, covariate, covariable, drift, dérive"
        )
    )

    def displayName(self) -> str:
        return tr("Automatic map")

    def summary(self) -> list[str]:
        return [
            tr("Tries many methods on a field, and maps it with a weighted mean of the best."),
            tr(
                "Start here if you are unsure. It weighs kriging models of several shapes, with and without "
                "anisotropy, a drift and a transform, against IDW and triangulation. The standard error includes "
                "their disagreement."
            ),
            tr(
                "You may offer rasters that could explain the values, such as elevation, geology or land use. Only "
                "those that lower the error in validation are kept, and the report says what each brought."
            ),
            tr(
                "The same input always gives the same map. The report explains the choice, and how to repeat it by "
                "hand."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *samples.parameters(),
            *distance.parameters(),
            *drifts.offered(),
            *grid.parameters(),
            *kriging.bounds(),
            *samples.three_d(),
            *grid.elevations(),
            estimate_output(),
            std_error_output(),
            define.layer_output(
                "OUTPUT_RANKING",
                tr("Ranking"),
                tr(
                    "Every method tried: rank, method, model, transform, weight, rmse, mae, bias, coverage_90, "
                    "points, settings."
                ),
            ),
            *validation.parameters(refits=True),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        validation.is_asked(call)
        offer = Offer(call)
        survey = samples.read(call, replace(samples.reader(call), drift=()))
        target, bounds = grid.read(call, survey), (call.number("LOWER_BOUND"), call.number("UPPER_BOUND"))
        screened = 0.3 if offer.drifts else 0.1
        selection = offer.select(survey, call.job.part(0.1, screened))
        survey = selection.survey

        # A shore's zeros would pass for skewness, and win the likelihood for a square root that maps worse.
        limits = Limits(not isinstance(survey, SurveyWithLines), has_steep_shore(survey, call.job))
        choose = partial(choose_method, bounds=bounds, _limits=limits)

        def refit(training: Samples) -> Predictor:
            job, kept = call.job.part(0, 0).quiet(), selection.kept
            columns = kept_columns(screen_covariates(training, kept, job)) if kept else ()
            return choose(training, columns=columns, job=job).predictor

        def explain(page: Page) -> None:
            selection.explain(page)
            _explain(page, choice, ranking)

        choice = choose(survey.samples, job=call.job.part(screened, screened + 0.35))
        call.info(
            tr(
                "The map is a weighted mean of {used} of the {count} methods tried.",
                used=len(choice.predictor.members),
                count=len(choice.candidates),
            )
        )
        ranking = _ranking(choice)
        write_table(call, "OUTPUT_RANKING", tr("{name}, ranking", name=survey.name), ranking)
        title = tr("{name}, automatic map", name=survey.name)
        return pipeline.Interpolation(
            survey,
            target,
            choice.predictor,
            [estimate(title), std_error(title)],
            refit,
            explain,
            extra_metadata=selection.metadata,
            start=screened + 0.35,
            calibrated=True,
        ).run(call)


def _settings(candidate: Candidate) -> str:
    """The algorithm and parameters that make this candidate's map."""
    recipe = candidate.recipe
    if recipe is not None:
        transform = "" if recipe.transform == "none" else f"; TRANSFORM={recipe.transform}"
        method = f"DRIFT_DEGREE={recipe.drift_degree}; METHOD=universal" if recipe.drift_degree else "METHOD=ordinary"
        method = "METHOD=external drift" if recipe.columns else method
        named = zip(("LOWER_BOUND", "UPPER_BOUND"), recipe.bounds)
        bounds = "".join(f"; {name}={bound!r}" for name, bound in named if bound is not None)
        return f"kriging: MODEL={recipe.model}{transform}; {method}{bounds}"
    if not isinstance(candidate.predictor, InverseDistance):
        return "triangulation: METHOD=linear"
    nearest = candidate.predictor.neighbourhood.max_points
    return f"idw: POWER={candidate.predictor.power:g}" + (f"; MAX_POINTS={nearest}" if nearest else "")


def _method(candidate: Candidate) -> str:
    if candidate.recipe is None:
        return candidate.predictor.describe()["METHOD"]
    if candidate.recipe.columns:
        return "external drift kriging"
    return "universal kriging" if candidate.recipe.drift_degree else "ordinary kriging"


def _ranking(choice: Choice) -> dict[str, list[Any]]:
    recipes = [each.recipe for each in choice.candidates]
    scores = [each.validation for each in choice.candidates]
    return {
        "rank": list(range(1, len(scores) + 1)),
        "method": [_method(each) for each in choice.candidates],
        "model": [str(each.model) if each else "" for each in recipes],
        "transform": [each.transform if each else "none" for each in recipes],
        "weight": [each.weight for each in choice.candidates],
        **{name: [getattr(each, name) for each in scores] for name in ("rmse", "mae", "bias")},
        "coverage_90": [each.coverage(0.9) for each in scores],
        "points": [int(each.scored.sum()) for each in scores],
        "settings": [_settings(each) for each in choice.candidates],
    }


def _explain(page: Page, choice: Choice, ranking: dict[str, list[Any]]) -> None:
    page.heading(tr("How the method was chosen"))
    page.paragraph(
        tr(
            "Each method predicted the samples from the others, and is ranked by that error. Errors within a few "
            "percent of one another differ mostly by luck, so a mean of several good methods usually maps new places "
            "better than the winner does, even where its own error here is a little higher."
        )
    )
    page.paragraph(
        tr(
            "The weights need not follow the ranks. A kriging model's weight also follows its likelihood, less a cost "
            "for each parameter, so a model under a transform that suits the values outweighs one without. The other "
            "methods get some weight even when they rank low, because they err in other places. Where several give "
            "nearly the same map, one takes the weight of all. Triangulation is scored only inside its hull."
        )
    )
    if choice.candidates[0].validation.method == "like the map":
        page.paragraph(
            tr(
                "The samples are unevenly spread, so the tests were made in gaps like those of their whole "
                "rectangular extent, and can score worse than a clipped map does. Such tests "
                "tell models apart less surely, so the model that Kriging would fit always keeps a share, and other "
                "methods count only if they win clearly."
            )
        )
    wild = [str(rank) for rank, each in enumerate(choice.candidates, 1) if each.is_wild]
    if wild:
        page.paragraph(
            tr(
                "Some methods got no weight because, away from the samples, they run far outside the range of the "
                "values. Their ranks: {ranks}.",
                ranks=", ".join(wild),
            )
        )
    header = [tr("Rank"), tr("Method"), tr("Model"), tr("Transform"), tr("Weight"), "RMSE", tr("90% coverage")]
    columns = (ranking[name] for name in ("rank", "method", "model", "transform", "weight", "rmse", "coverage_90"))
    used: list[tuple[Any, ...]] = []
    unused: list[tuple[Any, ...]] = []
    for rank, method, model, transform, weight, rmse, coverage in zip(*columns):
        scores = _weight_text(weight), error_text(rmse), share_text(coverage)
        (used if weight else unused).append((rank, method_name(method), model, transform, *scores))
    page.table(header, used)
    if unused:
        with page.folded(tr("Methods that got no weight: {count}", count=len(unused))):
            page.table(header, unused)
    page.heading(tr("How to repeat it by hand"))
    page.paragraph(
        tr(
            "Run each of these on the same grid, and add the estimates with these weights in the raster calculator. "
            "The variance is {scale} times the sum of the weighted mean kriging variance and the weighted variance "
            "between the estimates. That factor makes the 90% intervals hold in those tests.",
            scale=figure_text(float(choice.predictor.variance_scale)),
        )
    )
    members = sorted((each for each in choice.candidates if each.weight), key=lambda each: -each.weight)
    page.table(
        [tr("Weight"), tr("Algorithm"), tr("Parameters")],
        [(_weight_text(each.weight), *worded_settings(_settings(each))) for each in members],
    )


def _weight_text(weight: float) -> Figure:
    return Figure(f"{weight:.3f}")
