"""Attribute values across Qt 5 and Qt 6."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, QVariant) and value.isNull())


def as_text(value: Any) -> str:
    """A value as a user would write it; empty for NULL."""
    if is_null(value):
        return ""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    for converter in ("toPyDateTime", "toPyDate", "toPyTime"):
        if hasattr(value, converter):
            return "" if value.isNull() else str(getattr(value, converter)())
    return str(value)


def new_field(name: str, kind: type) -> Any:
    """A field for Python's float, int or str."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(
            name, {float: QMetaType.Type.Double, int: QMetaType.Type.LongLong, str: QMetaType.Type.QString}[kind]
        )
    return QgsField(name, getattr(QVariant, {float: "Double", int: "LongLong", str: "String"}[kind]))
