"""XLSX, XLS and ODS workbooks, read by GDAL."""

from __future__ import annotations

import io
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..gis.gdal_scopes import gdal_failures, gdal_options
from ..gis.values import as_text
from .archives import WORKBOOK_MEMBERS
from .header import Header, Wanted
from .names import folded
from .rows import HEADER_LINES, UNPACKED_BYTES, Row, collected

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# Excel stores 7.909 as 7.9089999999999998.
_STORED_FLOAT = re.compile(r"-?(?=[0-9.]{17})[0-9]+\.[0-9]+(?:E[-+]?[0-9]+)?")


def workbook_rows(data: bytes, sheet: str, wanted: Wanted, job: Job) -> tuple[list[Row], Header]:
    """The rows and the header of the named sheet, or else of the first sheet that has coordinates."""
    driver = _driver(data)
    with _as_file(data, driver) as path, _cells_as_text(driver) as failures:
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR, allowed_drivers=[driver])
        if dataset is None:
            raise _unreadable()
        try:
            titles = [dataset.GetLayer(place).GetName() for place in range(dataset.GetLayerCount())]
            tried = []
            for place in _places(sheet, titles):
                rows = collected(_rows(dataset.GetLayer(place)))
                if failures:
                    raise _unreadable()
                tried.append(rows[:HEADER_LINES])
                header = wanted.header(tried[-1])
                if header:
                    _announce(titles.pop(place), [] if sheet else titles, job)
                    return rows, header
        finally:
            dataset = None  # Windows cannot remove a file that is open.
        raise _unreadable() if failures else wanted.not_found(tried)


@contextmanager
def _as_file(data: bytes, driver: str) -> Iterator[Path]:
    """GDAL goes by the extension, and its XLS driver reads only real files."""
    path = Path(tempfile.mkdtemp(prefix="variokrige-")) / f"workbook.{driver.lower()}"
    try:
        path.write_bytes(data)
        yield path
    finally:
        shutil.rmtree(path.parent, ignore_errors=True)


def _announce(title: str, others: list[str], job: Job) -> None:
    job.info(tr("Sheet: '{name}'.", name=title))
    if others:
        job.warn(
            tr(
                "Other sheets, left out: {count} ({names}). Name one (SHEET) to import it.",
                count=len(others),
                names=", ".join(others),
            )
        )


def _places(sheet: str, titles: list[str]) -> list[int]:
    places = [place for place, title in enumerate(titles) if not sheet or folded(title) == folded(sheet)]
    if sheet and not places:
        raise VarioKrigeError(
            tr(
                "The workbook has no sheet '{name}' (SHEET). Choose among: {names}.",
                name=sheet,
                names=", ".join(titles),
            )
        )
    return places


def _rows(layer: Any) -> Iterator[Row]:
    places = range(layer.GetLayerDefn().GetFieldCount())
    for feature in layer:
        cells = (feature.GetFieldAsString(place).strip() for place in places)
        yield Row(feature.GetFID(), [as_text(float(cell)) if _STORED_FLOAT.fullmatch(cell) else cell for cell in cells])


def _driver(data: bytes) -> str:
    """By content, because files get renamed."""
    if data.startswith(OLD_EXCEL):
        if gdal.GetDriverByName("XLS") is None:
            raise VarioKrigeError(tr("This build of QGIS cannot read XLS workbooks. Save it as CSV, XLSX or ODS."))
        return "XLS"
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members, size = archive.namelist(), sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise _unreadable() from None
    if size > UNPACKED_BYTES:
        raise VarioKrigeError(
            tr(
                "The workbook unpacks to more than {limit} MB. Save the sheet of samples alone, as CSV.",
                limit=UNPACKED_BYTES // 1_000_000,
            )
        )
    for member, driver in WORKBOOK_MEMBERS.items():
        if member in members:
            return driver
    raise _unreadable()


@contextmanager
def _cells_as_text(driver: str) -> Iterator[list[str]]:
    """Stop GDAL guessing headers and types. Yields the failures that it only reports."""
    options = {f"OGR_{driver}_HEADERS": "DISABLE", f"OGR_{driver}_FIELD_TYPES": "STRING"}
    with gdal_options(options), gdal_failures() as failures:
        try:
            yield failures
        except RuntimeError:
            raise _unreadable() from None


def _unreadable() -> VarioKrigeError:
    return VarioKrigeError(
        tr("The file is a damaged workbook, or has a password, or is no workbook. Save it again as CSV, XLSX or ODS.")
    )
