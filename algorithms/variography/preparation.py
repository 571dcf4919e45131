"""What the variography algorithms share: the values whose structure is studied, and the advice on them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...core.data.drift import residuals
from ...core.data.samples import Samples
from ...core.fitting.stand_ins import scores_to_fit
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.variogram.table import ExperimentalVariogram
from ..call import Call
from ..parameters import define, distance, kriging, samples
from ..reading.survey import Survey
from ..reports.page import figure_text


def parameters() -> list[Any]:
    """The samples, and all that can be done to them first."""
    return [
        *samples.parameters(define.TABLE),
        samples.transform(),
        *samples.cap(),
        *define.advanced(
            define.integer(
                "DRIFT_DEGREE",
                tr("Drift degree"),
                tr("1 or 2 removes a polynomial trend first, as for universal kriging. 0 for none."),
                0,
            ),
            kriging.drift_rasters(),
        ),
        *samples.structure(),
        *distance.parameters(),
    ]


def studied(call: Call, survey: Survey) -> tuple[Samples, str]:
    """The transformed values less any drift, and what to call them."""
    degree = call.integer("DRIFT_DEGREE") or 0
    if degree:
        survey.frame.refuse_directions()
    scores = scores_to_fit(survey.samples, survey.transform, call.number("FIT_CAP"), degree, call.job)
    if not degree and survey.samples.covariates is None:
        return scores, survey.score_name
    call.info(tr("A drift was fitted and removed, so the variogram is that of the residuals."))
    return residuals(scores, degree), tr("{name} residuals", name=survey.score_name)


def advise(call: Call, *advice: Iterable[str]) -> None:
    for sentences in advice:
        for sentence in sentences:
            call.warn(sentence)


def no_pairs() -> VarioKrigeError:
    return VarioKrigeError(
        tr("No pair of samples falls within the lags. Raise the maximum distance or the angle tolerance.")
    )


def describe_lags(call: Call, variogram: ExperimentalVariogram, unit: str) -> str:
    width, reach, count = variogram.lags.extent()
    sentence = tr(
        "{pairs:,} pairs in {count} lags of {width} {unit}, up to {reach} {unit}.",
        pairs=int(variogram.pairs.sum()),
        count=count,
        width=figure_text(float(width)),
        reach=figure_text(float(reach)),
        unit=unit,
    )
    call.info(sentence)
    return sentence


def table_columns(variogram: ExperimentalVariogram) -> dict[str, Any]:
    """The azimuth and dip are NULL for all directions together."""
    angles = np.array(variogram.lags.directions or [(np.nan, np.nan)])[variogram.direction]
    return {
        "azimuth": angles[:, 0],
        "dip": angles[:, 1],
        "lag": variogram.lag,
        "distance": variogram.distance,
        "gamma": variogram.gamma,
        "pairs": variogram.pairs,
    }
