"""Break lines: the values along them, and the mesh in which no triangle crosses one.

A line has its own values, or takes them from the samples: evenly along the way between two samples that it joins,
and elsewhere from the surface that it is laid on.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..runtime import limits
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..space.points import diagonal, kd_tree, rounding_noise
from ..space.polylines import Polylines
from ..space.segments import along, crossing, lengths_of, touching
from .forced_edges import side_keys
from .mesh import Mesh
from .network import CHART, VALUE, WORKING, Network

# A line that runs over two samples joins them if the circle between them holds no more samples than this. Two that lie
# far apart were met by chance, and a straight edge between them would cut a trench.
_NEIGHBOURLY = 24


def as_break_lines(lines: Sequence[Any] | Polylines | None, dimension: int) -> Polylines | None:
    """Vertices with their value or NaN last, from an array for each line with or without that column."""
    if not isinstance(lines, Polylines):
        arrays = [np.asarray(line, dtype=float) for line in ([] if lines is None else lines)]
        if not arrays:
            return None
        if not all(
            each.ndim == 2 and each.shape[1] - dimension in (0, 1) and np.isfinite(each[:, :dimension]).all()
            for each in arrays
        ):
            raise VarioKrigeError(
                tr("Give each break line as one row a vertex: finite coordinates, and optionally a value.")
            )
        padded = [np.column_stack([each, np.full(len(each), np.nan)])[:, : dimension + 1] for each in arrays]
        vertices = np.nan_to_num(np.vstack(padded), nan=np.nan, posinf=np.nan, neginf=np.nan)
        lines = Polylines(vertices, np.repeat(np.arange(len(arrays)), [len(each) for each in arrays]))
    if len(lines.numbers) > limits.BREAK_VERTICES:
        raise too_many_vertices(limits.BREAK_VERTICES)
    return lines if len(lines.starts) else None


def too_many_vertices(limit: int) -> VarioKrigeError:
    return VarioKrigeError(
        tr("The lines have over {limit:,} vertices. Clip them to the survey, or simplify them.", limit=limit)
    )


def broken_mesh(samples: Samples, lines: Polylines, job: Job) -> tuple[Mesh, Network]:
    """The mesh's points are the network's nodes."""
    chart, working = samples.space.charted, lines.vertices[:, :-1]
    nodes = np.column_stack([chart(samples.points), samples.values, samples.points])
    vertices = np.column_stack([chart(working), lines.vertices[:, -1], working])
    valued = np.vstack([nodes[:, CHART], vertices[np.isfinite(vertices[:, VALUE]), CHART]])
    tolerance = max(1e-6 * diagonal(np.quantile(valued, [0.1, 0.9], axis=0)), 4 * rounding_noise(valued))
    lines, clashes = _through_samples(Polylines(vertices, lines.numbers), nodes, tolerance, job)
    job.check()
    segments = lines.segments
    known = np.isfinite(segments[:, :, VALUE]).all(axis=1)
    network, stage = Network(nodes, np.empty((0, 2), int), clashes), job.part(0, 1 if known.all() else 0.5)
    if known.any():
        network = network.joined(segments[known], tolerance, stage)
    mesh = Mesh(network.nodes[:, CHART], stage, edges=network.edges)
    draped = segments[:0] if known.all() else _draped(segments[~known], mesh, network.nodes, job)
    if not len(draped):
        return mesh, network
    job.check()
    whole = network.joined(draped, tolerance, job)
    whole = Network(whole.nodes, whole.edges, network.clashes)
    return Mesh(whole.nodes[:, CHART], job.part(0.5, 1), edges=whole.edges), whole


def _through_samples(lines: Polylines, samples: np.ndarray, tolerance: float, job: Job) -> tuple[Polylines, np.ndarray]:
    """The lines with a vertex on each sample that they meet, and with values between the samples that they join.

    Then come the differences between the lines' own values and those samples'.
    """
    tree, count = kd_tree(samples[:, CHART]), len(lines.numbers)
    rows, met, shares = touching(lines.segments[:, :, CHART], samples[:, CHART], tolerance, job)
    job.check()
    under = np.append(tree.query(lines.vertices[:, CHART], distance_upper_bound=tolerance)[1], met)
    lines, order = lines.with_stops(rows, shares)
    under, drawn = under[order], order < count
    on = np.flatnonzero(under < len(samples))
    clashes = (lines.vertices[on, VALUE] - samples[under[on], VALUE])[np.unique(under[on], return_index=True)[1]]
    lines.vertices[on] = samples[under[on]]
    order = _rings_restarted(lines, drawn)
    lines = lines.subset(order)
    _fill(lines.vertices, lines.numbers, drawn[order], tree)
    return lines, clashes[np.isfinite(clashes)]


def _rings_restarted(lines: Polylines, drawn: np.ndarray) -> np.ndarray:
    """An order of the vertices in which a closed line starts at one that has a value, if any has."""
    order, known, (firsts, lasts) = np.arange(len(drawn)), np.isfinite(lines.vertices[:, VALUE]), lines.ends
    closed = (lines.vertices[firsts, CHART] == lines.vertices[lasts, CHART]).all(axis=1)
    wanted = closed & ~known[firsts] & np.logical_or.reduceat(known, firsts)
    for first, last in zip(firsts[wanted], lasts[wanted]):
        start = (known[first:last] * (1 + drawn[first:last])).argmax()
        order[first : last + 1] = first + (start + np.arange(last - first + 1)) % (last - first)
    return order


def _fill(vertices: np.ndarray, numbers: np.ndarray, drawn: np.ndarray, tree: Any) -> None:
    """Give values, in proportion to the way along the line, to the vertices between two that the line joins."""
    known = np.flatnonzero(np.isfinite(vertices[:, VALUE]))
    before, after = known[:-1], known[1:]
    ways = np.append(0, np.cumsum(np.linalg.norm(np.diff(vertices[:, WORKING], axis=0), axis=1)))
    chords = np.stack([vertices[before, CHART], vertices[after, CHART]], axis=1)
    joined = (numbers[before] == numbers[after]) & (lengths_of(chords) > 0)
    doubtful = np.flatnonzero(joined & ~(drawn[before] & drawn[after]))
    if len(doubtful):
        radii = (ways[after] - ways[before])[doubtful] / 2
        joined[doubtful] = tree.query(chords[doubtful].mean(axis=1), [_NEIGHBOURLY + 1])[0][:, 0] > radii
    stretch = np.searchsorted(known, np.arange(len(vertices)), side="right")
    between = np.concatenate([[False], joined, [False]])[stretch] & np.isnan(vertices[:, VALUE])
    if between.any():
        vertices[between, VALUE] = np.interp(ways[between], ways[known], vertices[known, VALUE])


def _draped(segments: np.ndarray, mesh: Mesh, nodes: np.ndarray, job: Job) -> np.ndarray:
    """The segments as they lie on the mesh's surface: cut at each of its edges, and without what lies outside."""
    sides = nodes[np.column_stack(np.divmod(np.unique(side_keys(mesh.triangles, len(nodes))), len(nodes)))]
    rows, crossed, shares, side_shares = crossing(segments[:, :, CHART], sides[:, :, CHART], 1e-9, job)
    ends = segments.reshape(-1, nodes.shape[1]).copy()
    found, weights = mesh.locate(ends[:, CHART])
    ends[:, VALUE] = np.where(found < 0, np.nan, np.einsum("nk,nk->n", weights, nodes[mesh.triangles[found], VALUE]))
    owners = np.append(np.arange(len(segments)).repeat(2), rows)
    order = np.lexsort((np.append(np.tile([-1.0, 2.0], len(segments)), shares), owners))
    stops = np.vstack([ends, along(sides[crossed], side_shares)])[order]
    pieces = np.stack([stops[:-1], stops[1:]], axis=1)[np.diff(owners[order]) == 0]
    return pieces[np.isfinite(pieces[:, :, VALUE]).all(axis=1)]
