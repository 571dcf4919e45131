"""The terms of a drift beyond its constant."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..space.points import diagonal, dimension_of
from .samples import Samples


def monomials(coordinates: Sequence[np.ndarray], degree: int) -> list[np.ndarray]:
    """x, y, … for degree 1; also x², xy, y², … for degree 2."""
    if degree not in (0, 1, 2):
        raise VarioKrigeError(tr("The degree of a drift must be 0, 1 or 2."))
    terms = list(coordinates)[: dimension_of(len(coordinates))] if degree else []
    return terms + [a * b for a, b in combinations_with_replacement(terms, 2)] if degree == 2 else terms


def design_matrix(samples: Samples, degree: int) -> np.ndarray:
    """Columns (n, p) of the constant, the monomials and the covariates, centred and scaled alike."""
    coordinates = (samples.points - samples.points.mean(axis=0)) / (diagonal(samples.points) or 1.0)
    columns = [np.ones(len(samples)), *monomials(list(coordinates.T), degree)]
    if samples.covariates is not None:
        columns += [(column - column.mean()) / (np.ptp(column) or 1.0) for column in samples.covariates.T]
    return np.column_stack(columns)


def residuals(samples: Samples, degree: int) -> Samples:
    """The samples less their least-squares drift: a polynomial, and the covariates if they have any."""
    if degree == 0 and samples.covariates is None:
        return samples
    check_drift(samples, degree)
    design = design_matrix(samples, degree)
    values = samples.values - design @ np.linalg.lstsq(design, samples.values, rcond=None)[0]
    exact = np.abs(values).max() <= 1e-12 * np.abs(samples.values).max()
    return samples.with_values(np.zeros(len(values)) if exact else values)


def check_drift(samples: Samples, degree: int) -> None:
    """Refuse a drift that these samples cannot determine."""
    design = design_matrix(samples, degree)
    terms = design.shape[1]
    if terms == 1:
        return
    if len(samples) <= terms:
        raise VarioKrigeError(
            tr(
                "This drift has {terms} terms, so it needs more than {terms} points, and there are {count}. "
                "Use a simpler drift, or ordinary kriging.",
                terms=terms,
                count=len(samples),
            )
        )
    pivots = np.abs(np.diag(np.linalg.qr(design, mode="r")))
    weak = np.flatnonzero(pivots <= 1e-5 * np.linalg.norm(design, axis=0) + 1e-12)
    if len(weak) == 0:
        return
    covariate = weak[0] - terms + (0 if samples.covariates is None else samples.covariates.shape[1])
    if covariate >= 0:
        raise VarioKrigeError(
            tr(
                "Drift raster {number} is constant over the samples, or only repeats the other drift terms. "
                "Leave it out.",
                number=covariate + 1,
            )
        )
    raise VarioKrigeError(
        tr(
            "The samples lie along a line or a simple curve, which cannot determine a drift of degree {degree}. "
            "Lower the degree, or use ordinary kriging.",
            degree=degree,
        )
    )
