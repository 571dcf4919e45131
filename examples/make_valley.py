"""Writes valley.geojson, a synthetic soil survey of a winding valley. No value in it was measured anywhere."""

import numpy as np
from geojson_points import save

generator = np.random.default_rng(11)
northing = np.linspace(0, 3300, 400)
river = np.column_stack([1000 + 0.25 * northing + 560 * np.sin(northing / 470), northing])
side_valley = np.linspace(river[230], river[230] + [1250, -250], 100)


def distances(line, points):
    return np.linalg.norm(points[:, None] - line, axis=2).min(axis=1)


lattice = np.stack(np.meshgrid(np.arange(-3, 26), np.arange(-3, 30)), axis=-1).reshape(-1, 2)
sites = np.round(135 * (lattice + generator.uniform(0.1, 0.9, lattice.shape)))
width = 330 + 90 * np.cos(sites[:, 1] / 520)
sites = sites[(distances(river, sites) < width) | (distances(side_valley, sites) < 220)]


def field(reach):
    """A unit-variance spherical field."""
    r = np.minimum(np.linalg.norm(sites[:, None] - sites, axis=2) / reach, 1)
    return np.linalg.cholesky(1 - 1.5 * r + 0.5 * r**3) @ generator.normal(size=len(sites))


# Metals settle near the river, most of all below an imagined smelter.
plume = np.exp(-((distances(river, sites) / 260) ** 2)) * (0.7 + 1.1 * np.exp(-(((sites[:, 1] - 1000) / 800) ** 2)))
metals, noise = plume + 0.35 * field(1100), generator.normal(size=(2, len(sites)))
zinc = np.exp(4.5 + metals + 0.1 * noise[0])
lead = 45 + 28 * metals + 5 * field(900) + 3 * noise[1]
save("valley.geojson", "synthetic valley", "V", sites, (540_000, 5_200_000), zinc, lead)
