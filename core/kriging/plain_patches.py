"""Many patches at once, in the usual case: one variable, a model with a sill, and points as targets.

A patch is one matrix of covariances, from its k nodes to [those nodes | room for F, z and u | its targets]. Factoring
the square part and solving the rest gives [F̂, ẑ, û | ĉ]. The matrices of several patches lie end to end, so that the
model is evaluated in a few long passes, during which other threads can run.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..runtime.blas import factorise, product, solve_lower
from ..runtime.job import heed_cancel
from ..runtime.libraries import distance
from ..variogram.model import Model
from ..variogram.structure import Structure
from .batched import dot
from .system import SINGULAR, System

_ENTRIES, _MOST_TARGETS = 120_000, 1200


class _Piece(NamedTuple):
    """The `rows` of a patch's nodes, and the `part` of all the targets that it is solved for."""

    rows: np.ndarray
    part: slice


def are_plain(system: System) -> bool:
    parts = _structured(system.model)
    ordinary = all(type(part) is Structure and not part.factors and max(part.ranges) < np.inf for part in parts)
    return len(system.sizes) == 1 and not system.anchored and bool(parts) and ordinary


def _structured(model: Model) -> list[Structure]:
    return [part for part in model.structures if part.shape != "nugget"]


def plain_products(
    system: System, seen: Sequence[np.ndarray], parts: Sequence[slice], points: np.ndarray, variance: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """[F̂, ẑ, û]ᵀĉ, ĉ·ĉ and whether its system is regular, for the `parts` of the `points` that each patch reaches."""
    extra = system.drift_terms + 2
    products, square, regular = np.zeros((extra, len(points))), np.zeros(len(points)), np.zeros(len(points), bool)
    for pieces in _batches(seen, parts):
        heed_cancel()
        rows = np.concatenate([piece.rows for piece in pieces])
        sides = np.zeros((len(rows), extra))
        sides[:, : system.constants] = 1.0
        for column, term in enumerate([*system.drift(rows, np.zeros(1, int)), system.values[rows]], system.constants):
            sides[:, column] = term
        errors = np.zeros(len(rows)) if system.errors is None else system.errors[rows]
        start = 0
        for (own, part), matrix in zip(pieces, _covariances(system, pieces, points, extra)):
            size, start = len(own), start + len(own)
            factor, right = matrix[:, :size], matrix[:, size:]
            diagonal = matrix.reshape(-1)[:: matrix.shape[1] + 1]
            diagonal += errors[start - size : start]
            floors = SINGULAR * diagonal
            if not factorise(factor) or (diagonal * diagonal <= floors).any():
                continue
            regular[part], right[:, :extra] = True, sides[start - size : start]
            if variance:
                solve_lower(factor, right)
                square[part] = dot(right[:, extra:], right[:, extra:])
            else:
                solve_lower(factor, solve_lower(factor, right[:, :extra]), transposed=True)
            products[:, part] = product(right[:, :extra].T, right[:, extra:])
    return products, square, regular


def _batches(seen: Sequence[np.ndarray], parts: Sequence[slice]) -> Iterator[list[_Piece]]:
    """As many as stay in the cache together."""
    batch, entries = [], 0
    for rows, part in zip(seen, parts):
        count = part.stop - part.start
        step = -(-count // -(-count // max(_MOST_TARGETS, 8 * len(rows))))
        for start in range(part.start, part.stop, step):
            batch.append(_Piece(rows, slice(start, min(start + step, part.stop))))
            entries += len(rows) * (len(rows) + step)
            if entries > _ENTRIES:
                yield batch
                batch, entries = [], 0
    if batch:
        yield batch


def _covariances(system: System, pieces: Sequence[_Piece], points: np.ndarray, extra: int) -> list[np.ndarray]:
    sites, room = system.coordinates.T, points[:1].repeat(extra, axis=0)
    columns = np.concatenate([each for rows, part in pieces for each in (sites[rows], room, points[part])])
    columns -= points[pieces[0].part.start]
    shapes = [(len(rows), len(rows) + extra + part.stop - part.start) for rows, part in pieces]
    firsts = np.cumsum([0, *(width for _, width in shapes)]).tolist()
    starts = np.cumsum([0, *(size * width for size, width in shapes)]).tolist()

    def matrices(entries: np.ndarray) -> list[np.ndarray]:
        return [entries[start:end].reshape(shape) for start, end, shape in zip(starts, starts[1:], shapes)]

    total: np.ndarray = np.empty(0)
    together: np.ndarray = np.empty(0, int)
    for number, structure in enumerate(_structured(system.model)):
        lengths = []
        for stretched in structure.stretched(columns):
            squares = np.empty(starts[-1])
            for first, matrix in zip(firsts, matrices(squares)):
                own = stretched[first : first + matrix.shape[1]]
                distance.cdist(own[: len(matrix)], own, "sqeuclidean", out=matrix)
            lengths.append(np.sqrt(squares, out=squares))
        if number == 0:
            together = np.flatnonzero(sum(lengths[1:], lengths[0]) <= system.zero / max(structure.ranges))
        gamma = structure.curve(lengths)
        gamma *= structure.psill
        total = gamma if number == 0 else np.add(total, gamma, out=total)
    np.subtract(system.sills[0, 0] - system.model.nugget, total, out=total)
    total[together] = system.sills[0, 0]
    return matrices(total)
