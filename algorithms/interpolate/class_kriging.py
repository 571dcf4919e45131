"""variokrige:classkriging"""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ...core.classes.kriging import ClassKriging
from ...core.data.samples import Samples, require_samples
from ...core.fitting.selection import MIN_POINTS
from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.variogram.model import Model
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import classes, define, distance, grid, model, neighbourhood, samples, validation
from ..reading.class_names import ClassNames, listed
from ..reading.survey import Survey
from ..reports.page import Page
from .class_map import ClassMap

_RARE, _MANY_CODES = 5, 15


class ClassKrigingAlgorithm(Algorithm):
    ID = "classkriging"
    KEYWORDS = (
        "krige, krigeage, categorical, category, catégories, qualitative, nominal, text, indicator, indicatrice, "
        "lithology, lithologie, facies, faciès, rock, soil type, land use, habitat, confusion matrix, cross-validation"
    )

    def displayName(self) -> str:
        return tr("Kriging of classes")

    def summary(self) -> list[str]:
        return [
            tr("Maps classes, such as rock or soil types: the likeliest one, and the probability of each."),
            tr(
                "The field may hold names or number codes. Each class's presence is kriged under its own fitted model, "
                "and the probabilities sum to 1. The report tells how often the map is right, and which classes it "
                "confuses."
            ),
            tr(
                "The likeliest class favours common ones. For the area of a class, sum its probabilities rather than "
                "counting its cells."
            ),
        ]

    def definitions(self) -> list[Any]:
        unsuited = ("UNIT", "OUTPUT_RESIDUALS", "RMSE", "MAE", "BIAS", "COVERAGE_90")
        usual = [*grid.parameters(), *validation.parameters(refits=True)]
        return [
            *classes.parameters(),
            *distance.parameters(),
            *define.advanced(
                define.text(
                    "MODEL",
                    tr("Variogram model"),
                    tr(
                        "The indicators' model: one for all classes, or one for each with semicolons between, in the "
                        "order of their codes. By default they are fitted."
                    ),
                )
            ),
            *neighbourhood.parameters(),
            *samples.three_d(),
            *grid.elevations(),
            define.raster_output(
                "OUTPUT",
                tr("Likeliest class"),
                tr(
                    "Number codes are kept, and names are numbered from 1 in alphabetical order. The names are in the "
                    "legend, and are saved with the raster."
                ),
                default=True,
            ),
            define.raster_output(
                "OUTPUT_PROBABILITY",
                tr("Probability of each class"),
                tr("One band for each class, in the order of their codes. They sum to 1."),
                default=True,
            ),
            define.layer_output(
                "OUTPUT_CONFUSION",
                tr("Confusion table"),
                tr("For each observed class and each estimate: the number of tests, and their share of all."),
            ),
            define.layer_output(
                "OUTPUT_RESIDUALS",
                tr("Residuals"),
                tr(
                    "The validation points: id, observed, estimate, correct (1 or 0), confidence (the probability of "
                    "the estimate), fold, and the weight that each has in the scores."
                ),
                define.POINTS,
            ),
            *(each for each in usual if each.name() not in unsuited),
            QgsProcessingOutputNumber("ACCURACY", tr("Share of tests with the right class")),
            model.output(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        given = [Model.parse(part) for part in call.text("MODEL").split(";") if part.strip()]
        validation.is_asked(call)
        if call.outputs.wants("OUTPUT_CONFUSION") and call.choice("VALIDATION_METHOD") == "none":
            raise VarioKrigeError(
                tr("The confusion table needs a validation. Choose a cross-validation other than 'none'.")
            )
        survey, names = classes.read(call, limits.KRIGED_CLASSES)
        _check_classes(call, survey, names)
        if not given:
            remedy = tr("Type a model instead, or use 'Nearest neighbour'.")
            require_samples(survey.samples, MIN_POINTS, tr("Fitting a variogram"), remedy)
        if not all(each.is_isotropic for each in given):
            survey.frame.refuse_directions()
        if any(part.shape == "gaussian" for each in given for part in each.structures):
            call.warn(tr("The Gaussian shape is not a valid model for indicators. Use exponential or spherical."))
        target, search = grid.read(call, survey), neighbourhood.read(call, survey.frame)
        start = 0.15 if given else 0.35
        predictor = ClassKriging(survey.samples, given, search, job=call.job.part(0.1, start))
        neighbourhood.announce(call, survey.samples, predictor.neighbourhood)
        models = list(zip(names.of(predictor.codes), map(str, predictor.models)))
        if not call.outputs.wants("OUTPUT_REPORT"):
            call.info(tr("Model: {model}", model=predictor.describe()["MODEL"]))

        def refit(training: Samples) -> ClassKriging:
            return ClassKriging(training, (), search, codes=predictor.codes, job=call.job.part(0, 0).quiet())

        def explain(page: Page) -> None:
            page.heading(tr("Variogram model"))
            page.table([tr("Class"), tr("Variogram model")], models)

        title = tr("{name}, likeliest class", name=survey.name)
        mapping = ClassMap(survey, names, target, predictor, title, None if given else refit, explain, start)
        return {"ACCURACY": mapping.run(call), "MODEL": predictor.describe()["MODEL"]}


def _check_classes(call: Call, survey: Survey, names: ClassNames) -> None:
    codes, counts = np.unique(survey.samples.values, return_counts=True)
    if len(codes) == 1:
        raise VarioKrigeError(
            tr(
                "Every sample of '{name}' is of the class {texts}, so there is nothing to tell apart. Check the field "
                "and the layer's filter. If an empty cell means a class, such as absence, give it a name.",
                name=survey.name,
                texts=listed(names.of(codes)),
            )
        )
    if len(codes) > max(_RARE, len(survey.samples) / 2):
        raise classes.too_many(survey, names, tr("Kriging needs several samples of each class."))
    if names.are_numbers and ((codes % 1).any() or len(codes) > _MANY_CODES):
        call.warn(
            tr(
                "The {count} numbers in '{name}' are taken as classes with no order. If they are measurements, use "
                "'Automatic map' instead.",
                count=len(codes),
                name=survey.name,
            )
        )
    if (counts < _RARE).any():
        call.warn(
            tr(
                "Classes with fewer than {count} samples: {texts}. The map can show them only near those, and "
                "validation cannot vouch for them. Check their spelling, or group them with others.",
                count=_RARE,
                texts=listed(names.of(codes[counts < _RARE])),
            )
        )
