"""Lines of known value, such as contours and shores, as points that join a layer's own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...core.composite.shore import Shore
from ...core.data.samples import Samples
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.search.line_spacing import spacing, stations, varying
from ...core.space.polylines import Polylines
from ..gis.frame import Frame
from ..gis.values import is_null
from .features import PointTable, field_index, read_points
from .line_layer import LineTable
from .numbers import NumberReader
from .survey import Survey, SurveyReader


@dataclass(frozen=True, eq=False)
class SurveyWithLines(Survey):
    """For each of the `rows`, `line_levels` numbers the value of its line from the lowest up, or is −1 off the lines.

    A line whose value varies has a number of its own. `table` reads more fields of the same rows. Lines of one or two
    values are a `shore`.
    """

    line_levels: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    table: Any = None
    shore: Shore | None = None

    @property
    def levels(self) -> np.ndarray:
        return self.line_levels[self.rows]


def has_steep_shore(survey: Survey, job: Job) -> bool:
    return isinstance(survey, SurveyWithLines) and survey.shore is not None and survey.shore.is_steep(job)


def measured(survey: Survey) -> Samples:
    """The samples that tell how values are distributed: of the many along lines, which are ties by design, only one."""
    if not isinstance(survey, SurveyWithLines):
        return survey.samples
    return survey.samples.subset((survey.levels < 0) | (np.cumsum(survey.levels >= 0) == 1))


@dataclass(frozen=True, eq=False)
class ValuedLines:
    """The `table` of a `source`, with each feature's attributes, and a value or NaN in the place of each Z."""

    source: Any
    table: LineTable

    def usable(self, frame: Frame, job: Job) -> Polylines:
        """Vertices of the value, the feature's row, the position, and the working coordinates."""
        name = self.source.sourceName()
        lines = self.table.placed(self.source.sourceCrs(), frame, name, job).lines
        positions, values, owners = lines.vertices[:, :2], lines.vertices[:, 2], self.table.owners[lines.numbers]
        known = np.isfinite(values)
        # A line is broken where it has no value.
        numbers = lines.numbers + np.cumsum(~known)
        usable = Polylines(np.column_stack([values, owners, positions, frame.working(positions)]), numbers).subset(
            known
        )
        if not len(usable.starts):
            raise VarioKrigeError(
                tr("No line of '{layer}' has a value. Check its field or its Z, and the missing values.", layer=name)
            )
        if not known.all():
            count = len(np.unique(owners[~known]))
            job.info(
                tr("Lines of '{layer}' with no value, skipped in whole or in part: {count:,}.", layer=name, count=count)
            )
        return usable

    def column(self, name: str, required: bool) -> np.ndarray:
        """A field's value for each feature. One that is not required may be absent."""
        index = field_index(self.source, name) if required else self.source.fields().lookupField(name)
        column = np.empty(len(self.table.ids), dtype=object)
        for row, attributes in enumerate(self.table.attributes):
            column[row] = None if index < 0 or is_null(attributes[index]) else attributes[index]
        return column


@dataclass(frozen=True)
class _Settled(NumberReader):
    """Lets through the values that were read already: a shore's 0 is no code for a missing sounding."""

    values: Any = None

    def read(self, column: Any, name: str) -> np.ndarray:
        return column if column is self.values else super().read(column, name)


@dataclass(frozen=True, eq=False)
class _Joined:
    """Stands for a source of points: those of the `source` if it `has_points`, and then those along each of `lines`."""

    source: Any
    has_points: bool
    lines: Sequence[tuple[ValuedLines, np.ndarray]]
    table: PointTable

    def sourceName(self) -> str:
        return str(self.source.sourceName())

    def sourceCrs(self) -> Any:
        return self.source.sourceCrs()

    def fields(self) -> Any:
        return self.source.fields()

    def point_table(self, names: Sequence[str], job: Job) -> PointTable:
        others = [name for name in names if name not in self.table.columns]
        own = [read_points(self.source, others, job).columns] if others and self.has_points else []
        columns = dict(self.table.columns)
        for name in others:
            parts = [each[name] for each in own]
            parts = [part if part.dtype == object else np.where(np.isnan(part), np.array(None), part) for part in parts]
            parts += [lines.column(name, lines.source is self.source)[rows] for lines, rows in self.lines]
            columns[name] = np.concatenate(parts)
        return replace(self.table, columns=columns)


def read_with_lines(
    reader: SurveyReader, source: Any, name: str, layers: Sequence[ValuedLines], job: Job
) -> SurveyWithLines:
    """The points of `source`, unless it is the first of the `layers`, and points along those."""
    has_points = layers[0].source is not source
    name = name if reader.value_source == "field" else reader.value_source.upper()
    ids, positions, values = _points(reader, source, name, job.part(0, 0.4)) if has_points else _no_points()
    usable = np.isfinite(positions).all(axis=1) & np.isfinite(values)
    frame = _frame(reader, source, positions[usable], layers[0])
    parts = [layer.usable(frame, job) for layer in layers]
    offsets = np.cumsum([0, *(part.numbers[-1] + 1 for part in parts)])
    lines = Polylines(
        np.vstack([part.vertices for part in parts]),
        np.concatenate([part.numbers + offset for part, offset in zip(parts, offsets)]),
    )
    points = frame.working(positions[usable])
    step = spacing(lines, points, frame.space)
    job.advance(0.6)
    placed = stations(lines, step, points.shape[1], job)
    # A ring ends where it starts, and so does one piece of a contour where the next does.
    placed = placed.subset(np.sort(np.unique(placed.vertices[:, [0, 2, 3]], axis=0, return_index=True)[1]))
    job.info(
        tr(
            "The lines are sampled at their ends and bends, and at most {step:.3g} {unit} apart: {count:,} points.",
            step=step,
            unit=frame.unit_label,
            count=len(placed.numbers),
        )
    )
    owners = np.split(placed.vertices[:, 1].astype(int), np.searchsorted(placed.numbers, offsets[1:-1]))
    labels = [each.table.ids[rows] if each.source is source else -1 - rows for each, rows in zip(layers, owners)]
    values = np.append(values, placed.vertices[:, 0])
    coordinates = np.pad(np.vstack([positions, placed.vertices[:, 2:4]]), [(0, 0), (0, 2)], constant_values=np.nan)
    table = PointTable(np.concatenate([ids, *labels]), coordinates, {name: values})
    joined = _Joined(source, has_points, list(zip(layers, owners)), table)
    settled = replace(reader, value_source="field", numbers=_Settled(**vars(reader.numbers), values=values))
    survey = settled.read(joined, name, job.part(0.8, 1))
    levels = np.append(np.full(len(ids), -1), _levels(lines, placed.numbers))
    shore = Shore(survey.samples, levels[survey.rows] >= 0) if len(np.unique(levels[levels >= 0])) < 3 else None
    return SurveyWithLines(**vars(survey), line_levels=levels, table=joined, shore=shore)


def _points(reader: SurveyReader, source: Any, name: str, job: Job) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ids, positions and values."""
    from_field = reader.value_source == "field"
    table = read_points(source, [name] * from_field, job)
    column = table.columns[name] if from_field else table.coordinates[:, "xyzm".index(reader.value_source)]
    values = reader.numbers.read(column, name)
    if not np.isfinite(values + table.coordinates[:, 0]).any():
        reader.read(source, name, job)  # It says what is wrong. The lines alone would pass for a map.
    return table.ids, table.coordinates[:, :2], values


def _no_points() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return np.empty(0, np.int64), np.empty((0, 2)), np.empty(0)


def _frame(reader: SurveyReader, source: Any, positions: np.ndarray, first: ValuedLines) -> Frame:
    """For measuring along the lines. The survey gets its own, around all its points."""
    positions = positions if len(positions) else first.table.lines.vertices[:, :2]
    return Frame(source.sourceCrs(), positions, reader.transform_context)


def _levels(lines: Polylines, numbers: np.ndarray) -> np.ndarray:
    firsts = lines.ends[0]
    values = lines.vertices[firsts, 0]
    ranks = np.unique(np.round(values / (np.abs(values).max() or 1.0), 6), return_inverse=True)[1]
    levels = np.where(varying(lines), len(ranks) + np.arange(len(ranks)), ranks)
    return levels[np.searchsorted(lines.numbers[firsts], numbers)]
