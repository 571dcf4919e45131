"""The accuracy that means are held to, and refining an integral until it is reached."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Callable, NamedTuple, TypeVar

import numpy as np

# Against the exact integral: the share by which a standard error may be off, and an estimate, in standard errors.
OF_ERROR, OF_ESTIMATE = 0.02, 0.1
# A variance is a difference of mean variograms, which are themselves good to about eight digits.
_FLOOR = 1e-4

Version = TypeVar("Version")
Result = TypeVar("Result")


class Figures(NamedTuple):
    """Estimates with their variances, and the `scale` of the mean variograms that they come from."""

    estimate: Any
    variance: Any
    scale: float = 0.0


def shortfall(rough: Figures, fine: Figures) -> float:
    """The largest gap between the two, as a multiple of what the accuracy allows. What has no value is skipped."""
    error, other = (np.sqrt(np.maximum(each.variance, 0.0)) for each in (fine, rough))
    unit = error + _FLOOR / OF_ERROR * np.sqrt(abs(fine.scale)) + 1e-9 * np.abs(fine.estimate) + 1e-150
    gaps = np.fmax(np.abs(other - error) / OF_ERROR, np.abs(rough.estimate - fine.estimate) / OF_ESTIMATE) / unit
    return float(np.max(np.nan_to_num(gaps), initial=0.0))


def settled(
    versions: Iterable[Version], evaluate: Callable[[Version], tuple[Result, Figures]], within: float = 0.25
) -> tuple[Result, bool]:
    """The result of the first of ever finer versions to change by only this share of what the accuracy allows.

    Each version errs by at most half as much as the last, so its error is below its change. Where the versions run
    out, the flag tells whether the last change was at least within the accuracy. A lone version is taken as exact.
    """
    remaining, gap = iter(versions), 0.0
    result, figures = evaluate(next(remaining))
    for version in remaining:
        previous, (result, figures) = figures, evaluate(version)
        gap = shortfall(previous, figures)
        if gap <= within:
            break
    return result, gap <= 1
