"""Kriging features from samples that are lines."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

import numpy as np

from ...core.kriging.line_samples import LineKriging, kept_nugget
from ...core.kriging.linear import Equations
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..call import Call
from ..parameters import kriging, model, samples, supports
from ..reading.line_survey import read_lines
from ..reading.survey import Survey
from ..reports.model_report import add_model
from ..reports.page import Page
from .feature_means import FromPoints

# Any other parameter has no meaning for lines, and is refused rather than ignored.
_HONOURED = {
    *("INPUT", "FIELD", "MISSING_VALUES", "BELOW_LIMIT", "DECIMAL_MARK", "THREE_D", "ERROR_FIELD", "FEATURES"),
    *("MODEL", "MODEL_FILE", "METHOD", "MEAN", "DRIFT_DEGREE", "DRIFT_RASTERS", "NUGGET_LENGTH"),
    *("CONFIDENCE", "BLOCK_POINTS", "VALIDATION_METHOD"),
}


class FromLines(FromPoints):
    def read(self) -> Survey:
        call = self.call
        supports.require_model_for_lines(self.given is not None)
        unused = [each.name() for each in call.algorithm.parameterDefinitions() if _is_unused(call, each)]
        if call.choice("VALIDATION_METHOD") not in ("automatic", "leave-one-out", "none"):
            unused.append("VALIDATION_METHOD")
        if unused:
            raise VarioKrigeError(
                tr(
                    "With samples that are lines, leave these at their defaults: {names}.",
                    names=", ".join(map(call.label, unused)),
                )
            )
        if not call.given("FIELD"):
            raise VarioKrigeError(tr("Choose the field that holds each line's mean (FIELD)."))
        source, job = call.source("INPUT"), call.job.part(0, 0.1)
        survey, self._lines, _ = read_lines(samples.reader(call), source, call.field("FIELD"), job)
        if call.choice("VALIDATION_METHOD") == "automatic" and len(self._lines) > 1:
            # The other ways would predict a line as if it were the point at its centre.
            call.parameters = {**call.parameters, "VALIDATION_METHOD": "leave-one-out"}
        return survey

    def build(self, job: Job) -> None:
        call, own, degree = self.call, self.survey.samples, kriging.drift_degree(self.call)
        if degree:
            self.survey.frame.refuse_directions()
        self.model = model.settle(self.given, [self.survey], degree, job)
        nugget = kept_nugget(self.model, self._lines, supports.read_nugget_length(call, self.model, True))
        own = replace(own, errors=nugget if own.errors is None else nugget + own.errors)
        self.predictor = LineKriging(own, self._lines, Equations(self.model, self._mean(), degree))
        call.info(tr("Each sample is the mean along its line, and so is each value that validation predicts."))

    def explain(self, page: Page) -> None:
        add_model(page, self.model, self.survey.frame.unit_label, [self.survey.name])

    def _mean(self) -> float | None:
        if self.call.choice("METHOD") != "simple":
            return None
        mean = self.call.number("MEAN")
        if mean is None:
            mean = float(np.average(self.survey.samples.values, weights=[line.length for line in self._lines]))
            self.call.info(
                tr(
                    "No mean was given for {name}, so the samples' mean is used: {mean:.6g}.",
                    name=self.survey.name,
                    mean=mean,
                )
            )
        return mean


def _is_unused(call: Call, parameter: Any) -> bool:
    name = parameter.name()
    if name in _HONOURED or parameter.isDestination() or not call.given(name):
        return False
    if name == "MAX_POINTS":
        return bool(call.integer(name))
    readers: dict[str, Callable[[str], Any]] = {"boolean": call.flag, "enum": call.choice, "number": call.number}
    return parameter.type() not in readers or readers[parameter.type()](name) != parameter.defaultValue()
