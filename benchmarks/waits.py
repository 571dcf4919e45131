"""Whole default runs, with error map and report, beside the same runs of an earlier commit."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EARLIER = "f59fc3a"
MEUSE = ROOT.parent / "shared/data/meuse/samples.gpkg"


def run_once(algorithm, layer, field):
    """In a QGIS that has made one small map, and so has loaded its libraries."""
    import in_qgis

    processing, folder = in_qgis.start(), Path(tempfile.mkdtemp(dir=os.environ["WAITS_FOLDER"]))
    outputs = {"OUTPUT": "map.tif", "OUTPUT_STD_ERROR": "error.tif", "OUTPUT_REPORT": "report.html"}
    outputs = {name: str(folder / file) for name, file in outputs.items()}
    first = {"INPUT": str(folder.parent / "first.gpkg"), "FIELD": "z", "PIXEL_SIZE": 500}
    processing.run("variokrige:kriging", {**first, **outputs})
    start = time.perf_counter()
    processing.run(f"variokrige:{algorithm}", {"INPUT": layer, "FIELD": field, **outputs})
    print(json.dumps(time.perf_counter() - start))


def seconds(plugins, folder, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(plugins), "WAITS_FOLDER": str(folder)}
    command = [sys.executable, __file__, "--once", *arguments]
    return json.loads(subprocess.run(command, env=environment, capture_output=True, check=True).stdout.splitlines()[-1])


def main(repeats, sizes):
    import in_qgis
    from measuring import hardware
    from workloads import uniform

    print(hardware(), f"\n\n| Algorithm | Points | {EARLIER} (s) | Now (s) | Ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "earlier/variokrige").mkdir(parents=True)
        archive = subprocess.run(["git", "archive", EARLIER], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x"], cwd=folder / "earlier/variokrige", input=archive, check=True)
        (folder / "now").mkdir()
        (folder / "now/variokrige").symlink_to(ROOT)
        in_qgis.write_points(folder / "first.gpkg", uniform(30))
        for count in sizes:
            is_meuse = count == 155 and MEUSE.exists()
            layer = str(MEUSE) if is_meuse else in_qgis.write_points(folder / f"p{count}.gpkg", uniform(count))
            for algorithm in ("kriging", "autointerpolate"):
                arguments = folder, algorithm, layer, "zinc" if is_meuse else "z"
                pairs = [[seconds(folder / each, *arguments) for each in ("earlier", "now")] for _ in range(repeats)]
                then, now = map(statistics.median, zip(*pairs))
                points = f"{count:,}" + ", Meuse" * is_meuse
                print(f"| `{algorithm}` | {points} | {then:.2f} | {now:.2f} | {then / now:.1f}× |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[155, 1000, 100_000])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--once", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    run_once(*options.once) if options.once else main(options.repeats, options.sizes)
