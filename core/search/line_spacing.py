"""Points that stand for lines of known value, such as contours and shores.

Their spacing follows the gaps that the map has to bridge, and not the vertices, which tell only how the lines were
drawn. Much closer points would add nothing, and would lead a fitted model to believe that values hardly change.

The lines' first column is the value, and the last `d` are working coordinates. Any others are carried along.
"""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples
from ..runtime.job import Job
from ..space.distance import Space
from ..space.points import diagonal
from ..space.polylines import Polylines
from ..space.segments import along, ranks
from .layout import gaps, surveyed_places

# Both were chosen on contours of synthetic Matérn fields, where they make kriging's 90% intervals hold.
# In typical gaps, the longest step; and in steps, how far a line may stray from the chords between its points.
STEP, STRAY = 1.0, 0.2
MOST_STEPS = 200_000
_PROBES = 100_000


def spacing(lines: Polylines, points: np.ndarray, space: Space) -> float:
    """The longest step along these lines, beside samples at `points` (n, d).

    Between parallel lines the mean distance to the nearest is a quarter of their gap.
    """
    working = lines.vertices[:, -points.shape[1] :]
    length = _ways(lines, points.shape[1])[-1]
    probes = _at(lines, (np.arange(_PROBES) + 0.5) * length / _PROBES, points.shape[1]).vertices
    known = np.vstack([probes[:, -points.shape[1] :], points])
    survey = Samples(known, np.zeros(len(known))).in_space(space)
    gap, size = 4 * gaps(survey, surveyed_places(survey)).mean(), diagonal(working)
    return float(max(min(STEP * gap, size / 20), size / 5000, length / MOST_STEPS))


def stations(lines: Polylines, step: float, dimension: int, job: Job) -> Polylines:
    """The ends and bends of the lines, and even steps of at most `step` between them.

    Along a line whose value varies, each vertex is a measurement, and all are kept.
    """
    firsts, lasts = lines.ends
    kept = np.repeat(varying(lines), lasts - firsts + 1)
    kept[firsts] = kept[lasts] = True
    rows = np.flatnonzero(_with_bends(lines.vertices[:, -dimension:], kept, STRAY * step, job))
    ways = _ways(lines, dimension)[rows]
    spans = np.diff(ways)
    counts = np.maximum(np.ceil(spans / step - 1e-6), 1).astype(int)
    owners, rank = ranks(counts - 1)
    between = ways[owners] + spans[owners] * (rank + 1) / counts[owners]
    added = _at(lines, between, dimension)
    whole = Polylines(np.vstack([lines.vertices[rows], added.vertices]), np.append(lines.numbers[rows], added.numbers))
    return whole.subset(np.argsort(np.append(np.arange(len(rows)), owners), kind="stable"))


def varying(lines: Polylines) -> np.ndarray:
    """For each line, whether its value changes by more than single precision would."""
    values, firsts = lines.vertices[:, 0], lines.ends[0]
    return np.maximum.reduceat(values, firsts) - np.minimum.reduceat(values, firsts) > 2e-7 * np.abs(values[firsts])


def _ways(lines: Polylines, dimension: int) -> np.ndarray:
    """How far each vertex lies along all the lines, taken end to end."""
    steps = np.linalg.norm(np.diff(lines.vertices[:, -dimension:], axis=0), axis=1)
    return np.append(0, np.cumsum(steps * (np.diff(lines.numbers) == 0)))


def _at(lines: Polylines, wanted: np.ndarray, dimension: int) -> Polylines:
    ways = _ways(lines, dimension)
    rows = np.searchsorted(ways, wanted, side="right") - 1
    shares = (wanted - ways[rows]) / (ways[rows + 1] - ways[rows])
    segments = np.stack([lines.vertices[rows], lines.vertices[rows + 1]], axis=1)
    return Polylines(along(segments, shares), lines.numbers[rows])


def _with_bends(points: np.ndarray, kept: np.ndarray, tolerance: float, job: Job) -> np.ndarray:
    """Douglas and Peucker's rule, on all lines at once: keep the vertex furthest from each chord that strays."""
    kept, open_rows = kept.copy(), np.flatnonzero(~kept)
    while len(open_rows):
        job.check()
        anchors = np.flatnonzero(kept)
        chords = np.searchsorted(anchors, open_rows)
        start = points[anchors[chords - 1]]
        chord, lag = points[anchors[chords]] - start, points[open_rows] - start
        shares = np.einsum("nd,nd->n", lag, chord) / np.maximum(np.einsum("nd,nd->n", chord, chord), 1e-300)
        # Rounded, so that of vertices that are equally far, the first is taken in any CRS.
        offsets = np.round(np.linalg.norm(lag - np.clip(shares, 0, 1)[:, None] * chord, axis=1) / tolerance, 5)
        firsts = np.flatnonzero(np.diff(chords, prepend=-1))
        furthest = np.repeat(np.maximum.reduceat(offsets, firsts), np.diff(firsts, append=len(chords)))
        peaks = np.flatnonzero((offsets == furthest) & (furthest > 1))
        kept[open_rows[peaks[np.diff(chords[peaks], prepend=-1) > 0]]] = True
        open_rows = open_rows[(furthest > 1) & ~kept[open_rows]]
    return kept
