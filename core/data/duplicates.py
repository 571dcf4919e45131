"""Merging samples that lie at one place."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..runtime.choices import require_choice
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.libraries import csgraph, sparse
from ..space.points import OBLIQUE_AXIS, diagonal, kd_tree, rounding_noise
from .directions import Directions, unrolled
from .samples import Samples

RULES = ("mean", "median", "minimum", "maximum", "first", "last", "error")


def merge_duplicates(
    samples: Samples, rule: str = "mean", *, distance: float | None = None, job: Job | None = None
) -> Samples:
    """One sample for each place, valued by `rule`, at the position and with the id of its first member.

    Samples within `distance` of one another, directly or through a chain, share a place. The default is a
    millionth of the survey's size. Samples of different groups are never merged. Directions are merged as angles.
    """
    require_choice(rule, RULES)
    if len(samples) < 2:
        return samples
    distance = _reach(samples, distance)
    leader = first_at_same_place(samples, distance)
    first = np.flatnonzero(leader == np.arange(len(samples)))
    if len(first) == len(samples):
        return samples
    place = np.searchsorted(first, leader)
    sizes = np.bincount(place)
    if rule == "error":
        pair = samples.ids[place == np.argmax(sizes > 1)]
        raise VarioKrigeError(
            tr(
                "Samples {first} and {second} lie at one place. Places with several samples: {count}. "
                "Correct them, or choose another rule for duplicates, such as mean.",
                first=pair[0],
                second=pair[1],
                count=int((sizes > 1).sum()),
            )
        )
    (job or Job()).info(
        tr(
            "Coincident points merged by the rule '{rule}' (within {distance:.3g}): {before} points became {after}.",
            rule=rule,
            distance=distance,
            before=int(sizes[sizes > 1].sum()),
            after=int((sizes > 1).sum()),
        )
    )
    if isinstance(samples, Directions):
        samples = samples.with_values(unrolled(samples.values, place))
    weights = _weights(rule, samples, place, sizes)
    values = np.bincount(place, weights * samples.values)
    return replace(
        samples.subset(first),
        values=values % 360 if isinstance(samples, Directions) else values,
        errors=None if samples.errors is None else np.bincount(place, weights**2 * samples.errors),
    )


def _reach(samples: Samples, distance: float | None) -> float:
    if distance is None:
        # Quantiles, because one mistyped coordinate must not widen the distance for everyone.
        distance = 1e-6 * diagonal(np.quantile(samples.points, [0.1, 0.9], axis=0))
    return max(distance, 2 * rounding_noise(samples.points))


def first_at_same_place(samples: Samples, distance: float | None = None) -> np.ndarray:
    """For each sample, the row of the first sample at its place."""
    distance = _reach(samples, distance)
    points = samples.points - samples.points.min(axis=0)
    if samples.zones is not None:
        points = np.column_stack([points, samples.zones * 4 * (distance or 1.0)])
    leader = np.arange(len(points))
    suspects = _suspects(points, distance)
    if len(suspects) == 0:
        return leader
    # Snapping to a much finer lattice first keeps a thousand samples at one place from making a million pairs.
    snapped = np.round(points[suspects] / (distance / 16)) if distance else points[suspects]
    _, kept, site = np.unique(snapped, axis=0, return_index=True, return_inverse=True)
    tree = kd_tree(points[suspects[kept]])
    probes = tree.data[:: max(1, len(kept) // 200)]
    if tree.query_ball_point(probes, distance, return_length=True).mean() * len(kept) > 1e8:
        raise VarioKrigeError(tr("The distance for merging duplicates would join most of the survey. Reduce it."))
    pairs = tree.query_pairs(distance, output_type="ndarray")
    links = sparse.coo_matrix((np.ones(len(pairs), bool), pairs.T), shape=(len(kept), len(kept)))
    place = csgraph.connected_components(links, directed=False)[1][site.ravel()]
    leader[suspects] = suspects[np.unique(place, return_index=True)[1]][place]
    return leader


def _suspects(points: np.ndarray, distance: float) -> np.ndarray:
    """The rows that may have another within `distance`: it must be as close along an oblique axis, which a sort finds.

    Among millions that holds for all by chance, so they are then sorted within strips, in two overlapping sets.
    """
    along, across = np.einsum("nd,d->n", points, OBLIQUE_AXIS[: points.shape[1]]), points[:, 0]
    span = float(along.max()) + 2 * distance
    keys: Iterable[np.ndarray] = [along]
    if len(points) * distance > 0.02 * span and points.shape[1] > 1:
        width = max(4 * distance, float(across.max()) / 2000)
        keys = (along + span * np.floor(across / width + shift) for shift in (0.0, 0.5))
    found = np.zeros(len(points), bool)
    for key in keys:
        order = np.argsort(key)
        close = np.flatnonzero(np.diff(key[order]) <= distance)
        found[order[close]] = found[order[close + 1]] = True
    return np.flatnonzero(found)


def _weights(rule: str, samples: Samples, place: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Each sample's share in the value of its place."""
    values, errors = samples.values, samples.errors
    if rule == "mean":
        # By precision; an exact sample outweighs all that are not.
        precision = np.ones(len(values)) if errors is None else 1 / (errors / (errors.max() or 1.0) + 1e-100)
        return precision / np.bincount(place, precision)[place]
    order = np.argsort(place, kind="stable") if rule in ("first", "last") else np.lexsort((values, place))
    start = np.cumsum(sizes) - sizes
    weights = np.zeros(len(values))
    if rule == "median":
        weights[order[start + (sizes - 1) // 2]] += 0.5
        weights[order[start + sizes // 2]] += 0.5
    else:
        weights[order[start if rule in ("first", "minimum") else start + sizes - 1]] = 1
    return weights
