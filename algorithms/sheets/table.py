"""A file's samples as text, parted from the rows around and between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job, heeded
from ...core.runtime.language import tr
from .header import Header, Pair, Wanted, has_coordinates, is_coordinate
from .names import bare, folded, role
from .rows import Row, is_ruler, require_size
from .side_by_side import one_table

_SUMMARIES = {
    *("total", "totals", "totaux", "sum", "somme", "mean", "average", "moyenne", "median", "mediane", "count"),
    *("min", "minimum", "max", "maximum", "stdev", "stddev", "ecarttype"),
}


@dataclass(frozen=True)
class Table:
    """`samples` all have both coordinates, in the columns `pair`. `form` is a separator's name, gslib or workbook."""

    names: Row
    pair: Pair
    samples: list[Row]
    form: str

    def column(self, place: int) -> list[str]:
        return [row.cell(place) for row in heeded(self.samples)]

    def name(self, place: int) -> str:
        return " ".join(self.names.cell(place).split()) or f"field_{place + 1}"

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in (self.names, *self.samples))

    @property
    def named_in_degrees(self) -> bool:
        return _named_in_degrees(self.names, self.pair)


def tabulate(rows: Sequence[Row], header: Header, form: str, wanted: Wanted, degrees: bool | None, job: Job) -> Table:
    """`degrees` says whether the CRS is geographic, and is None if there is none."""
    names = header.row
    filled = [row for row in rows if row.line > names.line and any(row.cells)]
    body = [row for row in heeded(filled) if not is_ruler(row)]
    if len(body) < len(filled):
        job.info(tr("Rules and rows of formats, left out: {count:,}.", count=len(filled) - len(body)))
    pair = _chosen_pair(header, body, wanted, degrees, job)
    if form not in ("space", "gslib"):
        names, body = one_table(names, body, pair, job)
    samples: list[Row] = []
    others: list[Row] = []
    for row in heeded(body):
        (samples if has_coordinates(row, pair) else others).append(row)
    if not samples:
        raise wanted.not_found([[names, *body[:1]]])
    summaries: list[Row] = []
    while len(samples) > 1 and bare(next(filter(None, samples[-1].cells))) in _SUMMARIES:
        summaries.insert(0, samples.pop())
    repeats = {row.line for row in others if _repeats_header(row, names, wanted, row.line < samples[-1].line)}

    titles = [row for row in rows if row.line < names.line and any(row.cells)]
    unplaced = [row for row in others if row.line not in repeats]
    blanks = sum(not any(row.cells) for row in rows)
    if titles:
        job.info(tr("Rows above the header, left out: {count:,} ({where}).", count=len(titles), where=_where(titles)))
    if blanks:
        job.info(tr("Blank rows, left out: {count:,}.", count=blanks))
    if repeats:
        job.info(tr("Repeats of the header, left out: {count:,}.", count=len(repeats)))
    if summaries:
        job.warn(tr("Rows of totals, left out: {count:,} ({where}).", count=len(summaries), where=_where(summaries)))
    if unplaced:
        job.warn(
            tr(
                "Rows without two readable coordinates, left out: {count:,} ({where}).",
                count=len(unplaced),
                where=_where(unplaced),
            )
        )
    table = Table(names, pair, samples, form)
    require_size(len(samples) * table.width, 0)
    return table


def _where(rows: Sequence[Row]) -> str:
    shown = [tr("line {line}: '{text}'", line=row.line, text=row.excerpt()) for row in rows[:3]]
    return "; ".join(shown + ["…"] * (len(rows) > 3))


def _named_in_degrees(names: Row, pair: Pair) -> bool:
    return all(found and found.family == "degrees" for found in (role(names.cell(place)) for place in pair))


def _repeats_header(row: Row, names: Row, wanted: Wanted, above_samples: bool) -> bool:
    """Refuses another header, under which the columns would mean something else."""
    if [folded(cell) for cell in row.cells if cell] == [folded(cell) for cell in names.cells if cell]:
        return True
    if above_samples and not wanted.numbered and not any(map(is_coordinate, row.cells)) and wanted.pairs(row.cells):
        raise VarioKrigeError(
            tr(
                "Line {line} starts a second table with other columns: '{text}'. Keep one table in a file or sheet.",
                line=row.line,
                text=row.excerpt(),
            )
        )
    return False


def _chosen_pair(header: Header, body: Sequence[Row], wanted: Wanted, degrees: bool | None, job: Job) -> Pair:
    names = header.row
    filled = [pair for pair in header.pairs if any(has_coordinates(row, pair) for row in body)] or header.pairs
    suited = [pair for pair in filled if _named_in_degrees(names, pair) == (degrees is not False)] or filled
    ranks = [max(found.rank if (found := role(names.cell(place))) else 0 for place in pair) for pair in suited]
    suited = [pair for pair, rank in zip(suited, ranks) if rank == min(ranks)]
    listing = "; ".join(f"{names.cell(x)} ({x + 1}), {names.cell(y)} ({y + 1})" for x, y in filled)
    if len(suited) > 1:
        raise VarioKrigeError(
            tr(
                "Line {line} names several pairs of coordinates: {pairs}. Choose one by name or number "
                "(X_FIELD, Y_FIELD).",
                line=names.line,
                pairs=listing,
            )
        )
    if len(filled) > 1:
        job.info(tr("The file has several pairs of coordinates: {pairs}. X_FIELD and Y_FIELD choose.", pairs=listing))
    minutes = [name for name in names.cells if bare(name) in ("latmin", "latminutes", "latitudemin", "latitudeminutes")]
    if minutes and not wanted.y and "deg" in bare(names.cell(suited[0][1])):
        raise VarioKrigeError(
            tr(
                "Line {line} has a column of minutes, '{name}'. Join degrees, minutes and seconds in one column, or "
                "name the columns of decimal degrees (X_FIELD, Y_FIELD).",
                line=names.line,
                name=minutes[0],
            )
        )
    return suited[0]
