"""Libraries imported on first use, so that the plugin loads quickly, and loads at all where one is missing."""

from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import Any

from .errors import VarioKrigeError
from .language import tr


def _imported(module: str) -> Any:
    """Import on a thread that then ends.

    Extensions built with pybind11 remember the Python state of the thread that first imports them. QGIS reuses its
    threads but discards that state after each task, so the next task on the same thread would crash.
    """
    if module in sys.modules:
        return import_module(module)
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(import_module, module).result()


class OnDemand:
    """Stands for a module, and imports it when one of its names is first needed."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        found = getattr(self._loaded(), name)
        setattr(self, name, found)
        return found

    def exported(self, name: str) -> Any:
        """The capsule of a function that a Cython module exports."""
        return self._loaded().__pyx_capi__[name]

    def _loaded(self) -> Any:
        try:
            return _imported(self._module)
        except ImportError as error:
            raise VarioKrigeError(
                tr(
                    "This needs the Python package {package}, which could not be loaded ({reason}). Install it "
                    "into the Python that QGIS uses, then restart QGIS. Debian or Ubuntu: apt install "
                    "python3-{package}. Windows: python3-{package} in the OSGeo4W installer. Conda: conda install "
                    "{package}. Flatpak: flatpak run --command=pip3 org.qgis.qgis install --user {package}.",
                    package=self._module.partition(".")[0],
                    reason=error,
                )
            ) from error


csgraph = OnDemand("scipy.sparse.csgraph")
cython_blas = OnDemand("scipy.linalg.cython_blas")
cython_lapack = OnDemand("scipy.linalg.cython_lapack")
distance = OnDemand("scipy.spatial.distance")
interpolate = OnDemand("scipy.interpolate")
linalg = OnDemand("scipy.linalg")
ndimage = OnDemand("scipy.ndimage")
optimize = OnDemand("scipy.optimize")
sparse = OnDemand("scipy.sparse")
sparse_linalg = OnDemand("scipy.sparse.linalg")
spatial = OnDemand("scipy.spatial")
special = OnDemand("scipy.special")
