"""The manual that comes with the plugin, in a window of its own."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QSize, Qt, QUrl
from qgis.PyQt.QtGui import QImage, QKeySequence, QTextCharFormat, QTextCursor
from qgis.PyQt.QtWidgets import QPushButton, QTextBrowser, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from ...core.runtime.language import tr
from ..algorithm import ROOT

# In lines of text: the widths of a page and of the contents beside it.
_LINES_WIDE, _CONTENTS_WIDE = 56, 15
_TARGET = Qt.ItemDataRole.UserRole


class Manual(QTextBrowser):
    """Opens at one `page` of docs/, and follows its links. It deletes itself when closed."""

    def __init__(self, page: str, parent: Any) -> None:
        super().__init__(parent)
        self._page = QUrl.fromLocalFile(str(ROOT / "docs" / page))
        self.setWindowFlags(Qt.WindowType.Window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("VarioKrige manual"))
        self.setOpenExternalLinks(True)
        line = self.fontMetrics().height()
        self.document().setDocumentMargin(line)
        self.back, self.contents = QPushButton(tr("Back")), QTreeWidget()
        self._side, self._side_width = self._side_panel(), _CONTENTS_WIDE * line
        self.setViewportMargins(self._side_width, 0, 0, 0)
        size = QSize(_LINES_WIDE * line + self._side_width, 48 * line)
        self.resize(size.boundedTo(self.screen().availableSize() * 0.95))
        self._sections: dict[str, str] = {}
        self.sourceChanged.connect(self._arrive)
        self.historyChanged.connect(self._follow)  # Only by then does `source` tell the new page.
        self.setSource(self._page)

    def loadResource(self, kind: int, name: Any) -> Any:
        """Pictures shrink to the window's width, which Qt would not do."""
        if name.path().endswith(".md"):
            self._page = self._page.resolved(name)  # `source` still names the last page while this one loads.
        if not name.path().endswith(".png"):
            return super().loadResource(kind, name)
        image, ratio = QImage(self._page.resolved(name).toLocalFile()), self.devicePixelRatioF()
        room = self.width() - self._side_width - 4 * self.fontMetrics().height()
        if image.width() > room:
            image = image.scaledToWidth(round(room * ratio), Qt.TransformationMode.SmoothTransformation)
            image.setDevicePixelRatio(ratio)
        return image

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._side.setGeometry(0, 0, self._side_width, self.height())

    def _side_panel(self) -> Any:
        side = QWidget(self)
        side.setAutoFillBackground(True)
        column = QVBoxLayout(side)
        column.addWidget(self.back)
        column.addWidget(self.contents)
        self.back.setShortcut(QKeySequence(QKeySequence.StandardKey.Back))
        self.back.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # On losing it, Qt would scroll to the page's first link.
        self.back.setEnabled(False)
        self.back.clicked.connect(self.backward)
        self.backwardAvailable.connect(self.back.setEnabled)
        self.contents.setHeaderLabel(tr("Contents"))
        self.contents.setRootIsDecorated(False)
        for path in _pages():
            title = path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
            _entry(self.contents, title, QUrl.fromLocalFile(str(path)))
        self.contents.itemClicked.connect(self._go)
        self.contents.itemActivated.connect(self._go)
        return side

    def _go(self, entry: Any) -> None:
        self.setSource(entry.data(0, _TARGET))

    def _arrive(self, link: Any) -> None:
        self._sections = self._anchor_headings()
        self.document().size()  # Finishes the layout, or Back could not scroll as far as the reader was.
        if link.hasFragment():
            self.scrollToAnchor(link.fragment())

    def _follow(self) -> None:
        """Unfold the page's sections in the contents."""
        source = self.source()
        for page in map(self.contents.topLevelItem, range(self.contents.topLevelItemCount())):
            is_current = Path(page.data(0, _TARGET).toLocalFile()) == Path(source.toLocalFile())
            for name, title in self._sections.items() if is_current and not page.childCount() else ():
                target = QUrl(source)
                target.setFragment(name)
                _entry(page, title, target)
            page.setExpanded(is_current)
            if is_current:
                sections = map(page.child, range(page.childCount()))
                self.contents.setCurrentItem(next((each for each in sections if each.data(0, _TARGET) == source), page))

    def _anchor_headings(self) -> dict[str, str]:
        """Qt gives Markdown headings no anchors. Name them as GitHub does, and give the sections' titles by name."""
        sections, block, edit = {}, self.document().begin(), QTextCursor(self.document())
        edit.beginEditBlock()  # So that the page is laid out once, not once for each heading.
        while block.isValid():
            if level := block.blockFormat().headingLevel():
                name = re.sub(r"[^\w\- ]", "", block.text().lower()).replace(" ", "-")
                cursor, anchor = QTextCursor(block), QTextCharFormat()
                cursor.movePosition(QTextCursor.MoveOperation.NextCharacter, QTextCursor.MoveMode.KeepAnchor)
                anchor.setAnchor(True)
                anchor.setAnchorNames([name])
                cursor.mergeCharFormat(anchor)
                if level == 2:
                    sections[name] = block.text()
            block = block.next()
        edit.endEditBlock()
        return sections


def _pages() -> list[Path]:
    """The README, and the pages of its last table in their order."""
    readme = ROOT / "README.md"
    rows = [line for line in readme.read_text(encoding="utf-8").splitlines() if line.startswith("|")]
    names = dict.fromkeys(re.findall(r"\]\((docs/[\w-]+\.md)\)", "\n".join(rows)))
    return [readme, *(ROOT / name for name in names if (ROOT / name).is_file())]


def _entry(parent: Any, title: str, target: Any) -> None:
    entry = QTreeWidgetItem(parent, [title])
    entry.setData(0, _TARGET, target)
    entry.setToolTip(0, title)
