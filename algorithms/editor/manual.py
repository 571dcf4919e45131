"""The manual that comes with the plugin, in a window of its own."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QSize, Qt, QUrl
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QTextBrowser

from ...core.runtime.language import tr
from ..algorithm import ROOT

_LINES_WIDE = 56


class Manual(QTextBrowser):
    """Opens at one `page` of docs/, and follows its links. It deletes itself when closed."""

    def __init__(self, page: str, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowFlags(Qt.WindowType.Window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("VarioKrige manual"))
        self.setOpenExternalLinks(True)
        line = self.fontMetrics().height()
        self.document().setDocumentMargin(line)
        self.resize(QSize(_LINES_WIDE * line, 48 * line).boundedTo(self.screen().availableSize() * 0.95))
        self.setSource(QUrl.fromLocalFile(str(ROOT / "docs" / page)))

    def loadResource(self, kind: int, name: Any) -> Any:
        """Pictures shrink to the window's width, which Qt would not do."""
        if not name.path().endswith(".png"):
            return super().loadResource(kind, name)
        image, ratio = QImage(self.source().resolved(name).toLocalFile()), self.devicePixelRatioF()
        room = self.width() - 4 * self.fontMetrics().height()
        if image.width() > room:
            image = image.scaledToWidth(round(room * ratio), Qt.TransformationMode.SmoothTransformation)
            image.setDevicePixelRatio(ratio)
        return image
