"""The link between a computation and whoever waits for it: progress, cancellation, the log and threads."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, Callable, TypeVar

from .errors import Cancelled
from .threads import available_cores, thread_pool

Item = TypeVar("Item")
Result = TypeVar("Result")

_LOG = logging.getLogger("variokrige")
_CANCELLED: ContextVar[Callable[[], bool]] = ContextVar("cancelled", default=bool)


def heed_cancel() -> None:
    """`check` the job that this thread is `heeding`. It is for inner loops whose length no caller can foresee."""
    if _CANCELLED.get()():
        raise Cancelled


def heeded(items: Iterable[Item]) -> Iterator[Item]:
    """Many small items, with `heed_cancel` now and then."""
    for number, item in enumerate(items):
        if not number & 1023:
            heed_cancel()
        yield item


def _ignore(_: object) -> None:
    """Drop a message or a progress report."""


@dataclass(frozen=True)
class Job:
    """Callbacks for a computation. By default messages go to the `variokrige` logger and nothing cancels.

    `progress` receives a fraction from 0 to 1. `cancelled` may be polled from any thread.
    """

    progress: Callable[[float], object] = _ignore
    cancelled: Callable[[], bool] = bool
    info: Callable[[str], object] = _LOG.info
    warn: Callable[[str], object] = _LOG.warning
    threads: int = field(default_factory=available_cores)

    def check(self) -> None:
        if self.cancelled():
            raise Cancelled

    @contextmanager
    def heeding(self) -> Iterator[None]:
        """Let `heed_cancel` answer to this job, unless nothing can cancel it."""
        token = _CANCELLED.set(_CANCELLED.get() if self.cancelled is bool else self.cancelled)
        try:
            yield
        finally:
            _CANCELLED.reset(token)

    def advance(self, fraction: float) -> None:
        self.check()
        self.progress(fraction)

    def part(self, start: float, end: float) -> Job:
        """The job for a stage that covers this share of the progress."""
        return replace(self, progress=lambda fraction: self.progress(start + (end - start) * fraction))

    def stages(self, items: Collection[Item]) -> Iterator[tuple[Item, Job]]:
        """Each item with the job for its equal share of the progress."""
        for done, item in enumerate(items):
            yield item, self.part(done / len(items), (done + 1) / len(items))

    def quiet(self) -> Job:
        """The job for trial work, whose messages would only mislead."""
        return replace(self, info=_ignore, warn=_ignore)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item], count: int) -> Iterator[Result]:
        """Apply `function` to `count` items on the job's threads, in order, with progress and cancellation."""
        heeding = self.heeding()(function)
        with thread_pool(self.threads) as pool:
            yield from self.stream(lambda item: pool.submit(heeding, item), items, count, 2 * self.threads)

    def stream(self, submit: Callable[[Item], Any], items: Iterable[Item], count: int, in_flight: int) -> Iterator[Any]:
        """Yield the results of the futures that `submit` returns, in order, with a bounded number pending."""
        pending: deque[Any] = deque()
        remaining = iter(items)
        try:
            for done in range(count):
                while len(pending) <= in_flight and done + len(pending) < count:
                    self.check()
                    pending.append(submit(next(remaining)))
                result = pending.popleft().result()
                self.advance((done + 1) / count)
                yield result
        finally:
            for future in pending:
                future.cancel()
