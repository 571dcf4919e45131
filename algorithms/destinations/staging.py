"""Writing files beside their destination and moving them into place, so that a failure loses nothing."""

from __future__ import annotations

import os
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from osgeo import gdal

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr

_PREFIX = ".variokrige-partial-"
_ABANDONED_AFTER = 2 * 24 * 3600
# Files that describe an earlier dataset of the same name: after its full name, and after its stem.
_STALE_AFTER_NAME = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".aux", "-wal", "-shm")
_STALE_AFTER_STEM = {".shp": (".qix", ".sbn", ".sbx", ".prj", ".qpj", ".cpg"), ".asc": (".prj",), ".csv": (".csvt",)}


def write_failure(reason: object) -> VarioKrigeError:
    return VarioKrigeError(
        tr(
            "An output could not be written ({reason}). Check that the disk has room, that the folder is writable, "
            "and that no other program holds the file. Any earlier file of that name is unchanged.",
            reason=reason,
        )
    )


class StagedFile:
    """A private folder in which a file, and whatever comes with it, is written under its final name."""

    def __init__(self, destination: str) -> None:
        self._virtual = destination if destination.startswith("/vsi") else ""
        self.destination = (
            Path(tempfile.gettempdir(), Path(destination).name) if self._virtual else Path(destination).resolve()
        )
        try:
            if self.destination.is_dir():
                raise write_failure(tr("{path} is a folder", path=destination))
            self.destination.parent.mkdir(parents=True, exist_ok=True)
            self.folder = self.destination.parent / f"{_PREFIX}{os.urandom(6).hex()}"
            self.folder.mkdir()
        except OSError as error:
            raise write_failure(f"{destination}: {error.strerror}") from error
        self.path = self.folder / self.destination.name
        self._clear_abandoned()

    def flush(self) -> None:
        """A full disk may only show once the data are forced out."""
        for path in self.folder.iterdir():
            with path.open("rb+") as stream:
                os.fsync(stream.fileno())

    def commit(self) -> None:
        written = sorted(self.folder.iterdir(), key=lambda path: path != self.path)
        if self._virtual:
            for ending in _STALE_AFTER_NAME:
                if gdal.VSIStatL(self._virtual + ending):
                    gdal.Unlink(self._virtual + ending)
            for path in written:
                _copy_to_virtual(path, f"{self._virtual.rpartition('/')[0]}/{path.name}")
            return
        stale = [self.destination.with_name(self.destination.name + ending) for ending in _STALE_AFTER_NAME]
        stale += [
            self.destination.with_suffix(end) for end in _STALE_AFTER_STEM.get(self.destination.suffix.lower(), ())
        ]
        # The companions step aside first, and come back if the file itself cannot be replaced.
        aside = {path: self.folder / f"stale-{number}" for number, path in enumerate(stale) if path.is_file()}
        try:
            for path, hidden in aside.items():
                os.replace(path, hidden)
            for path in written:
                os.replace(path, self.destination.with_name(path.name))
        except OSError:
            for path, hidden in aside.items():
                if hidden.exists() and self.path.exists():
                    os.replace(hidden, path)
            raise

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _clear_abandoned(self) -> None:
        """Remove what a killed process left here long ago."""
        for folder in self.destination.parent.glob(_PREFIX + "*"):
            with suppress(OSError):
                if time.time() - max(path.stat().st_mtime for path in (folder, *folder.iterdir())) > _ABANDONED_AFTER:
                    shutil.rmtree(folder)


def _copy_to_virtual(path: Path, destination: str) -> None:
    handle = gdal.VSIFOpenL(destination, "wb")
    if handle is None:
        raise write_failure(destination)
    with path.open("rb") as stream:
        complete = all(
            gdal.VSIFWriteL(data, 1, len(data), handle) == len(data) for data in iter(lambda: stream.read(1 << 24), b"")
        )
    if gdal.VSIFCloseL(handle) or not complete:
        raise write_failure(destination)
