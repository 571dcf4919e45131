"""VarioKrige: geostatistics for QGIS. `variokrige.core` also works on plain arrays, without QGIS."""

from __future__ import annotations

from typing import Any

# pyproject.toml reads this. QGIS reads metadata.txt instead, and a test keeps the two equal.
__version__ = "0.1.0"


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. `iface` is None under qgis_process."""
    from .algorithms.plugin import VarioKrigePlugin

    return VarioKrigePlugin(iface)
