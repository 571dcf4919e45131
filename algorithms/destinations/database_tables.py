"""Destinations that are one table of a database, and the layers that read them."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from qgis.core import QgsDataSourceUri, QgsProviderRegistry

from .collisions import same_file

_FILE_PROVIDERS = ("ogr", "spatialite")


def layer_path(layer: Any) -> str:
    """The file behind a layer, if there is one."""
    return _parts(layer).get("path") or ""


def _parts(layer: Any) -> dict[str, Any]:
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


class Table(NamedTuple):
    """`uri` is a QgsDataSourceUri."""

    provider: str
    uri: Any

    @classmethod
    def named_by(cls, destination: str) -> Table | None:
        """From Processing's notation, such as ogr:dbname='a.gpkg' table="b" or postgres://dbname='a' table="b"."""
        match = re.fullmatch(r"(\w{2,}):(?://)?(.*)", destination, re.DOTALL)
        if not match or "table=" not in match[2]:
            return None
        return cls("postgres" if match[1] == "postgis" else match[1], QgsDataSourceUri(match[2]))

    @property
    def file(self) -> str:
        return self.uri.database() if self.provider in _FILE_PROVIDERS else ""

    def is_read_by(self, layer: Any, or_may_be: bool = False) -> bool:
        """`or_may_be` also counts a layer that names the file but none of its tables."""
        if self.file:
            name = str(_parts(layer).get("layerName") or "").lower()
            named = name == self.uri.table().lower() or (or_may_be and not name)
            return named and same_file(self.file, layer_path(layer))
        return layer.providerType() == self.provider and _place(QgsDataSourceUri(layer.source())) == _place(self.uri)


def _place(uri: Any) -> tuple[str, ...]:
    return uri.service(), uri.host(), uri.port() or "5432", uri.database(), uri.schema() or "public", uri.table()
