"""The bias of kriged maps and the coverage of their 90% intervals on simulated fields, for all mixes of options.

Usage: calibration.py [--fields N] [--all]. It fails if a combination misses a limit and the run does not warn.
"""

import argparse
import itertools
import sys
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from fields import SIDE, matern_field
from scipy.special import ndtr, ndtri

from variokrige.core import Job, Kriging, Neighbourhood, Samples, fit_model
from variokrige.core.composite.cautions import cautions
from variokrige.core.composite.collocated import CollocatedSamples
from variokrige.core.data.transforms import TRANSFORMS
from variokrige.core.prediction.prediction import Targets
from variokrige.core.prediction.predictor import predict_targets
from variokrige.core.validation.calibration import share_inside

SAMPLES, EXTRA_SITES, PLACES, BLOCKS, LATTICE = 150, 100, 300, 100, 20
BLOCK_SIDE = 80.0
MAX_BIAS, COVERAGE = 0.05, (0.86, 0.94)
TIED_SHARE = {"none": 0.7, "log": 0.4, "square root": 0.7, "normal score": 0.7}
# A drift in cokriging is not offered, so the two make one factor.
AIDS = ("none", "linear drift", "external drift", "secondary field", "secondary raster")
NEIGHBOURHOODS = {"all": Neighbourhood(0), "nearest 16": Neighbourhood(16)}
QUIET = Job(threads=1).quiet()


class Case(NamedTuple):
    """What is fitted together. Its supports and neighbourhoods share the model."""

    transform: str
    ties: bool
    error: bool
    aid: str


CASES = [Case(*each) for each in itertools.product(TRANSFORMS, (False, True), (False, True), AIDS)]


class Ground:
    """Two independent unit fields with a tenth of nugget, at all the points that any case needs."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng([14, seed])
        steps = (np.arange(4) - 1.5) * BLOCK_SIDE / 4
        self.offsets = np.array(list(itertools.product(steps, steps)))[:, None]
        self.centres = random.uniform(0, SIDE, (BLOCKS, 2))
        axis = (np.arange(LATTICE) + 0.5) * SIDE / LATTICE
        parts = {
            "samples": random.uniform(0, SIDE, (SAMPLES, 2)),
            "extra": random.uniform(0, SIDE, (EXTRA_SITES, 2)),
            "lattice": np.array(list(itertools.product(axis, axis))),
            "point": random.uniform(0, SIDE, (PLACES, 2)),
            "block": (self.centres + self.offsets).reshape(-1, 2),
        }
        self.points = np.vstack(list(parts.values()))
        ends = np.cumsum([len(each) for each in parts.values()])
        self.rows = {name: np.arange(end - len(parts[name]), end) for name, end in zip(parts, ends)}
        self.reach, smoothness = random.uniform(250, 500), (0.5, 1.0)[seed % 2]
        smooth = [matern_field(self.points, random, self.reach, smoothness, waves=500) for _ in range(2)]
        nuggets, (first, second) = random.normal(size=(2, len(self.points))), np.split(self.rows["block"], 2)
        nuggets[:, second] = -nuggets[:, first]  # A nugget averages out of a block, as it would not over 16 points.
        self.own, self.other = 0.9**0.5 * np.array(smooth) + 0.1**0.5 * nuggets
        angle = random.uniform(0, 2 * np.pi)
        self.plane = (self.points - SIDE / 2) @ [np.cos(angle), np.sin(angle)] * 12**0.5 / SIDE
        self.noise = random.normal(size=SAMPLES)
        self.precision = random.uniform(0.1, 0.3, SAMPLES)

    def hidden(self, aid):
        """A field of unit variance, of which the aid explains half."""
        return (
            self.own if aid == "none" else (self.own + (self.plane if aid == "linear drift" else self.other)) / 2**0.5
        )


def values_of(hidden, case):
    """Values of the kind for which the transform is meant. Ties are zeros, or half a detection limit under the log."""
    limit = ndtri(TIED_SHARE[case.transform])
    if case.transform == "log":
        return np.where(case.ties & (hidden < limit), np.exp(0.8 * limit) / 2, np.exp(0.8 * hidden))
    if case.ties:
        return 10 * np.maximum(hidden - limit, 0) ** (1 if case.transform == "none" else 2)
    if case.transform == "none":
        return 10 + 2 * hidden
    return np.maximum(3 + hidden, 0) ** 2 if case.transform == "square root" else np.log1p(np.exp(2 * hidden))


def measured(ground, truth, case):
    """The samples. Errors are 10% to 30% of a skewed value, or that share of 5 units; a tie is read without error."""
    rows = ground.rows["samples"]
    samples = Samples(ground.points[rows], truth[rows])
    if not case.error:
        return samples
    share = ground.precision * ~(case.ties & (samples.values == truth.min()))
    if case.transform == "none" and not case.ties:
        return replace(samples, values=samples.values + 5 * share * ground.noise, errors=(5 * share) ** 2)
    values = samples.values * np.exp(share * ground.noise - share**2 / 2)
    return replace(samples, values=values, errors=(share * values) ** 2)


def aided(ground, samples, aid):
    """The samples to fit and to krige, the secondaries of each, and the covariates (points, p) or None."""
    rows, other = ground.rows, ground.other

    def secondary(kind, *names):
        own = np.concatenate([rows[name] for name in names])
        groups = (own >= SAMPLES) * 1 if kind is CollocatedSamples else None
        return [kind(ground.points[own], other[own], groups=groups)]

    if aid == "external drift":
        samples = replace(samples, covariates=other[rows["samples"]])
        return samples, samples, [], [], other[:, None]
    if aid == "secondary field":
        return samples, samples, *[secondary(Samples, "samples", "extra")] * 2, None
    if aid == "secondary raster":
        covariates = np.column_stack([other, np.ones(len(other))])
        kriged = replace(samples, covariates=covariates[rows["samples"]])
        cells = secondary(CollocatedSamples, "samples", "lattice")
        return samples, kriged, secondary(Samples, "samples"), cells, covariates
    return samples, samples, [], [], None


def on_support(ground, support, array):
    own = None if array is None else array[ground.rows[support]]
    return own if own is None or support == "point" else own.reshape(-1, BLOCKS, *own.shape[1:]).mean(axis=0)


def contradictions(result, slack):
    """How many estimates lie outside their 90% interval, and further out than their own law's mean.

    A law that is nearly all one value, such as zero, has an interval of that value alone, and its mean beside it.
    """
    nodes = np.linspace(-6, 6, 241)
    mean = np.average([result.quantile(level) for level in ndtr(nodes)], axis=0, weights=np.exp(-(nodes**2) / 2))
    highest = np.maximum(result.quantile(0.95), mean + 0.02 * result.std_error)
    lowest = np.minimum(result.quantile(0.05), mean - 0.02 * result.std_error)
    return np.sum((result.estimate < lowest - slack) | (result.estimate > highest + slack))


def trial(ground, case):
    """For each support and neighbourhood: mean error, mean truth, two coverages, contradictions, and any warning.

    The error is taken against plain ordinary kriging, which is unbiased, and shares the luck of the samples.
    """
    truth = values_of(ground.hidden(case.aid), case)
    samples = measured(ground, truth, case)
    fitted, kriged, to_fit, secondaries, covariates = aided(ground, samples, case.aid)
    options = {"transform": case.transform, "drift_degree": int(case.aid == "linear drift"), "job": QUIET}
    model = fit_model(fitted, secondaries=to_fit, shape="exponential", structures=1, anisotropy="none", **options).model
    control = Kriging(replace(samples, errors=None), f"nugget(0.15) + exponential(1, {ground.reach})", job=QUIET)
    predictors = {
        name: Kriging(kriged, model, rule, secondaries=secondaries, **options) for name, rule in NEIGHBOURHOODS.items()
    }
    for support in ("point", "block") if case.transform == "none" else ("point",):
        place = (ground.centres, ground.offsets) if support == "block" else (ground.points[ground.rows[support]], None)
        targets = Targets(place[0], on_support(ground, support, covariates), place[1])
        true = on_support(ground, support, truth)
        unbiased = predict_targets(control, targets, False).estimate.mean()
        warned = bool(cautions(kriged, case.transform, options["drift_degree"]))
        for name, predictor in predictors.items():
            result = predict_targets(predictor, targets, True)
            low, high, slack = result.quantile(0.05), result.quantile(0.95), 1e-9 * true.max()
            inside = (low - slack <= true) & (true <= high + slack)
            yield (
                (support, name),
                (
                    result.estimate.mean() - unbiased,
                    true.mean(),
                    share_inside(result.law, true, 0.9).mean(),
                    inside.mean(),
                    contradictions(result, slack),
                    warned,
                ),
            )


@dataclass(frozen=True)
class Score:
    """`bias` is a share of the mean. `coverage` counts a tie for its part inside the interval, and `plain` whole."""

    bias: float
    coverage: float
    plain: float
    contradictions: int
    warned: bool

    @property
    def holds(self):
        return abs(self.bias) < MAX_BIAS and COVERAGE[0] <= self.coverage <= COVERAGE[1]

    @property
    def passes(self):
        return not self.contradictions and (self.holds or self.warned)


def scores(cases, fields):
    """A `Score` for each (case, support, neighbourhood), over so many seeded fields."""
    records = {}
    for seed in range(fields):
        ground = Ground(seed)
        for case in cases:
            for key, record in trial(ground, case):
                records.setdefault((case, *key), []).append(record)
    results = {}
    for key, rows in records.items():
        error, mean, coverage, plain, strays, warned = np.mean(rows, axis=0)
        results[key] = Score(error / mean, coverage, plain, round(strays * fields), bool(warned >= 0.9))
    return results


def summary(results):
    yield "| Transform | Ties | Combinations | Bias | Coverage | With ties counted whole | Within limits | Warned |"
    yield "|---|---|---|---|---|---|---|---|"
    for transform, ties in itertools.product(TRANSFORMS, (False, True)):
        own = [score for (case, *_), score in results.items() if (case.transform, case.ties) == (transform, ties)]
        spans = [
            " to ".join(format(end(getattr(each, name) for each in own), form) for end in (min, max))
            for name, form in (("bias", "+.1%"), ("coverage", ".1%"), ("plain", ".1%"))
        ]
        counts = [sum(each.holds for each in own), sum(each.warned for each in own)]
        yield "| " + " | ".join(map(str, [transform, "yes" if ties else "no", len(own), *spans, *counts])) + " |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=16, help="simulated fields for each combination")
    parser.add_argument("--all", action="store_true", help="list every combination, and not only those that miss")
    arguments = parser.parse_args()
    results = scores(CASES, arguments.fields)
    print("\n".join(summary(results)))
    for (case, support, rule), score in results.items():
        if arguments.all or not score.holds or not score.passes:
            print(
                f"{'ok  ' if score.passes else 'FAIL'} {case.transform}, ties {case.ties}, error {case.error}, "
                f"{case.aid}, {support}, {rule}: bias {score.bias:+.1%}, coverage {score.coverage:.1%}"
                + ", warned" * score.warned
                + f", {score.contradictions} estimates against their quantiles" * bool(score.contradictions)
            )
    print(f"Estimates against their quantiles: {sum(each.contradictions for each in results.values())}.")
    print(f"{len(results)} combinations, {arguments.fields} fields each, {time.process_time():.0f} s of CPU.")
    return 0 if all(score.passes for score in results.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
