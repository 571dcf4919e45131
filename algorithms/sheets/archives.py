"""Compressed files, and ZIP archives that hold a table."""

from __future__ import annotations

import importlib
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from ...core.runtime.errors import Cancelled, VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from .names import folded
from .rows import FILE_BYTES, shortened

ZIP = b"PK\x03\x04"
WORKBOOK_MEMBERS = {"xl/workbook.xml": "XLSX", "content.xml": "ODS"}
TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".prn",
    ".xyz",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".gslib",
    ".eas",
    ".out",
)

# Some builds of Python lack the last two modules, so each is imported when its format is met.
_STREAMS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ\x00"}
_LITTER = re.compile(r"(?:^|/)(?:__macosx/|\.[^/]|~\$|thumbs\.db$)|/$")
_NOTES = re.compile(r"(?:^|/)(?:read.?me|lisez.?moi|licen[cs]e|citation)[^/]*$")


def unpacked(data: bytes, sheet: str, job: Job) -> tuple[bytes, str]:
    """The table's own bytes, and `sheet` unless it served to choose a file. Other data pass unchanged."""
    for module, start in _STREAMS.items():
        if re.match(start, data):
            with _intact(), importlib.import_module(module).open(io.BytesIO(data)) as stream:
                return _drained(stream, job), sheet
    if not data.startswith(ZIP):
        return data, sheet
    with _intact(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if WORKBOOK_MEMBERS.keys() & set(archive.namelist()):
            return data, sheet
        names = [name for name in archive.namelist() if not _LITTER.search(name.lower())]
        named = [name for name in names if folded(sheet) in (folded(name), folded(name.rpartition("/")[2]))]
        name = _only_table(named or names)
        job.info(tr("File in the archive: '{name}'.", name=shortened(name)))
        # Python unpacks the other methods in one piece, however large.
        if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise _unopened()
        with archive.open(name) as stream:
            return _drained(stream, job), "" if named else sheet


def _only_table(names: list[str]) -> str:
    tables = [name for name in names if name.lower().endswith(TABLE_SUFFIXES) and not _NOTES.search(name.lower())]
    for candidates in (names, tables):
        if len(candidates) == 1:
            return candidates[0]
    listing = shortened(", ".join(tables or names), 400)
    if tables:
        raise VarioKrigeError(tr("The archive holds several tables. Name one (SHEET) among: {names}.", names=listing))
    raise VarioKrigeError(
        tr("The archive holds no table, but only: {names}. If that is a layer, open it in QGIS itself.", names=listing)
    )


def _drained(stream: IO[bytes], job: Job) -> bytes:
    """The size that a file declares may be wrong, so the bytes are counted as they come."""
    data = bytearray()
    while piece := stream.read(1 << 20):
        job.check()
        data += piece
        if len(data) > FILE_BYTES:
            raise VarioKrigeError(
                tr(
                    "The file unpacks to more than {limit} MB. Unpack and split it, or open it with QGIS's 'Add "
                    "Delimited Text Layer'.",
                    limit=FILE_BYTES // 1_000_000,
                )
            )
    return bytes(data)


@contextmanager
def _intact() -> Iterator[None]:
    try:
        yield
    except (VarioKrigeError, Cancelled, MemoryError):
        raise
    except Exception:  # Each decompressor has errors of its own, with no common base.
        raise _unopened() from None


def _unopened() -> VarioKrigeError:
    return VarioKrigeError(
        tr(
            "The archive or workbook is damaged, has a password, or is packed in an unusual way. Unpack it yourself, "
            "or get it again."
        )
    )
