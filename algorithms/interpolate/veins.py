"""Kriging the features of a vein, through accumulation and thickness."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...core.composite.kriging import Kriging
from ...core.composite.veins import FEWEST_FOR_GRADE, Vein, VeinEstimate, accumulation, grades_of
from ...core.data.samples import Samples
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.variogram.model import Model
from ...core.variogram.model_file import ModelFile
from ..call import Call
from ..parameters import kriging, samples
from ..reading.long_table import warn_of_long_table
from ..reading.survey import Survey
from .feature_means import FromPoints, Kriged


class FromVein(FromPoints):
    """Its `survey` is that of the grade, and the one that is `weighted` is the accumulation."""

    def __init__(self, call: Call, given: Model | ModelFile | None) -> None:
        self.call, self.given = call, given
        self.weighted, self._thickness = _read_vein(call)
        present, products = self._thickness.samples.values > 0, self.weighted
        self.survey = replace(
            products,
            samples=grades_of(products.samples, self._thickness.samples),
            positions=products.positions[present],
            rows=products.rows[present],
            name=call.field("FIELD") or call.choice("VALUE_SOURCE").upper(),
        )

    def build(self, job: Job) -> None:
        call = self.call
        typed = Model.parse(call.text("THICKNESS_MODEL")) if call.text("THICKNESS_MODEL") else None
        call.info(tr("Kriging the accumulation, {name}.", name=self.weighted.name))
        super().build(job.part(0, 0.34))
        call.info(tr("Kriging the thickness, {name}.", name=self._thickness.name))
        setups = [self.setup, kriging.build(call, [self._thickness], typed, job.part(0.34, 0.67))]
        if len(self.survey.samples) >= FEWEST_FOR_GRADE:
            call.info(tr("Kriging the grade itself, for the intervals alone."))
            setups.append(kriging.build(call, [self.survey], None, job.part(0.67, 1)))
        else:
            call.warn(
                tr(
                    "With fewer than {count} samples the grade has no model of its own. Its variance takes the errors "
                    "of accumulation and thickness to be correlated as the samples are, and may be too small.",
                    count=FEWEST_FOR_GRADE,
                )
            )
        self.predictor = self._vein = vein = Vein(*(setup.predictor for setup in setups))

        def refit(training: Samples) -> Vein:
            members: list[Kriging] = [
                setup.refit(own) if setup.refit else setup.predictor.with_samples(own, job.part(1, 1))
                for setup, own in zip(setups, (*vein.among(training), training))
            ]
            return Vein(*members)

        self.refit = refit if any(setup.refit for setup in setups) else None

    def more_columns(self, kriged: Kriged) -> Mapping[str, Any]:
        targets, job = kriged.targets, self.call.job.part(0.9, 0.9)
        product, width = (
            kriged.gathered(
                member.predict(targets.points, covariates=targets.covariates, job=job),
                [cast(VeinEstimate, each).parts[number] for each in kriged.details.values()],
            )
            for number, member in enumerate((self._vein.product, self._vein.thickness))
        )
        return {
            "accum": product.estimate,
            "accum_var": product.variance,
            "thickness": width.estimate,
            "thick_var": width.variance,
        }


def _read_vein(call: Call) -> tuple[Survey, Survey]:
    """The accumulation and the thickness, at the samples that have both."""
    others = any(call.given(name) for name in ("LOWER_BOUND", "UPPER_BOUND", "ERROR_FIELD", "MEAN", "VALIDATION"))
    if others or call.choice("TRANSFORM") != "none":
        raise VarioKrigeError(
            tr(
                "With a thickness field, leave out the transform, bounds, known mean, measurement error and "
                "validation points."
            )
        )
    reader, name = replace(samples.reader(call), duplicates=""), call.field("THICKNESS_FIELD")
    values = samples.read(call, reader)
    widths = replace(reader, value_source="field").read(call.source("INPUT"), name, call.job.part(0, 0), values.frame)
    _, own, other = np.intersect1d(values.rows, widths.rows, return_indices=True)
    both = replace(values, samples=values.samples.subset(own), positions=values.positions[own], rows=values.rows[own])
    products = accumulation(both.samples, widths.samples.values[other])
    surveys = (
        replace(both, samples=products, name=f"{values.name} × {name}"),
        replace(both, samples=widths.samples.subset(other), name=name),
    )
    merging = samples.plain_reader(call)
    first, second = (merging.merged(each, call.job) for each in surveys)
    places, distance = len(first.samples), merging.duplicate_distance
    warn_of_long_table(call.source("INPUT"), values.name, both.samples, places, distance, call.job)
    return first, second
