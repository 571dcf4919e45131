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
            cpu, peak = each.answer
            print(f"| `{kind}` | {each.seconds:.1f} | {cpu:.1f} | {each.megabytes:.0f} | {peak:.0f} |", flush=True)
    series, separate = results
    print(f"\nRatio: {series.seconds / separate.seconds:.3f}; of CPU time, {series.answer[0] / separate.answer[0]:.3f}")


def each_on_its_own(path, step):
    """Every `step`th date's squared errors in ten folds: with `kriging`'s model fitted in each, and fitted once."""
    table, quiet = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8"), Job().quiet()

    def fitted(samples):
        return Kriging(samples, fit_model(samples, job=quiet).model, job=quiet)

    for date in np.unique(table["date"])[::step]:
        rows = table[table["date"] == date]
        kriging = fitted(Samples(np.column_stack([rows["x"], rows["y"]]), rows["value"]))
        folds = {"method": "groups", "groups": rows["fold"]} if "fold" in rows.dtype.names else {"method": "k-fold"}
        yield (
            str(date),
            [cross_validate(kriging, refit=way, job=quiet, **folds).residuals ** 2 for way in (fitted, None)],
        )


def accuracy(folder, step):
    processing = in_qgis.start()
    print("| Series | With elevation | 90% held | Without | Dates | Pooled | Own model | Own, having seen the tests |")
    print("|---|---|---|---|---|---|---|---|")
    for name, (epsg, elevation, validation) in PUBLIC.items():
        path = folder / name / "points.csv"
        given = {"INPUT": csv_layer(path, epsg), "FIELD": "value", "SPLIT_FIELD": "date", **validation}
        given["OUTPUT_SCORES"] = "TEMPORARY_OUTPUT"
        in_folds = {} if "GROUP_FIELD" in given else {"VALIDATION_METHOD": "k-fold"}
        drift, plain, folded = (
            processing.run("variokrige:mapseries", {**given, **more})
            for more in ({"DRIFT_FIELDS": [elevation]}, {}, in_folds)
        )
        own = dict(each_on_its_own(path, step))
        rows = [(row["rmse"], row["samples"]) for row in folded["OUTPUT_SCORES"].getFeatures() if row["map"] in own]
        errors, counts = np.array(rows).T
        compared = np.sqrt([np.average(errors**2, weights=counts), *np.hstack(list(own.values())).mean(axis=1)])
        cells = [drift["RMSE"], drift["COVERAGE_90"], plain["RMSE"], len(own), *compared]
        print("|", name, "|", " | ".join(f"{each:.4g}" for each in cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="the public surveys")
    parser.add_argument("--smoke", action="store_true", help="only a few dates")
    arguments = parser.parse_args()
    if arguments.folder:
        accuracy(arguments.folder, 200 if arguments.smoke else 15)
    else:
        speed(5 if arguments.smoke else 365)
