"""Writing an algorithm's chart and report, if they are wanted."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ...core.runtime.language import tr
from ..call import Call
from .chart import Chart
from .page import Page


def save_chart(call: Call, chart: Chart) -> None:
    if call.outputs.wants("OUTPUT_CHART"):
        chart.save(call.outputs.path("OUTPUT_CHART"))


@contextmanager
def report(call: Call, subject: str, lead: str) -> Iterator[Page]:
    """A page on a `subject`, if it has one, that opens with `lead` and the run's warnings, and ends with its log."""
    title = call.algorithm.displayName()
    page = Page(tr("{title}: {subject}", title=title, subject=subject) if subject else title)
    page.lead(lead)
    page.warnings(message for message in call.messages if message[1] != lead)
    yield page
    call.job.check()
    page.log(message for message in call.messages if message[1] != lead)
    page.write(call.outputs.path("OUTPUT_REPORT"))
