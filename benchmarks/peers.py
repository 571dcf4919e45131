"""The other programs, each timed on a workload."""

import statistics
import subprocess
import time
from pathlib import Path

import numpy as np
from in_qgis import read_raster
from measuring import Measurement, measure
from workloads import SIDE


def _command(arguments, folder, repeats):
    """Median seconds, peak megabytes and the last output of a program."""
    times, peak = [], folder / "peak.txt"
    for _ in range(repeats):
        start = time.perf_counter()
        done = subprocess.run(
            ["/usr/bin/time", "-f", "%M", "-o", peak, *map(str, arguments)], capture_output=True, text=True
        )
        times.append(time.perf_counter() - start)
        if done.returncode:
            raise RuntimeError(f"{arguments[0]} failed:\n{done.stdout[-1000:]}{done.stderr[-1000:]}")
    return statistics.median(times), int(peak.read_text()) / 1024, done.stdout


def gstat(workload, folder, repeats):
    for name, samples in zip(("primary", "secondary"), workload.variables()):
        table = np.column_stack([samples.points, samples.values])
        np.savetxt(folder / f"{name}.csv", table, "%.17g", ",", header="x,y,z", comments="")
    script = Path(__file__).with_name("gstat.R")
    _, megabytes, text = _command(["Rscript", script, workload.name, folder, workload.side, repeats], folder, 1)
    return Measurement(max(float(text.split()[-1]), 0.001), megabytes, np.fromfile(folder / "gstat.bin"))


def saga(workload, folder, repeats):
    """In kriging, SAGA fits its own coefficients to the formula, so only its time compares. NSKIP keeps that brief."""
    half = SIDE / workload.side / 2
    options = {
        "POINTS": folder / "points.shp",
        "FIELD": "z",
        "TARGET_USER_SIZE": 2 * half,
        **{f"TARGET_USER_{axis}MIN": half for axis in "XY"},
        **{f"TARGET_USER_{axis}MAX": SIDE - half for axis in "XY"},
    }
    if workload.name == "H":
        options.update(METHOD=1, TARGET_OUT_GRID=folder / "saga.sgrd")
        arguments = ["saga_cmd", "-f=q", "grid_gridding", 3, *(f"-{key}={value}" for key, value in options.items())]
        return Measurement(*_command(arguments, folder, repeats)[:2], read_raster(folder / "saga.sdat").ravel())
    options |= {
        "VAR_MODEL": "a + b * ifelse(x > 1500, 1, 1.5 * x / 1500 - 0.5 * (x / 1500)^3)",
        "VAR_NSKIP": max(1, workload.count // 1000),
        "SEARCH_RANGE": 1,
        "SEARCH_POINTS_ALL": 0,
        "SEARCH_POINTS_MAX": 16,
        "PREDICTION": folder / "saga.sgrd",
        "VARIANCE": folder / "saga_variance.sgrd",
    }
    arguments = ["saga_cmd", "-f=q", "statistics_kriging", 0, *(f"-{key}={value}" for key, value in options.items())]
    seconds, megabytes, _ = _command(arguments, folder, repeats)
    if read_raster(folder / "saga.sdat").shape != (workload.side, workload.side):
        raise RuntimeError("SAGA made another grid than the one asked for")
    return Measurement(seconds, megabytes)


def gdal_grid(workload, folder, repeats):
    # 120 m at full size: wide enough that all but a few corner cells find their 12 neighbours.
    radius = 120 * (100_000 / workload.count) ** 0.5
    method = (
        f"invdistnn:power=2:radius={radius}:max_points=12:min_points=12" if workload.name == "D" else "linear:radius=0"
    )
    arguments = ["gdal_grid", "-q", "-zfield", "z", "-a", f"{method}:nodata=-9999", "-txe", 0, SIDE, "-tye", SIDE, 0]
    arguments += [
        "-outsize",
        workload.side,
        workload.side,
        "-ot",
        "Float64",
        folder / "points.gpkg",
        folder / "gdal.tif",
    ]
    seconds, megabytes, _ = _command(arguments, folder, repeats)
    return Measurement(seconds, megabytes, read_raster(folder / "gdal.tif").ravel())


def _pykrige(workload):
    from pykrige.ok import OrdinaryKriging

    samples = workload.variables()[0]
    centres = (np.arange(workload.side) + 0.5) * SIDE / workload.side
    shape, parameters = (
        "exponential" if workload.name == "Be" else "spherical",
        {"psill": 1, "range": 1500, "nugget": 0.1},
    )
    return lambda: np.ravel(
        OrdinaryKriging(*samples.points.T, samples.values, shape, parameters).execute("grid", centres, centres[::-1])
    )


def pykrige(workload, _, repeats):
    return measure(_pykrige, workload, repeats=repeats)
