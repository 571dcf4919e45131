"""Simulation's speed beside gstat's, from layer to closed files; its memory; and how it matches kriging."""

import argparse
import resource
import sys
import tempfile
import time
from pathlib import Path

import in_qgis
import numpy as np
import peers
from measuring import hardware, measure
from workloads import MODEL, SIDE, Workload, uniform

from variokrige import core

SPEED_UP, MEGABYTES = 25, 1500
MODELS = {
    "Nested": "nugget(0.1) + spherical(0.4, 600) + exponential(0.6, 4000)",
    "Anisotropic": "spherical(1, 4000, minor_range=800, azimuth=60)",
    "Gaussian": "gaussian(1, 900)",
    "Matérn": "matern(1, 2500, smoothness=1.2)",
    "Very long range": "exponential(1000, 1e7)",
}


def _run(parameters):
    """The work of one run, which gives its processor time and the whole process's peak megabytes."""
    run = in_qgis.algorithm("simulate", parameters)

    def work():
        start = time.process_time()
        run()
        return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    return work


def _parameters(folder, samples, side, count, **others):
    return {
        "INPUT": in_qgis.write_points(folder / f"points{len(samples)}-{side}.gpkg", samples),
        "MODEL": MODEL,
        "REALISATIONS": count,
        "EXTENT": f"0,{SIDE},0,{SIDE}",
        "PIXEL_SIZE": SIDE / side,
        "OUTPUT": str(folder / "ours.tif"),
        **others,
    }


def speed(folder, smoke, repeats):
    """Whether both programs' realisations vary alike between neighbouring cells."""
    workload = Workload("S", "Simulation", 1000, 500, ("gstat",), SPEED_UP)
    workload = workload.shrunk() if smoke else workload
    parameters = _parameters(folder, workload.variables()[0], workload.side, 10, TRANSFORM="none")
    ours, theirs = measure(_run, parameters, repeats=repeats), peers.gstat(workload, folder, 1)
    their_time, ratio = float((folder / "gstat.cpu").read_text()), theirs.seconds / ours.seconds
    fields = in_qgis.read_raster(folder / "ours.tif"), theirs.answer.reshape(10, workload.side, -1)
    steps = [np.mean(np.diff(each, axis=2) ** 2) / 2 for each in fields]
    print("| Ten realisations | Seconds | Processor seconds | γ at one cell |\n|---|---|---|---|")
    print(f"| gstat, sequential, 16 neighbours | {theirs.seconds:.3g} | {their_time:.3g} | {steps[1]:.4f} |")
    print(f"| `simulate` | {ours.seconds:.3g} | {ours.answer[0]:.3g} | {steps[0]:.4f} |")
    print(f"| Ratio | {ratio:.0f}×{'' if ratio >= SPEED_UP else ' missed'} | {their_time / ours.answer[0]:.0f}× | |\n")
    return abs(steps[0] / steps[1] - 1) < 0.1


def memory(folder, smoke, _):
    """With normal scores, a threshold and every output."""
    names = ("MEAN", "STD_DEVIATION", "PROBABILITY", "QUANTILES", "TOTALS", "REPORT")
    outputs = {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in names}
    print("| A hundred realisations | Processor seconds | Peak MB, QGIS included |\n|---|---|---|")
    for count, side in [(100, 40)] if smoke else [(1000, 1000), (100_000, 1000)]:
        parameters = _parameters(folder, uniform(count), side, 100, THRESHOLDS="1", **outputs)
        seconds, peak = measure(_run, parameters, repeats=1).answer
        missed = "" if peak < MEGABYTES else " missed"
        print(f"| {count:,} samples, {side**2:,} cells | {seconds:.3g} | {peak:.0f}{missed} |", flush=True)
    print()
    return True


def likeness(_, smoke, __):
    """Each figure is 1 for exact realisations, and ± is its standard error of Monte Carlo.

    Variograms are those of realisations far from the samples, about a known mean.
    """
    samples, count, agreed = uniform(200), 100 if smoke else 1000, True
    places = np.random.default_rng(0).uniform(0, SIDE, (50 if smoke else 500, 2))
    lags = [(20, 0), (0, 200), (900, 500), (-1500, 2500)]
    print("| Model | Error² of the mean / expected | Variance / kriging's |", *(f"γ{lag} / model's |" for lag in lags))
    print("|---" * (3 + len(lags)) + "|")
    for name, text in MODELS.items():
        model, job = core.Model.parse(text), core.Job().quiet()
        kriged = core.Kriging(samples, model, job=job).predict(places)
        values = core.Simulation(samples, model, count, job=job).predict(places).estimate
        errors = (values - kriged.estimate[:, None]) / kriged.std_error[:, None]
        figures = [(errors.reshape(len(places), -1, 10).mean(axis=2) ** 2).mean(axis=0) * 10, (errors**2).mean(axis=0)]
        free = core.Simulation(samples, model, count, mean=0, job=job)
        far = places + 30 * max(max(part.ranges) for part in model.structures)
        start = free.predict(far).estimate
        for lag in lags:
            gamma = model.gamma(np.hypot(*lag), np.degrees(np.arctan2(*lag)))
            figures.append(((free.predict(far + lag).estimate - start) ** 2).mean(axis=0) / 2 / gamma)
        # Realisations share their frequencies by fifties, so the error is taken between those groups.
        groups = [each.reshape(count // 50, -1).mean(axis=1) for each in figures]
        found = [(each.mean(), each.std(ddof=1) / len(each) ** 0.5) for each in groups]
        agreed &= smoke or all(abs(mean - 1) < 4 * error for mean, error in found)
        print(f"| {name} |", *(f"{mean:.3f} ± {error:.3f} |" for mean, error in found), flush=True)
    return agreed


def main():
    parts = {each.__name__: each for each in (speed, memory, likeness)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--smoke", action="store_true", help="tiny sizes, to check the benchmark itself")
    options = parser.parse_args()
    if set(options.parts) - set(parts):
        parser.error("no such part")
    print(hardware(), end="\n\n")
    with tempfile.TemporaryDirectory() as name:
        repeats = 1 if options.smoke else options.repeats
        agreed = [parts[each](Path(name), options.smoke, repeats) for each in options.parts or parts]
    return 0 if all(agreed) else "The realisations disagree with gstat's, with kriging or with the model."


if __name__ == "__main__":
    sys.exit(main())
