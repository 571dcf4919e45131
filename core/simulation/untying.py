"""Scores for tied samples, such as zeros: a draw of the normal field at the samples, given the interval of each.

A zero among zeros then lies far below the limit, and one beside high values just below it. It is a Gibbs sampler on
Vecchia's approximation: each sample depends on a few neighbours that come before it in a random order, which makes the
precision matrix Q sparse and keeps it valid. Samples that Q does not link are drawn together.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..data.drift import design_matrix
from ..data.samples import Samples
from ..kriging.solvers import patch_space
from ..runtime.job import Job
from ..runtime.libraries import sparse, special
from ..space.points import OBLIQUE_AXIS, kd_tree
from ..variogram.model import Model, semivariance
from .fields import GROUP

_NEIGHBOURS = 12
# Large surveys get fewer sweeps. What is slow to settle is the depth of a wide tie's middle, which no value shows.
_SWEEPS, _LEAST_SWEEPS, _DRAWS = 100, 20, 400_000
# Each draw lands on the other side of its law from the last (ordered over-relaxation), which settles far sooner.
_OVERSHOOT = -0.7


class Untying:
    """For the samples that are `tied`, under a `model` of the normal variable, whose mean is `known` or a drift."""

    def __init__(
        self, samples: Samples, tied: np.ndarray, model: Model, known: float | None, drift_degree: int, job: Job
    ) -> None:
        precision = _precision(samples, model, job)
        self._sets = [(rows, precision[rows]) for rows in _unlinked(precision, np.flatnonzero(tied), job)]
        self._diagonal, self._known = precision.diagonal()[:, None], known
        self._design = design_matrix(samples, drift_degree)
        self._pull = precision @ self._design
        self._root = np.linalg.inv(np.linalg.cholesky(np.einsum("np,nq->pq", self._design, self._pull)))
        self._sweeps = int(np.clip(_DRAWS // tied.sum(), _LEAST_SWEEPS, _SWEEPS))

    def drawn(
        self, start: np.ndarray, low: np.ndarray, high: np.ndarray, random: np.random.Generator, job: Job
    ) -> np.ndarray:
        """Scores (n, r) from those of the `start`, for at most one group of realisations."""
        scores, count = start.copy(), start.shape[1]
        for sweep in range(self._sweeps):
            job.advance(sweep / self._sweeps)
            mean = np.full((len(scores), 1), self._known or 0.0)
            if self._known is None:
                whitened = self._root @ np.einsum("np,nr->pr", self._pull, scores)
                whitened += random.standard_normal((len(whitened), GROUP))[:, :count]
                mean = np.einsum("np,pr->nr", self._design, self._root.T @ whitened)
            rest = scores - mean
            for rows, links in self._sets:
                spread, away = self._diagonal[rows] ** -0.5, links @ rest / self._diagonal[rows]
                centre = scores[rows] - away
                noise = random.standard_normal((len(rows), GROUP))[:, :count]
                moved = _within((low[rows] - centre) / spread, (high[rows] - centre) / spread, away / spread, noise)
                scores[rows] = np.clip(centre + spread * moved, low[rows], high[rows])
                rest[rows] = scores[rows] - mean[rows]
        return scores


def _within(low: np.ndarray, high: np.ndarray, last: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """A standard normal between limits, whose normal score is tied to that of the `last` one."""
    side = np.where(low + high > 0, -1.0, 1.0)  # Chances near 1 have few digits, so the nearer tail is used.
    start = special.ndtr(side * low)
    width = special.ndtr(side * high) - start
    place = (special.ndtr(side * last) - start) / np.where(width == 0, 1.0, width)
    score = _OVERSHOOT * special.ndtri(np.clip(place, 1e-4, 1 - 1e-4)) + (1 - _OVERSHOOT**2) ** 0.5 * noise
    return side * special.ndtri(np.clip(start + width * special.ndtr(score), 1e-300, 1 - 1e-16))


def _precision(samples: Samples, model: Model, job: Job) -> Any:
    count = len(samples)
    along = (samples.points - samples.points.min(axis=0)) @ OBLIQUE_AXIS[: samples.dimension]
    order = np.argsort(along)[np.random.default_rng(0).permutation(count)]
    points, errors = samples.points[order], np.zeros(count) if samples.errors is None else samples.errors[order]
    places = patch_space(model, samples).straightened(points)
    rows, columns, entries, start = [], [], [], 0
    while start < count:
        # Neighbours come from before this batch, which is a small share of those.
        end = min(start + 1 + start // 8, start + 8192, count)
        job.check()
        own, size = np.arange(start, end), min(start, _NEIGHBOURS)
        near = kd_tree(places[:start]).query(places[own], size)[1].reshape(len(own), -1) if size else own[:0, None].T
        members = np.column_stack([near, own])
        lag = [axis[members][:, :, None] - axis[members][:, None] for axis in points.T]
        covariances = model.sill - semivariance(model, lag) + errors[members][:, None] * np.eye(size + 1)
        last = np.linalg.solve(covariances, np.broadcast_to(np.eye(size + 1)[:, -1:], (len(own), size + 1, 1)))[..., 0]
        rows.append(np.repeat(own, size + 1))
        columns.append(order[members].ravel())
        entries.append((last / np.sqrt(last[:, -1:])).ravel())
        start = end
    root = sparse.csr_matrix((np.hstack(entries), (np.hstack(rows), np.hstack(columns))), (count, count))
    return (root.T @ root).tocsr()


def _unlinked(precision: Any, rows: np.ndarray, job: Job) -> list[np.ndarray]:
    """The rows in sets, within which no two are linked."""
    colours, starts, linked = np.zeros(precision.shape[0], int), precision.indptr, precision.indices
    for done, row in enumerate(rows.tolist()):
        if not done & 4095:
            job.check()
        taken = colours[linked[starts[row] : starts[row + 1]]]
        colours[row] = 1 + np.bincount(taken, minlength=taken.max() + 2)[1:].argmin()
    return [np.flatnonzero(colours == colour) for colour in range(1, colours.max() + 1)]
