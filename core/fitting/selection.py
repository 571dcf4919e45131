"""Choosing a model: the simplest that the data support."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..data.drift import residuals
from ..data.samples import Samples, require_samples
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..variogram.blur import between_samples, is_too_narrow, sharp
from ..variogram.close_pairs import check_close_pairs, nugget_for_close_pairs
from ..variogram.lags import Lags
from ..variogram.model import Model, check_dimension, rounded
from . import starts
from .blocks import Blocks, likelihood_blocks
from .least_squares import LeastSquares, fitting_directions, fitting_variograms
from .likelihood import Likelihood
from .template import PARAMETERS, Fixed, Scales, nugget_floor

MIN_POINTS = 10
MIN_POINTS_FOR_ANISOTROPY = 50
MIN_RATIO = 1.5
SHAPE_MARGIN = 3.0
TRIED_SHAPES = (("spherical", None), ("exponential", None), ("matern", 1.5), ("gaussian", None))


class Fitter:
    """Fits candidates by one method. Whether the data support a richer one is always judged by likelihood.

    The method `automatic` is `reml` with a restraint on very high sills.
    """

    def __init__(
        self, variables: Sequence[Samples], drift_degree: int, method: str, lags: Lags, estimator: str, job: Job
    ) -> None:
        for samples in variables:
            require_points_to_fit(samples)
        numbers = variables[0].compartments
        if numbers is not None and len(numbers) - len(np.unique(numbers)) < MIN_POINTS // 2:
            raise VarioKrigeError(
                tr("The barriers leave too few samples together to fit a model. Type one, or use fewer barriers.")
            )
        self.variables, self.drift_degree = variables, drift_degree
        self.method, self._restrained = "reml" if method == "automatic" else method, method != "reml"
        self.lags, self.estimator, self.job = lags, estimator, job
        self.centred = [residuals(variables[0], drift_degree), *variables[1:]]
        self.scales = Scales.of(self.centred)
        if not self.scales.size:
            raise VarioKrigeError(
                tr("All the samples lie at one place, so there is no variogram. Check the coordinates.")
            )
        self.sills = starts.correlations(self.centred) * self.scales.sills
        self.dimension = variables[0].dimension
        self.grouped = variables[0].groups is not None
        if not self.grouped:
            check_close_pairs(variables[0], starts.pure_nugget(self.scales.sills[:1, :1]), 0, job)
        self.fitted: list[Model] = []
        self._spent, self._aside = 0, job.part(0, 0)
        self._squares: dict[bool, LeastSquares] = {}

    @cached_property
    def _blocks(self) -> Blocks:
        return likelihood_blocks(self.variables)

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.variables, self._blocks.model, self.drift_degree, self.scales, self._restrained)

    @cached_property
    def _close_likelihood(self) -> Likelihood:
        return Likelihood(self.variables, self._blocks.close, self.drift_degree, self.scales, False)

    def fit(self, candidates: Sequence[Model], fixed: Fixed = frozenset()) -> Model:
        check_dimension(candidates[0], self.dimension)
        seen = [self._seen(each) for each in candidates]
        stage = self._stage(candidates[0])
        if self.method == "reml":
            model = self._with_close_noise(self.likelihood.fit(seen, fixed, stage), fixed)
        else:
            model = self._steadied(self._least_squares(candidates[0]).fit(seen, fixed, stage), fixed)
        self.fitted.append(rounded(sharp(model)))
        stage.advance(1)
        return self.fitted[-1]

    def _stage(self, form: Model) -> Job:
        """The job for one more fit. How many follow is unknown, but the usual choice costs about ten simple ones."""
        additions = (len(form.structures) > 2) + (not form.is_isotropic)
        before, self._spent = self._spent, self._spent + (1, 3, 6)[additions]
        stage = self.job.part(math.tanh(before / 9), math.tanh(self._spent / 9))
        self._aside = stage.part(1, 1)
        return stage

    def refine(self, initial: Model, fixed: Fixed) -> Model:
        """A fit of this form, which is not kept among the `fitted` ones."""
        self.fit([initial], fixed)
        return self.fitted.pop()

    def single(self, shape: str, smoothness: float | None) -> Model:
        """A Matérn's smoothness is held if given, because its half-integer cases are many times faster."""
        candidates = starts.single(shape, smoothness or (1.0 if shape == "matern" else None), self.sills, self.scales)
        return self.fit(candidates, frozenset({(1, "smoothness")} if smoothness else ()))

    def grown(self, candidates: Sequence[Model]) -> Model:
        """Fit candidates grown from an earlier fit, keeping the smoothness that it found."""
        return self.fit(candidates, frozenset((index, "smoothness") for index in range(len(candidates[0].structures))))

    def choose(self, shape: str, structures: int | None, anisotropy: str) -> Model:
        several = len(self.variables) > 1
        anisotropy = anisotropy if self.variables[0].space.has_directions else "none"
        best = self.single(shape, None) if shape != "automatic" else self._best_shape(several)
        if self.dimension == 3 and anisotropy != "none":
            best = self._better(best, self.grown(starts.layered(best)), 1, anisotropy != "automatic")
        # One shape by least squares over all directions together is the classical fit, and gets no additions.
        classical = self.grouped or (self.method == "least squares" and shape != "automatic")
        may_nest = structures is None and not classical and best.has_sill and self._count >= 50
        if several and may_nest:
            # With one structure, all variables would have to share one range and one correlation.
            structures, may_nest = 2, False
        if structures and structures > 1 and not best.has_sill:
            raise VarioKrigeError(tr("Only shapes with a sill can be nested automatically. Give a starting model."))
        for _ in range((structures or 1) - 1):
            best = self.grown(starts.nested(best))
        if anisotropy == "zonal":
            return self.grown(starts.zonal(best, self.scales))
        if anisotropy == "geometric":
            best = self.grown(starts.geometric(best))
        elif anisotropy == "automatic" and self.may_be_anisotropic(classical):
            stretched = self.grown(starts.geometric(best))
            if max(part.ranges[0] / part.ranges[1] for part in stretched.structures) >= MIN_RATIO or not best.has_sill:
                best = self._better(best, stretched, len(best.structures), False)
            if best is stretched and shape == "automatic" and not several and structures is None:
                best = self._smoother(best)
        if may_nest:
            best = self._better(best, self.grown(starts.nested(best)), 2 + (not best.is_isotropic), False)
        if shape == "automatic" and anisotropy != "geometric" and not self.grouped and (several or structures is None):
            best = self._better(self.flat(), best, 2, False)
        return best

    def _best_shape(self, several: bool) -> Model:
        """The shape that predicts best on the whole is kept unless another is clearly more likely.

        That is the exponential for one variable, and the spherical, which will be nested, for several.
        """
        usual = "spherical" if several else "exponential"
        singles = [self.single(*entry) for entry in TRIED_SHAPES[: 1 if several else None]]
        if several and singles[0].nugget < 0.02 * singles[0].sill:  # Only then can the variables be smooth.
            singles.append(self.single("matern", 1.5))
        margin = SHAPE_MARGIN if self.method == "reml" else 0.0
        return min(singles, key=lambda model: self._loss(model) + margin * (model.structures[-1].shape != usual))

    def _smoother(self, stretched: Model) -> Model:
        """Averaged over all directions, a smooth field with a strong grain looks rough, so it gets a second chance."""
        if self.method != "reml" or stretched.structures[-1].shape not in ("spherical", "exponential"):
            return stretched
        smooth = self.single("matern", 1.5)
        if self.dimension == 3:
            smooth = self.grown(starts.layered(smooth))
        smooth = self.grown(starts.geometric(smooth))
        return smooth if self._loss(smooth) + SHAPE_MARGIN < self._loss(stretched) else stretched

    def flat(self) -> Model:
        """The pure nugget that fits best."""
        self.fitted.append(rounded(self.likelihood.fit([starts.pure_nugget(self.sills)], frozenset(), self._aside)))
        return self.fitted[-1]

    def report(self, model: Model) -> None:
        left_out = self._least_squares(model).left_out if self.method == "least squares" else 0
        if left_out:
            self.job.info(tr("Lags left out of the fit for having 10 pairs or fewer: {count}.", count=left_out))
        if self.method == "reml" and not self.likelihood.is_exact:
            self.job.info(
                tr(
                    "The likelihood was summed over seeded blocks of neighbouring and scattered points, holding "
                    "{used:,} of the {count:,} values.",
                    used=len(self.likelihood.rows),
                    count=sum(map(len, self.variables)),
                )
            )
        if model.nugget < 0.99 * model.sill:
            return
        whole, rest, errors = self.variables[0].values.var(), self.centred[0].values.var(), self.variables[0].errors
        if errors is not None and errors.mean() > whole:
            self.job.warn(_only_errors_found())
        elif self.centred[0] is not self.variables[0]:
            (self.job.info if rest < whole / 2 else self.job.warn)(_only_drift_found(1 - rest / whole))
        elif len(self.variables) > 1:
            self.job.warn(_only_secondaries_found())
        else:
            self.job.warn(no_structure_found())

    @property
    def _count(self) -> int:
        return len(self.variables[0])

    def may_be_anisotropic(self, classical: bool = False) -> bool:
        points = self.variables[0].points[:: -(-self._count // 5000), :2]
        spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        asked = (
            self.variables[0].space.has_directions
            and not self.grouped
            and (not classical or len(self.lags.directions) > 1)
        )
        return asked and self._count >= MIN_POINTS_FOR_ANISOTROPY and len(spread) == 2 and spread[1] > 0.01 * spread[0]

    def _seen(self, model: Model) -> Model:
        """The model as the samples show it, through any error in their positions."""
        return between_samples(model, self.variables[0])

    def _loss(self, model: Model) -> float:
        return (self.likelihood if self.method == "reml" else self._least_squares(model)).loss(self._seen(model))

    def _better(self, simple: Model, rich: Model, extra_parameters: int, insist: bool) -> Model:
        """The richer model only if it gains more likelihood than the Bayesian information criterion asks.

        A psill matrix counts as one parameter there, and its further entries cost 1 each, as in Akaike's criterion.
        """
        if insist or self.grouped or is_too_narrow(rich, self.variables[0]):
            return rich if insist else simple
        gain = self._support(simple) - self._support(rich)
        further = (len(rich.structures) - len(simple.structures)) * (len(np.tril_indices_from(self.sills)[0]) - 1)
        return rich if gain > further + extra_parameters * math.log(self.likelihood.contrasts) / 2 else simple

    def _support(self, model: Model) -> float:
        """The loss of the model's form at its best, so that a rough least-squares fit does not decide."""
        model = self._seen(model)
        if self.method != "reml":
            smoothness = frozenset((index, "smoothness") for index in range(len(model.structures)))
            model = self.likelihood.fit([model], smoothness, self._aside)
        return self.likelihood.loss(model)

    def _least_squares(self, model: Model) -> LeastSquares:
        """An anisotropic model is fitted over four directions, unless the user chose some."""
        directional = not model.is_isotropic and len(self.lags.directions) < 2
        if directional not in self._squares:
            lags = fitting_directions(self.lags, self.dimension) if directional else self.lags
            variograms = fitting_variograms(self.centred, lags, self.estimator, self.job.part(0, 0))
            self._squares[directional] = LeastSquares(variograms, self.scales, self.dimension)
        return self._squares[directional]

    def _with_close_noise(self, model: Model, fixed: Fixed) -> Model:
        """Thinned samples can hide noise, which a smooth model would swing to honour. Close ones show the nugget."""
        first = model.structures[0]
        if not self._blocks.close or first.shape != "nugget" or (0, "psill") in fixed:
            return model
        held = frozenset((index, name) for index in range(1, len(model.structures)) for name in PARAMETERS)
        noisy = Model((replace(first, psill=first.psill + 0.01 * self.scales.sills), *model.structures[1:]))
        return max(model, self._close_likelihood.fit([model, noisy], held, self._aside), key=lambda each: each.nugget)

    def _steadied(self, model: Model, fixed: Fixed) -> Model:
        """Lag classes hide close pairs that a smooth model cannot honour, so its nugget is raised to cover them."""
        first = model.structures[0]
        if not nugget_floor(model) or model.variable_count > 1 or first.shape != "nugget" or (0, "psill") in fixed:
            return model
        extra = 0.0 if self.grouped else nugget_for_close_pairs(self.centred[0], model)
        return Model((replace(first, psill=first.psill + extra), *model.structures[1:]))


def require_points_to_fit(samples: Samples) -> None:
    remedy = tr("Type a model instead, or use inverse distance weighting or triangulation.")
    require_samples(samples, MIN_POINTS, tr("Fitting a variogram"), remedy)


def _only_errors_found() -> str:
    return tr(
        "The measurement errors account for all the variation, which leaves nothing to map. Check that their field "
        "holds variances, in squared units of the values."
    )


def _only_drift_found(share: float) -> str:
    return tr(
        "The drift explains {share:.0%} of the variation, and what it leaves has no spatial structure. So the map's "
        "pattern is the drift's, and holds only as far as the drift does.",
        share=min(share, 0.99),
    )


def _only_secondaries_found() -> str:
    return tr(
        "No spatial structure was found in the primary variable: near samples are no more alike than distant ones. "
        "Any pattern in the map comes from the secondary variables."
    )


def no_structure_found() -> str:
    return tr(
        "No spatial structure was found: near samples are no more alike than distant ones. The best estimate is "
        "then the mean everywhere, and the map is flat. Closer samples might reveal a structure."
    )
