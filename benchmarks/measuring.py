"""Timing and memory. Each measurement runs in a process of its own, so that none inherits another's memory."""

import multiprocessing
import os
import platform
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy


@dataclass
class Measurement:
    """Median `seconds`, peak `megabytes` (None where unknown), and the last run's answer."""

    seconds: float
    megabytes: float = None
    answer: object = None


def _status(name):
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(name))
    return int(line.split()[1]) / 1024


def _measure_here(prepare, arguments, repeats):
    work = prepare(*arguments)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before, times = _status("VmRSS"), []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return Measurement(statistics.median(times), _status("VmHWM") - before, answer)


def measure(prepare, *arguments, repeats=3):
    """`prepare(*arguments)` is not timed, and returns the work that is. Memory is counted beyond what it left."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure_here, prepare, arguments, repeats).result()


def flop_rate():
    """The best double-precision rate of a large matrix product on all cores."""
    matrix, best = np.random.default_rng(0).random((3000, 3000)), np.inf
    for _ in range(4):
        start = time.perf_counter()
        matrix @ matrix
        best = min(best, time.perf_counter() - start)
    return 2 * 3000**3 / best


def hardware():
    model = next(
        line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith(("model name", "CPU"))
    )
    versions = f"Python {platform.python_version()}, numpy {np.__version__}, scipy {scipy.__version__}"
    return f"{model.partition(':')[2].strip()}, {len(os.sched_getaffinity(0))} cores; {versions}"
