"""How often the 90% intervals of simulation, and of kriged means under a transform, hold a synthetic truth.

The truths are made by Fourier transform on a fine lattice, which shares nothing with the simulation. Every survey has
its own range, nugget, size and threshold, and its model is fitted.
"""

import argparse
import sys
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special, stats

from variokrige import core
from variokrige.core.simulation.fitting import model_to_simulate
from variokrige.core.simulation.totals import quantiles

NODES, SPACING, EVERY = 200, 5.0, 5
KINDS = {
    "lognormal": lambda y: np.exp(y),
    "gamma": lambda y: stats.gamma.ppf(special.ndtr(y), 1.5),
    "clustered": lambda y: np.exp(0.8 * y),
    "zeros": lambda y: np.maximum(np.exp(0.7 * y) - 1, 0),
}
COLUMNS = ("Area above", "Polygon's mean", "Map's mean", "Kriged polygon", "Kriged block")
LIMITS = (0.85, 0.95)
QUIET = core.Job(threads=1).quiet()


def gaussian_field(random):
    side = 3 * NODES
    steps = np.minimum(np.arange(side), side - np.arange(side)) * SPACING
    r = np.hypot(*np.meshgrid(steps, steps)) / random.uniform(150, 500)
    shapes = [
        np.exp(-3 * r),
        1 - 1.5 * np.minimum(r, 1) + 0.5 * np.minimum(r, 1) ** 3,
        (1 + 4.75 * r) * np.exp(-4.75 * r),
    ]
    strengths = np.sqrt(np.fft.rfft2(shapes[random.integers(3)]).real.clip(0))
    field = np.fft.irfft2(strengths * np.fft.rfft2(random.normal(size=(side, side))))[:NODES, :NODES]
    nugget = random.uniform(0.02, 0.35)
    return (1 - nugget) ** 0.5 * field + nugget**0.5 * random.normal(size=field.shape)


def survey(kind, number):
    """The truth [x, y], its samples, a threshold, and a rectangle as slices."""
    random = np.random.default_rng([list(KINDS).index(kind), number])
    field, count = gaussian_field(random), int(random.integers(80, 251))
    nodes = random.integers(0, NODES, (count, 2))
    if kind == "clustered":  # A second campaign returns to the highest values of the first.
        first = nodes[: 2 * count // 3]
        best = first[np.argsort(-field[tuple(first.T)])[: count // 12]]
        again = np.repeat(best, 4, axis=0) + random.normal(0, 5, (4 * len(best), 2)).round().astype(int)
        nodes = np.vstack([first, again.clip(0, NODES - 1)])
    nodes, truth = np.unique(nodes, axis=0), KINDS[kind](field)
    threshold = float(KINDS[kind](random.uniform(0.2, 1.2)))
    sides = random.integers(8, 21, 2) * EVERY
    corner = random.integers(0, (NODES - sides) // EVERY + 1) * EVERY
    box = tuple(slice(start, start + side) for start, side in zip(corner, sides))
    return truth, core.Samples(nodes * SPACING, truth[tuple(nodes.T)]), threshold, box


def sides(kind, number):
    """For each column, −1 if the truth is below the interval, 1 if above and 0 if within."""
    truth, samples, threshold, box = survey(kind, number)
    doubts, cells = [], (slice(EVERY // 2, None, EVERY),) * 2
    model = model_to_simulate(samples, "normal score", 0, replace(QUIET, warn=doubts.append))
    axis = np.arange(NODES)[cells[0]] * SPACING
    places = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1).reshape(-1, 2)
    simulation = core.Simulation(samples, model, 100, seed=number, transform="normal score", job=QUIET)
    fields = simulation.predict(places, job=QUIET).estimate.reshape(len(axis), len(axis), -1)
    fields = np.dstack([truth[cells], fields])
    inside = tuple(slice(each.start // EVERY, each.stop // EVERY) for each in box)
    figures = [each.mean(axis=(0, 1)) for each in (fields > threshold, fields[inside], fields)]
    cases = [(each[0], *quantiles(each[1:], [0.05, 0.95])) for each in figures]
    if doubts:  # Kriging keeps the pure nugget that simulation does not.
        model = core.fit_model(samples, transform="normal score", job=QUIET).model
    kriging = core.Kriging(samples, model, transform="normal score", job=QUIET)
    for own in (box, tuple(slice(each.start, each.start + 12) for each in box)):
        (west, east), (south, north) = (SPACING * (np.array([each.start, each.stop]) - 0.5) for each in own)
        area = core.Area([[(west, south), (east, south), (east, north), (west, north)]])
        mean = kriging.over(area, weights=False).prediction
        cases.append((truth[own].mean(), mean.quantile(0.05)[0], mean.quantile(0.95)[0]))
    return [int(true > high) - int(true < low) for true, low, high in cases]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=200, help="of each kind")
    parser.add_argument("--first", type=int, default=1000, help="the first seed; the method was tried on those below")
    parser.add_argument("--smoke", action="store_true", help="two surveys of each kind, to check the benchmark itself")
    options = parser.parse_args()
    numbers, missed = range(options.first, options.first + (2 if options.smoke else options.surveys)), False
    print("Held (truth below, above)\n\n| Field |", " | ".join(COLUMNS), "|\n" + "|---" * (len(COLUMNS) + 1) + "|")
    for kind in KINDS:
        found = np.array(list(map(partial(sides, kind), numbers)))
        held, below, above = ((found == side).mean(axis=0) for side in (0, -1, 1))
        missed |= not (LIMITS[0] <= held[:2].min() and held[:2].max() <= LIMITS[1])
        print(f"| {kind} |", " | ".join(map("{:.1%} ({:.0%}, {:.0%})".format, held, below, above)), "|", flush=True)
    return "An interval of the simulation misses its limits." if missed and not options.smoke else 0


if __name__ == "__main__":
    sys.exit(main())
