"""Maps of classes on synthetic fields: how often they are right, and whether their validation says so."""

import argparse
from itertools import product

import numpy as np
from class_fields import KINDS, LAYOUTS, survey

from variokrige.core import Job, Nearest, Samples, cross_validate, validate
from variokrige.core.classes.confusion import Confusion
from variokrige.core.classes.kriging import ClassKriging
from variokrige.core.classes.weighting import weighted_like_the_map

QUIET = Job().quiet()


def scores(predictor, truth):
    """The shares that are truly right, right by the automatic validation and by leave-one-out, and promised."""
    codes = np.unique(predictor.samples.values)
    automatic = cross_validate(predictor, "automatic", places=truth.points, job=QUIET)
    true, stated, plain = (
        Confusion.of(each, codes)
        for each in (
            validate(predictor, truth, job=QUIET),
            weighted_like_the_map(automatic, predictor, truth.points, QUIET),
            cross_validate(predictor, job=QUIET),
        )
    )
    return true.accuracy, stated.accuracy, plain.accuracy, true.claimed or np.nan


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true")
    cases = [("bodies", 40, 0)] if parser.parse_args().smoke else list(product(KINDS, (60, 200), (10, 11, 12)))
    print("| Layout | Method | Truly right | Stated | Plain leave-one-out | Promised |\n|---|---|---|---|---|---|")
    for layout in LAYOUTS:
        rows = []
        for kind, count, seed in cases:
            points, classes, *truth = survey(kind, layout, count, seed)
            samples = Samples(points, classes)
            rows.append(
                [scores(each, Samples(*truth)) for each in (ClassKriging(samples, job=QUIET), Nearest(samples))]
            )
        for method, means in zip(("classkriging", "nearest"), np.mean(rows, axis=0)):
            cells = ["" if np.isnan(each) else f"{each:.1%}" for each in means]
            print(f"| {layout} | `{method}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
