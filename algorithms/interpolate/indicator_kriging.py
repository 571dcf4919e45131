"""variokrige:indicatorkriging"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.composite.indicator import IndicatorKriging
from ...core.data.samples import Samples
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, distance, grid, model, neighbourhood, samples, validation
from ..writing.maps import Quantity
from . import pipeline
from .kriged_map import probability_bands


class IndicatorKrigingAlgorithm(Algorithm):
    ID = "indicatorkriging"
    KEYWORDS = (
        "krige, krigeage, indicatrice, probability, probabilité, threshold, seuil, exceedance, risk, "
        "cut-off, cross-validation"
    )

    def displayName(self) -> str:
        return tr("Indicator kriging")

    def summary(self) -> list[str]:
        return [
            tr("Maps the probability that a field exceeds each of some thresholds."),
            tr(
                "Each sample becomes 1 if it is above the threshold and 0 otherwise, and that is kriged. It assumes no "
                "distribution and resists outliers, but needs several samples on each side of a threshold."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *samples.parameters(),
            *distance.parameters(),
            define.text(
                "THRESHOLDS",
                tr("Thresholds"),
                tr("Values such as 200, 500, in the units of the field. By default its median."),
            ),
            *grid.parameters(),
            *define.advanced(
                define.text(
                    "MODEL",
                    tr("Variogram model"),
                    tr(
                        "The indicators' model: one for all thresholds, or one for each with semicolons between. By "
                        "default each is fitted."
                    ),
                )
            ),
            *neighbourhood.parameters(),
            *samples.three_d(),
            *grid.elevations(),
            define.raster_output(
                "OUTPUT",
                tr("Probability of exceeding"),
                tr("Probabilities from 0 to 1, in one band for each threshold, lowest first."),
                default=True,
            ),
            *validation.parameters(refits=True),
            model.output(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        models = [part for part in call.text("MODEL").split(";") if part.strip()]
        survey, target = pipeline.prepare(call)
        thresholds = call.numbers("THRESHOLDS") or [float(np.median(survey.samples.values))]
        search = neighbourhood.read(call, survey.frame)

        def build(training: Samples, job: Job | None = None) -> IndicatorKriging:
            return IndicatorKriging(training, thresholds, models, search, job=job or call.job.part(0, 0).quiet())

        predictor = build(survey.samples, call.job.part(0.1, 0.33))
        neighbourhood.announce(call, survey.samples, predictor.neighbourhood)
        bands = probability_bands(survey.name, predictor.thresholds.tolist())
        for band, each in zip(bands, predictor.models):
            call.info(f"{band}: {each}")
            if not each.is_isotropic:
                survey.frame.refuse_directions()
            if any(structure.shape == "gaussian" for structure in each.structures):
                call.warn(tr("The Gaussian shape is not a valid model for indicators. Use exponential or spherical."))
        quantity = Quantity(
            "OUTPUT", bands[0], lambda each: each.estimate, False, "plasma", bands=bands, stretch=(0.0, 1.0)
        )
        results = pipeline.Interpolation(
            survey, target, predictor, [quantity], None if models else build, start=0.33
        ).run(call)
        return {**results, "MODEL": predictor.describe()["MODEL"]}
