"""Seeded synthetic surveys of several kinds, on which the automatic method is chosen and scored."""

import numpy as np

KINDS = ("smooth", "rough", "nested", "skewed", "anisotropic", "trending", "clustered", "outliers", "zones", "noise")
SIDE = 1000.0
TEST_POINTS = 400


def matern_field(points, random, reach, smoothness, ratio=1.0, waves=1200):
    """A unit-variance Matérn field of about this range, as a sum of random waves."""
    angle = random.uniform(0, np.pi)
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    stretched = points[:, :2] @ axes.T / (reach * np.array([ratio**0.5, ratio**-0.5]))
    stretched = np.hstack([stretched, points[:, 2:] / reach])
    frequencies = (
        3
        * random.normal(size=(points.shape[1], waves))
        / np.sqrt(random.chisquare(2 * smoothness, waves) / (2 * smoothness))
    )
    return np.cos(stretched @ frequencies + random.uniform(0, 2 * np.pi, waves)).sum(axis=1) * np.sqrt(2 / waves)


def survey(kind, count, seed):
    """Training points and values, then test points and values."""
    random = np.random.default_rng([KINDS.index(kind), count, seed])
    points = random.uniform(0, SIDE, (count + TEST_POINTS, 2))
    if kind == "clustered" or random.random() < 0.25:
        parents = random.integers(count // 2, count // 2 + max(3, count // 8), count // 2)
        spread = SIDE / np.sqrt(count) * 10 ** random.uniform(-1.5, -0.3, (count // 2, 1))
        points[: count // 2] = points[parents] + spread * random.normal(size=(count // 2, 2))
    reach = SIDE * 10 ** random.uniform(-0.9, -0.1)
    noise = random.normal(size=len(points))

    def field(scale=1.0, smoothness=None, ratio=None):
        smoothness = smoothness or random.choice([0.5, 0.5, 1.0, 1.5])
        return matern_field(points, random, reach * scale, smoothness, ratio or random.choice([1, 1, 1.5, 2]))

    def two_scales():
        return field() + random.uniform(0.5, 1.3) * field(random.uniform(0.08, 0.3)) + random.uniform(0.1, 0.6) * noise

    if kind == "smooth":
        values = field(smoothness=random.choice([1.5, 2.5, 10])) + random.choice([0, 0.03, 0.2]) * noise
    elif kind == "rough":
        values = field(smoothness=random.choice([0.25, 0.5])) + random.uniform(0, 0.8) * noise
    elif kind in ("nested", "clustered"):
        values = two_scales()
    elif kind == "skewed":
        values = np.exp(random.uniform(0.3, 0.8) * (two_scales() if seed % 2 else field() + 0.3 * noise)) - 6
    elif kind == "anisotropic":
        values = field(ratio=random.uniform(2.5, 6)) + random.uniform(0, 0.4) * noise
    elif kind == "trending":
        values = points @ random.normal(size=2) * 4 / SIDE + field(0.5) + random.uniform(0, 0.5) * noise
    elif kind == "outliers":
        spikes = (random.random(len(points)) < 0.04) * random.exponential(4, len(points))
        values = field() + random.uniform(0.1, 0.5) * noise + spikes
    elif kind == "zones":
        values = 2.0 * (field(smoothness=1.5) > random.uniform(-0.5, 0.5)) + 0.6 * field(0.5) + 0.3 * noise
    else:
        values = noise
    values = values + 6
    return points[:count], values[:count], points[count:], values[count:]
