"""Weighted least squares on experimental variograms, direct and cross, over all their directions at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..data.samples import Samples
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.libraries import optimize
from ..space.points import length
from ..variogram.experimental import cross_variograms, experimental_variogram
from ..variogram.lags import Lags, window_lags
from ..variogram.model import Model, semivariance
from ..variogram.table import ExperimentalVariogram
from .template import Fixed, Scales, Template, tidied

FEW_PAIRS = 10
_FIT_PAIRS = 40_000_000


class LeastSquares:
    """Minimises Σ N/h² (γ̂ − γ)², with each variable in units of its own standard deviation."""

    def __init__(
        self, variograms: Mapping[tuple[int, int], ExperimentalVariogram], scales: Scales, dimension: int
    ) -> None:
        self.scales = scales
        filled = {pair: variogram.select(variogram.pairs > FEW_PAIRS) for pair, variogram in variograms.items()}
        if min(map(len, filled.values())) < 3:
            raise VarioKrigeError(
                tr(
                    "Least squares needs 3 lags of more than {few} pairs, and there are {count}. Widen the lags, "
                    "raise the maximum distance, or fit by maximum likelihood, which needs no lags.",
                    few=FEW_PAIRS,
                    count=min(map(len, filled.values())),
                )
            )
        self.left_out = sum(map(len, variograms.values())) - sum(map(len, filled.values()))
        self._first, self._second = np.repeat(list(filled), list(map(len, filled.values())), axis=0).T[:, :, None]
        self._lag = [
            np.concatenate(axis)
            for axis in zip(
                *(window_lags(each.lags, each.direction, each.distance, dimension) for each in filled.values())
            )
        ]
        self._gamma = np.concatenate([each.gamma for each in filled.values()])
        weights = np.concatenate([each.pairs / each.distance**2 for each in filled.values()])
        # A cross variogram stands twice in the matrix.
        shares = weights / weights.sum() * np.where(self._first == self._second, 1, 2)[:, 0]
        self._scale = np.sqrt(shares) / scales.sills[self._first, self._second][:, 0]

    def loss(self, model: Model) -> float:
        return float(np.sum(self._residuals(model) ** 2))

    def fit(self, starts: Sequence[Model], fixed: Fixed, job: Job) -> Model:
        """Give each start its best sills, and refine the most promising in all their parameters."""
        ranked = sorted((self._with_best_sills(start, fixed) for start in starts), key=self.loss)
        return min((self._refine(Template(start, self.scales, fixed), job) for start in ranked[:3]), key=self.loss)

    def _curve(self, model: Model) -> np.ndarray:
        return semivariance(model, self._lag, self._first, self._second).mean(axis=1)

    def _residuals(self, model: Model) -> np.ndarray:
        return (self._curve(model) - self._gamma) * self._scale

    def _refine(self, template: Template, job: Job) -> Model:
        def residuals(vector: np.ndarray) -> np.ndarray:
            job.check()
            return self._residuals(template.build(vector))

        if len(template.start) == 0:
            return template.model
        tolerances = {"xtol": 1e-11, "ftol": 1e-13, "gtol": 1e-13, "max_nfev": 120 if len(template.start) < 10 else 40}
        best = optimize.least_squares(residuals, template.start, bounds=(template.low, template.high), **tolerances)
        return tidied(template, template.build(best.x))

    def _with_best_sills(self, model: Model, fixed: Fixed) -> Model:
        free = [index for index in range(len(model.structures)) if (index, "psill") not in fixed]
        if not free:
            return model
        lengths = length(self._lag)
        curves = np.array([structure.unit_gamma(self._lag, lengths).mean(axis=1) for structure in model.structures]).T
        sills = np.array([structure.sills for structure in model.structures])
        sills[free] = 0
        for first, second in zip(*np.triu_indices(model.variable_count)):
            rows = ((self._first == first) & (self._second == second))[:, 0]
            design = curves[rows][:, free] * self._scale[rows, None]
            norms = np.linalg.norm(design, axis=0) + 1e-300
            wanted = (self._gamma[rows] - curves[rows] @ sills[:, first, second]) * self._scale[rows]
            # A touch of ridge keeps two structures that are both flat over the lags from making this singular.
            design, wanted = np.vstack([design / norms, 1e-4 * np.eye(len(free))]), np.pad(wanted, (0, len(free)))
            best = (
                optimize.nnls(design, wanted)[0] if first == second else np.linalg.lstsq(design, wanted, rcond=None)[0]
            )
            sills[free, first, second] = sills[free, second, first] = best / norms
        structures = list(model.structures)
        for index in free:
            strengths, axes = np.linalg.eigh(sills[index] / self.scales.sills)
            root = axes * np.sqrt(strengths.clip(0))
            structures[index] = replace(structures[index], psill=root @ root.T * self.scales.sills)
        return Model(tuple(structures))


def fitting_directions(lags: Lags, dimension: int) -> Lags:
    """Four azimuths, and the vertical in 3D."""
    if dimension == 3:
        return replace(lags, azimuths=(0, 45, 90, 135, 0), dips=(0, 0, 0, 0, 90))
    return replace(lags, azimuths=(0, 45, 90, 135))


def fitting_variograms(
    variables: Sequence[Samples], lags: Lags, estimator: str, job: Job, pairs: int = _FIT_PAIRS
) -> dict[tuple[int, int], ExperimentalVariogram]:
    """The variograms that a model is compared with. Known measurement error is no part of a model, so it comes off."""
    if len(variables) > 1:
        return cross_variograms(variables, lags, max_pairs=pairs, job=job)
    samples = variables[0]
    variogram = experimental_variogram(samples, lags, estimator=estimator, max_pairs=pairs, job=job)
    return {
        (0, 0): variogram
        if samples.errors is None
        else replace(variogram, gamma=variogram.gamma - samples.errors.mean())
    }
