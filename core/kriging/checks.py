"""What to refuse, and what to warn of, before kriging."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import limits
from ..errors import VarioKrigeError
from ..job import Job
from ..language import tr
from ..samples import Samples, rounding_noise
from ..search.neighbourhood import Neighbourhood
from ..variogram.model import Model, check_dimension, semivariance, total_sills
from .drift import residuals


def check_model(model: Model, variables: Sequence[Samples], simple: bool, drift_degree: int) -> None:
    check_dimension(model, variables[0].dimension)
    if model.variable_count != len(variables):
        raise VarioKrigeError(
            tr(
                "The model describes {model} variable(s) and the run has {data}. Give one psill for kriging, and "
                "for cokriging a matrix with a row for each variable, primary first.",
                model=model.variable_count,
                data=len(variables),
            )
        )
    if any(samples.dimension != variables[0].dimension for samples in variables):
        raise VarioKrigeError(tr("All variables must have the same number of coordinates."))
    if simple and not model.has_sill:
        raise VarioKrigeError(
            tr("Simple kriging needs a model with a sill, and power and linear have none. Use ordinary kriging.")
        )
    total = total_sills(model)
    deviations = np.sqrt(np.diag(total))
    if not deviations.any() and len(variables) == 1 and not np.ptp(residuals(variables[0], drift_degree).values):
        return
    if not deviations.all():
        raise VarioKrigeError(tr("The model has no variance: every psill is 0. Give a positive psill."))
    if np.linalg.eigvalsh(total / np.outer(deviations, deviations))[0] < 1e-9:
        raise VarioKrigeError(
            tr(
                "Under this model one variable merely repeats the others, so it adds nothing and makes the system "
                "singular. Leave it out, or reduce the cross sills."
            )
        )


class _ClosePairs:
    """Each sample (of up to 20,000) with its nearest neighbour, and the variance that a model allows between them."""

    def __init__(self, samples: Samples, model: Model, variable: int) -> None:
        rows = np.arange(0, len(samples), -(-len(samples) // 20_000))
        lengths, found = samples.tree.query(samples.points[rows], 2)
        other = np.where(found[:, 1] == rows, found[:, 0], found[:, 1])
        zero = rounding_noise(samples.points)
        noise = 0.0 if samples.errors is None else samples.errors[rows] + samples.errors[other]
        lag = list((samples.points[rows] - samples.points[other]).T)
        self.ids = np.column_stack([samples.ids[rows], samples.ids[other]])
        self.lengths = lengths[:, 1]
        self.coincident = (self.lengths <= zero) & (noise == 0)
        self.allowed = 2 * np.maximum(semivariance(model, lag, variable, variable, zero=zero), 0) + noise
        self.difference = np.abs(samples.values[rows] - samples.values[other])


def check_close_pairs(samples: Samples, model: Model, variable: int, job: Job) -> None:
    """Refuse coincident samples, and warn of neighbours that differ far more than the model allows."""
    if len(samples) < 2:
        return
    pairs = _ClosePairs(samples, model, variable)
    if pairs.coincident.any():
        first, second = pairs.ids[pairs.coincident.argmax()]
        raise VarioKrigeError(
            tr(
                "Samples {first} and {second} lie at one place, which makes kriging singular. "
                "Merge them first, with merge_duplicates.",
                first=first,
                second=second,
            )
        )
    allowed = np.sqrt(pairs.allowed)
    worst = int(np.argmax(pairs.difference / (allowed + 1e-150)))
    if 0 < 25 * allowed[worst] < pairs.difference[worst] and model.nugget < 1e-3 * min(
        model.sill, samples.values.var()
    ):
        job.warn(
            tr(
                "Samples {first} and {second} are only {distance:.3g} apart but differ by {difference:.3g}, where "
                "the model expects about {allowed:.3g}. Estimates may swing far outside the data. Add a nugget.",
                first=pairs.ids[worst, 0],
                second=pairs.ids[worst, 1],
                distance=pairs.lengths[worst],
                difference=pairs.difference[worst],
                allowed=allowed[worst],
            )
        )


def nugget_for_close_pairs(samples: Samples, model: Model) -> float:
    """The further nugget that brings every pair of nearest neighbours within six standard deviations."""
    pairs = _ClosePairs(samples, model, 0)
    return max(0.0, float((pairs.difference**2 / 36 - pairs.allowed).max() / 2))


def check_size(variables: Sequence[Samples], neighbourhood: Neighbourhood) -> None:
    """Refuse a system past the limits. It is quick, so callers can ask before they fit a model."""
    total = sum(map(len, variables))
    if neighbourhood.max_points is None or not neighbourhood.takes_all(max(map(len, variables))):
        neighbourhood.check(len(variables[0]))
    elif total > limits.GLOBAL_POINTS:
        raise VarioKrigeError(
            tr(
                "Kriging with all points is limited to {limit:,}, and there are {count:,}. Set the maximum "
                "number of points to 32, or leave it unset.",
                limit=limits.GLOBAL_POINTS,
                count=total,
            )
        )
    else:
        replace(neighbourhood, max_points=0).check(len(variables[0]))
