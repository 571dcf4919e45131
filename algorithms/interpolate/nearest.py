"""variokrige:nearest"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...core.data.directions import Directions
from ...core.data.samples import Samples
from ...core.interpolation.nearest import Nearest
from ...core.prediction.compartments import in_compartments
from ...core.prediction.predictor import Predictor
from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import classes, distance, grid, neighbourhood, samples, validation
from ..writing.maps import estimate
from . import pipeline
from .class_map import ClassMap
from .direction_map import compass_estimate
from .kriged_map import estimate_output


class NearestAlgorithm(Algorithm):
    ID = "nearest"
    KEYWORDS = (
        "thiessen, voronoi, polygons of influence, nearest neighbor, plus proche voisin, classes, categorical, text, "
        "interpolate, cross-validation"
    )

    def displayName(self) -> str:
        return tr("Nearest neighbour (Thiessen)")

    def summary(self) -> list[str]:
        return [
            tr("Gives each cell the value of its nearest sample."),
            tr(
                "Values are kept exactly, so this suits class codes too. For those, merge samples at one place by "
                "'first' rather than 'mean'."
            ),
            tr(
                "A field of names, such as rock types, gives a map of classes with those names in its legend. 'Kriging "
                "of classes' draws smoother boundaries, and gives probabilities."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *samples.parameters(),
            *distance.parameters(),
            neighbourhood.radius(),
            *grid.parameters(),
            estimate_output(),
            *validation.parameters(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        if classes.field_has_names(call):
            return _map_classes(call)
        validation.is_asked(call)
        survey = samples.read(call, replace(samples.reader(call), averages=False))
        target, values = grid.read(call, survey), survey.samples.values
        with np.errstate(over="ignore"):
            needs_digits = (values.astype(np.float32) != values).any()
        if target is not None and target.data_type == "float32" and needs_digits:
            call.info(tr("The raster is float64, because float32 would round the values."))
            target = replace(target, data_type="float64")
        if (
            survey.merged
            and call.choice("DUPLICATES") in ("mean", "median")
            and (values % 1 == 0).mean() > 0.5
            and (values % 1).any()
        ):
            call.warn(
                tr(
                    "Merging samples at one place made values that no sample has. If these are class codes, merge by "
                    "'first'."
                )
            )
        kind = compass_estimate if isinstance(survey.samples, Directions) and values.min() >= 0 else estimate
        quantity = kind(tr("{name}, nearest", name=survey.name))
        return pipeline.Interpolation(survey, target, _nearest(call, survey.samples), [quantity]).run(call)


def _nearest(call: Call, own: Samples) -> Predictor:
    return in_compartments(own, partial(Nearest, radius=call.number("RADIUS")), call.job)


def _map_classes(call: Call) -> dict[str, Any]:
    """Classes have no errors to measure, so the number outputs are empty."""
    validation.is_asked(call)
    if call.given("SAMPLE_LINES"):
        raise VarioKrigeError(
            tr("Lines of known value (SAMPLE_LINES) take numbers, not names. Give the classes codes, or clear it.")
        )
    survey, names = classes.read(call, limits.CLASSES)
    predictor, title = _nearest(call, survey.samples), tr("{name}, nearest", name=survey.name)
    ClassMap(survey, names, grid.read(call, survey), predictor, title).run(call)
    return validation.results(call, None)
