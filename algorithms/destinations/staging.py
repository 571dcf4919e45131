"""Writing a file in a private folder near its destination, so that a failure loses nothing."""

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
from .companions import AFTER_NAME, FOLDER_FORMATS, dataset_paths, files_within

_PARTIAL, _EARLIER = ".variokrige-partial-", ".variokrige-earlier-"
_ABANDONED_AFTER = 2 * 24 * 3600
_LONGEST_PATH = 259  # On Windows.
_ROOM_FOR_COMPANIONS = 30


def write_failure(reason: object) -> VarioKrigeError:
    return VarioKrigeError(
        tr(
            "An output could not be written ({reason}). Check that the disk has room, that the folder is writable, "
            "and that no other program holds the file. Any earlier file of that name is unchanged.",
            reason=reason,
        )
    )


class StagedFile:
    """A private folder in which a file, and whatever comes with it, is written under its final name.

    `virtual` is the destination if only GDAL can reach it, as in /vsimem/, and otherwise empty.
    """

    def __init__(self, destination: str) -> None:
        self.virtual = destination if destination.startswith("/vsi") else ""
        self.destination = (
            Path(tempfile.gettempdir(), Path(destination).name) if self.virtual else Path(destination).resolve()
        )
        try:
            if self.destination.is_dir() and self.destination.suffix.lower() not in FOLDER_FORMATS:
                raise write_failure(tr("{path} is a folder", path=destination))
            self.destination.parent.mkdir(parents=True, exist_ok=True)
            self.folder = _new_folder(self.destination)
        except OSError as error:
            raise write_failure(f"{destination}: {error.strerror}") from error
        self.path = self.folder / self.destination.name
        self._earlier = self.folder.with_name(self.folder.name.replace(_PARTIAL, _EARLIER))
        self._clear_abandoned()

    @property
    def is_written(self) -> bool:
        return any(self.folder.iterdir())

    def replaces(self) -> list[Path]:
        """The paths that will change, whether or not they exist yet."""
        written = [self.destination.with_name(path.name) for path in sorted(self.folder.iterdir())]
        return [] if self.virtual else list(dict.fromkeys(dataset_paths(self.destination) + written))

    def flush(self) -> None:
        """A full disk may only show once the data are forced out."""
        for path in files_within(self.folder):
            with path.open("rb+") as stream:
                os.fsync(stream.fileno())

    def moves_aside(self) -> list[tuple[Path, Path]]:
        """The renamings that clear the earlier dataset away."""
        self._earlier.mkdir(exist_ok=True)
        present = [path for path in self.replaces() if path.is_file() or (path == self.destination and path.exists())]
        return [(path, self._earlier / path.name) for path in present]

    def moves_in(self) -> list[tuple[Path, Path]]:
        return [(path, self.destination.with_name(path.name)) for path in sorted(self.folder.iterdir())]

    def upload(self) -> None:
        """Copy to the virtual destination."""
        for ending in AFTER_NAME:
            if gdal.VSIStatL(self.virtual + ending):
                gdal.Unlink(self.virtual + ending)
        for path in files_within(self.folder):
            _copy_to_virtual(path, f"{self.virtual.rpartition('/')[0]}/{path.relative_to(self.folder).as_posix()}")

    def drop_earlier(self) -> None:
        shutil.rmtree(self._earlier, ignore_errors=True)

    def discard(self) -> None:
        """Earlier files that are still set aside are the only copies, and stay."""
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):
            self._earlier.rmdir()

    def _clear_abandoned(self) -> None:
        """Remove what a killed process left here long ago."""
        for folder in self.folder.parent.glob(_PARTIAL + "*"):
            with suppress(OSError):
                if time.time() - max(path.stat().st_mtime for path in (folder, *folder.iterdir())) > _ABANDONED_AFTER:
                    shutil.rmtree(folder)


def _new_folder(destination: Path) -> Path:
    """Beside the destination; or higher on the same disk, where its name would make a path too long for Windows."""
    name, beside = _PARTIAL + os.urandom(6).hex(), destination.parent
    for parent in destination.parents if len(str(destination)) <= _LONGEST_PATH else ():
        if len(str(parent / name / destination.name)) + _ROOM_FOR_COMPANIONS <= _LONGEST_PATH:
            with suppress(OSError):
                if os.access(beside, os.W_OK):
                    (parent / name).mkdir()
                    return parent / name
            break
        if os.path.ismount(parent):
            break
    (beside / name).mkdir()
    return beside / name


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
