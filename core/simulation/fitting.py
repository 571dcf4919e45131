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
from ..variogram.structure import Structure

# The likelihood takes each tied sample for a measurement. From this share of them, it finds grains that are not there.
_MOSTLY_TIED = 0.75
# Samples outside the tie, below which a grain cannot be told from chance, and below which that is a warning.
_FOR_A_GRAIN, _FEW = 100, 20


def model_to_simulate(samples: Samples, transform: str, drift_degree: int, job: Job) -> Model:
    """Kriging's own, unless that is a pure nugget.

    Kriging drops a structure that the samples do not prove, at little cost to its map. But noise averages out of a
    polygon and a structure does not, so the intervals of totals would be far too narrow. The likeliest one is kept.

    Among many zeros, two or three high values in a row would also pass for a strong grain, and streak every map.
    """
    fit, warnings = partial(fit_model, samples, transform=transform, drift_degree=drift_degree), list[str]()
    distinct, counts = np.unique(samples.values, return_counts=True)
    others, first = len(samples) - int(counts.max()), replace(job.part(0, 0.9), warn=warnings.append)
    if 0 < others < min(_FOR_A_GRAIN, (1 - _MOSTLY_TIED) * len(samples)):
        # In 3D, beds are expected, so only the horizontal grain is taken out.
        anisotropy = "automatic" if samples.dimension == 3 else "none"
        model = fit(shape="exponential", anisotropy=anisotropy, structures=1, job=first).model
        if any(part.minor_range for part in model.structures):
            model = fit(initial=_without_grain(model), job=job.part(0.9, 1).quiet()).model
        (job.warn if others < _FEW else job.info)(
            tr(
                "Samples that differ from {value:g}: only {count}. So the model is a rough one, and the same in all "
                "horizontal directions. If you know the ground's grain, type a model.",
                value=distinct[counts.argmax()],
                count=others,
            )
        )
    else:
        model = fit(job=first).model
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


def _without_grain(model: Model) -> Model:
    nugget, part = model.structures
    major, minor, vertical = part.ranges
    return Model((nugget, Structure(part.shape, part.psill, (major * minor) ** 0.5, vertical_range=vertical)))
