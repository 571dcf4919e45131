"""The fast path for large neighbourhoods: a run of nearby targets factors the neighbours that all of them have once.

With those shared increments first, the leading columns of L are the same for the whole run. What they leave of the
other neighbours is one Schur complement, from which each target picks the few rows that are its own.
docs/solvers.md gives the algebra. Arrays keep their batch axes last: g for runs and n for targets.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..prediction.prediction import Targets
from ..search.sharing import Census
from .batched import cholesky, dot
from .increments import GammaTable, Increments
from .system import Solution, System, Whitened, drift_gram

# With fewer neighbours than this, one factorisation for each distinct set is quicker.
_LEAST_NEIGHBOURS = 24
_SHORT_RUN, _LONG_RUN = 16, 64
_BATCH_ROWS = 28_000
# So many targets share a table of γ, which then fits in the cache.
_DISTRICT = 4096


def solve_by_runs(
    system: System, targets: Targets, found: Sequence[np.ndarray]
) -> Iterator[tuple[np.ndarray, Solution]]:
    """Rows of the targets that gain by it, with their solutions. `found` are each variable's neighbours (n, k)."""
    width = sum(block.shape[1] for block in found)
    if width < _LEAST_NEIGHBOURS or len(targets) < _LONG_RUN:
        return
    # A place that the search left empty goes past the end of the stack.
    stacked = [
        block + int(start) if block.max() < size else np.where(block < size, block + int(start), len(system))
        for block, start, size in zip(found, system.starts, system.sizes)
    ]
    neighbours = np.hstack(stacked)
    run = _run_length(system, neighbours)
    if not run:
        return
    firsts, lists = _full_runs(system, neighbours, run)
    census = Census(lists, system.variable, system.anchored, _DISTRICT // run)
    # Runs that share about as many go together, since a batch treats them all like the one that shares least.
    order = np.flatnonzero(census.usable & (census.shared > width // 4))
    order = order[np.argsort(-census.shared[order], kind="stable")]
    if len(order) == 0:
        return
    table = GammaTable(system, census.samples, 2 * (census.sizes[order] ** 2).sum())
    size = max(1, _BATCH_ROWS // (census.sizes[order].max() + run))
    for batch in np.array_split(order, -(-len(order) // size)):
        rows = (firsts[batch] + np.arange(run)[:, None]).ravel()
        places, own = census.layout(batch)
        slots = table.samples[places]
        increments = Increments(system, slots, system.variable[slots], table.lookup(places))
        yield rows, _solve(increments, targets.subset(rows), width - len(own) - increments.anchors, own)


def _full_runs(system: System, neighbours: np.ndarray, run: int) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each run in which no target lacks a neighbour, and those runs' neighbours (g, run, k)."""
    lists = neighbours[: len(neighbours) // run * run].reshape(-1, run, neighbours.shape[1])
    full = np.flatnonzero(lists.max(axis=(1, 2)) < len(system))
    return full * run, lists if len(full) == len(lists) else lists[full]


def _run_length(system: System, neighbours: np.ndarray) -> int:
    """From how many neighbours change along some long runs; 0 if hardly any do, or nearly all. Limits are measured."""
    probes = _full_runs(system, neighbours, _LONG_RUN)[1][::8]
    if len(probes) == 0:
        return 0
    width = neighbours.shape[1]
    changing = width - Census(probes, system.variable, False, len(probes)).shared.mean()
    if changing * width < 150 or changing > 0.9 * width:
        return 0
    return _LONG_RUN if changing < width / 5 else _SHORT_RUN


def _solve(increments: Increments, targets: Targets, shared: int, own: np.ndarray) -> Solution:
    """`own` (k, n) numbers each target's further increments, counted from the first that is not `shared`."""
    size, count = increments.size, increments.slots.shape[1]
    run, extras, fixed = len(targets) // count, size - shared, len(increments.sides)
    right, terms = increments.right_side(targets, lambda array: array[..., None, :], (run, count))

    def subtract_column(j: int, rest: np.ndarray) -> None:
        increments.subtract_column(j, rest[: size - j])
        rest[size - j : -run] -= increments.sides[:, j]
        rest[-run:] -= right[j]

    factor, reciprocal = cholesky(subtract_column, (size + fixed + run, shared, count), increments.floors[:shared])
    border = factor[shared:]
    schur = np.empty((extras, len(border), count))
    for j in range(extras):
        subtract_column(shared + j, np.einsum("ims,ms->is", border[j:], border[j], out=schur[j, j:]))

    # Flat places in a column of the complement: a target's own increments, the fixed sides, and its own c.
    sides = np.repeat(extras + np.arange(fixed)[:, None], len(targets), axis=1)
    picked = np.vstack([own, sides, extras + fixed + np.arange(len(targets)) // count]) * count
    picked += np.tile(np.arange(count), run)
    starts = own * schur[0].size
    own_factor, own_reciprocal = cholesky(
        lambda j, rest: np.add(rest, schur.take(picked[j:] + starts[j], mode="wrap"), out=rest),
        (len(picked), *own.shape),
        increments.floors[shared:].take(picked[: len(own)]),
    )

    first, first_c = border[extras:-run], border[-run:]
    second, second_c = own_factor[len(own) : -1], own_factor[-1]
    products = np.einsum("amg,rmg->arg", first, first_c).reshape(fixed, -1) + np.einsum("akn,kn->an", second, second_c)
    square = np.einsum("rmg,rmg->rg", first_c, first_c).ravel() + dot(second_c, second_c)
    whitened = Whitened(np.tile(drift_gram(first), run) + drift_gram(second), np.tile(increments.drift_scale, run))
    solution = whitened.solve(np.arange(len(targets)), products, square, terms)
    regular = np.tile(reciprocal.all(axis=0), run) & own_reciprocal.all(axis=0)
    return solution._replace(singular=solution.singular | ~regular)
