"""The parameters of lag classes."""

from __future__ import annotations

from typing import Any

from ...core.runtime.language import tr
from ...core.variogram.experimental import ESTIMATORS, MAX_PAIRS
from ...core.variogram.lags import Lags
from ..call import Call
from ..gis.frame import Frame
from . import define


def width() -> Any:
    return define.distance(
        "LAG_WIDTH",
        tr("Lag width"),
        tr("The width of each distance class; about the sample spacing suits. By default there are 15 classes."),
    )


def reach() -> Any:
    return define.distance(
        "MAX_DISTANCE",
        tr("Maximum distance"),
        tr("Pairs further apart are left out. By default a third of the survey's diagonal, or half under 50 samples."),
    )


def directions() -> list[Any]:
    return [
        define.text(
            "AZIMUTHS",
            tr("Azimuths"),
            tr("Degrees clockwise from north, such as 0,45,90,135. Empty for all directions together."),
        ),
        *define.advanced(
            define.number(
                "ANGLE_TOLERANCE",
                tr("Angle tolerance (°)"),
                tr("A pair counts within this angle on either side of an azimuth; in 3D, within a cone."),
                Lags.tolerance,
                low=0,
            ),
            define.distance(
                "BANDWIDTH", tr("Bandwidth"), tr("The furthest that a pair may stray sideways from a direction's axis.")
            ),
            define.text(
                "DIPS",
                tr("Dips (3D)"),
                tr(
                    "Degrees above the horizontal, as in GSLIB, so negative downwards; one for each azimuth or one "
                    "for all. 90 is vertical."
                ),
            ),
        ),
    ]


def estimator() -> Any:
    return define.choice(
        "ESTIMATOR",
        tr("Estimator"),
        tr("'matheron' is the classical one. 'cressie' and 'median' resist outliers."),
        ESTIMATORS,
    )


def max_pairs(default: int = MAX_PAIRS) -> Any:
    return define.integer(
        "MAX_PAIRS",
        tr("Maximum number of pairs"),
        tr("Past this many, a seeded random sample of the pairs is used, and the log says so. 0 for all."),
        default,
    )


def read(call: Call, frame: Frame) -> Lags:
    lags = Lags(
        call.number("LAG_WIDTH"),
        call.number("MAX_DISTANCE"),
        call.numbers("AZIMUTHS", angles=True),
        call.number("ANGLE_TOLERANCE") if call.given("ANGLE_TOLERANCE") else Lags.tolerance,
        call.number("BANDWIDTH"),
        call.numbers("DIPS", angles=True),
    )
    if lags.directions:
        frame.refuse_directions()
    return lags
