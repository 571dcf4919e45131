"""Thread pools for numpy work, and keeping the BLAS library's own threads from fighting them."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from .libraries import linalg

_LINKED_TO_BLAS = ("numpy._core._multiarray_umath", "numpy.core._multiarray_umath", "scipy.linalg._fblas")
_lock = threading.Lock()
_users: list[list[int]] = []


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@lru_cache(maxsize=1)
def _blas_controls() -> list[tuple[Any, Any]]:
    """The getter and setter of each OpenBLAS that numpy and scipy have loaded. Any other BLAS is left alone."""
    linalg.blas  # noqa: B018 - loads scipy's own copy
    controls = []
    for module, prefix, suffix in product(_LINKED_TO_BLAS, ("", "scipy_"), ("", "64_")):
        with suppress(KeyError, OSError, AttributeError):
            library = ctypes.CDLL(sys.modules[module].__file__)
            getter, setter = (
                getattr(library, f"{prefix}openblas_{verb}_num_threads{suffix}") for verb in ("get", "set")
            )
            controls.append((getter, setter))
    return controls


@contextmanager
def serial_blas() -> Iterator[None]:
    """One BLAS thread for each caller. Its own threads only spin on small matrices. The last user restores them."""
    controls = _blas_controls()
    with _lock:
        _users.append(_users[0] if _users else [getter() for getter, _ in controls])
        for _, setter in controls:
            setter(1)
    # glibc returns freed memory to the system, at a page fault each time it is needed again, until it has seen
    # one large block freed. The block is never touched, so it costs nothing.
    np.empty(30_000_000, np.uint8)
    try:
        yield
    finally:
        with _lock:
            counts = _users.pop()
            for (_, setter), count in zip(controls, () if _users else counts):
                setter(count)


@contextmanager
def thread_pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    with serial_blas(), ThreadPoolExecutor(threads, "variokrige") as pool:
        yield pool
