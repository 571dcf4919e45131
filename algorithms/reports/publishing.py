"""Writing an algorithm's chart and report, if they are wanted."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from ...core.runtime.language import tr
from ..call import Call
from .chart import Chart
from .inputs import inputs
from .page import Page
from .trace import add_trace, byline


def where_to_find(call: Call, output: str = "OUTPUT") -> str:
    """For what a report leaves out: the output that holds it, or the way to get that output."""
    label = call.algorithm.parameterDefinition(output).description()
    if call.outputs.wants(output):
        return tr("The output '{label}' has them all.", label=label)
    return tr("To list them all, run again with the output '{label}'.", label=label)


def save_chart(call: Call, chart: Chart) -> None:
    if call.outputs.wants("OUTPUT_CHART"):
        chart.save(call.outputs.path("OUTPUT_CHART"))


@contextmanager
def report(call: Call, subject: str, lead: str) -> Iterator[Page]:
    """A page on a `subject`, if it has one, that opens with `lead` and warnings, and ends with the log and trace."""
    title = call.algorithm.displayName()
    page = Page(tr("{title}: {subject}", title=title, subject=subject) if subject else title)
    given, moment = inputs(call), datetime.now().astimezone()
    page.byline(byline(given, moment))
    page.lead(lead)
    page.warnings(message for message in call.messages if message[1] != lead)
    yield page
    call.job.check()
    page.log(message for message in call.messages if message[1] != lead)
    add_trace(page, call, given, moment)
    page.write(call.outputs.path("OUTPUT_REPORT"))
