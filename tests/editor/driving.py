"""Using the editor as a person does, with mouse and key events."""

from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def wait_until(condition):
    """The bound on the waiting only keeps a broken editor from hanging the run."""
    for _ in range(20_000):
        if condition():
            return
        QTest.qWait(10)
    raise AssertionError("The condition never came true.")


def settle(editor):
    wait_until(lambda: not editor.study.busy)
    QTest.qWait(1)
    editor.grab()


def click(widget):
    assert widget.isVisible()
    assert widget.isEnabled()
    QTest.mouseClick(widget, LEFT, pos=QPoint(8, widget.height() // 2))


def type_in(box, text, enter=True):
    assert box.isVisible()
    box.setFocus()
    QTest.keyClick(box, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClick(box, Qt.Key.Key_Delete)
    QTest.keyClicks(box, text)
    if enter:
        QTest.keyClick(box, Qt.Key.Key_Return)


def choose(box, text):
    """Open the list, go to the entry, and press Enter."""
    row = box.findText(text, Qt.MatchFlag.MatchStartsWith)
    assert row >= 0
    box.showPopup()
    for key in (Qt.Key.Key_Home, *[Qt.Key.Key_Down] * row, Qt.Key.Key_Return):
        QTest.keyClick(box.view(), key)


def drag(plot, start, end, modifier=PLAIN):
    """Between two places given in the chart's units. Events go to the window, which must find the chart."""
    window = plot.window()
    first, last = (plot.mapTo(window, plot.pixel(*place).toPoint()) for place in (start, end))
    QTest.mousePress(window.windowHandle(), LEFT, modifier, first)
    if first != last:
        QTest.mouseMove(window.windowHandle(), (first + last) / 2)
        QTest.mouseMove(window.windowHandle(), last)
    QTest.mouseRelease(window.windowHandle(), LEFT, modifier, last)


def pull(plot, number, x=None, y=None):
    """Drag a handle. A coordinate that is not given stays as it is."""
    handle = plot.handles()[number]
    drag(plot, (handle.x, handle.y), (handle.x if x is None else x, handle.y if y is None else y))


def notes(editor):
    return "\n".join(editor.notes.item(row).text() for row in range(editor.notes.count()))


def status(editor):
    return editor.status.text.text()
