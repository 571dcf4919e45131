"""A box for a number of any magnitude, which a spin box's fixed decimals cannot hold."""

from __future__ import annotations

import math
from typing import Any, Callable

from qgis.PyQt.QtCore import QLocale, QSize, Qt
from qgis.PyQt.QtWidgets import QLineEdit

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..reading.numbers import normalised, readings
from .draft import short


def parse_number(text: str) -> float:
    """Either decimal mark will do. The locale settles a comma that could also part thousands."""
    plain = normalised(text)
    if plain in ("inf", "∞"):
        return math.inf
    values = readings(plain)
    if not values:
        raise VarioKrigeError(tr("'{text}' is not a number. Type one such as 0.25 or 1500.", text=text))
    return values.get(QLocale().decimalPoint() if "," in plain else ".", next(iter(values.values())))


class NumberBox(QLineEdit):
    """Calls `commit` on Enter or on leaving, and when an arrow key moves the value by `step`, or else by 5%."""

    def __init__(self, commit: Callable[[], object], step: float = 0.0) -> None:
        super().__init__()
        self._commit, self._step = commit, step
        self._implied: float | None = None
        self.editingFinished.connect(self._finish)

    def value(self) -> float | None:
        return parse_number(self.text()) if self.text().strip() else None

    def show_value(self, value: float | None) -> None:
        """Typing that is under way is left alone."""
        text = "" if value is None else f"{value:.6g}"
        if not self.isModified() and text != self.text():
            self.setText(text)
            self.setCursorPosition(0)

    def imply(self, value: float | None) -> None:
        """The value that stands while the box is empty, shown in grey."""
        self._implied = value
        self.setPlaceholderText("" if value is None else f"{value:.6g}")

    def sizeHint(self) -> Any:
        return QSize(self.fontMetrics().horizontalAdvance("0" * 10), super().sizeHint().height())

    def keyPressEvent(self, event: Any) -> None:
        sign = (event.key() == Qt.Key.Key_Up) - (event.key() == Qt.Key.Key_Down)
        if not sign:
            super().keyPressEvent(event)
            return
        self._finish()
        try:
            value = self.value() if self.text().strip() else self._implied
        except VarioKrigeError:
            return  # Finishing has just reported it.
        if value is not None:
            self.show_value(short(value + sign * self._step if self._step else value * 1.05**sign))
            self._commit()

    def _finish(self) -> None:
        if self.isModified():
            self.setModified(False)
            self._commit()
