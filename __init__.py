"""VarioKrige: geostatistics for QGIS. `variokrige.core` also works on plain arrays, without QGIS."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. `iface` is None under qgis_process."""
    from .algorithms.plugin import VarioKrigePlugin

    return VarioKrigePlugin(iface)
