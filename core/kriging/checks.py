"""What to refuse, and what to warn of, before kriging."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.drift import residuals
from ..data.samples import Samples
from ..runtime import limits
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..search.neighbourhood import Neighbourhood
from ..variogram.model import Model, check_dimension, total_sills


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


def check_size(variables: Sequence[Samples], neighbourhood: Neighbourhood) -> None:
    """Refuse a system past the limits. It is quick, so callers can ask before they fit a model."""
    total = sum(map(len, variables))
    if neighbourhood.max_points is None or not neighbourhood.takes_all(max(map(len, variables))):
        neighbourhood.check(len(variables[0]))
    elif total > limits.GLOBAL_POINTS:
        raise VarioKrigeError(
            tr(
                "Kriging with all points is limited to {limit:,}, and there are {count:,}. Leave the maximum "
                "number of points unset, which gives nearly the same map.",
                limit=limits.GLOBAL_POINTS,
                count=total,
            )
        )
    else:
        replace(neighbourhood, max_points=0).check(len(variables[0]))
