"""Spikes and directions on synthetic surveys: false alarms, finds, cost, and whether the angular errors hold."""

import sys
import time

import numpy as np
from fields import SIDE, matern_field, survey
from measuring import hardware

from variokrige.core import Job, Kriging, Samples, fit_model
from variokrige.core.composite.directional import Directional, stand_in
from variokrige.core.data.directions import azimuth, turn, wraps_round
from variokrige.core.data.spikes import find_spikes

QUIET = Job().quiet()
ORDINARY = ("smooth", "rough", "nested", "skewed", "anisotropic", "trending", "clustered", "zones", "noise")


def spikes(seeds):
    surveys = [
        Samples(*survey(kind, count, seed)[:2]) for kind in ORDINARY for count in (50, 200, 1000) for seed in seeds
    ]
    alarms = sum(len(find_spikes(each).rows) > 0 for each in surveys)
    print(f"Ordinary surveys with a false spike: {alarms} of {len(surveys)}")
    scaled = [each.with_values(355 * (each.values - each.values.min()) / np.ptp(each.values)) for each in surveys]
    print(f"The same, scaled to run from 0 to 355, taken for directions: {sum(map(wraps_round, scaled))}")
    for count in (100, 3000):
        found = planted = others = 0
        points = np.column_stack([np.arange(count) % 50 * 2.0, np.arange(count) // 50 * 6.0])
        for seed in seeds:
            random = np.random.default_rng(seed)
            values = 46 * (1 + 0.2 * matern_field(points, random, 90, 1.5) + 0.3 * random.normal(size=count)).clip(0)
            rows = random.choice(count, 3 + count // 200, replace=False)
            values[rows] = random.uniform(900, 1000, len(rows))
            hits = np.isin(find_spikes(Samples(points, values)).rows, rows)
            found, planted, others = found + hits.sum(), planted + len(rows), others + (~hits).sum()
        print(f"Logs of {count} readings: {found} of {planted} spikes found, and {others} other readings")


def cost(count):
    random = np.random.default_rng(0)
    points = random.random((count, 2))
    samples = Samples(points, np.sin(9 * points[:, 0]) + 0.05 * random.normal(size=count))
    samples.values[::1000] += 30
    Samples(points[:2], [0, 1]).tree.query(points[0])  # scipy loads on first use.
    start = time.process_time()
    tree, built = samples.tree, time.process_time()
    found = len(find_spikes(samples).rows)
    spent = time.process_time() - built
    print(f"{found} spikes among {tree.n:,}: {spent:.2f} s of CPU, {spent / (built - start):.1f} times the k-d tree")


def directions(seeds):
    print("\n| Directions | RMSE | Claimed | 90% coverage | Noticed without a name |\n|---|---|---|---|---|")
    kinds = {
        "Within about 30° of north": lambda first, _, noise: 12 * (first - first.mean()) + 3 * noise,
        "Over half the compass": lambda first, _, noise: 45 * (first - first.mean()) + 10 * noise,
        "All round, with eddies": lambda first, second, noise: azimuth(first, second) + 3 * noise,
    }
    for name, angles in kinds.items():
        rows = []
        for seed in seeds:
            random = np.random.default_rng(seed)
            points = random.uniform(0, SIDE, (1100, 2))
            fields = (matern_field(points, random, 700, 1.5) for _ in range(2))
            truth = angles(*fields, random.normal(size=len(points))) % 360
            samples = Samples(points[:100], truth[:100])
            amounts = stand_in(samples)
            kriging = Kriging(amounts, fit_model(amounts, job=QUIET).model, job=QUIET)
            prediction = Directional(samples, kriging.with_samples).predict(points[100:])
            errors = turn(truth[100:] - prediction.estimate)
            inside = np.abs(errors) < 1.645 * prediction.std_error
            rows.append([np.mean(errors**2), prediction.variance.mean(), inside.mean(), wraps_round(samples)])
        square, claimed, coverage, noticed = np.mean(rows, axis=0)
        print(f"| {name} | {square**0.5:.1f}° | {claimed**0.5:.1f}° | {coverage:.0%} | {noticed:.0%} |")


if __name__ == "__main__":
    smoke = "--smoke" in sys.argv
    print(hardware())
    spikes(range(1 if smoke else 10))
    cost(50_000 if smoke else 1_000_000)
    directions(range(1 if smoke else 10))
