"""Kriging of means by plain sums on a fine lattice: the slow twin of the core's integrals."""

import numpy as np
from scipy.signal import fftconvolve

from variokrige.core.variogram.model import semivariance


def lattice(boxes, holes=(), step=2.0):
    """Whether each cell lies in the boxes (west, south, east, north) and in no hole, and the cells' centres."""
    low, high = np.min(boxes, axis=0)[:2], np.max(boxes, axis=0)[2:]
    x, y = np.meshgrid(*(np.arange(a + step / 2, b, step) for a, b in zip(low, high)), indexing="ij")

    def covered(some):
        return sum(((w < x) & (x < e) & (s < y) & (y < n) for w, s, e, n in some), np.zeros(x.shape)) > 0

    return covered(boxes) & ~covered(holes), x, y


def mean_variograms(model, points, boxes, holes=(), step=2.0):
    """γ̄ from each point to the region, and within it. The pairs of cells at each lag are counted by FFT."""
    inside, x, y = lattice(boxes, holes, step)
    shares, x, y = inside / inside.sum(), x[inside], y[inside]
    lags = np.meshgrid(*(np.arange(1.0 - size, size) * step for size in inside.shape), indexing="ij")
    within = (fftconvolve(shares, shares[::-1, ::-1]) * semivariance(model, lags, zero=-1)).sum()
    return np.array([semivariance(model, [x - a, y - b], zero=-1).mean() for a, b in points]), within


def ordinary(between, to_region, within, values):
    """The estimate and the standard error, from the bordered system."""
    matrix = np.pad(between, (0, 1), constant_values=1.0)
    matrix[-1, -1] = 0
    right = np.append(to_region, 1)
    solved = np.linalg.solve(matrix, right)
    return solved[:-1] @ values, np.sqrt(solved @ right - within)


def gamma_table(model, first, second, zero=0.0):
    return semivariance(model, [a[:, None] - b for a, b in zip(first.T, second.T)], zero=zero)


def kriged_mean(model, samples, boxes, holes=(), step=2.0):
    between = gamma_table(model, samples.points, samples.points)
    return ordinary(between, *mean_variograms(model, samples.points, boxes, holes, step), samples.values)


def along(vertices, count):
    """Points at equal steps along a path."""
    vertices = np.array(vertices, dtype=float)
    run = np.append(0, np.cumsum(np.linalg.norm(np.diff(vertices, axis=0), axis=1)))
    return np.column_stack([np.interp((np.arange(count) + 0.5) / count * run[-1], run, axis) for axis in vertices.T])


def ring(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def drawn(model, points, seed=0):
    """Values with this model's variogram."""
    gamma = gamma_table(model, points, points)
    covariance = gamma[:, :1] + gamma[:1] - gamma + 1e-9 * np.eye(len(points))
    return np.linalg.cholesky(covariance) @ np.random.default_rng(seed).normal(size=len(points))


def assert_accurate(estimate, std_error, expected):
    """The stated accuracy: the standard error within 2%, and the estimate within a tenth of it."""
    np.testing.assert_allclose(std_error, expected[1], rtol=0.02)
    assert np.all(np.abs(estimate - expected[0]) <= 0.1 * expected[1])
