"""Choosing new samples together, from the whole covariance of the errors. It suits a survey of some hundreds."""

from __future__ import annotations

import numpy as np

from ..runtime.job import Job
from ..runtime.libraries import linalg
from .aim import Aim

_SHORTLIST, _SWEEPS, _MOVES = 12, 8, 240


class Trial:
    """A plan in the making, among candidates with `covariances` (c, m + c) to the aim's places and to one another."""

    def __init__(self, covariances: np.ndarray, noise: np.ndarray, aim: Aim) -> None:
        self._start, self._noise, self._aim, self._count = covariances, noise, aim, len(aim.shares)
        self._now, self._removed = covariances.copy(), np.zeros(self._count)
        self.chosen: list[int] = []

    def add_best(self, rival: int | None = None) -> None:
        """Candidates are ranked to first order, and the first few are tried in full. A `rival` wins a draw."""
        to_places = self._now[:, : self._count]
        totals = np.maximum(np.diag(self._now[:, self._count :]), 0.0) + self._noise
        worth = np.einsum("cm,cm,m->c", to_places, to_places, self._aim.slopes(self._removed)) / totals
        order = np.argsort(-worth, kind="stable")
        order = order[np.isin(order, self.chosen, invert=True)][:_SHORTLIST]
        order = order if rival is None else np.append(rival, order)
        losses = self._aim.loss(self._removed + to_places[order] ** 2 / totals[order, None]).sum(axis=1)
        best = int(order[losses.argmin()])
        self._update(self._now[best].copy(), 1 / totals[best])
        self.chosen.append(best)

    def move_first(self) -> bool:
        """Take out the oldest choice and choose again. True if that found a better place."""
        rows = self._start[self.chosen]
        among = rows[:, self._count :][:, self.chosen] + np.diag(self._noise[self.chosen])
        first = np.linalg.solve(among, np.eye(len(rows))[0])
        self._update(first @ rows, -1 / first[0])
        old = self.chosen.pop(0)
        self.add_best(old)
        return self.chosen[-1] != old

    def _update(self, row: np.ndarray, factor: float) -> None:
        self._now = linalg.blas.dger(-factor, row, row[self._count :], a=self._now.T, overwrite_a=True).T
        self._removed += factor * row[: self._count] ** 2


def choose_jointly(covariances: np.ndarray, noise: np.ndarray, aim: Aim, count: int, job: Job) -> np.ndarray:
    """The best candidates, one after another. Then each moves to its best place given the others, until none does.

    Without the moves, the first would take the middle of a gap that two should share. They come most useful first.
    """
    trial, moves, settled = Trial(covariances, noise, aim), min(_SWEEPS * count, _MOVES), 0
    for step in range(count + moves):
        job.advance(step / (count + moves))
        if step < count:
            trial.add_best()
        elif (settled := 0 if trial.move_first() else settled + 1) == count:
            break
    chosen, places = np.array(trial.chosen), len(aim.shares)
    ranking = Trial(covariances[np.ix_(chosen, np.r_[:places, places + chosen])], noise[chosen], aim)
    for _ in chosen:
        job.check()
        ranking.add_best()
    return chosen[ranking.chosen]
