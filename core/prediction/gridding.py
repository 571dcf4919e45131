"""Predicting a grid tile by tile, on threads or on any executor."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import ExitStack
from functools import lru_cache
from typing import Any, Callable

import numpy as np

from ..runtime.job import Job
from ..runtime.threads import serial_blas, thread_pool
from ..space.grid import Grid, Window, block_fractions
from ..space.locality import z_order
from .prediction import Prediction, Targets, scatter
from .predictor import Predictor, predict_targets

TILE_SIZE = 128

# Gives the flat indices of a window's cells that want a value, and their targets. Runs on the caller's thread.
Placement = Callable[[Window], tuple[np.ndarray, Targets]]


def interpolate(
    predictor: Predictor,
    grid: Grid,
    *,
    variance: bool = True,
    block_points: int = 0,
    elevation: float | None = None,
    tile_size: int = TILE_SIZE,
    executor: Any = None,
    job: Job | None = None,
) -> Prediction:
    """The whole grid in memory, as arrays (rows, columns) with north at the top. Options are those of `tiles`."""
    stream = tiles(
        predictor,
        grid,
        variance=variance,
        block_points=block_points,
        elevation=elevation,
        tile_size=tile_size,
        executor=executor,
        job=job,
    )
    windows, parts = zip(*stream)
    return scatter(parts, [window.slices for window in windows], (grid.rows, grid.columns))


def tiles(
    predictor: Predictor,
    grid: Grid,
    *,
    variance: bool = True,
    block_points: int = 0,
    elevation: float | None = None,
    tile_size: int = TILE_SIZE,
    executor: Any = None,
    job: Job | None = None,
) -> Generator[tuple[Window, Prediction], None, None]:
    """Yield each tile's window and prediction in reading order, so that memory does not grow with the grid.

    `block_points` above 0 asks for cell means, discretised by that many points a side. `elevation` is the level
    of the grid for 3D samples. `executor` is any `concurrent.futures` executor, or a Dask `Client`.
    """
    level = [] if elevation is None else [elevation]
    offsets = None
    if block_points:
        offsets = grid.position(*block_fractions(block_points, 2).T) - grid.position(0, 0)
        offsets = np.pad(offsets, [(0, 0), (0, len(level))])[:, None]

    def place(window: Window) -> tuple[np.ndarray, Targets]:
        cells, rows, columns = cell_centres(window)
        points = grid.position(rows, columns)
        if level:
            points = np.column_stack([points, np.full(len(points), elevation)])
        return cells, Targets(points, None, offsets)

    return placed_tiles(predictor, grid, place, variance, job or Job(), tile_size, executor)


def placed_tiles(
    predictor: Predictor,
    grid: Grid,
    place: Placement,
    variance: bool,
    job: Job,
    tile_size: int = TILE_SIZE,
    executor: Any = None,
) -> Generator[tuple[Window, Prediction], None, None]:
    """`tiles` for any placement of the cells, such as through a mask or a change of CRS."""
    with ExitStack() as stack:
        workers = job.threads
        shared: Any = predictor
        if executor is None:
            pool = stack.enter_context(thread_pool(workers))
        elif hasattr(executor, "scatter"):
            # Dask hands a task's result to each worker once and, unlike scattered data, rebuilds it if it is lost.
            pool, shared = executor, executor.submit(_unwrap, _Parcel(predictor), pure=False)
            workers = max(workers, sum(executor.nthreads().values()))
        else:
            pool = executor

        def submit(window: Window) -> Any:
            cells, targets = place(window)
            return pool.submit(_predict_tile, shared, window, cells, targets, variance, None if executor else job)

        yield from job.stream(submit, grid.windows(tile_size), grid.window_count(tile_size), 2 * workers)


class _Parcel:
    """Hides a predictor from Dask's search of task arguments, and from its hashing."""

    def __init__(self, predictor: Predictor) -> None:
        self.predictor = predictor


def _unwrap(parcel: _Parcel) -> Predictor:
    return parcel.predictor


def _predict_tile(
    predictor: Predictor, window: Window, cells: np.ndarray, targets: Targets, variance: bool, job: Job | None
) -> tuple[Window, Prediction]:
    with serial_blas():  # On a caller's executor too, where BLAS's own threads would change the last digits.
        prediction = predict_targets(predictor, targets, variance, job)
    return window, scatter([prediction], [cells], (window.rows, window.columns))


def cell_centres(window: Window) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Flat indices of the window's cells, with their centres as fractional rows and columns of the grid.

    They come in Z order, which the neighbour search turns into speed.
    """
    cells, rows, columns = _cells_in_z_order(window.rows, window.columns)
    return cells, rows + (window.row + 0.5), columns + (window.column + 0.5)


@lru_cache(maxsize=16)
def _cells_in_z_order(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    row, column = np.divmod(np.arange(rows * columns), columns)
    cells = z_order(np.column_stack([column, row]).astype(float))
    return cells, row[cells], column[cells]
