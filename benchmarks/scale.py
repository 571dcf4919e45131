"""How time and memory grow, with default settings and the fit included. Each size runs once."""

import tempfile
from pathlib import Path

import in_qgis
from measuring import hardware, measure
from workloads import SIDE, uniform

RUNS = [
    ("kriging", 10_000, 1000),
    ("kriging", 100_000, 5000),
    ("kriging", 1_000_000, 5000),
    ("kriging", 10_000_000, 5000),
]


def main():
    print(
        hardware(), "\n\n| Algorithm | Points | Cells a side | Seconds | Peak MB beyond QGIS |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        layers = {
            count: in_qgis.write_many_points(folder / f"p{count}.gpkg", uniform(count))
            for count in {run[1] for run in RUNS}
        }
        for algorithm, count, side in RUNS:
            parameters = {"INPUT": layers[count], "EXTENT": f"0,{SIDE},0,{SIDE}", "PIXEL_SIZE": SIDE / side}
            parameters.update(OUTPUT=str(folder / "estimate.tif"), OUTPUT_STD_ERROR=str(folder / "error.tif"))
            result = measure(in_qgis.algorithm, algorithm, parameters, repeats=1)
            print(
                f"| `{algorithm}` | {count:,} | {side:,} | {result.seconds:.1f} | {result.megabytes:.0f} |", flush=True
            )


if __name__ == "__main__":
    main()
