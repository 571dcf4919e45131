"""Which sites two surveys share."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..space.points import diagonal, kd_tree, rounding_noise
from .samples import Samples


def matching_sites(points: np.ndarray, others: np.ndarray, distance: float | None = None) -> np.ndarray:
    """For each point, the row of `others` at the same place, or −1. By default only rounding may separate them."""
    distance = max(rounding_noise(points), rounding_noise(others)) if distance is None else distance
    lengths, rows = kd_tree(others).query(points, distance_upper_bound=2 * distance + 1e-150)
    return np.where(lengths <= distance, rows, -1)


def snapped(samples: Samples, onto: Samples) -> tuple[Samples, int]:
    """The samples with those that all but coincide with a site of `onto` moved exactly there, and how many moved.

    A layer that was rounded or reprojected would otherwise share no site with its twin.
    """
    rows = matching_sites(samples.points, onto.points, 1e-5 * diagonal(np.quantile(onto.points, [0.1, 0.9], axis=0)))
    rows[np.isin(rows, np.flatnonzero(np.bincount(rows[rows >= 0]) > 1))] = -1
    points = np.where(rows[:, None] >= 0, onto.points[rows], samples.points)
    return replace(samples, points=points), int((points != samples.points).any(axis=1).sum())
