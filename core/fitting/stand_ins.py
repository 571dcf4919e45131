"""Values that stand in for the samples' own during a fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.drift import residuals
from ..data.ranks import Ranks
from ..data.samples import Samples
from ..data.transforms import make_transform
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..variogram.model import Model

_GRAIN = 2.0**-24


def scores_to_fit(samples: Samples, transform: str, cap: float | None, drift_degree: int, job: Job) -> Samples:
    """The transformed values. Those above a `cap` are lowered to it, and then all are spread out to their old variance.

    So the bulk of the samples give a model its shape, and all of them its height. Variances are taken about the drift.
    """
    mapping = make_transform(transform, samples.values)
    scores = mapping.apply(samples)
    if scores.errors is not None and np.ptp(scores.errors) and Ranks(samples.values).has_heavy_ties:
        # Ties that have little error are ever more likely as the sills shrink, until the other values are all error.
        job.info(tr("Many values are tied, so the fit gives every sample the mean of the measurement errors."))
        scores = replace(scores, errors=np.full(len(scores), scores.errors.mean()))
    if cap is None:
        return scores
    above = samples.values > cap
    if not np.isfinite(cap) or 2 * above.sum() > len(samples) or cap <= samples.values.min():
        raise VarioKrigeError(
            tr(
                "A cap for fitting may lower at most half of the samples, and must leave some below it. Give one from "
                "{median:g} to {highest:g}, in the units of the field.",
                median=max(np.median(samples.values), np.unique(samples.values)[:2].max()),
                highest=samples.values.max(),
            )
        )
    if not above.any():
        job.info(tr("No value is above the cap for fitting, so it changes nothing."))
        return scores
    capped = np.where(above, mapping.forward(np.array([cap])), scores.values)
    whole, kept = (residuals(each, drift_degree).values.var() for each in (scores, scores.with_values(capped)))
    ratio = float(whole / kept) if kept else 1.0
    job.info(
        tr(
            "Values lowered to {cap:g} for the fit alone: {count}. The sills are multiplied by {ratio:.4g}, which "
            "gives them the variance of all the data.",
            cap=cap,
            count=int(above.sum()),
            ratio=ratio,
        )
    )
    return scores.with_values(capped.mean() + (capped - capped.mean()) * np.sqrt(ratio))


def unitless(variables: Sequence[Samples]) -> tuple[list[Samples], np.ndarray]:
    """Each variable in its own standard deviations, and those deviations.

    The search for a joint model magnifies the last bits of the data, which a change of unit alters, so they are cut.
    """
    units = np.array([float(each.values.std()) or 1.0 for each in variables])

    def cut(values: np.ndarray) -> np.ndarray:
        return np.round(values / _GRAIN) * _GRAIN

    return [
        replace(
            each,
            values=cut((each.values - each.values.mean()) / unit),
            errors=None if each.errors is None else cut(each.errors / unit**2),
        )
        for each, unit in zip(variables, units)
    ], units


def in_units(model: Model, units: np.ndarray) -> Model:
    """The model of the variables multiplied by these factors."""
    return Model(tuple(replace(part, psill=part.sills * np.outer(units, units)) for part in model.structures))
