"""Putting staged files in place, all or none, on systems where an open file cannot be replaced."""

from __future__ import annotations

import gc
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..gis.interface_thread import is_interface_thread
from .companions import files_within
from .open_layers import OpenLayers
from .staging import StagedFile

# In seconds: time for a map to stop drawing, or a virus scanner to finish with a file.
PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


def require_replaceable(staged: Sequence[StagedFile], context: Any) -> None:
    """Refuse if anything holds an earlier file, other than a layer that can be closed."""
    layers = _layers(staged, context)
    layers.refuse_edits()
    if _held(staged):
        layers.while_closed(lambda: _wait_until_free(staged))


def replace_together(staged: Sequence[StagedFile], context: Any) -> None:
    """Layers that were open on the earlier files then show the new ones."""

    def replace() -> None:
        for each in staged:
            if each.virtual:
                each.upload()
        local = [each for each in staged if not each.virtual]
        _wait_until_free(local)
        # All leave before any arrives, so that not even a killed process leaves old and new side by side.
        aside = [move for each in local for move in each.moves_aside()]
        _move_all(aside + [move for each in local for move in each.moves_in()])
        for each in local:
            each.drop_earlier()

    _layers(staged, context).while_closed(replace)


def _layers(staged: Sequence[StagedFile], context: Any) -> OpenLayers:
    return OpenLayers(context, [path for each in staged for path in each.replaces() or [Path(each.virtual)]])


def _held(staged: Sequence[StagedFile]) -> Path | None:
    """Renaming a file to its own name changes nothing, and fails just where replacing it would."""
    for path in (file for each in staged for part in each.replaces() for file in files_within(part)):
        try:
            os.replace(path, path)
        except PermissionError:
            return path
        except FileNotFoundError:  # SQLite's journals come and go.
            continue
    return None


def _wait_until_free(staged: Sequence[StagedFile]) -> None:
    if _held(staged):
        # A layer that a script has just dropped stays open until Python, and then Qt, have deleted all its parts.
        gc.collect()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    for pause in PAUSES:
        if not _held(staged):
            return
        time.sleep(pause)
        if is_interface_thread():
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    if path := _held(staged):
        raise VarioKrigeError(
            tr(
                "{path} cannot be replaced, because another program has it open or it is protected. Close it there, "
                "or choose another name. No file was changed.",
                path=path,
            )
        )


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    for done, (source, target) in enumerate(moves):
        try:
            os.replace(source, target)
        except OSError as error:
            _move_back(moves[:done], error)
            raise


def _move_back(moves: Sequence[tuple[Path, Path]], cause: OSError) -> None:
    stranded = []
    for source, target in reversed(moves):
        try:
            os.replace(target, source)
        except OSError:
            stranded.append(str(target))
    if stranded:
        raise VarioKrigeError(
            tr(
                "The outputs could not be replaced ({reason}), and these files could not be moved back: {paths}. The "
                "earlier files are kept in folders named .variokrige-earlier-…; move them back, or run again.",
                reason=cause.strerror or cause,
                paths=", ".join(stranded),
            )
        )
