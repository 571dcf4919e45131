"""Which linear predictor some samples call for."""

from __future__ import annotations

from ..data.samples import Samples
from ..kriging.in_compartments import CompartmentKriging
from ..kriging.linear import Equations, LinearKriging
from ..kriging.mislocated import MislocatedKriging
from ..prediction.predictor import Predictor
from ..runtime.job import Job
from ..search.neighbourhood import Neighbourhood
from .collocated import Collocated, CollocatedSamples


def linear_predictor(
    samples: Samples, equations: Equations, neighbourhood: Neighbourhood, elliptical: bool, job: Job
) -> Predictor:
    if any(isinstance(each, CollocatedSamples) for each in equations.secondaries):
        return Collocated(samples, equations, neighbourhood, elliptical, job)
    if samples.compartments is not None:
        return CompartmentKriging(samples, equations, neighbourhood, elliptical, job)
    kind = MislocatedKriging if samples.position_error else LinearKriging
    return kind(samples, equations, neighbourhood, elliptical, job)
