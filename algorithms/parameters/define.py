"""Short ways to define parameters. Each takes its help text, so that none goes without."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...core.runtime.language import tr

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
TABLE = QgsProcessing.SourceType.TypeVector


def explained(parameter: Any, help_text: str) -> Any:
    parameter.setHelp(help_text)
    return parameter


def advanced(*parameters: Any) -> list[Any]:
    """The parameters, folded away in the dialog."""
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return list(parameters)


def number(name: str, label: str, help_text: str, default: float | None = None, *, low: float | None = None) -> Any:
    """A real number, which may stay unset if it has no default."""
    return _numeric(QgsProcessingParameterNumber.Type.Double, name, label, help_text, default, low)


def integer(name: str, label: str, help_text: str, default: int | None = None, *, low: int = 0) -> Any:
    return _numeric(QgsProcessingParameterNumber.Type.Integer, name, label, help_text, default, low)


def distance(name: str, label: str, help_text: str) -> Any:
    """QGIS's own distance widget would say degrees for longitude and latitude, where these are metres."""
    return number(name, tr("{label} (layer units; metres for lon/lat)", label=label), help_text, low=0)


def _numeric(kind: Any, name: str, label: str, help_text: str, default: float | None, low: float | None) -> Any:
    parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None)
    if low is not None:
        parameter.setMinimum(low)
    return explained(parameter, help_text)


def choice(name: str, label: str, help_text: str, options: Sequence[str]) -> Any:
    """One of some fixed words. The first is the default."""
    parameter = QgsProcessingParameterEnum(name, label, list(options), defaultValue=options[0], usesStaticStrings=True)
    return explained(parameter, help_text)


def later_choice(name: str, label: str, help_text: str, options: Sequence[str], in_dialog: str) -> Any:
    """A choice added to released algorithms: scripts that leave it out get the first option, and dialogs another."""
    parameter = choice(name, label, help_text, options)
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
    parameter.setGuiDefaultValueOverride(in_dialog)
    return parameter


def flag(name: str, label: str, help_text: str) -> Any:
    return explained(QgsProcessingParameterBoolean(name, label, False), help_text)


def text(name: str, label: str, help_text: str, *, optional: bool = True, lines: bool = False) -> Any:
    return explained(QgsProcessingParameterString(name, label, None, lines, optional), help_text)


def unit(help_text: str = "") -> Any:
    help_text = help_text or tr(
        "Such as mg/kg. It is shown in legends and saved with the raster, and converts nothing."
    )
    return text("UNIT", tr("Unit of the values"), help_text)


def raster(name: str, label: str, help_text: str, *, optional: bool = False) -> Any:
    return explained(QgsProcessingParameterRasterLayer(name, label, optional=optional), help_text)


def source(name: str, label: str, help_text: str, kind: Any = POINTS, *, optional: bool = False) -> Any:
    return explained(QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional), help_text)


def field(
    name: str, label: str, help_text: str, parent: str = "INPUT", *, optional: bool = True, several: bool = False
) -> Any:
    """Of any type, since numbers are often held as text."""
    parameter = QgsProcessingParameterField(name, label, None, parent, allowMultiple=several, optional=optional)
    return explained(parameter, help_text)


def raster_output(name: str, label: str, help_text: str, *, default: bool = False) -> Any:
    return explained(QgsProcessingParameterRasterDestination(name, label, None, True, default), help_text)


def layer_output(name: str, label: str, help_text: str, kind: Any = TABLE, *, default: bool = False) -> Any:
    return explained(QgsProcessingParameterFeatureSink(name, label, kind, None, True, default), help_text)


def file_output(name: str, label: str, help_text: str, file_filter: str, *, default: bool = False) -> Any:
    return explained(QgsProcessingParameterFileDestination(name, label, file_filter, None, True, default), help_text)


def report_output(help_text: str) -> Any:
    return file_output("OUTPUT_REPORT", tr("Report"), help_text, "HTML (*.html)", default=True)


def chart_output(help_text: str) -> Any:
    return file_output("OUTPUT_CHART", tr("Chart"), help_text, "PNG (*.png);;SVG (*.svg);;PDF (*.pdf)")
