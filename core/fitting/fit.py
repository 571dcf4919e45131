"""Fitting a model: the entry point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..data.drift import residuals
from ..data.samples import Samples
from ..runtime.choices import require_choice
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.threads import serial_blas
from ..variogram.lags import Lags
from ..variogram.model import Model, as_model, rounded
from ..variogram.shapes import SHAPES
from .selection import Fitter
from .stand_ins import in_units, scores_to_fit, unitless
from .template import Fixed, parse_fixed

METHODS = ("automatic", "least squares", "reml")
FIT_SHAPES = ("automatic", *(shape for shape in SHAPES if shape != "nugget"))
ANISOTROPIES = ("automatic", "none", "geometric", "zonal")


@dataclass(frozen=True)
class Fit:
    """The chosen `model`, the `method` used, and every model that was fitted on the way as `rivals`."""

    model: Model
    method: str
    rivals: tuple[Model, ...] = ()


@serial_blas()
def fit_model(
    samples: Samples,
    *,
    secondaries: Sequence[Samples] = (),
    shape: str = "automatic",
    method: str = "automatic",
    structures: int | None = None,
    anisotropy: str = "automatic",
    initial: Model | str | None = None,
    fixed: Sequence[str] = (),
    lags: Lags | None = None,
    estimator: str = "matheron",
    drift_degree: int = 0,
    transform: str = "none",
    cap: float | None = None,
    job: Job | None = None,
) -> Fit:
    """Fit a nugget and one to three `structures`; with `secondaries`, a linear model of coregionalisation.

    The automatic `method` is `reml` with a restraint on sills far above the samples' variance; or `least squares`
    if `lags`, `estimator` or groups are given, since only it uses them.
    Whatever is left automatic is chosen by the data. An `initial` model sets the form and the starting
    values instead, and `fixed` names its parameters to hold: `nugget`, `range`, `2.psill`.
    Under a `transform` the model describes the transformed primary values, so give `Kriging` the same one.
    Values above a `cap` are lowered to it for the fit, and the model is scaled up to the variance of all of them.
    Where the samples have a position error, the model is that of the variable itself, without the blur.
    """
    job = job or Job()
    require_choice(shape, FIT_SHAPES)
    require_choice(method, METHODS)
    require_choice(anisotropy, ANISOTROPIES)
    require_choice(structures, (None, 1, 2, 3))
    if method == "automatic" and ((lags or Lags()) != Lags() or estimator != "matheron" or samples.groups is not None):
        method = "least squares"
    if method == "reml" and samples.groups is not None:
        raise VarioKrigeError(tr("Maximum likelihood cannot keep pairs within groups. Fit by least squares."))
    if fixed and initial is None:
        raise VarioKrigeError(tr("Parameters can be held fixed only in a starting model. Give one with their values."))
    samples = scores_to_fit(samples, transform, cap, drift_degree, job)
    if not secondaries and len(samples) > 2 and np.ptp(residuals(samples, drift_degree).values) == 0:
        job.warn(
            tr(
                "The values do not vary, apart from any drift, so there is no variogram to fit and the map simply "
                "repeats them. Its error of zero says nothing about unsampled places. Check the field."
            )
        )
        return Fit(Model.parse("nugget(0)"), method)
    variables, units = unitless([samples, *secondaries]) if secondaries else ([samples], np.ones(1))
    fitter = Fitter(variables, drift_degree, method, lags or Lags(), estimator, job)
    if initial:
        start = as_model(initial)
        if start.variable_count != len(variables):
            raise VarioKrigeError(tr("The starting model must describe {count} variable(s).", count=len(variables)))
        held = parse_fixed(fixed, start)
        model = _holding(held, start, _restored(fitter.refine(in_units(start, 1 / units), held), units))
    else:
        model = _restored(fitter.choose(shape, structures, anisotropy), units)
    fitter.report(model)
    rivals = (_restored(each, units) for each in fitter.fitted)
    return Fit(model, fitter.method, tuple(dict.fromkeys([model, *rivals])))


def _restored(model: Model, units: np.ndarray) -> Model:
    return rounded(in_units(model, units)) if len(units) > 1 else model


def _holding(fixed: Fixed, start: Model, fitted: Model) -> Model:
    """The fitted model with its fixed parameters exactly as they were given, and not rounded."""
    return Model(
        tuple(
            replace(new, **{name: getattr(old, name) for position, name in fixed if position == index})
            for index, (old, new) in enumerate(zip(start.structures, fitted.structures))
        )
    )
