"""Awkward inputs through the whole kriging algorithm, as multiples of the time for workload A."""

import sys
import tempfile
from pathlib import Path

import in_qgis
import numpy as np
from measuring import hardware, measure
from workloads import MODEL, SIDE, WORKLOADS, synthetic, uniform

from variokrige.core import Samples


def cases():
    random, plain = np.random.default_rng(0), uniform(10_000)
    clusters = random.uniform(0, SIDE, (50, 2)).repeat(200, axis=0) + random.normal(0, 80, (10_000, 2))
    lines = np.column_stack([np.arange(200, SIDE, 400).repeat(400), random.uniform(0, SIDE, 10_000)])
    lattice = np.stack(np.meshgrid(*[np.arange(5, SIDE, 100.0)] * 2), axis=-1).reshape(-1, 2)
    degree = 111_000
    return {
        "Workload A": (plain, {}),
        "Clustered points": (synthetic(clusters), {}),
        "Survey lines": (synthetic(lines), {}),
        "Lattice with tied distances": (synthetic(lattice), {}),
        "More points than cells (500,000 to 250,000)": (uniform(500_000), {"PIXEL_SIZE": 20}),
        "64 neighbours": (plain, {"MAX_POINTS": 64}),
        "All within a radius (about 16)": (plain, {"MAX_POINTS": 0, "RADIUS": 225}),
        "4 sectors": (plain, {"SECTORS": 4}),
        "4 sectors on survey lines": (synthetic(lines), {"SECTORS": 4}),
        "Matérn, smoothness 1.5": (plain, {"MODEL": "nugget(0.1) + matern(1, 1500, smoothness=1.5)"}),
        "Matérn, smoothness 0.8": (plain, {"MODEL": "nugget(0.1) + matern(1, 1500, smoothness=0.8)"}),
        "Anisotropy": (plain, {"MODEL": MODEL[:-1] + ", minor_range=500, azimuth=30)"}),
        "Blocks of 4 × 4 points": (plain, {"SUPPORT": "block"}),
        "Linear drift": (plain, {"METHOD": "universal"}),
        "Quadratic drift": (plain, {"METHOD": "universal", "DRIFT_DEGREE": 2}),
        "Longitude/latitude": (
            Samples(plain.points / degree, plain.values),
            {"EXTENT": f"0,{SIDE / degree},0,{SIDE / degree}", "PIXEL_SIZE": 10 / degree},
        ),
        "Output in another CRS": (plain, {"TARGET_CRS": "EPSG:3857", "EXTENT": None}),
    }


def main():
    print(hardware(), "\n\n| Case | Seconds | Times A | Peak MB |\n|---|---|---|---|")
    reference = None
    for name, (samples, changes) in cases().items():
        if reference and sys.argv[1:] and not any(word in name for word in sys.argv[1:]):
            continue
        with tempfile.TemporaryDirectory() as folder:
            in_qgis.write_points(Path(folder, "points.gpkg"), samples, 4326 if name.startswith("Longitude") else 32631)
            algorithm, parameters = WORKLOADS[0].as_algorithm(Path(folder))
            result = measure(in_qgis.algorithm, algorithm, {**parameters, **changes})
        reference = reference or result.seconds
        print(
            f"| {name} | {result.seconds:.2f} | {result.seconds / reference:.1f} | {result.megabytes:.0f} |", flush=True
        )


if __name__ == "__main__":
    main()
