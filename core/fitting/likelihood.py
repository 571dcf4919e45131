"""Restricted maximum likelihood (REML), for one variable or several."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.drift import design_matrix
from ..data.samples import Samples
from ..runtime.job import Job
from ..runtime.libraries import linalg, optimize
from ..space.points import length
from ..variogram.model import Model, total_sills
from ..variogram.structure import Structure
from .template import PARAMETERS, Fixed, Scales, Template, tidied

FREE_SILL = 1.25
SILL_PENALTY = 8.0
_STEP = 1e-6


class _Block:
    """The contrasts of one block: its data with the drift projected out, whose covariance is Π(−γ)Π."""

    def __init__(self, values: np.ndarray, design: np.ndarray, errors: np.ndarray, pairs: slice) -> None:
        vectors, strengths, _ = np.linalg.svd(design, full_matrices=False)
        self.basis = vectors[:, strengths > 1e-9 * strengths[0]]
        self.values = values - self.basis @ (self.basis.T @ values)
        self.errors, self.pairs = errors, pairs
        self.below = np.flatnonzero(np.tri(len(values), k=-1, dtype=bool))

    def solve(self, gamma: np.ndarray, gradient: bool) -> tuple[float, float, Any] | None:
        """log det K, zᵀK⁻¹z, and (K⁻¹ − ααᵀ) for each pair. Filling the drift's directions with 1 changes neither."""
        size, basis = len(self.values), self.basis
        matrix = np.zeros((size, size))
        matrix.ravel()[self.below] = -gamma[self.pairs]
        matrix.ravel()[:: size + 1] = self.errors
        # LAPACK reads the transposed array's upper triangle, which is this one's lower.
        across = linalg.blas.dsymm(1.0, matrix.T, basis)
        across -= basis @ (basis.T @ across + np.eye(basis.shape[1])) / 2
        matrix = linalg.blas.dsyr2k(-1.0, basis, across, 1.0, matrix.T, overwrite_c=True)
        factor, failed = linalg.lapack.dpotrf(matrix, overwrite_a=True, clean=False)
        if failed:
            return None
        solved = linalg.lapack.dpotrs(factor, self.values)[0]
        log_determinant = 2 * np.log(np.diag(factor)).sum()
        slopes = None
        if gradient:
            inverse = linalg.lapack.dpotri(factor, overwrite_c=True)[0]
            inverse = linalg.blas.dsyrk(-1.0, np.column_stack([basis, solved]), 1.0, inverse, overwrite_c=True)
            slopes = inverse.T.take(self.below)
        return log_determinant, self.values @ solved, slopes


class Likelihood:
    """The loss is minus the log-likelihood of the standardised contrasts, summed over the `chosen` blocks of rows.

    If `restrained`, a total sill far above the samples' variance adds a penalty.
    """

    def __init__(
        self,
        variables: Sequence[Samples],
        chosen: Sequence[np.ndarray],
        drift_degree: int,
        scales: Scales,
        restrained: bool,
    ) -> None:
        self.scales, self._restrained = scales, restrained
        count = len(variables)
        points = np.concatenate([samples.points for samples in variables])
        variable = np.repeat(np.arange(count), [len(samples) for samples in variables])
        standardised = [(s.values - s.values.mean()) / deviation for s, deviation in zip(variables, scales.deviations)]
        values = np.concatenate(standardised)
        errors = np.concatenate([np.zeros(len(s)) if s.errors is None else s.errors for s in variables])
        errors /= np.square(scales.deviations)[variable]
        drift = design_matrix(variables[0], drift_degree)[:, 1:]
        self._blocks, firsts, seconds = [], [], []
        start = 0
        for rows in chosen:
            own = drift.take(rows, axis=0, mode="clip") * (variable[rows, None] == 0)
            design = np.column_stack([variable[rows, None] == np.arange(count), own])
            first, second = np.tril_indices(len(rows), -1)
            self._blocks.append(_Block(values[rows], design, errors[rows], slice(start, start + len(first))))
            firsts.append(rows[first])
            seconds.append(rows[second])
            start += len(first)
        first, second = np.concatenate(firsts), np.concatenate(seconds)
        self._lag = [axis[first] - axis[second] for axis in points.T]
        self._lengths = length(self._lag)
        self._kind: Any = 0 if count == 1 else variable[first] * count + variable[second]
        self.rows = np.concatenate(chosen)
        self.is_exact = len(chosen) == 1 and len(self.rows) == len(points)
        self.contrasts = len(self.rows) - sum(block.basis.shape[1] for block in self._blocks)

    def loss(self, model: Model) -> float:
        log_determinant, square, _ = self._solve(model, self._units(model), False)
        return (log_determinant + square) / 2 + self._penalty(model)

    def fit(self, starts: Sequence[Model], fixed: Fixed, job: Job) -> Model:
        """Scale each start's sills to the data, and refine the best of them."""
        scored = []
        for start in starts:
            job.check()
            log_determinant, square, _ = self._solve(start, self._units(start), False)
            if math.isfinite(square) and not any(name == "psill" for _, name in fixed):
                scale = max(square / self.contrasts, 1e-12)
                start = Model(tuple(replace(part, psill=part.sills * scale) for part in start.structures))
                log_determinant, square = log_determinant + self.contrasts * math.log(scale), self.contrasts
            scored.append((log_determinant + square + 2 * self._penalty(start), start))
        template = Template(min(scored, key=lambda entry: entry[0])[1], self.scales, fixed)
        if len(template.start) == 0:
            return template.model
        # The first step has length 1, and this stretch makes that a modest change in any parameter.
        stretch, steps = 3.0, itertools.count()

        def objective(vector: np.ndarray) -> tuple[float, np.ndarray]:
            job.advance(math.tanh(next(steps) / (4 * len(vector))))
            loss, gradient = self._loss_and_gradient(template, vector / stretch)
            return loss, gradient / stretch

        # At this slope a variogram is within about 0.5% of the best, which no survey can tell apart.
        slope = (
            0.1
            if len(template.start) >= 10
            else 0.05
            if self._restrained and template.model.variable_count == 1
            else 2e-3
        )
        best = optimize.minimize(
            objective,
            template.start * stretch,
            jac=True,
            method="L-BFGS-B",
            bounds=list(zip(template.low * stretch, template.high * stretch)),
            options={"maxfun": 100, "ftol": 1e-12, "gtol": slope, "maxcor": 25},
        )
        return tidied(template, template.build(best.x / stretch))

    def _penalty(self, model: Model) -> float:
        """The likelihood is nearly flat along ever longer ranges with ever higher sills; this stops the drift."""
        if not (self._restrained and model.has_sill):
            return 0.0
        excess = np.log(np.maximum(np.diag(total_sills(model) / self.scales.sills) / FREE_SILL, 1.0))
        return float(SILL_PENALTY * excess @ excess)

    def _units(self, model: Model) -> list[np.ndarray]:
        return [structure.unit_gamma(self._lag, self._lengths) for structure in model.structures]

    def _shares(self, structure: Structure) -> np.ndarray:
        return (structure.sills / self.scales.sills).ravel()

    def _solve(self, model: Model, units: list[np.ndarray], gradient: bool) -> tuple[float, float, list[np.ndarray]]:
        gamma = sum(unit * self._shares(structure)[self._kind] for structure, unit in zip(model.structures, units))
        results = [block.solve(np.asarray(gamma), gradient) for block in self._blocks]
        solved = [result for result in results if result is not None]
        if len(solved) < len(results):
            return math.inf, math.inf, []
        determinants, squares, slopes = zip(*solved)
        return sum(determinants), sum(squares), list(slopes)

    def _loss_and_gradient(self, template: Template, vector: np.ndarray) -> tuple[float, np.ndarray]:
        """d loss = −Σ (K⁻¹ − ααᵀ) dγ over the pairs, where only dγ is taken by finite differences."""
        model = template.build(vector)
        units = self._units(model)
        log_determinant, square, parts = self._solve(model, units, True)
        if not parts:
            return 1e10, np.zeros(len(vector))
        slopes = np.concatenate(parts)
        if model.variable_count == 1:
            by_sill = [np.einsum("n,n->", slopes, unit).reshape(1) for unit in units]
        else:
            by_sill = [np.bincount(self._kind, slopes * unit, model.variable_count**2) for unit in units]
        gradient = np.zeros(len(vector))
        for place, step in enumerate(_STEP * np.eye(len(vector))):
            moved = template.build(vector + step)
            gradient[place] = self._penalty(moved) - self._penalty(model)
            for old, new, unit, sums in zip(model.structures, moved.structures, units, by_sill):
                gradient[place] -= sums @ (self._shares(new) - self._shares(old))
                if any(getattr(old, name) != getattr(new, name) for name in PARAMETERS[1:]):
                    change = new.unit_gamma(self._lag, self._lengths)
                    change -= unit
                    change *= self._shares(old)[self._kind]
                    gradient[place] -= np.einsum("n,n->", slopes, change)
        return (log_determinant + square) / 2 + self._penalty(model), gradient / _STEP
