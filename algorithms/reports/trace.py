"""Where a report came from: its data, its date, its software, and the command that repeats the run."""

from __future__ import annotations

from collections.abc import Sequence
from configparser import ConfigParser
from datetime import datetime
from pathlib import Path

from qgis.core import Qgis, QgsProcessing

from ...core.runtime.language import tr
from ..call import Call
from .inputs import Input
from .page import Page


def software() -> str:
    """The plugin's name and version, from the file that QGIS reads them in."""
    metadata = ConfigParser()
    metadata.read(Path(__file__).resolve().parents[2] / "metadata.txt", encoding="utf-8")
    return f"VarioKrige {metadata.get('general', 'version', fallback='')}".strip()


def byline(given: Sequence[Input], moment: datetime) -> str:
    layers = [each for each in given if each.name == "INPUT"]
    filters = [text for each in layers for label, text in each.details if label == tr("Filter")]
    return " · ".join([*(each.words for each in layers), *filters, f"{moment:%Y-%m-%d}", software()])


def add_trace(page: Page, call: Call, given: Sequence[Input], moment: datetime) -> None:
    page.heading(tr("How to repeat this run"))
    rows = [row for each in given for row in ((each.label, each.words), *each.details)]
    rows += [
        (tr("Date"), moment.isoformat(" ", "minutes")),
        (tr("Version"), f"{software()}, QGIS {Qgis.version()}"),
    ]
    page.table([tr("Setting"), tr("Value")], rows)
    page.paragraph(
        tr(
            "Other settings were left at their defaults. Paste this into the Python console of QGIS. It writes "
            "temporary files, so it replaces nothing."
        )
    )
    page.code(_command(call, given))


def _command(call: Call, given: Sequence[Input]) -> str:
    outputs = [each.name() for each in call.algorithm.destinationParameterDefinitions()]
    values = {
        **{each.name: each.code for each in given},
        **{name: repr(QgsProcessing.TEMPORARY_OUTPUT) for name in outputs if call.outputs.wants(name)},
    }
    lines = "".join(f"    {name!r}: {code},\n" for name, code in values.items())
    return f"processing.run('variokrige:{call.algorithm.name()}', {{\n{lines}}})"
