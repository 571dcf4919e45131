"""An algorithm's help page, made from its own definitions so that it works offline and in the user's language."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterDefinition, QgsProcessingUtils

from ...core.runtime.language import tr
from .page import Page, figure_text


def parameter_rows(algorithm: Any) -> dict[str, list[list[str]]]:
    """Label, name, default and help of each parameter, under the heading that it belongs to."""
    main, rare, outputs = tr("Parameters"), tr("Advanced parameters"), tr("Outputs")
    sections: dict[str, list[list[str]]] = {main: [], rare: [], outputs: []}
    for each in algorithm.parameterDefinitions():
        is_advanced = each.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced
        default = each.defaultValue()
        shown = figure_text(default, 12) if isinstance(default, (str, int, float)) else ""
        choices = " " + tr("Choices: {names}.", names=", ".join(each.options())) if each.type() == "enum" else ""
        row = [each.description(), each.name(), shown, each.help() + choices]
        sections[outputs if each.isDestination() else rare if is_advanced else main].append(row)
    files = {row[1] for row in sections[outputs]}
    sections[outputs] += [
        [each.description(), each.name(), "", ""] for each in algorithm.outputDefinitions() if each.name() not in files
    ]
    return {heading: rows for heading, rows in sections.items() if rows}


def help_url(algorithm: Any) -> str:
    page = Page(algorithm.displayName())
    first, *others = algorithm.summary()
    page.lead(first)
    for paragraph in others:
        page.paragraph(paragraph)
    page.code(f'processing.run("variokrige:{algorithm.name()}", {{…}})')
    for heading, rows in parameter_rows(algorithm).items():
        page.heading(heading)
        page.table([tr("Label"), tr("Name"), tr("Default"), tr("Meaning")], rows)
    path = Path(QgsProcessingUtils.tempFolder(), f"variokrige-{algorithm.name()}.html")
    try:
        page.write(path)
    except OSError:
        return ""
    return path.as_uri()
