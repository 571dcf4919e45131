"""How fast this system multiplies matrices, on one thread."""

from __future__ import annotations

from timeit import repeat
from typing import Callable

import numpy as np

from ...core.runtime.language import tr
from ...core.runtime.libraries import linalg
from ...core.runtime.threads import serial_blas
from .bench import Bench, require_equal

_SIZE = 400
# In GFLOPS. Plain loops reach 1 to 4, and an optimised BLAS 15 or more.
SLOW = 5.0


def blas_speed(bench: Bench) -> None:
    """Slowness is a warning, since the maps are still right."""
    left, right = (np.asfortranarray(each) for each in np.random.default_rng(3).random((2, _SIZE, _SIZE)))
    require_equal(linalg.blas.dgemm(1.0, left, right)[0], (left[0][:, None] * right).sum(axis=0))
    with serial_blas():
        in_scipy, in_numpy = _gflops(lambda: linalg.blas.dgemm(1.0, left, right)), _gflops(lambda: left @ right)
    bench.job.info(tr("scipy: {scipy:.1f} GFLOPS; numpy: {numpy:.1f} GFLOPS.", scipy=in_scipy, numpy=in_numpy))
    if in_scipy < SLOW:
        bench.job.warn(
            tr("Kriging will be slow. Install OpenBLAS for scipy, or check again when the computer is less busy.")
        )
    elif in_numpy < SLOW:
        bench.job.info(tr("numpy seems to have no fast BLAS. Kriging uses scipy's for its large products."))


def _gflops(product: Callable[[], object]) -> float:
    return 2 * _SIZE**3 / min(repeat(product, repeat=5, number=1)) / 1e9
