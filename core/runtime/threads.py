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


def _windows_libraries() -> list[str]:
    """The path of every library that this process has loaded."""
    kernel = vars(ctypes)["WinDLL"]("kernel32")
    this_process, handles, needed = ctypes.c_void_p(-1), (ctypes.c_void_p * 8192)(), ctypes.c_uint32()
    if not kernel.K32EnumProcessModules(this_process, handles, ctypes.sizeof(handles), ctypes.pointer(needed)):
        return []
    path = ctypes.create_unicode_buffer(32_768)
    loaded = handles[: needed.value // ctypes.sizeof(ctypes.c_void_p)]
    return [path.value for handle in loaded if kernel.GetModuleFileNameW(ctypes.c_void_p(handle), path, len(path))]


def _blas_libraries() -> list[str]:
    """Where to look for BLAS's functions. Only Windows does not find them through a module that is linked to it."""
    if hasattr(ctypes, "WinDLL"):
        return [path for path in _windows_libraries() if "blas" in os.path.basename(path).lower()]
    return [str(sys.modules[name].__file__) for name in _LINKED_TO_BLAS if name in sys.modules]


@lru_cache(maxsize=1)
def _blas_controls() -> list[tuple[Any, Any]]:
    """The getter and setter of each OpenBLAS that numpy and scipy have loaded. Any other BLAS is left alone."""
    linalg.blas  # noqa: B018 - loads scipy's own copy
    controls = []
    for path, prefix, suffix in product(_blas_libraries(), ("", "scipy_"), ("", "64_")):
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(path)
            getter, setter = (
                getattr(library, f"{prefix}openblas_{verb}_num_threads{suffix}") for verb in ("get", "set")
            )
            controls.append((getter, setter))
    return controls


def blas_thread_counts() -> list[int]:
    """The threads of each BLAS that can be limited; empty if there is none."""
    return [getter() for getter, _ in _blas_controls()]


@contextmanager
def serial_blas() -> Iterator[None]:
    """One BLAS thread for each caller. Its own threads only spin on small matrices. The last user restores them."""
    controls = _blas_controls()
    with _lock:
        _users.append(_users[0] if _users else blas_thread_counts())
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
