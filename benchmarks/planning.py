"""Planned samples on synthetic surveys: against random plans, against kriging again, and their time."""

import argparse
import time

import numpy as np
from class_fields import LAYOUTS, laid_out
from fields import SIDE
from scipy.spatial import cKDTree

from variokrige.core import Grid, Job, Kriging, Model, Neighbourhood, Samples
from variokrige.core.planning.plan import plan_samples
from variokrige.core.prediction.prediction import Targets

QUIET = Job().quiet()
MODEL = Model.parse("nugget(0.1) + spherical(1, 400)")
CASES = ((10, 3), (150, 1), (150, 20), (150, 300), (3000, 20), (100_000, 4))


def centres(cells):
    grid = Grid.covering(0, 0, SIDE, SIDE, SIDE / round(cells**0.5))
    return np.stack(np.meshgrid(grid.x, grid.y), axis=-1).reshape(-1, 2)


def mean_variance(points, places):
    rule = Neighbourhood(0) if len(points) < 5000 else Neighbourhood()
    return Kriging(Samples(points, np.zeros(len(points))), MODEL, rule, job=QUIET).predict(places).variance.mean()


def gain_in_windows(points, new, places):
    """Each new sample among its 1,500 nearest. Over a huge even survey, the bunches' own error would swamp the gain."""
    gain = 0.0
    for place in new:
        lengths, rows = cKDTree(points).query(place, 1500)
        near = places[np.linalg.norm(places - place, axis=1) < lengths[600]]
        before, after = (mean_variance(each, near) for each in (points[rows], np.vstack([points[rows], place])))
        gain, points = gain + (before - after) * len(near) / len(places), np.vstack([points, place])
    return gain


def best_random_gain(points, count, places, random):
    """By the textbook system, extended for each plan through its Schur complement."""

    def covariance(first, second):
        return MODEL.sill - MODEL.gamma(np.linalg.norm(first[:, None] - second, axis=2))

    def right(targets):
        return np.vstack([covariance(points, targets), np.ones(len(targets))])

    inverse = np.linalg.inv(np.column_stack([right(points), np.append(np.ones(len(points)), 0)]))
    to_places, gains = right(places), []
    for new in random.uniform(0, SIDE, (100, count, 2)):
        weights = right(new).T @ inverse
        among, across = covariance(new, new) - weights @ right(new), covariance(new, places) - weights @ to_places
        gains.append((across * np.linalg.solve(among, across)).sum(axis=0).mean())
    return max(gains)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true")
    cases = CASES[:1] if parser.parse_args().smoke else CASES
    print("| Layout | Samples | New | Gain ÷ best of 100 random | Stated ÷ kriged again | Time ÷ one map |")
    print("|---|---|---|---|---|---|")
    for layout in LAYOUTS:
        for size, count in cases:
            random = np.random.default_rng([size, count])
            points, area = laid_out(layout, size, random), centres(min(max(60 * (size + count), 30_000), 400_000))
            start = time.process_time()
            plan = plan_samples(Samples(points, np.zeros(size)), MODEL, Targets(area), count, job=QUIET)
            planning, places = time.process_time() - start, centres(250_000) + 0.013
            before = mean_variance(points, places)
            mapping = time.process_time() - start - planning
            if size < 5000 or layout == "tracks":
                gain = before - mean_variance(np.vstack([points, area[plan.rows]]), places)
            else:
                gain = gain_in_windows(points, area[plan.rows], places)
            rival = f"{gain / best_random_gain(points, count, centres(4000), random):.2f}" if size < 5000 else ""
            figures = f"{rival} | {plan.gains.sum() / gain:.4f} | {planning / mapping:.1f}"
            print(f"| {layout} | {size:,} | {count} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
