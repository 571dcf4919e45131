"""Attribute values and fields, across Qt 5 and Qt 6."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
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


def group_codes(column: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Each row's group, or −1 for none, and the groups' names in order."""
    if column.dtype.kind == "f":
        known = np.unique(column[np.isfinite(column)])
        return np.where(np.isfinite(column), np.searchsorted(known, column), -1), [as_text(v) for v in known.tolist()]
    labels = [as_text(value).strip() for value in column]
    places = {label: code for code, label in enumerate(sorted(set(labels) - {""}))}
    return np.array([places.get(label, -1) for label in labels], dtype=int), list(places)


def free_name(name: str, taken: Iterable[str]) -> str:
    """The name, numbered if need be. Many formats ignore case."""
    used = {each.lower() for each in taken}
    return next(each for each in (name, *(f"{name}_{n}" for n in range(2, len(used) + 3))) if each.lower() not in used)
