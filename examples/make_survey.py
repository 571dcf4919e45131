"""Writes survey.geojson, a synthetic soil survey. No value in it was measured anywhere."""

import numpy as np
from geojson_points import save

generator = np.random.default_rng(7)
lattice = np.stack(np.meshgrid(np.arange(14), np.arange(11)), axis=-1).reshape(-1, 2)
sites = np.round(150 * (lattice + generator.uniform(0.05, 0.95, lattice.shape)))
sites = np.vstack(
    [sites, np.round(sites[::6] + generator.uniform(15, 45, (26, 2)) * generator.choice([-1, 1], (26, 2)))]
)


def field(major, minor):
    """A unit-variance spherical field, most continuous towards azimuth 60°."""
    along, across = sites @ [np.sin(np.pi / 3), np.cos(np.pi / 3)], sites @ [np.cos(np.pi / 3), -np.sin(np.pi / 3)]
    r = np.minimum(np.hypot((along[:, None] - along) / major, (across[:, None] - across) / minor), 1)
    return np.linalg.cholesky(1 - 1.5 * r + 0.5 * r**3) @ generator.normal(size=len(sites))


metals, own, noise = field(1100, 500), field(1100, 500), generator.normal(size=(2, len(sites)))
zinc = np.exp(5.2 + 0.55 * metals + 0.12 * noise[0])
lead = 70 + 17 * metals + 6 * own + 3 * noise[1]
save("survey.geojson", "synthetic survey", "S", sites, (640_000, 5_200_000), zinc, lead)
