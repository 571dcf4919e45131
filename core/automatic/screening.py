"""Which of the covariates on offer help a map."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Callable, NamedTuple

import numpy as np

from ..data.covariates import Covariate, columns_of, with_columns
from ..data.samples import Samples
from ..data.transforms import make_transform
from ..fitting.blocks import likelihood_blocks
from ..fitting.selection import MIN_POINTS
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.libraries import special
from ..runtime.threads import serial_blas
from .candidates import plain_recipe, transforms_for
from .regression import regression
from .trials import trials_for

# A covariate must take this share off the RMSE, and have a link that chance would give less often than this.
LEAST_GAIN, CHANCE = 0.01, 0.01
# One that helps under a transform may add no more than this to the RMSE of the values themselves.
_TOLERATED = 0.02

Columns = tuple[int, ...]


class Audition(NamedTuple):
    """The RMSE in validation `before` and `after` a covariate joins those kept ahead of it. NaN if it was not tried.

    It is that of the values under a `transform`.
    """

    covariate: Covariate
    kept: bool
    before: float = float("nan")
    after: float = float("nan")
    transform: str = "none"

    @property
    def gain(self) -> float:
        return 1 - self.after / self.before if self.before else float("nan")


def auditions(
    offered: Sequence[Covariate],
    rmse: Callable[[Columns], float],
    is_real: Callable[[Columns, Columns], bool],
    job: Job,
) -> list[Audition]:
    """Each covariate in turn, the best alone first, joins those kept if it lowers the `rmse` and its gain `is_real`."""
    error = lru_cache(maxsize=None)(rmse)
    alone = {}
    for each, stage in job.part(0, 0.6).stages(offered):
        stage.advance(0)
        alone[each] = np.nan_to_num(error(each.columns), nan=np.inf)
    held: Columns = ()
    results = []
    for each, stage in job.part(0.6, 1).stages(sorted(offered, key=alone.__getitem__)):
        stage.advance(0)
        joined = held + each.columns
        before, after = error(held), error(joined)
        kept = bool(after < (1 - LEAST_GAIN) * before and is_real(held, joined))
        results.append(Audition(each, kept, before, after))
        held = joined if kept else held
    return results


def kept_columns(results: Sequence[Audition]) -> Columns:
    return columns_of([each.covariate for each in results if each.kept])


@serial_blas()
def screen_covariates(samples: Samples, offered: Sequence[Covariate], job: Job) -> list[Audition]:
    """By the automatic map's own tests, and by an F test under the model that was fitted without the covariate.

    Skewed values are scored under their transform, since a few peaks would otherwise decide.
    """
    if len(samples) < MIN_POINTS or not np.ptp(samples.values):
        return [Audition(each, False) for each in offered]
    trials, quiet = trials_for(samples, job.part(0, 0.15).quiet()), job.part(0, 0).quiet()
    transform, blocks = transforms_for(samples)[-1], likelihood_blocks([samples]).model
    mapping, plain = make_transform(transform, samples.values), {}
    scores = mapping.apply(samples)
    recipe = lru_cache(maxsize=None)(lambda columns: plain_recipe(samples, transform, columns, quiet))

    def rmse(columns: Columns) -> float:
        try:
            tests = trials.kriging(recipe(columns)).validation
        except VarioKrigeError:
            return float("nan")
        if not tests.scored.all():
            return float("nan")
        plain[columns] = tests.rmse
        errors = mapping.forward(tests.observed) - mapping.forward(tests.prediction.quantile(0.5))
        return float(np.sqrt(np.average(errors**2, weights=tests.shares)))

    def is_real(held: Columns, joined: Columns) -> bool:
        model = recipe(held).model
        if not model.sill or plain[joined] > (1 + _TOLERATED) * plain[held]:
            return False
        poor, rich = (regression(with_columns(scores, each), model, blocks) for each in (held, joined))
        terms = rich.rank - poor.rank
        if terms < 1 or rich.freedom < 1 or not poor.square:
            return False
        return bool(special.betainc(rich.freedom / 2, terms / 2, min(rich.square / poor.square, 1.0)) < CHANCE)

    return [each._replace(transform=transform) for each in auditions(offered, rmse, is_real, job.part(0.15, 1))]
