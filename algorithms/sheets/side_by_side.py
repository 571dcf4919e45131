"""Two tables on one sheet, such as results on the left and a list of wells with coordinates on the right."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job, heeded
from ...core.runtime.language import tr
from .header import Pair, has_coordinates, is_number
from .names import bare, folded, is_identifier
from .rows import Row, shortened

# Keys are sought among the first columns of each table, and in the first rows of the longer.
_KEY_COLUMNS, _KEY_ROWS = 12, 2000


@dataclass(frozen=True)
class _Block:
    """Adjacent columns, and the rows that have anything in them."""

    places: range
    rows: list[Row]

    def cells(self, row: Row) -> list[str]:
        return [row.cell(place) for place in self.places]


def one_table(names: Row, body: list[Row], pair: Pair, job: Job) -> tuple[Row, list[Row]]:
    """The header and rows as they are; or, where results stand beside their sites, the two joined on a shared key."""
    ranges = _ranges(names, body)
    own = next((places for places in ranges if pair[0] in places and pair[1] in places), None)
    if own is None or len(ranges) < 2:
        return names, body
    blocks = [_Block(places, [row for row in body if any(row.cells[places.start : places.stop])]) for places in ranges]
    sites = blocks.pop(ranges.index(own))
    for other in blocks if sites.rows else ():
        key = _key(names, sites, other, pair)
        if key is None:
            _check_lengths(names, sites, other, job)
        elif not _in_step(sites, other, key):
            placed = [row for row in heeded(sites.rows) if has_coordinates(row, pair)]
            rest = [block for block in blocks if block is not other]
            return _joined(names, _Block(own, placed), other, key, rest, job)
    return names, body


def _ranges(names: Row, body: Sequence[Row]) -> list[range]:
    """A table ends at an empty column, or where the first column's name comes again."""
    ranges = []
    places = range(len(names.cells))
    for used, group in groupby(places, lambda at: bool(names.cell(at) or any(row.cell(at) for row in body))):
        run = list(group)
        starts = [at for at in run if at == run[0] or bare(names.cell(at)) == bare(names.cell(run[0])) != ""]
        ranges += [range(*ends) for ends in zip(starts, [*starts[1:], run[-1] + 1])] if used else []
    return ranges


def _key(names: Row, sites: _Block, other: _Block, pair: Pair) -> Pair | None:
    """A column of the sites and one of the other table, of which most entries name a site."""
    found = []
    theirs = {at: [folded(row.cell(at)) for row in other.rows[:_KEY_ROWS]] for at in other.places[:_KEY_COLUMNS]}
    is_longer = bool(other.rows) and other.rows[-1].line > sites.rows[-1].line
    for own in (place for place in sites.places[:_KEY_COLUMNS] if place not in pair):
        known = set(map(folded, heeded({row.cell(own) for row in sites.rows}))) - {""}
        is_list = 2 * len(known) > len(sites.rows)
        is_text = 2 * sum(map(is_number, sorted(known)[:50])) < min(len(known), 50)
        for place, entries in theirs.items():
            titles = names.cell(own), names.cell(place)
            alike = bare(titles[0]) == bare(titles[1]) != ""
            first = (own, place) == (sites.places[0], other.places[0]) and len(other.places) > 1
            leading = alike and first
            # One table may name another sample in a column such as 'duplicate of', and numbers meet by chance.
            likely = is_list and (is_text or all(map(is_identifier, titles))) and (alike or is_longer)
            if leading or likely:
                share = sum(entry in known for entry in entries) / max(len(entries), 1)
                if share >= 0.5 or (leading and is_text and known and any(entries)):
                    found.append((share >= 0.5, alike, share, -own, -place))
    if not found:
        return None
    matches, _, _, own, place = max(found)
    if not matches:
        raise _second_table(names, sites, other)
    return -own, -place


def _in_step(sites: _Block, other: _Block, key: Pair) -> bool:
    """Whether each row that names a site stands beside it already."""
    known = {folded(row.cell(key[0])) for row in heeded(sites.rows)}
    naming = (row for row in heeded(other.rows) if row.cell(key[1]))
    pairs = ((folded(row.cell(key[0])), folded(row.cell(key[1]))) for row in naming)
    return all(own == theirs for own, theirs in pairs if own or theirs in known)


def _check_lengths(names: Row, sites: _Block, other: _Block, job: Job) -> None:
    """With no key, only their lengths can show that the rows are unrelated. A few notes underneath do not."""
    least = max(min(2, len(other.places)), len(other.places) / 2)
    below = [other.cells(row) for row in other.rows if row.line > sites.rows[-1].line]
    full = [cells for cells in below if sum(map(bool, cells)) >= least]
    if len(full) >= max(2, len(sites.rows) / 10) and any(is_number(cell) for cells in full for cell in cells):
        raise _second_table(names, sites, other)
    if other.rows and sum(row.line > other.rows[-1].line for row in sites.rows) >= max(3, len(other.rows)):
        job.warn(
            tr(
                "The columns '{names}' stand apart and end on line {line}. If they are a second table, their values "
                "do not belong to the samples beside them.",
                names=_listing(names, other),
                line=other.rows[-1].line,
            )
        )


def _joined(
    names: Row, sites: _Block, results: _Block, key: Pair, rest: Sequence[_Block], job: Job
) -> tuple[Row, list[Row]]:
    """Every column keeps its place. A result whose site is unknown gets no coordinates."""
    own, theirs = key
    listed: dict[str, Row] = {}
    for row in (row for row in heeded(sites.rows) if row.cell(own)):
        first = listed.setdefault(folded(row.cell(own)), row)
        if sites.cells(first) != sites.cells(row):
            twice = tr(
                "Lines {first} and {second} both list '{name}'.",
                first=first.line,
                second=row.line,
                name=shortened(row.cell(own)),
            )
            raise VarioKrigeError(f"{_second_table(names, sites, results)} {twice}")
    # Otherwise the header of the results is on another line than that of the sites.
    if not names.cell(theirs) or folded(names.cell(theirs)) in listed:
        raise _second_table(names, sites, results)

    def joined(result: Row, site: Row) -> Row:
        cells = [
            result.cell(at) if at in results.places else site.cell(at) if at in sites.places and at != own else ""
            for at in range(len(names.cells))
        ]
        return Row(result.line, cells + result.cells[len(cells) :])

    rows, used, nowhere = [], set(), Row(0, [])
    for row in heeded(results.rows):
        name = folded(row.cell(theirs))
        used.add(name)
        rows.append(joined(row, listed.get(name, nowhere)))
    job.warn(
        tr(
            "Two tables stand side by side. Each row of '{first}' was joined to its row of '{second}' by '{key}'. "
            "Places that no row names, left out: {count:,}.",
            first=_listing(names, results),
            second=_listing(names, sites),
            key=names.cell(theirs),
            count=sum(folded(row.cell(own)) not in used or not row.cell(own) for row in sites.rows),
        )
    )
    for block in rest:
        job.warn(tr("Columns beside those two tables, left out: '{names}'.", names=_listing(names, block)))
    return joined(names, names), rows


def _listing(names: Row, block: _Block) -> str:
    return Row(names.line, [names.cell(place) or f"field_{place + 1}" for place in block.places]).excerpt()


def _second_table(names: Row, *blocks: _Block) -> VarioKrigeError:
    second = max(blocks, key=lambda block: block.places.start)
    return VarioKrigeError(
        tr(
            "A second table starts in column {column} of line {line}: '{names}'. Its rows cannot be matched to those "
            "of the first. Put both headers on one line, with a column of site names that they share, or keep one "
            "table in a sheet. If it is all one table, remove the empty column.",
            column=second.places.start + 1,
            line=names.line,
            names=_listing(names, second),
        )
    )
