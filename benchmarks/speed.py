"""Speed and memory beside the peers, in one run. It fails if an answer disagrees, and only reports a missed ratio."""

import argparse
import sys
import tempfile
from pathlib import Path

import in_qgis
import numpy as np
import peers
from measuring import flop_rate, hardware, measure
from workloads import SIDE, WORKLOADS, Workload

COMMAND_LINE = ("saga", "gdal_grid")
AGREEMENT = 1e-8
# SAGA writes single precision, and in one cell of workload H lies 1.1e-6 from the areas of clipped Voronoi cells.
SAGA_AGREEMENT = 1e-5


def near_ties(workload):
    """Cells whose last neighbour and runner-up gstat cannot tell apart, as it ranks distances in single precision."""
    centres = (np.arange(workload.side) + 0.5) * SIDE / workload.side
    cells, count = (
        np.stack(np.meshgrid(centres, centres[::-1]), axis=-1).reshape(-1, 2),
        12 if workload.name == "D" else 16,
    )
    squares = [each.tree.query(cells, [count, count + 1])[0] ** 2 for each in workload.variables()]
    return np.any([each[:, 0].astype(np.float32) == each[:, 1].astype(np.float32) for each in squares], axis=0)


def disagreement(ours, theirs, workload, peer):
    """The largest difference, or infinity if the two do not cover nearly the same cells."""
    both = np.isfinite(ours) & np.isfinite(theirs)
    if peer == "gstat" and workload.name in ("A", "D", "G"):
        both &= ~np.resize(near_ties(workload), len(both))
    return np.abs(ours - theirs)[both].max() if both.sum() > 0.97 * np.isfinite(ours).sum() else np.inf


def useful_flops(workload):
    """What the textbook method needs: a triangular solve for each cell, and a factorisation for each system."""
    cells, size = workload.side**2, 16 if workload.name == "A" else workload.count
    return (cells if workload.name == "A" else 1) * size**3 / 3 + cells * size**2


def compare(workload, repeats, rate):
    """Print a row for each peer, and return whether all answers agree."""
    agreed = True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        core = measure(Workload.in_core, workload, repeats=2 * repeats - 1)
        for peer in workload.peers:
            ours = core
            if peer in COMMAND_LINE:
                for suffix in ("gpkg", "shp"):
                    in_qgis.write_points(folder / f"points.{suffix}", workload.variables()[0])
                ours = measure(in_qgis.algorithm, *workload.as_algorithm(folder), repeats=2 * repeats - 1)
                ours.answer = in_qgis.read_raster(folder / "ours.tif").ravel()
            theirs = getattr(peers, peer)(workload, folder, repeats)
            difference = None if theirs.answer is None else disagreement(ours.answer, theirs.answer, workload, peer)
            agreed &= difference is None or difference <= (SAGA_AGREEMENT if peer == "saga" else AGREEMENT)
            ratio = theirs.seconds / ours.seconds
            cells = [
                f"{workload.name}. {workload.title}",
                peer,
                "algorithm" if peer in COMMAND_LINE else "core",
                f"{theirs.seconds:.3g}",
                f"{ours.seconds:.3g}",
                f"{ratio:.1f}×",
                f"{workload.target}×" + ("" if ratio >= workload.target else " missed"),
                f"{theirs.megabytes:.0f} / {ours.megabytes:.0f}",
                "not compared" if difference is None else f"{difference:.0e}",
            ]
            print("|", " | ".join(cells), "|", flush=True)
    if workload.name in ("A", "B", "Be"):
        rate[workload.name] = useful_flops(workload) / core.seconds
    return agreed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="workloads, by default all")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--smoke", action="store_true", help="tiny sizes, to check the benchmark itself")
    options = parser.parse_args()
    chosen = [
        each.shrunk() if options.smoke else each
        for each in WORKLOADS
        if each.name in options.names or not options.names
    ]
    if not chosen:
        parser.error("no such workload")
    print(hardware(), end="\n\n")
    print(
        "| Workload | Peer | Timed | Peer (s) | Ours (s) | Ratio | Target | Peak MB, peer / ours | Largest difference |"
    )
    print("|---|---|---|---|---|---|---|---|---|")
    rates = {}
    agreed = [compare(each, 1 if options.smoke else options.repeats, rates) for each in chosen]
    peak = flop_rate()
    print(f"\nA large matrix product runs at {peak / 1e9:.0f} GFlop/s here.")
    for name, rate in rates.items():
        print(f"{name}: the textbook method's operations at {rate / 1e9:.1f} GFlop/s, or {rate / peak:.0%} of that.")
    return 0 if all(agreed) else "An answer differs from its peer's by more than rounding."


if __name__ == "__main__":
    sys.exit(main())
