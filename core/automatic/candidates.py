"""The methods that the automatic map tries."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Callable, NamedTuple

import numpy as np

from ..composite.ensemble import blend
from ..composite.kriging import Kriging
from ..composite.shore import ROUGH_FORM
from ..composite.some_covariates import SomeCovariates
from ..data.covariates import determined, with_columns
from ..data.samples import Samples
from ..data.statistics import skewness
from ..data.transforms import make_transform
from ..fitting import starts
from ..fitting.fit import fit_model
from ..fitting.selection import TRIED_SHAPES, Fitter
from ..fitting.template import Fixed
from ..prediction.prediction import Prediction
from ..prediction.predictor import Predictor
from ..runtime.job import Job
from ..search.layout import spacings
from ..search.neighbourhood import Neighbourhood
from ..validation.scores import Validation
from ..variogram.lags import Lags
from ..variogram.model import Model

PARAMETER_COST = 4.0
SKEWED = 0.3


class Limits(NamedTuple):
    """What the caller knows of a survey that its likelihood does not show."""

    may_transform: bool = True
    rough_and_isotropic: bool = False


class Recipe(NamedTuple):
    """A way to krige. Its `cost` is minus its log-likelihood in the data's own units, plus one for its parameters.

    It `is_default` if it is what kriging does when left to itself. It gets `bounds` where it would stray.
    Its drift follows these `columns` of the samples' covariates.
    """

    model: Model
    transform: str = "none"
    drift_degree: int = 0
    cost: float = 0.0
    is_default: bool = False
    bounds: tuple[float | None, float | None] = (None, None)
    columns: tuple[int, ...] = ()

    def kriging(self, samples: Samples, job: Job, neighbourhood: Neighbourhood | None = None) -> Predictor:
        build = partial(
            Kriging,
            model=self.model,
            neighbourhood=neighbourhood,
            drift_degree=self.drift_degree,
            transform=self.transform,
            bounds=self.bounds,
            job=job,
        )
        return build(samples) if samples.covariates is None else SomeCovariates(samples, self.columns, build)


@dataclass(eq=False)
class Candidate:
    """A method with its `validation` and its `weight` in the map. Kriging also has a `recipe`.

    It `is_wild` if it lost its weight for leaving the samples' range on the map.
    """

    build: Callable[[], Predictor] = field(repr=False)
    validation: Validation
    recipe: Recipe | None = None
    weight: float = 0.0
    is_wild: bool = False

    @cached_property
    def predictor(self) -> Predictor:
        """Built on first use, since on a large survey each takes seconds and much memory."""
        return self.build()

    def mapped(self, samples: Samples, places: np.ndarray, job: Job) -> np.ndarray:
        """Its estimates at places, which take the covariates of the nearest of all the `samples`."""
        covariates = None if samples.covariates is None else samples.covariates[samples.tree.query(places)[1]]
        return self.predictor.predict(places, covariates=covariates, variance=False, job=job).estimate


def blended(candidates: Sequence[Candidate]) -> Prediction:
    """What their weighted mean predicts in validation."""
    return blend([each.validation.prediction for each in candidates], [each.weight for each in candidates])


def transforms_for(samples: Samples) -> list[str]:
    if skewness(samples.values) > SKEWED and samples.values.min() >= 0:
        return ["none", "log" if samples.values.min() > 0 else "square root"]
    return ["none"]


def recipes(samples: Samples, columns: tuple[int, ...], job: Job, limits: Limits) -> Iterator[Recipe]:
    """Kriging under many fitted models, and again under a transform if the values are skewed."""
    for transform, stage in job.stages(transforms_for(samples) if limits.may_transform else ["none"]):
        fitted = _fitted(with_columns(samples, columns), transform, limits.rough_and_isotropic, stage.part(0, 0))
        for number, recipe in enumerate(fitted):
            if not columns or recipe.is_default or not _is_streaky(recipe.model, samples):
                yield recipe._replace(columns=columns)
            stage.advance(min(1.0, number / 9))


def plain_recipe(samples: Samples, transform: str, columns: tuple[int, ...], job: Job, drift_degree: int = 0) -> Recipe:
    """One exponential structure, which is quick to fit and seldom far out."""
    fit = fit_model(
        with_columns(samples, determined(samples, columns)),
        shape="exponential",
        structures=1,
        anisotropy="none" if samples.dimension < 3 else "automatic",
        drift_degree=drift_degree,
        transform=transform,
        job=job,
    )
    return Recipe(fit.model, transform, drift_degree, columns=columns)


def _is_streaky(model: Model, samples: Samples) -> bool:
    """What covariates leave is often nearly noise, in which a fit finds lines too thin for the samples to show."""
    spacing = 2 * float(np.median(spacings(samples)))
    return any(part.ranges[1] < min(spacing, part.ranges[0] / 4) for part in model.structures if part.shape != "nugget")


def _fitted(samples: Samples, transform: str, is_rough: bool, job: Job) -> Iterator[Recipe]:
    mapping = make_transform(transform, samples.values)
    scores = mapping.apply(samples)
    fitter = _RememberingFitter(scores, job)
    likelihood = fitter.likelihood
    jacobian = likelihood.contrasts * (
        math.log(fitter.scales.deviations[0]) - np.log(mapping.slope(samples.values)[likelihood.rows]).mean()
    )
    default = None
    if transform == "none":
        default = fitter.choose(**ROUGH_FORM) if is_rough else fitter.choose("automatic", None, "automatic")

    def costed(model: Model, parameters: int) -> Recipe:
        cost = likelihood.loss(model) + jacobian + PARAMETER_COST * parameters
        return Recipe(model, transform, 0, cost, model == default)

    tried = []
    for model, parameters in [(fitter.single("spherical", None), 3)] if is_rough else _models(fitter):
        tried.append(model)
        yield costed(model, parameters)
    if default is not None and default not in tried:
        yield costed(default, 1 + (len(default.structures) - 1) * (2 if default.is_isotropic else 3))


def _models(fitter: Fitter) -> Iterator[tuple[Model, int]]:
    """Fitted models, each with the number of its parameters.

    Anisotropy and nesting are tried on the likeliest shape, and on the next ones only as long as they pay.
    """
    yield fitter.flat(), 1
    singles = [fitter.single(shape, smoothness) for shape, smoothness in TRIED_SHAPES]
    if fitter.variables[0].chart_dimension == 3:
        singles = [fitter.grown(starts.layered(model)) for model in singles]
    yield from ((model, 3) for model in singles)
    losses = {model: fitter.likelihood.loss(model) for model in singles}
    singles.sort(key=losses.__getitem__)
    rough = [model for model in singles if model.structures[-1].shape in ("spherical", "exponential")]
    stretchable = singles if fitter.may_be_anisotropic() else []
    for growth, models in ((starts.geometric, stretchable), (starts.nested, rough)):
        for model in models:
            grown = fitter.grown(growth(model))
            yield grown, 5
            if losses[model] - fitter.likelihood.loss(grown) < PARAMETER_COST:
                break


class _RememberingFitter(Fitter):
    """The default choice passes through most of the candidates, and each is fitted once."""

    def __init__(self, samples: Samples, job: Job) -> None:
        super().__init__([samples], 0, "automatic", Lags(), "matheron", job)
        self._known: dict[tuple[tuple[Model, ...], Fixed], Model] = {}

    def fit(self, candidates: Sequence[Model], fixed: Fixed = frozenset()) -> Model:
        key = tuple(candidates), fixed
        if key not in self._known:
            self._known[key] = super().fit(candidates, fixed)
        return self._known[key]
