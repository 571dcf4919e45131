"""Seeded synthetic fields of classes, on which the kriging of classes is chosen and scored."""

import numpy as np
from fields import SIDE, matern_field
from scipy.spatial import cKDTree

KINDS = ("bodies", "layers", "parcels", "ragged", "mislabelled")
LAYOUTS = ("scattered", "clustered", "tracks")
TEST_POINTS = 1000


def laid_out(layout, count, random):
    points = random.uniform(0, SIDE, (count, 2))
    if layout == "clustered":
        side = int(np.sqrt(0.6 * count))
        axis = (np.arange(side) + 0.5) * SIDE / side
        points[: side**2] = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
        rest = count - side**2
        parents = random.choice(side**2, max(2, rest // 4), replace=False)[np.arange(rest) % max(2, rest // 4)]
        points[side**2 :] = points[parents] + SIDE / side * 10 ** random.uniform(-1.8, -0.6, (rest, 1)) * random.normal(
            size=(rest, 2)
        )
    elif layout == "tracks":
        points[:, 1] = (np.arange(count) % 5 + 0.5) * SIDE / 5 + 20 * np.sin(points[:, 0] / 90 + np.arange(count) % 5)
    return points


def survey(kind, layout, count, seed):
    """Training points and classes, then test points and classes that are spread over the whole square."""
    random = np.random.default_rng([KINDS.index(kind), LAYOUTS.index(layout), count, seed])
    points = np.vstack([laid_out(layout, count, random), random.uniform(0, SIDE, (TEST_POINTS, 2))])
    many, reach = random.integers(3, 8), SIDE * 10 ** random.uniform(-0.7, -0.1)

    def field(smoothness, ratio=1.0, scale=1.0):
        return matern_field(points, random, reach * scale, smoothness, ratio, waves=200)

    if kind == "layers":
        classes = np.digitize(field(1.5, random.uniform(1, 4), 2), np.sort(random.normal(size=many - 1)))
    elif kind == "parcels":
        centres = random.uniform(0, SIDE, (random.integers(10, 60), 2))
        classes = random.choice(many, len(centres), p=random.dirichlet([2] * many))[cKDTree(centres).query(points)[1]]
    else:
        fields = [
            field(0.5, 1, 10 ** random.uniform(-0.6, 0.3)) if kind == "ragged" else field(1.5) for _ in range(many)
        ]
        classes = np.argmax(fields + 0.6 * random.normal(size=(many, 1)), axis=0)
    if kind == "mislabelled":
        classes = np.where(random.random(len(classes)) < 0.2, random.permutation(classes), classes)
    return points[:count], classes[:count], points[count:], classes[count:]
