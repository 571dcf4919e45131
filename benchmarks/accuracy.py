"""Scores the automatic map. Run it with scripts/benchmark accuracy [synthetic | FOLDER OF PUBLIC SURVEYS]."""

import csv
import sys
import time
from pathlib import Path

import numpy as np
from fields import KINDS, survey

from variokrige import core

QUIET = core.Job().quiet()


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def automatic(training, test):
    return core.validate(core.choose_method(training, job=QUIET).predictor, test)


def kriged(training, test, **options):
    return core.validate(core.Kriging(training, core.fit_model(training, job=QUIET, **options).model, job=QUIET), test)


def synthetic(seeds=(100, 101), sizes=(30, 100, 300, 1000, 5000)):
    """RMSE against kriging with the best of four shapes by least squares, on seeds that the design never saw."""
    print("| Kind | Automatic map | Default fit | IDW | Coverage of the automatic map |\n|---|---|---|---|---|")
    everything = []
    for kind in KINDS:
        rows = []
        for count in sizes:
            for seed in seeds[: 1 if count >= 1000 else None]:
                points, values, test_points, test_values = survey(kind, count, seed)
                training, test = core.Samples(points, values), core.Samples(test_points, test_values)
                lags = core.Lags(width=100 if count < 50 else None)
                baseline = kriged(
                    training, test, method="least squares", lags=lags, structures=1, anisotropy="none"
                ).rmse
                ours = automatic(training, test)
                others = kriged(training, test), core.validate(core.InverseDistance(training), test)
                rows.append([ours.rmse / baseline, *(each.rmse / baseline for each in others), ours.coverage()])
        everything += rows
        print_row(kind, rows)
    print_row("all", everything)


def print_row(name, rows):
    *ratios, coverage = np.transpose(rows)
    print(f"| {name} |", *(f"{geometric_mean(each):.3f} |" for each in ratios), f"{coverage.mean():.3f} |", flush=True)


def public(folder):
    """The eight tasks of gstat_scores.csv, and cokriging of Jura's cadmium. Returns whether all targets are met."""

    def read(name, part, field):
        table = np.genfromtxt(folder / name / f"{part}.csv", delimiter=",", names=True)
        return core.Samples(np.column_stack([table["x"], table["y"]]), table[field])

    print("| Task | RMSE | gstat's | Ratio | 90% coverage | Seconds |\n|---|---|---|---|---|---|")
    ratios, coverages, errors = [], [], {}
    for task in csv.DictReader((folder / "gstat_scores.csv").read_text().splitlines()):
        start = time.perf_counter()
        result = automatic(*(read(task["set"], part, task["field"]) for part in ("train", "test")))
        ratios.append(result.rmse / float(task["kriging_rmse"]))
        coverages.append(result.coverage())
        errors[task["set"]] = result.rmse
        cells = f"{result.rmse:.4g} | {float(task['kriging_rmse']):.4g} | {ratios[-1]:.3f} | {coverages[-1]:.2f}"
        print(f"| {task['set']} {task['field']} | {cells} | {time.perf_counter() - start:.1f} |", flush=True)
    print(f"| all | | | {geometric_mean(ratios):.3f} | {np.mean(coverages):.3f} | |")

    def everywhere(field):
        parts = [read("jura", part, field) for part in ("train", "test")]
        return core.Samples(np.vstack([each.points for each in parts]), np.concatenate([each.values for each in parts]))

    cadmium, secondaries = read("jura", "train", "Cd"), [everywhere("Ni"), everywhere("Zn")]
    model = core.fit_model(cadmium, secondaries=secondaries, job=QUIET).model
    error = core.validate(core.Kriging(cadmium, model, secondaries=secondaries), read("jura", "test", "Cd")).mae
    print(f"\nJura Cd cokriged with Ni and Zn: MAE {error:.4f}\n")
    targets = {
        "geometric mean at most 0.96": geometric_mean(ratios) <= 0.96,
        "no task above 1.03": max(ratios) <= 1.03,
        "SIC97 at most 55.1": errors["sic97"] <= 55.1,
        "mean coverage from 0.86 to 0.94": 0.86 <= np.mean(coverages) <= 0.94,
        "cokriging MAE at most 0.46": error <= 0.46,
    }
    for target, met in targets.items():
        print("met:   " if met else "MISSED:", target)
    return all(targets.values())


if __name__ == "__main__":
    if sys.argv[1:] in ([], ["synthetic"]):
        synthetic()
    else:
        sys.exit(not public(Path(sys.argv[1])))
