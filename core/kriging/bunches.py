"""A kriging system whose rows are all the nodes of a pyramid: the samples, then the means of their bunches.

A bunch stands as one sample at its centre, with an error for all in which its mean differs from the field there.
docs/solvers.md derives it.
"""

from __future__ import annotations

from copy import copy
from itertools import combinations_with_replacement

import numpy as np

from ..data.sites import matching_sites
from ..search.pyramid import Pyramid
from ..space.distance import Space
from ..variogram.model import semivariance
from .system import System


def bunched(system: System, space: Space) -> tuple[Pyramid, System]:
    points, primary = system.coordinates.T, system.variable == 0
    # A secondary tells most at the primary's own sites, so those samples are bunched apart, as the primary's are.
    strata = 2 * system.variable.astype(np.int8)
    if len(system.sizes) > 1:
        strata[~primary] += matching_sites(points[~primary], points[primary]) < 0
    nuggets = sum(
        (np.diag(part.sills) for part in system.model.structures if part.shape == "nugget"), np.zeros(len(system.sizes))
    )
    noise = nuggets[system.variable] + (0.0 if system.errors is None else system.errors)
    weights = None if system.errors is None else 1 / (noise + (np.median(noise) or noise.mean() or 1.0))
    straightened, is_nudged = space.straightened(points), len(system.sizes) > 1 or system.errors is not None
    pyramid = Pyramid(straightened, strata, weights)

    nodes = copy(system)
    nodes.variable = variable = pyramid.stratum // 2
    nodes.coordinates = centres = (
        pyramid.centres if straightened is points and not is_nudged else pyramid.means(system.coordinates)
    )
    nodes.values = pyramid.means(system.values)
    nodes.covariates = pyramid.means(np.pad(system.covariates, [(0, 0), (0, len(system) - system.sizes[0])]))
    variances = pyramid.extended(noise)
    for bunches, first, second, share in pyramid.upwards():
        own, lag = variable[bunches], centres[:, first] - centres[:, second]
        to_first, to_second, across = (
            semivariance(system.model, list(lag * part), own, own, zero=-1) - nuggets[own]
            for part in (1 - share, share, 1)
        )
        # How far the weighted mean of the field at the two halves strays from the field at their common centre.
        straying = 2 * np.maximum(share * to_first + (1 - share) * (to_second - share * across), 0)
        variances[bunches] = share**2 * variances[first] + (1 - share) ** 2 * variances[second] + straying
    nodes.errors = variances - nuggets[variable]
    if system.drift_degree == 2:
        axes = centres[: system.dimension]

        def scatter(first: np.ndarray, second: np.ndarray, share: np.ndarray) -> np.ndarray:
            pairs = combinations_with_replacement(axes[:, first] - axes[:, second], 2)
            return share * (1 - share) * np.array([a * b for a, b in pairs])

        nodes.moments = pyramid.means(np.zeros((len(axes) * (len(axes) + 1) // 2, len(system))), scatter)
    # A bunch shares no nugget with another row that its centre happens to fall on.
    if is_nudged:
        centres[0, len(system) :] += 4 * system.zero * (1.0 + pyramid.stratum[len(system) :])
    return pyramid, nodes
