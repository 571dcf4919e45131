"""The files that make up a dataset, or describe it."""

from __future__ import annotations

from pathlib import Path

FOLDER_FORMATS = (".gdb",)
AFTER_NAME = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".aux", "-wal", "-shm")
_AFTER_STEM = {
    ".shp": (".shx", ".dbf", ".qix", ".sbn", ".sbx", ".prj", ".qpj", ".cpg"),
    ".tab": (".map", ".id", ".ind"),
    ".asc": (".prj",),
    ".csv": (".csvt",),
    ".gml": (".gfs",),
}


def dataset_paths(path: Path) -> list[Path]:
    """The path, and every companion that would be wrong beside a new file of that name. Some may not exist."""
    named = [path.with_name(path.name + ending) for ending in AFTER_NAME]
    return [path, *named, *map(path.with_suffix, _AFTER_STEM.get(path.suffix.lower(), ()))]


def files_within(path: Path) -> list[Path]:
    """A file itself, or all the files of a folder."""
    return [each for each in (path, *(path.rglob("*") if path.is_dir() else ())) if each.is_file()]
