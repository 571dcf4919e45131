"""Work done off the interface thread, of which only the latest request counts."""

from __future__ import annotations

import threading
import traceback
from concurrent.futures import Executor, Future
from enum import IntEnum
from typing import Any, Callable, Generic, NamedTuple, TypeVar

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import QTimer

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from .. import settings

Result = TypeVar("Result")

_PAUSE_MS = 40


class Level(IntEnum):
    ERROR = 0
    WARNING = 1
    INFO = 2


class Note(NamedTuple):
    level: Level
    text: str


class Lane(Generic[Result]):
    """Runs one computation at a time. The last `result` and its `notes` stay until the next are ready.

    The interface thread polls for the outcome, so a worker never calls into a window that may have closed.
    A request waits for a short pause, which spares the processor during a drag.
    """

    def __init__(self, pool: Executor, finished: Callable[[], object], owner: Any) -> None:
        self.result: Result | None = None
        self.notes: list[Note] = []
        self._pool, self._finished = pool, finished
        self._waiting: Callable[[Job], Result] | None = None
        self._running: Future[Result] | None = None
        self._stale = threading.Event()
        self._said: list[Note] = []
        self._timer = QTimer(owner)
        self._timer.setInterval(_PAUSE_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        return self._timer.isActive()

    @property
    def failure(self) -> str:
        return next((note.text for note in self.notes if note.level == Level.ERROR), "")

    def start(self, work: Callable[[Job], Result]) -> None:
        self.cancel()
        self._waiting = work
        self._timer.start()

    def cancel(self) -> None:
        self._timer.stop()
        self._waiting = None
        self._stale.set()
        if self._running is not None:
            self._running.cancel()

    def clear(self) -> None:
        self.cancel()
        self.result, self.notes = None, []

    def _poll(self) -> None:
        if self._running is not None and not self._running.done():
            return
        if self._waiting is not None:
            self._submit(self._waiting)
        elif self._running is not None:
            self._collect(self._running)

    def _submit(self, work: Callable[[Job], Result]) -> None:
        said: list[Note] = []
        self._waiting, self._stale, self._said = None, threading.Event(), said
        job = Job(
            cancelled=self._stale.is_set,
            info=lambda text: said.append(Note(Level.INFO, text)),
            warn=lambda text: said.append(Note(Level.WARNING, text)),
            threads=settings.thread_count(),
        )
        self._running = self._pool.submit(work, job)

    def _collect(self, done: Future[Result]) -> None:
        self._timer.stop()
        error = done.exception()
        self._running, self.result = None, None if error else done.result()
        self.notes = [Note(Level.ERROR, _in_plain_words(error)), *self._said] if error else self._said
        self._finished()


def _in_plain_words(error: BaseException) -> str:
    if isinstance(error, VarioKrigeError):
        return str(error)
    if isinstance(error, MemoryError):
        return tr("The computer ran out of memory. Filter the layer, or close other programs.")
    details = "".join(traceback.format_exception(type(error), error, error.__traceback__))
    QgsMessageLog.logMessage(details, "VarioKrige", Qgis.MessageLevel.Critical)
    return tr("Something unexpected went wrong ({reason}). QGIS's log messages have the details.", reason=error)
