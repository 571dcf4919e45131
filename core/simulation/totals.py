"""What realisations add up to: the size and the quantity above thresholds, in zones, for cells or for blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..runtime.job import Job
from ..runtime.libraries import sparse
from ..space.grid import Grid, Window


def quantiles(values: np.ndarray, levels: Sequence[float]) -> np.ndarray:
    """Quantiles (..., q) along the last axis, without its NaN. The k-th of r stands at k / (r + 1), so that one more
    draw, such as the truth, falls below a quantile as often as its level says.
    """
    ordered, count = np.sort(values, axis=-1), np.count_nonzero(~np.isnan(values), axis=-1)[..., None]
    places = np.clip(np.asarray(levels) * (count + 1) - 1, 0, np.maximum(count - 1, 0))
    below, above = (np.take_along_axis(ordered, each(places).astype(int), -1) for each in (np.floor, np.ceil))
    return below + (places % 1) * (above - below)


class Totals:
    """For each zone, threshold and realisation: the `sizes` above the threshold, and the `quantities` that they hold.

    The first threshold is −∞, for everything. The first zone is also summed above each of the ascending `cutoffs`.
    """

    def __init__(
        self, zones: int, thresholds: Sequence[float], count: int, cutoffs: Any = (), job: Job | None = None
    ) -> None:
        self._job = job or Job()
        self.thresholds, self.cutoffs = [-np.inf, *thresholds], np.asarray(cutoffs, dtype=float)
        self.sizes, self.quantities = np.zeros((2, zones, len(self.thresholds), count))
        self._classes = np.zeros((2, len(self.cutoffs) + 1, count))

    def add(self, values: np.ndarray, cover: Any) -> None:
        """`values` (m, r) of cells or blocks, and the sparse sizes (zones, m) of their parts in each zone."""
        cover = cover.tocsr()
        zones = np.flatnonzero(np.diff(cover.indptr))
        whole, cover = cover[0].toarray()[0], cover[zones]
        for number, threshold in enumerate(self.thresholds):
            self._job.check()
            above = values > threshold
            self.sizes[zones, number] += cover @ above.astype(float)
            self.quantities[zones, number] += cover @ np.where(above, values, 0.0)
        for number, column in enumerate(values.T if len(self.cutoffs) else values.T[:0]):
            self._job.check()
            classes = np.searchsorted(self.cutoffs, column)
            for sums, weights in zip(self._classes, (whole, whole * column)):
                sums[:, number] += np.bincount(classes, weights, len(sums))

    @property
    def curve(self) -> np.ndarray:
        """The sizes and quantities (2, cutoffs, r) above each cutoff."""
        return np.cumsum(self._classes[:, ::-1], axis=1)[:, :-1][:, ::-1]


def summary(values: np.ndarray, level: float) -> np.ndarray:
    """The mean (...) of the realisations (..., r), and the ends of their interval at this level, stacked."""
    low, high = np.moveaxis(quantiles(values, [(1 - level) / 2, (1 + level) / 2]), -1, 0)
    return np.array([values.mean(axis=-1), low, high])


def mean_above(quantities: np.ndarray, sizes: np.ndarray, level: float) -> np.ndarray:
    """As `summary`, among the realisations that have anything above. Its mean is total quantity over total size."""
    with np.errstate(invalid="ignore", divide="ignore"):
        result = summary(quantities / sizes, level)
        result[0] = quantities.sum(axis=-1) / sizes.sum(axis=-1)
    return result


@dataclass
class _Row:
    """A row of blocks that still has cells `to_come`: their sums (b, r) of size × value, and their cover so far."""

    to_come: int
    sums: np.ndarray
    parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = field(default_factory=list)


class Blocks:
    """Gathers tiles into blocks of `side` × `side` cells, and adds each to the `totals` once it is whole.

    `layers` give each level's layer of blocks. A block's value is the mean of its mapped cells, and it counts in a zone
    for its part there. The first zone must be the whole map.
    """

    def __init__(self, totals: Totals, grid: Grid, side: int, layers: Sequence[int]) -> None:
        self._totals, self._grid, self._side, self._layers = totals, grid, side, list(layers)
        self._waiting: dict[tuple[int, int], _Row] = {}

    def add(self, level: int, window: Window, values: np.ndarray, cover: Any) -> None:
        """A tile's `values` (cells, r) and `cover` (zones, cells), in reading order. Unmapped cells have no cover."""
        grid, side, layer = self._grid, self._side, self._layers[level]
        depth, across, values = self._layers.count(layer), -(-grid.columns // side), np.nan_to_num(values)
        if side == depth == 1:
            self._totals.add(values, cover)
            return
        cover = cover.tocsc()
        for row in range(window.row // side, (window.row + window.rows - 1) // side + 1):
            top, bottom = row * side, min((row + 1) * side, grid.rows)
            if (layer, row) not in self._waiting:
                cells = depth * (bottom - top) * grid.columns
                self._waiting[layer, row] = _Row(cells, np.zeros((across, values.shape[1])))
            waiting = self._waiting[layer, row]
            first, last = (int(np.clip(each - window.row, 0, window.rows)) * window.columns for each in (top, bottom))
            part = cover[:, first:last].tocoo()
            blocks, whole = (window.column + part.col % window.columns) // side, part.row == 0
            gather = sparse.csr_matrix((part.data[whole], (blocks[whole], part.col[whole])), (across, last - first))
            waiting.sums += gather @ values[first:last]
            part = sparse.coo_matrix((part.data, (part.row, blocks)), (cover.shape[0], across))
            part.sum_duplicates()
            waiting.parts.append((part.data, part.row, part.col))
            waiting.to_come -= last - first
            if not waiting.to_come:
                self._finish(self._waiting.pop((layer, row)), cover.shape[0])

    def _finish(self, row: _Row, zones: int) -> None:
        sizes, *places = (np.concatenate(each) for each in zip(*row.parts))
        cover = sparse.csr_matrix((sizes, tuple(places)), (zones, len(row.sums)))
        self._totals.add(row.sums / np.maximum(cover[0].toarray().T, 1e-300), cover)
