"""Whether a model's sills can be those of the values that it is used on."""

from __future__ import annotations

import numpy as np

from ..data.drift import design_matrix
from ..data.samples import Samples
from ..data.transforms import make_transform
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from .model import Model, semivariance

# How many times a model may miss the variance of the values, beyond doubt and in good faith.
ABSURD, SUSPECT = 100.0, 4.0
_LEAST, _MOST = 10, 2000


def check_units(model: Model, samples: Samples, transform: str, drift_degree: int, job: Job) -> None:
    """Compare the variance that the model expects among the samples with theirs, before and after the transform.

    With no transform the sills scale only the errors. Under one they move the estimates too.
    """
    if len(samples) < _LEAST or not np.ptp(samples.values):
        return
    some = samples.subset(np.random.default_rng(0).permutation(len(samples))[:_MOST])
    scores = make_transform(transform, some.values).apply(some)
    lag = list((some.points - np.roll(some.points, 1, axis=0)).T)
    expected = float(semivariance(model, lag).mean())
    design = design_matrix(scores, drift_degree)
    rest = scores.values - design @ np.linalg.lstsq(design, scores.values, rcond=None)[0]
    noise = 0.0 if scores.errors is None else float(scores.errors.mean())
    whole, raw = float(scores.values.var()), float(some.values.var())
    if not expected or not whole:
        return
    # A drift may take any share of the variance, and measurement error all the rest.
    miss = max(expected / whole, float(rest.var()) / (expected + noise))
    suits_raw = transform != "none" and max(expected / raw, raw / expected) < min(SUSPECT, miss**0.5)
    if miss < SUSPECT or (miss < ABSURD and not suits_raw):
        return
    facts = tr(
        "The model {model} expects a variance of {expected:.3g} among the samples, but theirs is {found:.3g} under the "
        "transform '{transform}'.",
        model=model,
        expected=expected,
        found=whole if expected > whole else rest.var(),
        transform=transform,
    )
    if transform == "none":
        advice = tr(
            "The standard errors are then out of scale. If the model describes transformed values, choose that "
            "transform; otherwise check its sills."
        )
    else:
        advice = tr(
            "Under a transform, a model must describe the transformed values, or the estimates are wrong. Fit it "
            "under the same transform, or leave the transform out."
        )
        if miss >= ABSURD and (expected > whole or suits_raw):
            raise VarioKrigeError(f"{facts} {advice}")
    job.warn(f"{facts} {advice}")
