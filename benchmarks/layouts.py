"""Default maps of surveys that are not evenly scattered. Run it with scripts/benchmark layouts [FOLDER].

With no folder it scores the synthetic surveys of surveys.py against their truth, over all cells.
"""

import sys
from pathlib import Path

import numpy as np
from surveys import FIELDS, LAYOUTS, case

from variokrige import core

QUIET = core.Job().quiet()
# The design was chosen on seeds below 100.
SEEDS = (100, 101)


def rmse(errors):
    return float(np.sqrt(np.mean(errors**2)))


def largest_step(cells):
    return max(np.abs(np.diff(cells, axis=axis)).max() for axis in (-1, -2))


def scores(survey):
    model = core.fit_model(survey.samples, job=QUIET).model
    everything = core.Kriging(survey.samples, model, core.Neighbourhood(0), job=QUIET)
    exact = everything.predict(survey.points, variance=False).estimate.reshape(survey.truth.shape)
    default, automatic = core.Kriging(survey.samples, model, job=QUIET), core.choose_method(survey.samples, job=QUIET)
    result, measured, maps = {}, survey.measured.ravel(), {}
    for name, predictor in (("kriging", default), ("automatic", automatic.predictor)):
        prediction = predictor.predict(survey.points)
        claim = core.cross_validate(predictor, "automatic", places=survey.points, job=QUIET)
        maps[name], missed = prediction.estimate.reshape(survey.truth.shape), rmse(prediction.estimate - measured)
        result[name, "claim"] = claim.rmse / missed
        result[name, "praised"] = claim.skill >= 0.6 and 1 - missed**2 / measured.var() < 0.3
        result[name, "held"] = np.mean((prediction.quantile(0.05) < measured) & (measured < prediction.quantile(0.95)))
    result["error"] = rmse(maps["kriging"] - survey.truth) / rmse(exact - survey.truth)
    result["step"] = largest_step(maps["kriging"]) / largest_step(exact)
    result["gain"] = rmse(maps["automatic"] - survey.truth) / rmse(maps["kriging"] - survey.truth)
    return result


def print_row(name, results):
    def column(*keys):
        return np.array([each[key] for each in results for key in keys])

    def mean_and_worst(key):
        return f"{np.exp(np.log(column(key)).mean()):.3f} ({column(key).max():.2f})"

    claims = column(("kriging", "claim"), ("automatic", "claim"))
    held = (f"{column((each, 'held')).mean():.2f}" for each in ("kriging", "automatic"))
    cells = [mean_and_worst("error"), f"{column('step').max():.2f}", mean_and_worst("gain")]
    print("|", " | ".join([name, *cells, f"{claims.min():.2f} to {claims.max():.2f}", *held]), "|", flush=True)
    return claims, column(("kriging", "praised"), ("automatic", "praised"))


def synthetic():
    print(
        "| Layout | Kriging / all points | Largest step | Automatic / kriging | Claimed / true | Held: kriging |",
        end="",
    )
    print(" Held: automatic |\n|---|---|---|---|---|---|---|")
    everything = []
    for layout in LAYOUTS:
        results = [scores(case(layout, field, seed)) for field in FIELDS for seed in SEEDS]
        everything += results
        print_row(layout, results)
    claims, praised = print_row("all", everything)
    print(f"\nClaims within a factor of 1.5: {np.sum(np.abs(np.log(claims)) <= np.log(1.5))} of {len(claims)}.")
    print(f"Maps that explain under 30% and claim over 60%: {praised.sum()}.")


if __name__ == "__main__":
    if sys.argv[1:]:
        import field_surveys

        field_surveys.main(Path(sys.argv[1]))
    else:
        synthetic()
