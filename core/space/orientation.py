"""Directions and ellipsoids. Azimuths are clockwise from north; dip and roll are GSLIB's second and third angles."""

from __future__ import annotations

import numpy as np


def principal_axes(azimuth: float, dip: float = 0.0, roll: float = 0.0) -> np.ndarray:
    """Unit vectors (3, 3) of the major, minor and third axes, as rows of east, north and up.

    A positive dip raises the major axis. A positive roll raises the minor axis that points to its left.
    """
    a, d, r = np.radians([azimuth, dip, roll])
    major = np.array([np.sin(a) * np.cos(d), np.cos(a) * np.cos(d), np.sin(d)])
    left = np.array([-np.cos(a), np.sin(a), 0.0])
    up = np.cross(major, left)
    return np.array([major, np.cos(r) * left + np.sin(r) * up, np.cos(r) * up - np.sin(r) * left])


def stretching(
    dimension: int, ranges: tuple[float, float, float], azimuth: float, dip: float = 0.0, roll: float = 0.0
) -> np.ndarray:
    """The matrix (d, d) that maps the ellipsoid of these three ranges onto the unit sphere.

    A detour has no direction, so it takes the geometric mean of the horizontal ranges, or the finite one.
    """
    if dimension > 3:
        product = ranges[0] * ranges[1]
        matrix = np.eye(dimension) / (product**0.5 if product < np.inf else min(ranges))
        matrix[:2, :2] = stretching(2, ranges, azimuth)
        return matrix
    if dimension == 1:
        return np.array([[1 / ranges[0]]])
    return (principal_axes(azimuth, dip, roll) / np.array(ranges)[:, None])[:dimension, :dimension]
