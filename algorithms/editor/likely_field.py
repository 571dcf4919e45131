"""The field that a user most likely means to study."""

from __future__ import annotations

from typing import Any

_NOT_MEASUREMENTS = frozenset(
    ("fid", "id", "objectid", "x", "y", "east", "north", "easting", "northing", "lon", "lat", "longitude", "latitude")
)


def likely_field(layer: Any) -> str:
    """The first numeric field that is neither a key nor a coordinate."""
    keys = layer.primaryKeyAttributes()
    names = [field.name() for index, field in enumerate(layer.fields()) if field.isNumeric() and index not in keys]
    return next((name for name in names if name.lower() not in _NOT_MEASUREMENTS), "")
