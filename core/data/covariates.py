"""Covariates as columns of a drift: one for a quantity, and one for each class but the commonest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .samples import Samples

# A class needs this many samples for a mean of its own, and only so many of the commonest get one.
LEAST_IN_CLASS, MOST_CLASSES = 5, 20


class Covariate(NamedTuple):
    """What is kept or left out as one: these `columns` of the samples' covariates."""

    name: str
    columns: tuple[int, ...]


class Indicator(NamedTuple):
    """1 in the class of this `code`, and 0 in the other `common` ones.

    Any rarer class takes this one's `share` of their samples, and so gets the mean of their effects.
    """

    code: float
    common: tuple[float, ...]
    share: float

    def __call__(self, codes: np.ndarray) -> np.ndarray:
        known = np.where(np.isin(codes, self.common), codes == self.code, self.share)
        return np.where(np.isnan(codes), np.nan, known)


def indicators(codes: np.ndarray) -> list[Indicator]:
    """For the class of each sample. There are none unless two classes are common."""
    found, first, counts = np.unique(codes, return_index=True, return_counts=True)
    # Equal counts are ordered by where they occur, so that the codes themselves have no say.
    order = [each for each in np.lexsort((first, -counts))[:MOST_CLASSES] if counts[each] >= LEAST_IN_CLASS]
    common = tuple(found[order].tolist())
    return [Indicator(float(found[each]), common, float(counts[each] / counts[order].sum())) for each in order[1:]]


def columns_of(covariates: Sequence[Covariate]) -> tuple[int, ...]:
    return tuple(column for each in covariates for column in each.columns)


def determined(samples: Samples, columns: Sequence[int]) -> list[int]:
    """Those of the columns that vary over these samples in a way that the earlier ones do not."""
    basis: np.ndarray = np.full((len(samples), 1), len(samples) ** -0.5)
    kept: list[int] = []
    for column in columns if samples.covariates is not None else ():
        own = np.asarray(samples.covariates)[:, column]
        own = own - own[0]
        rest = own - basis @ (basis.T @ own)
        if np.linalg.norm(rest) > 1e-4 * np.linalg.norm(own) and len(kept) + 3 < len(samples):
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
            kept.append(column)
    return kept


def with_columns(samples: Samples, columns: Sequence[int]) -> Samples:
    """The samples with only these of their covariates."""
    if samples.covariates is None:
        return samples
    return replace(samples, covariates=samples.covariates[:, list(columns)] if len(columns) else None)
