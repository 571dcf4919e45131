"""Handing work to QGIS's interface thread, which alone may change a project's layers."""

from __future__ import annotations

from concurrent.futures import Future
from typing import Callable

from qgis.PyQt.QtCore import QCoreApplication, QMetaObject, QObject, Qt, QThread, pyqtSlot

# Qt drops a queued call if Python lets go of its receiver.
_WAITING: set[_Errand] = set()


class _Errand(QObject):
    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__()
        self._work = work
        self.outcome: Future[None] = Future()

    @pyqtSlot()
    def run(self) -> None:
        _WAITING.discard(self)
        if self.outcome.set_running_or_notify_cancel():
            try:
                self._work()
            except Exception as error:  # It is raised again in the thread that asked.
                self.outcome.set_exception(error)
            else:
                self.outcome.set_result(None)


def is_interface_thread() -> bool:
    application = QCoreApplication.instance()
    return application is None or QThread.currentThread() == application.thread()


def on_interface_thread(work: Callable[[], None]) -> Future[None]:
    """At once if this is that thread, or else when it is next idle. Until then the future can be cancelled."""
    errand = _Errand(work)
    if is_interface_thread():
        errand.run()
    else:
        _WAITING.add(errand)
        errand.moveToThread(QCoreApplication.instance().thread())
        QMetaObject.invokeMethod(errand, "run", Qt.ConnectionType.QueuedConnection)
    return errand.outcome
