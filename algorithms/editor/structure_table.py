"""The model as a table: a row for each structure, and a box with a lock for each parameter."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QGridLayout, QHBoxLayout, QWidget

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.variogram.shapes import SHAPES
from .controls import choice_box, icon_button, label
from .draft import Draft, adjustable
from .number_box import NumberBox
from .study import Study


def _columns() -> dict[str, tuple[str, str]]:
    """Each parameter's heading and help."""
    return {
        "psill": (tr("Partial sill"), tr("This structure's own part of the sill. For power and linear, the slope.")),
        "range": (tr("Range"), tr("The practical range: beyond it, samples are no longer alike. inf makes it zonal.")),
        "minor_range": (
            tr("Minor range"),
            tr("The range across the azimuth; empty if it is the same. For power and linear, a ratio."),
        ),
        "azimuth": (tr("Azimuth (°)"), tr("The direction of the range, clockwise from north.")),
        "smoothness": (tr("Smoothness"), tr("0.5 is the exponential shape, and higher values are smoother.")),
        "exponent": (tr("Exponent"), tr("Above 0 and below 2.")),
    }


class Cell(QWidget):
    """One parameter of one structure."""

    def __init__(self, study: Study, index: int, name: str) -> None:
        super().__init__()
        self._study, self._index, self._name = study, index, name
        self.box = NumberBox(self._typed, 5.0 if name == "azimuth" else 0.0)
        self.box.setAccessibleName(_columns()[name][0])
        self.lock = icon_button("/unlocked.svg", tr("Lock this value against fitting and dragging."), self._toggled)
        self.lock.setCheckable(True)
        # QGIS's two padlocks look alike, so the open one is greyed.
        faint = self.lock.icon().pixmap(2 * self.lock.iconSize(), QIcon.Mode.Disabled)
        self._icons = (QIcon(faint), QgsApplication.getThemeIcon("/locked.svg"))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.box)
        layout.addWidget(self.lock)

    def refresh(self, draft: Draft) -> None:
        structure, name = draft.structures[self._index], self._name
        present, held = name in adjustable(structure), (self._index, name) in draft.locks
        self.setVisible(present or (self._index > 0 and name in ("minor_range", "azimuth")))
        self.box.setEnabled(present or name == "minor_range")
        self.box.show_value(getattr(structure, name) if present else None)
        self.box.imply(structure.range if name == "minor_range" else None)
        self.lock.setEnabled(present)
        self.lock.setChecked(held)
        self.lock.setIcon(self._icons[held] if present else QIcon())

    def _typed(self) -> None:
        self._study.edit(self._with_value)

    def _with_value(self, draft: Draft) -> Draft:
        value = self.box.value()
        if value is None and self._name != "minor_range":
            raise VarioKrigeError(tr("{parameter} needs a number.", parameter=self.box.accessibleName()))
        return draft.changed(self._index, **{self._name: value}) if self._index < len(draft.structures) else draft

    def _toggled(self) -> None:
        self._study.edit(lambda draft: draft.toggled(self._index, self._name))


class StructureTable(QWidget):
    """Rows are hidden rather than deleted, so that none vanishes while one of its own signals is being handled."""

    def __init__(self, study: Study) -> None:
        super().__init__()
        self._study = study
        self.cells: list[dict[str, Cell]] = []
        self.shapes: list[Any] = []
        self.removers: list[Any] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(3)
        self._grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._grid.addWidget(label(tr("Structure")), 0, 0)
        self._headings = {name: label(*texts) for name, texts in _columns().items()}
        for column, heading in enumerate(self._headings.values(), 1):
            self._grid.addWidget(heading, 0, column)
        study.changed.connect(self._refresh)

    def _add_row(self) -> None:
        index, study = len(self.cells), self._study
        self.cells.append({name: Cell(study, index, name) for name in self._headings})
        if index:
            self.shapes.append(choice_box({shape: shape for shape in SHAPES if shape != "nugget"}))
            self.shapes[index].activated.connect(lambda _: study.edit(partial(self._reshaped, index)))
        else:
            self.shapes.append(label("nugget", tr("The jump at the origin: measurement error, and very local change.")))
        remove = partial(study.edit, lambda draft: draft.without(index))
        self.removers.append(icon_button("/symbologyRemove.svg", tr("Remove this structure."), remove))
        for column, widget in enumerate((self.shapes[index], *self.cells[index].values(), self.removers[index])):
            self._grid.addWidget(widget, index + 1, column)

    def _reshaped(self, index: int, draft: Draft) -> Draft:
        return draft.reshaped(index, self.shapes[index].currentData(), self._study.reach / 2)

    def _refresh(self) -> None:
        draft = self._study.draft
        structures = () if draft is None else draft.structures
        while len(self.cells) < len(structures):
            self._add_row()
        for name in ("smoothness", "exponent"):
            self._headings[name].setVisible(any(name in adjustable(structure) for structure in structures))
        for index, cells in enumerate(self.cells):
            used = index < len(structures)
            self.shapes[index].setVisible(used)
            self.removers[index].setVisible(used and index > 0)
            if used and index:
                self.shapes[index].setCurrentText(structures[index].shape)
            for cell in cells.values():
                if draft is not None and used:
                    cell.refresh(draft)
                else:
                    cell.hide()
