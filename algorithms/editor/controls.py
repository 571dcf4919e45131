"""Qt's widgets, set up the way that every panel wants them."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QLabel, QPushButton, QToolButton


def explain(widget: Any, tip: str) -> None:
    """Qt wraps a tooltip only if it is rich text."""
    widget.setToolTip(f"<p>{escape(tip)}</p>")


def label(text: str = "", tip: str = "", wrap: bool = False) -> Any:
    """Always plain text, since it may quote a layer, a field or a file."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(wrap)
    if tip:
        explain(widget, tip)
    return widget


def button(text: str, tip: str, action: Callable[[], object], icon: str = "") -> Any:
    widget = QPushButton(text)
    if icon:
        widget.setIcon(QgsApplication.getThemeIcon(icon))
    return _wired(widget, tip, action)


def icon_button(icon: str, tip: str, action: Callable[[], object]) -> Any:
    widget = QToolButton()
    widget.setIcon(QgsApplication.getThemeIcon(icon))
    widget.setAutoRaise(True)
    widget.setAccessibleName(tip)
    return _wired(widget, tip, action)


def _wired(widget: Any, tip: str, action: Callable[[], object]) -> Any:
    """Taking the focus commits a value that is still being typed, which a shortcut or a tool button would not."""
    explain(widget, tip)
    widget.clicked.connect(lambda: widget.setFocus())
    widget.clicked.connect(lambda: action())
    return widget


def choice_box(choices: Mapping[str, str]) -> Any:
    """Shows the mapping's values, and holds its keys as data."""
    box = QComboBox()
    for key, text in choices.items():
        box.addItem(text, key)
    box.setMinimumWidth(box.fontMetrics().horizontalAdvance("0" * 12))
    return box


def form(panel: Any, *rows: tuple[str, Any, str]) -> None:
    """Lay out rows of a name, a widget and its help. A long choice does not widen the panel."""
    layout = QFormLayout(panel)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
    for name, widget, tip in rows:
        if isinstance(widget, QComboBox):
            widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            widget.setMinimumContentsLength(9)
        explain(widget, tip)
        widget.setAccessibleName(name)
        layout.addRow(label(name, tip), widget)
