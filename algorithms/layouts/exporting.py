"""A layout as a PDF or PNG file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsLayoutExporter, QgsLayoutItemMap, QgsLayoutRenderContext
from qgis.PyQt.QtCore import QSize

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..destinations.staging import write_failure

_DOTS_AN_INCH = 300
# Qt does not report a full disk, but the file then lacks its end.
_ENDINGS = {".pdf": b"%%EOF", ".png": b"IEND"}


def require_format(path: Path) -> None:
    if path.suffix.lower() not in _ENDINGS:
        raise VarioKrigeError(tr("The name of a sheet must end in .pdf or .png, unlike {path}.", path=path.name))


def export(layout: Any, path: Path) -> None:
    exporter = QgsLayoutExporter(layout)
    if path.suffix.lower() == ".pdf":
        settings = QgsLayoutExporter.PdfExportSettings()
        settings.dpi, settings.appendGeoreference, settings.exportMetadata = _DOTS_AN_INCH, False, False
        settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
        settings.flags |= QgsLayoutRenderContext.Flag.FlagLosslessImageRendering
        done = exporter.exportToPdf(str(path), settings) == QgsLayoutExporter.ExportResult.Success
    else:
        # Not exportToImage, which also tries to georeference the file, and has GDAL complain.
        done = exporter.renderPageToImage(0, QSize(), _DOTS_AN_INCH).save(str(path), "PNG")
    if not done or _ENDINGS[path.suffix.lower()] not in _tail(path):
        raise write_failure(path.name)
    for frame in (item for item in layout.items() if isinstance(item, QgsLayoutItemMap)):
        for error in frame.renderingErrors():
            raise VarioKrigeError(
                tr("A layer of the sheet could not be drawn ({reason}). Check its source.", reason=error.message)
            )


def _tail(path: Path) -> bytes:
    with path.open("rb") as stream:
        stream.seek(max(0, stream.seek(0, os.SEEK_END) - 32))
        return stream.read()
