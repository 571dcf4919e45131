"""The fewest members that stand for a whole blend. Each costs a map's worth of time, and most are much alike."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..runtime.libraries import optimize
from .candidates import Candidate

# Their mean square difference from the blend, as a share of its mean square error.
TOLERANCE = 0.003
MOST_MEMBERS = 4
LEAST_WEIGHT = 0.02
_FEWEST_CELLS = 100


def pruned(members: Sequence[Candidate], maps: np.ndarray | None = None) -> np.ndarray:
    """New weights, which sum to 1. One kriging always stays, for its variance and to fill what triangles leave.

    The members are compared by their `maps` (cells, members) if those are at hand, and otherwise in the tests.
    """
    weights, tests = np.array([each.weight for each in members]), members[0].validation
    weights /= weights.sum()
    estimates = np.column_stack([each.validation.prediction.estimate for each in members])
    known = np.isfinite(estimates).all(axis=1)
    estimates, shares = estimates[known], tests.shares[known] / tests.shares[known].sum()
    error = np.sqrt(shares @ (tests.observed[known] - estimates @ weights) ** 2) or 1.0
    if maps is not None and (mapped := np.isfinite(maps).all(axis=1)).sum() >= _FEWEST_CELLS:
        estimates, shares = maps[mapped], np.full(mapped.sum(), 1 / mapped.sum())
    gaps = (estimates - (estimates @ weights)[:, None]) * np.sqrt(shares)[:, None] / error
    gaps = np.asarray(np.linalg.qr(gaps, mode="r")) if len(gaps) else np.zeros((1, len(members)))
    for size in range(1, min(MOST_MEMBERS, len(members)) + 1):
        subsets = [list(each) for each in combinations(range(len(members)), size)]
        fits = [_closest(gaps, own, members) for own in subsets if any(members[at].recipe for at in own)]
        best = min(fits, key=lambda each: float(np.square(gaps @ each).sum()))
        if np.square(gaps @ best).sum() <= TOLERANCE:
            return best
    return weights


def _closest(gaps: np.ndarray, chosen: list[int], members: Sequence[Candidate]) -> np.ndarray:
    """The weights of these members whose gaps cancel best. A heavy last row makes them sum to 1."""
    found = optimize.nnls(np.vstack([gaps[:, chosen], np.full(len(chosen), 100.0)]), np.append(0 * gaps[:, 0], 100))[0]
    weights = np.zeros(len(members))
    weights[chosen] = np.maximum(found, LEAST_WEIGHT)
    return weights / weights.sum()
