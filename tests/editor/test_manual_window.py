"""The window of the manual: its contents, its anchors and Back."""

import re

import pytest
from qgis.PyQt.QtCore import QPoint, Qt, QUrl
from qgis.PyQt.QtTest import QTest

from kit.reference import ROOT
from variokrige.algorithms.editor.manual import Manual

LINKS = sorted(
    {
        (page.name, link)
        for page in (ROOT / "docs").glob("*.md")
        for link in re.findall(r"\]\(([^)]*#[^)]+)\)", page.read_text(encoding="utf-8"))
    }
)


@pytest.fixture
def manual(qgis_app):
    window = Manual("tutorial.md", None)
    window.resize(900, 300)
    window.show()
    QTest.qWaitForWindowExposed(window)
    yield window
    window.close()


def top_line(manual):
    return manual.cursorForPosition(QPoint(40, manual.fontMetrics().height() // 2)).block().text()


def pick(manual, title):
    (entry,) = manual.contents.findItems(title, Qt.MatchFlag.MatchRecursive)
    manual.contents.scrollToItem(entry)
    place = manual.contents.visualItemRect(entry).center()
    QTest.mouseClick(manual.contents.viewport(), Qt.MouseButton.LeftButton, pos=place)


def test_the_contents_lead_to_a_page_and_its_sections_and_back_returns(manual):
    assert not manual.back.isEnabled()
    manual.verticalScrollBar().setValue(120)
    assert manual.verticalScrollBar().value() == 120
    pick(manual, "Methods")
    pick(manual, "Validation")
    assert manual.toPlainText().startswith("Methods") and top_line(manual) == "Validation"
    for _ in range(2):
        QTest.mouseClick(manual.back, Qt.MouseButton.LeftButton)
    assert (manual.contents.currentItem().text(0), manual.verticalScrollBar().value()) == ("Tutorial", 120)
    assert manual.toPlainText().startswith("Tutorial") and not manual.back.isEnabled()


def test_a_link_to_a_section_of_another_page_goes_there(manual):
    manual.setSource(manual.source().resolved(QUrl("../README.md#install")))
    assert top_line(manual) == "Install" and manual.contents.currentItem().text(0) == "Install"


def test_every_anchor_that_the_manual_links_to_exists(manual):
    anchors = {}
    for page, link in LINKS:
        target, _, name = link.partition("#")
        path = (ROOT / "docs" / (target or page)).resolve()
        if path not in anchors:
            manual.setSource(QUrl.fromLocalFile(str(path)))
            anchors[path] = re.findall('<a name="([^"]+)"', manual.toHtml())
        assert name in anchors[path], f"{page}: {link}"
    assert len(anchors) > 3
