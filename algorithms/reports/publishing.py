"""Writing an algorithm's chart and report, if they are wanted."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ..call import Call
from .chart import Chart
from .page import Page


def save_chart(call: Call, chart: Chart) -> None:
    if call.outputs.wants("OUTPUT_CHART"):
        chart.save(call.outputs.path("OUTPUT_CHART"))


@contextmanager
def report(call: Call, title: str, lead: str) -> Iterator[Page]:
    """A page that opens with `lead` and the run's warnings, and ends with its log."""
    page = Page(title)
    page.lead(lead)
    page.warnings(message for message in call.messages if message[1] != lead)
    yield page
    call.job.check()
    page.log(message for message in call.messages if message[1] != lead)
    page.write(call.outputs.path("OUTPUT_REPORT"))
