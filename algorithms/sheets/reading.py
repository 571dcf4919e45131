"""From a file in any format to its table of samples."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from .archives import ZIP, unpacked
from .decoding import decoded_lines
from .delimited import check_widths
from .header import Wanted
from .rows import FILE_BYTES
from .table import Table, tabulate
from .text_file import text_rows
from .workbook import OLD_EXCEL, workbook_rows


@dataclass(frozen=True)
class TableReader:
    """`degrees` says whether the CRS is geographic, and is None if there is none."""

    wanted: Wanted
    degrees: bool | None
    sheet: str
    encoding: str
    separator: str
    job: Job

    def read(self, path: Path) -> Table:
        data, sheet = unpacked(_contents(path), self.sheet, self.job)
        if data.startswith((ZIP, OLD_EXCEL)):
            (rows, header), form = workbook_rows(data, sheet, self.wanted, self.job), "workbook"
        else:
            lines = decoded_lines(data, self.encoding, self.job)
            rows, header, form = text_rows(lines, self.separator, self.wanted, self.job)
        self.job.advance(0.5)
        table = tabulate(rows, header, form, self.wanted, self.degrees, self.job)
        if form != "workbook":
            check_widths(table.names, table.samples, self.job)
        return table


def _contents(path: Path) -> bytes:
    try:
        if path.is_file() and path.stat().st_size <= FILE_BYTES:
            return path.read_bytes()
        if not path.is_file():
            raise VarioKrigeError(tr("There is no file {path}. Check its path.", path=path))
    except OSError as error:
        raise VarioKrigeError(
            tr(
                "{path} could not be read ({reason}). Close it in other programs, and check its permissions.",
                path=path,
                reason=error.strerror,
            )
        ) from None
    raise VarioKrigeError(
        tr(
            "The file is larger than {limit} MB. Split it, or open it with QGIS's 'Add Delimited Text Layer'.",
            limit=FILE_BYTES // 1_000_000,
        )
    )
