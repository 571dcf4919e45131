"""The model that is fitted for a simulation."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..data.samples import Samples
from ..fitting.fit import fit_model
from ..runtime.job import Job
from ..runtime.language import tr
from ..variogram.model import Model


def model_to_simulate(samples: Samples, transform: str, drift_degree: int, job: Job) -> Model:
    """Kriging's own, unless that is a pure nugget.

    Kriging drops a structure that the samples do not prove, at little cost to its map. But noise averages out of a
    polygon and a structure does not, so the intervals of totals would be far too narrow. The likeliest one is kept.
    """
    fit, warnings = partial(fit_model, samples, transform=transform, drift_degree=drift_degree), list[str]()
    model = fit(job=replace(job.part(0, 0.9), warn=warnings.append)).model
    if model.sill > 0 and np.isclose(model.nugget, model.sill, atol=0):
        model = fit(shape="exponential", anisotropy="none", structures=1, job=job.part(0.9, 1).quiet()).model
        job.warn(
            tr(
                "The samples show little or no spatial structure, apart from any drift. The likeliest one is kept, but "
                "the intervals of polygons and blocks may be too narrow. Closer samples would settle it."
            )
        )
        return model
    for message in warnings:
        job.warn(message)
    return model
