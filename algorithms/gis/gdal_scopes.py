"""Changing how GDAL behaves for a stretch of work, on this thread only, since QGIS shares it."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext

from osgeo import gdal

_SHARED_OPTIONS = threading.RLock()


@contextmanager
def gdal_options(options: Mapping[str, str]) -> Iterator[None]:
    """GDAL 3.3's bindings only reach the options that all threads share, so there our threads take turns."""
    local = hasattr(gdal, "GetThreadLocalConfigOption")
    read = gdal.GetThreadLocalConfigOption if local else gdal.GetConfigOption
    write = gdal.SetThreadLocalConfigOption if local else gdal.SetConfigOption
    with nullcontext() if local else _SHARED_OPTIONS:
        before = {name: read(name, None) for name in options}
        for name, value in options.items():
            write(name, value)
        try:
            yield
        finally:
            for name, earlier in before.items():
                write(name, earlier)


@contextmanager
def gdal_failures() -> Iterator[list[str]]:
    """Collects the failures that GDAL only reports, as it does for a flush even with its exceptions on."""
    failures: list[str] = []
    gdal.PushErrorHandler(lambda level, _, message: failures.append(message) if level >= gdal.CE_Failure else None)
    try:
        yield failures
    finally:
        gdal.PopErrorHandler()
