"""Cokriging with secondaries that are known at every target, as rasters are.

Samples of such a variable S, however dense, cannot stand for its value at the target itself: the two would share no
nugget. So Z is split into b·S, which is read at the target, and R = Z − b·S, which is cokriged under the model that
follows for it. Any b leaves the estimate unbiased and its variance right. It is the regression of Z's increments on
S's over the spacing of the secondary's samples, so that R keeps none of the detail that they miss.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ..data.samples import Samples
from ..data.sites import matching_sites
from ..kriging.checks import check_model
from ..kriging.linear import Equations, LinearKriging
from ..prediction.prediction import Prediction, Targets, scatter
from ..prediction.predictor import Predictor
from ..runtime.job import Job
from ..search.layout import spacings
from ..search.neighbourhood import Neighbourhood
from ..variogram.model import Model


class CollocatedSamples(Samples):
    """Samples of a secondary whose value also comes with each primary sample and each target, as a covariate."""


class Collocated(Predictor):
    """The covariates hold two columns for each collocated secondary: its value, and 1 if that is known.

    A target at which one is unknown is cokriged from the samples alone.
    """

    def __init__(
        self, samples: Samples, equations: Equations, neighbourhood: Neighbourhood, elliptical: bool, job: Job
    ) -> None:
        self.samples, self.equations, self._elliptical = samples, equations, elliptical
        check_model(equations.model, [samples, *equations.secondaries], equations.mean is not None, 0)
        self._collocated = [n for n, each in enumerate(equations.secondaries, 1) if isinstance(each, CollocatedSamples)]
        self._slopes = self._regression()
        self._known, part = self._read(samples.covariates)
        self._rest, self.neighbourhood = None, neighbourhood
        if self._known.sum() > neighbourhood.min_points:
            rest = replace(samples, values=samples.values - part, covariates=None).subset(self._known)
            self._rest = LinearKriging(rest, self._equations_of_rest(), neighbourhood, elliptical, job)
        self.neighbourhood = (self._rest or self._plain).neighbourhood

    def with_samples(self, samples: Samples, job: Job | None = None) -> Collocated:
        return Collocated(samples, self.equations, self.neighbourhood, self._elliptical, (job or Job()).quiet())

    def for_fold(self, training: Samples, job: Job, model: Model | None = None) -> Collocated:
        secondaries = tuple(
            each.subset(~np.isin(np.arange(len(each)), _lost(self.samples, training, each)))
            for each in self.equations.secondaries
        )
        equations = replace(self.equations, model=model or self.equations.model, secondaries=secondaries)
        return Collocated(training, equations, self.neighbourhood, self._elliptical, job.quiet())

    def describe(self) -> dict[str, str]:
        description = (self._rest or self._plain).describe()
        if self.equations.mean is not None:
            description["MEAN"] = ", ".join(f"{mean:.9g}" for mean in np.atleast_1d(self.equations.mean))
        return {**description, "MODEL": str(self.equations.model)}

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        bare = replace(targets, covariates=None)
        if targets.covariates is None:
            return self._plain.predict_batch(bare, variance)
        return self._joined(targets.covariates, lambda own, _, rows: own.predict_batch(bare.subset(rows), variance))

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        among_known = np.cumsum(self._known) - 1

        def predict(own: LinearKriging, is_rest: bool, some: np.ndarray) -> Prediction:
            stage = job.part(0, 0.9) if is_rest else job.part(0.9, 1)
            return own.leave_one_out(among_known[rows[some]] if is_rest else rows[some], stage)

        return self._joined(self.samples.subset(rows).covariates, predict)

    def batch_size(self) -> int:
        return (self._rest or self._plain).batch_size()

    def _joined(self, covariates: Any, predict: Callable[[LinearKriging, bool, np.ndarray], Prediction]) -> Prediction:
        """`predict` takes a predictor, whether it is that of R, and the rows that it is to answer for."""
        known, part = self._read(covariates)
        parts, places = [], []
        if self._rest is not None and (known.any() or not len(known)):
            places.append(np.flatnonzero(known))
            rest = predict(self._rest, True, places[0])
            parts.append(replace(rest, estimate=rest.estimate + part[known]))
        if not parts or not known.all():
            places.append(np.flatnonzero(~known) if parts else np.arange(len(known)))
            parts.append(predict(self._plain, False, places[-1]))
        return scatter(parts, places, (len(known),))

    @cached_property
    def _plain(self) -> LinearKriging:
        bare = replace(self.samples, covariates=None)
        return LinearKriging(bare, self.equations, self.neighbourhood, self._elliptical, Job().quiet())

    def _read(self, covariates: Any) -> tuple[np.ndarray, np.ndarray]:
        """Where all the values are known, and b·S."""
        return (covariates[:, 1::2] > 1 - 1e-9).all(axis=1), covariates[:, ::2] @ self._slopes

    def _regression(self) -> np.ndarray:
        """b = Γ(S, S)⁻¹ Γ(S, Z), from γ over four directions."""
        spacing = max(_spacing(self.equations.secondaries[number - 1]) for number in self._collocated)
        rows, model = [0, *self._collocated], self.equations.model
        gamma = np.mean(
            [[[model.gamma(spacing, way, variables=(i, j)) for j in rows] for i in rows] for way in (0, 45, 90, 135)],
            axis=0,
        )
        units = np.sqrt(np.diag(gamma)[1:])
        return np.linalg.lstsq(gamma[1:, 1:] / np.outer(units, units), gamma[1:, 0] / units, rcond=1e-9)[0] / units

    def _equations_of_rest(self) -> Equations:
        """With T the map from (Z, S) to (R, S), each psill matrix B = FFᵀ becomes (TF)(TF)ᵀ, which stays admissible."""
        equations = self.equations
        change = np.eye(equations.model.variable_count)
        change[0, self._collocated] = -self._slopes
        structures = []
        for structure in equations.model.structures:
            units = np.sqrt(np.diag(structure.sills))
            strengths, axes = np.linalg.eigh(structure.sills / np.maximum(np.outer(units, units), 1e-300))
            factor = change @ (units[:, None] * axes * np.sqrt(strengths.clip(0)))
            structures.append(replace(structure, psill=factor @ factor.T))
        means = None if equations.mean is None else (change @ np.atleast_1d(equations.mean)).tolist()
        return replace(equations, model=Model(tuple(structures)), mean=means)


def _spacing(samples: Samples) -> float:
    return float(np.median(spacings(samples, np.arange(0, len(samples), -(-len(samples) // 500)))))


def _lost(samples: Samples, training: Samples, secondary: Samples) -> np.ndarray:
    """The secondary's rows at the sites that are not among the training ones."""
    return matching_sites(samples.points, secondary.points)[matching_sites(samples.points, training.points) < 0]
