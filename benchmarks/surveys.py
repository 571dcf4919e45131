"""Seeded synthetic surveys in the layouts that real ones have, with the truth at every cell of their map."""

from dataclasses import dataclass

import numpy as np
from fields import SIDE, matern_field

from variokrige import core

CELLS = 100
DEPTH = 200.0
FIELDS = ("smooth", "rough", "noisy", "skewed")


def straight(random):
    lines, angle = random.integers(5, 13), random.choice([0, random.uniform(0.2, 1.3)])
    along, across = np.meshgrid(np.arange(-0.75, 0.75, lines / 2000), (np.arange(-lines, lines) + 0.5) / lines)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    points = np.column_stack([along.ravel(), across.ravel()]) @ turn + 0.5
    return np.round(SIDE * points[((points >= 0) & (points <= 1)).all(axis=1)], 2)


def wavy(random):
    lines = random.integers(7, 15)
    x = np.tile(np.linspace(0, SIDE, 3000 // lines), (lines, 1))
    sway = np.sin(x / random.uniform(30, 90) + random.uniform(0, 7, (lines, 1)))
    return np.column_stack([x.ravel(), ((np.arange(lines)[:, None] + 0.5 + 0.15 * sway) * SIDE / lines).ravel()])


def crossing(random):
    """One track that wanders over the square and crosses itself."""
    heading = np.cumsum(np.convolve(random.normal(size=2540), np.ones(41) / 41, "valid")) * 0.09
    path = np.cumsum(4 * np.column_stack([np.cos(heading), np.sin(heading)]), axis=0) + random.uniform(0, SIDE, 2)
    return np.abs(path % (2 * SIDE) - SIDE)


def clusters(random):
    count, size = (20, 15) if random.random() < 0.5 else (40, 40)
    centres = np.repeat(random.uniform(0, SIDE, (count, 2)), size, axis=0)
    return centres + random.uniform(2, 12) * random.normal(size=centres.shape)


def gaps(random):
    points = random.uniform(0, SIDE, (3600, 2))
    for centre, radius in zip(random.uniform(0, SIDE, (6, 2)), random.uniform(80, 220, 6)):
        points = points[np.linalg.norm(points - centre, axis=1) > radius]
    return points


def dense_patch(random):
    patch = random.uniform(100, SIDE - 220, 2) + random.uniform(0, 120, (1500, 2))
    return np.vstack([random.uniform(0, SIDE, (random.integers(60, 160), 2)), patch])


def corridor(random):
    """A winding strip, as along a river."""
    x = random.uniform(0, SIDE, 1500)
    middle = 0.45 * x + 110 * np.sin(x / random.uniform(90, 170) + random.uniform(0, 7))
    return np.column_stack([x, middle + random.uniform(-40, 40, len(x))])


def lattice(random):
    axis = np.linspace(0, SIDE, random.choice([18, 40]))
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)


def drill_holes(random):
    collars = np.column_stack([random.uniform(0, SIDE, (45, 2)), np.zeros(45)])
    directions = np.column_stack([random.normal(size=(45, 2)) * random.choice([0, 0.2]), -np.ones(45)])
    return (collars[:, None] + np.arange(2, DEPTH, 4)[:, None] * directions[:, None]).reshape(-1, 3)


LAYOUTS = {
    each.__name__.replace("_", " "): each
    for each in (straight, wavy, crossing, clusters, gaps, dense_patch, corridor, lattice, drill_holes)
}


@dataclass(frozen=True)
class Case:
    """The `truth` at the `cells` (…, rows, columns, d), and the `measured` values that new samples there would have."""

    samples: core.Samples
    cells: np.ndarray
    truth: np.ndarray
    measured: np.ndarray

    @property
    def points(self):
        return self.cells.reshape(-1, self.cells.shape[-1])


def case(layout, field, seed):
    random = np.random.default_rng([list(LAYOUTS).index(layout), FIELDS.index(field), seed])
    points = LAYOUTS[layout](random)
    low, high = points.min(axis=0), points.max(axis=0)
    counts = [CELLS, CELLS] if points.shape[1] == 2 else [CELLS // 2, CELLS // 2, 4]
    axes = [a + (np.arange(count) + 0.5) / count * (b - a) for a, b, count in zip(low, high, counts)]
    cells = np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1)
    places = np.vstack([points, cells.reshape(-1, len(axes))])
    if len(axes) == 3:
        places[:, 2] *= random.choice([2, 5])  # Bedded rock changes faster downwards.
    reach, ratio = SIDE * 10 ** random.uniform(-0.8, -0.2), random.choice([1, 1, 2])
    smoothness = {"smooth": random.choice([1.5, 2.5]), "rough": 0.5, "noisy": 1.0, "skewed": 1.0}[field]
    truth = matern_field(places, random, reach, smoothness, ratio)
    noise = {"smooth": 0.03, "rough": 0.05, "noisy": 0.6, "skewed": 0.15}[field] * random.normal(size=len(places))
    if field == "skewed":
        truth = np.exp(0.6 * (truth + 0.5 * matern_field(places, random, reach / 6, 0.5)))
        measured = truth * np.exp(noise - 0.15**2 / 2)
    else:
        truth, measured = truth + 6, truth + 6 + noise
    count, shape = len(points), cells.shape[:-1]
    return Case(
        core.Samples(points, measured[:count]), cells, truth[count:].reshape(shape), measured[count:].reshape(shape)
    )
