"""Cell declustering: weights that undo the oversampling of some zones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..space.points import diagonal
from .samples import Samples, require_samples

CRITERIA = ("spacing", "minimum", "maximum")
_ORIGINS = 8
_SIZES = 24


@dataclass(frozen=True, eq=False)
class Declustering:
    """`weights` average 1. `sizes` and `means` trace the mean against the cell size; `thinned` has a row a cell."""

    cell_size: float
    weights: np.ndarray
    mean: float
    sizes: np.ndarray
    means: np.ndarray
    thinned: np.ndarray


def decluster(
    samples: Samples, cell_size: float | None = None, criterion: str = "spacing", job: Job | None = None
) -> Declustering:
    """Each occupied cell shares one unit of weight among its samples, averaged over eight origins of the cells.

    Without a `cell_size`, `spacing` takes that of the sparse background samples, and `minimum` or `maximum` the
    size that gives the lowest or highest mean, for surveys known to favour high or low values.
    """
    job = job or Job()
    require_samples(samples, 3, tr("Declustering"))
    points, size = samples.points - samples.points.min(axis=0), diagonal(samples.points)
    if not size or (cell_size is not None and not cell_size > 1e-6 * size):
        raise VarioKrigeError(
            tr("Declustering needs samples at several places, and cells larger than a millionth of the survey.")
        )
    background = background_spacing(samples)
    sizes = np.geomspace(max(min(background / 4, size / 50), 2e-6 * size), size / 3, _SIZES)
    means = np.array(
        list(job.map(lambda each: np.average(samples.values, weights=cell_weights(points, each)), sizes, _SIZES))
    )
    if cell_size is None:
        cell_size = {"spacing": background, "minimum": sizes[means.argmin()], "maximum": sizes[means.argmax()]}[
            criterion
        ]
    weights = cell_weights(points, cell_size)
    scaled = points / cell_size + 1e-9
    off_centre = ((scaled % 1 - 0.5) ** 2).sum(axis=1)
    order = np.argsort(off_centre, kind="stable")
    thinned = np.sort(order[np.unique(_cells(scaled)[order], return_index=True)[1]])
    return Declustering(
        float(cell_size), weights, float(np.average(samples.values, weights=weights)), sizes, means, thinned
    )


def background_spacing(samples: Samples) -> float:
    """The spacing of the sparse samples: a high quantile of the distance to the third neighbour."""
    probes = samples.points[:: -(-len(samples) // 5000)]
    lengths = samples.tree.query(probes, min(4, len(samples)))[0][:, -1]
    return max(float(np.quantile(lengths, 0.9)), 1e-5 * diagonal(samples.points))


def _cells(scaled: np.ndarray) -> np.ndarray:
    corners = scaled.astype(np.int64)
    return np.asarray(np.ravel_multi_index(tuple(corners.T), tuple(corners.max(axis=0) + 1)))


def cell_weights(points: np.ndarray, size: float) -> np.ndarray:
    """Weights that average 1, for points with no negative coordinate."""
    total = np.zeros(len(points))
    for origin in range(_ORIGINS):
        cells = _cells(points / size + (origin + 0.5) / _ORIGINS)
        if cells.max() > 8 * len(points):
            cells = np.unique(cells, return_inverse=True)[1]
        counts = np.bincount(cells)
        total += 1 / (counts[cells] * np.count_nonzero(counts))
    return total * len(points) / _ORIGINS
