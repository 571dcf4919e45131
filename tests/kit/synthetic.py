"""Seeded synthetic surveys."""

import numpy as np

from variokrige.core import Job, Samples

QUIET = Job().quiet()


def scattered(count, seed=0, dimension=2, side=100.0, **columns):
    """A wavy surface with noise, at random points."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, side, (count, dimension))
    values = 5 + np.sin(points[:, 0] * 7 / side) + np.cos(points[:, -1] * 5 / side) + 0.2 * random.normal(size=count)
    return Samples(points, values, **columns)


def gaussian_field(count, seed, major=300.0, minor=None, azimuth=0.0, nugget=0.05, side=1000.0):
    """An exact draw from a unit spherical covariance, plus a nugget."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, side, (count, 2))
    east, north = np.moveaxis(points[:, None] - points, 2, 0)
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    r = np.minimum(
        np.hypot((east * sine + north * cosine) / major, (east * cosine - north * sine) / (minor or major)), 1
    )
    covariance = 1 - 1.5 * r + 0.5 * r**3 + (nugget + 1e-10) * np.eye(count)
    return Samples(points, np.linalg.cholesky(covariance) @ random.normal(size=count))


def listening():
    """A job, and the list that its messages go to."""
    messages = []
    return Job(info=messages.append, warn=messages.append), messages


def wavy_surface(points):
    """The truth under `on_lines`."""
    x, y = points[:, 0], points[:, 1]
    return 5 + np.sin(x / 14) * np.cos(y / 11) + 0.5 * np.sin((x + y) / 7.4)


def on_lines(count, seed=0, lines=6, sway=1.5, noise=0.05):
    """A smooth surface over a square of side 100, sampled densely along a few lines that run east."""
    x = np.tile(np.linspace(0, 100, count // lines), lines)
    line = np.repeat(np.arange(lines), count // lines)
    points = np.column_stack([x, (line + 0.5) * 100 / lines + sway * np.sin(x / 9 + 2 * line)])
    return Samples(points, wavy_surface(points) + noise * np.random.default_rng(seed).normal(size=len(points)))
