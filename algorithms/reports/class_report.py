"""The parts of a report on a map of classes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.classes.confusion import Confusion
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..gis.values import as_text
from ..reading.class_names import ClassNames
from ..reading.survey import Survey
from ..styling.classes import Categories
from ..writing.legends import ShownBand
from ..writing.map_grid import MapGrid
from .map_charts import raster_chart
from .method_words import method_rows
from .page import Figure, Page, share_text

_WIDE, _WORST = 12, 20


def add_maps(page: Page, shown: Sequence[ShownBand], target: MapGrid, job: Job) -> None:
    chances = [band for band in shown if not isinstance(band.classes, Categories)]
    if len(chances) < len(shown):
        page.chart(replace(raster_chart(shown[:1], target), size=(7.5, 4.8)))
    if chances:
        with page.folded(tr("Probability of each class")):
            for first, stage in job.stages(range(0, len(chances), 2)):
                page.chart(raster_chart(chances[first : first + 2], target))
                stage.advance(1)


def add_classes(
    page: Page, survey: Survey, names: ClassNames, cells: np.ndarray | None, confusion: Confusion | None
) -> None:
    """`cells` counts the map's cells in each class."""
    codes, counts = np.unique(survey.samples.values, return_counts=True)
    columns: dict[str, Any] = {
        tr("Code"): [Figure(as_text(code)) for code in codes.tolist()],
        tr("Class"): names.of(codes),
        tr("Samples"): counts,
        tr("Share of samples"): map(share_text, counts / counts.sum()),
    }
    if cells is not None:
        columns[tr("Share of cells")] = map(share_text, cells / cells.sum())
    page.heading(tr("Classes"))
    page.table(list(columns), zip(*columns.values()))
    if confusion is not None:
        _add_confusion(page, confusion, np.union1d(codes, confusion.observed), names)
        _add_reliability(page, confusion)


def _add_confusion(page: Page, confusion: Confusion, codes: np.ndarray, names: ClassNames) -> None:
    table, labels = confusion.table(codes), names.of(codes)
    with np.errstate(invalid="ignore"):
        found, right = (list(map(share_text, np.diag(table) / table.sum(axis=axis))) for axis in (1, 0))
    is_weighted = bool(np.ptp(confusion.weights))

    def tests(weight: float) -> Figure:
        return Figure(f"{weight:.{int(is_weighted)}f}" if weight else "·")

    page.heading(tr("Confusion table"))
    page.paragraph(
        tr(
            "'Found' tells how often the map gives a class where it was observed. 'Right' tells how often a class was "
            "observed where the map gives it."
        )
        + (" " + tr("Each test counts by the share of the map that it stands for.") if is_weighted else "")
    )
    if len(codes) <= _WIDE:
        rows = [[label, *map(tests, row), share] for label, row, share in zip(labels, table, found)]
        page.table([tr("Observed ↓, estimate →"), *labels, tr("Found")], [*rows, [tr("Right"), *right, Figure("")]])
        return
    page.table([tr("Class"), tr("Found"), tr("Right")], zip(labels, found, right))
    wrong = table - np.diag(np.diag(table))
    worst = zip(*np.unravel_index(np.argsort(-wrong, axis=None, kind="stable")[:_WORST], wrong.shape))
    page.paragraph(tr("The commonest mistakes:"))
    page.table(
        [tr("Observed"), tr("Estimate"), tr("Tests")],
        [(labels[row], labels[column], tests(wrong[row, column])) for row, column in worst if wrong[row, column]],
    )


def _add_reliability(page: Page, confusion: Confusion) -> None:
    levels = confusion.reliability()
    if levels:
        page.heading(tr("Do the probabilities hold?"))
        page.paragraph(
            tr("Tests are grouped by the probability of their likeliest class. The two shares should agree.")
        )
        page.table(
            [tr("Promised"), tr("Right"), tr("Tests")],
            [(share_text(promised), share_text(right), count) for promised, right, count in levels],
        )


def add_method(page: Page, metadata: Mapping[str, str]) -> None:
    """The models have a table of their own."""
    page.heading(tr("Method"))
    page.table([tr("Setting"), tr("Value")], method_rows({key: metadata[key] for key in metadata if key != "MODEL"}))
