"""A year of daily maps: its time against separate runs on synthetic data, or its accuracy on the public series."""

import argparse
import tempfile
import time
from pathlib import Path

import in_qgis
import numpy as np
from fields import SIDE, matern_field
from measuring import hardware, measure

from variokrige.core import Job, Kriging, Samples, cross_validate, fit_model

# Each public series' CRS, its elevation, and how its authors validate.
PUBLIC = {
    "pm10": (32632, "altitude", {"VALIDATION_METHOD": "leave-one-out"}),
    "croatia": (32633, "dem", {"GROUP_FIELD": "fold"}),
}


def csv_layer(path, epsg=32631):
    from qgis.core import QgsVectorLayer

    return QgsVectorLayer(f"{path.resolve().as_uri()}?xField=x&yField=y&crs=EPSG:{epsg}", path.stem, "delimitedtext")


def synthetic_year(days, stations=70):
    """Each day's samples. A tenth of the stations, at random, miss it."""
    random = np.random.default_rng(0)
    points = random.uniform(0, SIDE, (stations, 2))
    for _ in range(days):
        values = 20 + 5 * matern_field(points, random, SIDE / 2, 0.5, waves=200) + random.normal(size=stations)
        yield Samples(points, values).subset(random.random(stations) > 0.1)


def prepared(kind, days, folder):
    """Both ways write the estimate and its error, and validate. The work gives its CPU time and the process's peak."""
    processing, folder = in_qgis.start(), Path(folder)
    grid = {"FIELD": "z", "EXTENT": f"0,{SIDE},0,{SIDE}", "PIXEL_SIZE": SIDE / 200}
    if kind == "kriging":
        runs = [
            {"INPUT": in_qgis.write_points(folder / f"{n}.shp", each)} for n, each in enumerate(synthetic_year(days))
        ]
    else:
        rows = [
            f"{x},{y},{z},{np.datetime64('2005-01-01') + day}"
            for day, each in enumerate(synthetic_year(days))
            for (x, y), z in zip(each.points, each.values)
        ]
        (folder / "year.csv").write_text("\n".join(["x,y,z,date", *rows]))
        runs = [{"INPUT": csv_layer(folder / "year.csv"), "SPLIT_FIELD": "date"}]

    def work():
        start = time.process_time()
        for number, run in enumerate(runs):
            outputs = {name: str(folder / f"{kind}-{name}-{number}.tif") for name in ("OUTPUT", "OUTPUT_STD_ERROR")}
            processing.run(f"variokrige:{kind}", {**run, **grid, **outputs})
        status = Path("/proc/self/status").read_text()
        return time.process_time() - start, int(status.split("VmHWM:")[1].split()[0]) / 1024

    return work


def speed(days):
    print(hardware(), f"\n\n{days} dates of 70 stations on 200 × 200 cells\n")
    print("| Way | Seconds | CPU seconds | MB added | MB in all |\n|---|---|---|---|---|")
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("mapseries", "kriging"):
            results.append(each := measure(prepared, kind, days, folder, repeats=1))
            print(
                f"| `{kind}` | {each.seconds:.1f} | {each.answer[0]:.1f} | {each.megabytes:.0f} | {each.answer[1]:.0f} |"
            )
    series, separate = results
    print(f"\nRatio: {series.seconds / separate.seconds:.3f}; of CPU time, {series.answer[0] / separate.answer[0]:.3f}")


def each_on_its_own(path, step):
    """Every `step`th date's squared errors, under the model that `kriging` would fit to all its stations."""
    table, quiet, errors = (
        np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8"),
        Job().quiet(),
        {},
    )
    for date in np.unique(table["date"])[::step]:
        rows = table[table["date"] == date]
        samples = Samples(np.column_stack([rows["x"], rows["y"]]), rows["value"])
        kriging = Kriging(samples, fit_model(samples, job=quiet).model, job=quiet)
        folds = {"method": "groups", "groups": rows["fold"]} if "fold" in rows.dtype.names else {}
        errors[str(date)] = cross_validate(kriging, job=quiet, **folds).residuals ** 2
    return errors


def accuracy(folder, step):
    processing = in_qgis.start()
    print("| Series | With elevation | 90% held | Without | Dates compared | Pooled there | Each date on its own |")
    print("|---|---|---|---|---|---|---|")
    for name, (epsg, elevation, validation) in PUBLIC.items():
        path = folder / name / "points.csv"
        given = {"INPUT": csv_layer(path, epsg), "FIELD": "value", "SPLIT_FIELD": "date", **validation}
        given["OUTPUT_SCORES"] = "TEMPORARY_OUTPUT"
        drift = processing.run("variokrige:mapseries", {**given, "DRIFT_FIELDS": [elevation]})
        plain, own = processing.run("variokrige:mapseries", given), each_on_its_own(path, step)
        rows = [
            (each["rmse"] ** 2, each["samples"]) for each in plain["OUTPUT_SCORES"].getFeatures() if each["map"] in own
        ]
        squares, counts = np.array(rows).T
        scores = np.sqrt([np.average(squares, weights=counts), np.concatenate(list(own.values())).mean()])
        print(
            f"| {name} | {drift['RMSE']:.4g} | {drift['COVERAGE_90']:.3f} | {plain['RMSE']:.4g} | {len(own)} | "
            f"{scores[0]:.4g} | {scores[1]:.4g} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="the public surveys")
    parser.add_argument("--smoke", action="store_true", help="only a few dates")
    arguments = parser.parse_args()
    if arguments.folder:
        accuracy(arguments.folder, 60 if arguments.smoke else 1)
    else:
        speed(5 if arguments.smoke else 365)
